"""Synthetic BEM data with a known course, over coordinates of any label and unit."""

import numpy as np
import xarray as xr

DIMS = ("omega", "influenced_dof", "radiating_dof")


def mode(omega, frequency, ratio):
    """The impedance of one passive mode, for exp(+j omega t)."""
    s = 1j * omega
    return 2 * ratio * frequency * s / (s**2 + 2 * ratio * frequency * s + frequency**2)


def dataset(omega, dofs, impedance, added_mass, force=None):
    variables = {
        "added_mass": (DIMS, added_mass + impedance.imag / omega[:, None, None]),
        "radiation_damping": (DIMS, impedance.real.copy()),
    }
    if force is not None:
        variables["excitation_force"] = (DIMS[:2], force)
    return xr.Dataset(variables, {"omega": omega, "influenced_dof": dofs, "radiating_dof": dofs})


def long_hull(omega, length=80.0, ripple=0.05):
    """Two uncoupled coordinates. Waves from the two ends interfere, so the first undulates."""
    phase = omega**2 / 9.81 * length
    impedance = np.zeros((len(omega), 2, 2), dtype=complex)
    impedance[:, 0, 0] = 5e5 * mode(omega, 1.4, 0.4) * (1 + ripple * np.exp(-1j * phase))
    impedance[:, 1, 1] = 2e6 * mode(omega, 0.7, 0.5)
    force = np.column_stack([1e6j * np.sin(phase / 2), 8e6 * np.sinc(phase / 2 / np.pi)])
    return dataset(omega, ["slide", "lift"], impedance, np.diag([2e5, 4e6]), force)


def irregular(omega, at, width=0.004, turn=2.5):
    """An irregular frequency: a pole beside the axis, whose residue has no physical phase."""
    fade = 2 * omega**2 / (omega**2 + at**2)
    return fade * np.exp(1j * turn) * width * at / (omega - at + 1j * width * at)


def spoil(bem, index, at, size, **shape):
    """Add an irregular frequency to one coordinate's own radiation, as a share of its peak."""
    omega = bem.omega.values
    spike = (
        size * bem.radiation_damping.values[:, index, index].max() * irregular(omega, at, **shape)
    )
    bem.radiation_damping.values[:, index, index] += spike.real
    bem.added_mass.values[:, index, index] += spike.imag / omega
    return bem
