"""Check that a device's radiation fit and wave forces give the response that its BEM run does."""

import numpy as np
import xarray as xr

from nlfk.conventions import dof_indices
from nlfk.devices.device import Device
from nlfk.radiation.response import compare_response, report_response


def response_comparison(device: Device) -> xr.Dataset:
    """`compare_response` for the device with its own PTO, and with no force switched off."""
    body, dofs = device.body, list(device.dofs)
    free, on_pto = np.ix_(*[dof_indices(dofs)] * 2), np.diag(np.equal(dofs, device.pto_dof))
    mass, damping, stiffness = (
        xr.DataArray(matrix, {"influenced_dof": dofs, "radiating_dof": dofs})
        for matrix in (
            body.inertia[free],
            body.damping[free] + device.pto.damping * on_pto,
            body.stiffness[free] + device.pto.stiffness * on_pto,
        )
    )
    return compare_response(device.hydrodynamics, device.radiation, mass, damping, stiffness)


def check_response(device: Device) -> xr.Dataset:
    """The comparison, with a warning if the two responses differ."""
    comparison = response_comparison(device)
    report_response(comparison, device.name, device.config.bem.quiet_above)
    return comparison
