"""The linear device in the frequency domain, with time as exp(-i omega t).

Springs are linearised at rest, and quadratic drag is left out.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from nlfk.bem.dataset import labels
from nlfk.bem.gaps import bridged_radiation
from nlfk.checks import finite_array, positive
from nlfk.conventions import DOFS, Complexes, Floats, described, dof_indices
from nlfk.devices.device import Device, Pto
from nlfk.simulation.forcing import wave_forces
from nlfk.simulation.outputs import dof_coordinate, run_attributes, units


@lru_cache(maxsize=32)
def _coefficients(device: Device) -> CubicSpline:
    """Added mass + i damping (7, 7) through the BEM data, with its faults bridged."""
    dofs = labels(device.hydrodynamics, "radiating_dof")
    omega, added_mass, damping = bridged_radiation(device.hydrodynamics, dofs)
    indices, values = np.array(dof_indices(dofs)), np.zeros((len(omega), 7, 7), dtype=complex)
    values[:, indices[:, None], indices] = np.nan_to_num(added_mass + 1j * damping)
    return CubicSpline(omega, values)


def radiation_coefficients(device: Device, omega: Floats, fitted: bool) -> tuple[Floats, Floats]:
    """Added mass and damping (n, 7, 7), of the BEM data or of the fit that the stepper uses."""
    a, b, c, added_mass = device.state_space
    if not fitted and device.config.forces.radiation.memory:
        spline = _coefficients(device)
        values = spline(np.clip(omega, *spline.x[[0, -1]]))
        return values.real, values.imag
    frequency = omega[:, None, None]
    memory = c @ np.linalg.solve(-1j * frequency * np.eye(len(a)) - a, b[None])
    return added_mass - memory.imag / frequency, memory.real


def impedance(
    device: Device, omega: ArrayLike, dofs: Iterable[str] | None = None, *, fitted: bool = False
) -> Complexes:
    """Force per velocity (n, dof, dof) without the PTO, at frequencies (n,) in rad/s."""
    frequencies = np.atleast_1d(np.asarray(omega, dtype=float))
    added_mass, damping = radiation_coefficients(device, frequencies, fitted)
    body, rate = device.body, -1j * frequencies[:, None, None]
    whole = rate * (body.inertia + added_mass) + body.damping + damping + body.stiffness / rate
    free = dof_indices(device.free_dofs(dofs))
    return whole[:, free][:, :, free]


def excitation(device: Device, omega: ArrayLike, dofs: Iterable[str] | None = None) -> Complexes:
    """The wave force (n, dof) per metre of amplitude."""
    froude_krylov, diffraction = wave_forces(device, np.atleast_1d(np.asarray(omega, dtype=float)))
    return (froude_krylov + diffraction)[:, dof_indices(device.free_dofs(dofs))]


def frequency_response(
    device: Device,
    periods: ArrayLike,
    *,
    dofs: Iterable[str] | None = None,
    pto: Pto | None = None,
    fitted: bool = False,
) -> xr.Dataset:
    """The complex `rao` (period, dof) per metre of wave amplitude, and `mean_power` per its square.

    It comes from the BEM data itself, or with `fitted` from the radiation fit.
    """
    periods = finite_array("periods", periods, (None,))
    positive("The shortest period", periods.min(initial=1))
    omega, free, gains = 2 * math.pi / periods, device.free_dofs(dofs), device.gains(pto)
    on_pto = np.equal(free, device.pto_dof)
    load = (gains.damping + 1j * gains.stiffness / omega)[:, None, None] * np.diag(on_pto)
    total = impedance(device, omega, free, fitted=fitted) + load
    velocity = np.linalg.solve(total, excitation(device, omega, free)[..., None])[..., 0]
    rao, power = 1j * velocity / omega[:, None], gains.damping * np.abs(velocity) ** 2 @ on_pto / 2
    per_amplitude = described("response per wave amplitude", units(free, "m/m", "rad/m"))
    return xr.Dataset(
        {
            "rao": (("period", "dof"), rao, per_amplitude),
            "mean_power": ("period", power, described("power per squared amplitude", "W/m2")),
        },
        {"period": ("period", periods, described("wave period", "s"))} | dof_coordinate(free),
        run_attributes(device, "frequency domain"),
    )


def natural_periods(device: Device, *, coupled: bool = False) -> dict[str, float]:
    """The undamped period (s) of each DoF, without the PTO; infinite if nothing restores it.

    Each DoF moves alone, or with `coupled` takes the mode in which it holds most of the energy.
    """
    body, periods = device.body, {}
    for dof in device.dofs:
        free = dof_indices(device.dofs if coupled else [dof])
        pairs, index = np.ix_(free, free), DOFS.index(dof)
        square = body.stiffness[index, index] / body.inertia[index, index]
        for _ in range(60):
            if square <= 1e-12 * device.g / device.hull.size:
                square = 0.0
                break
            added_mass = radiation_coefficients(device, np.array([math.sqrt(square)]), False)[0]
            mass = (body.inertia + added_mass[0])[pairs]
            squares, shapes = np.linalg.eig(np.linalg.solve(mass, body.stiffness[pairs]))
            share = np.abs(shapes * np.linalg.inv(shapes).T)[free.index(index)]
            square = (square + squares[share.argmax()].real) / 2
        periods[dof] = 2 * math.pi / math.sqrt(square) if square else math.inf
    return periods
