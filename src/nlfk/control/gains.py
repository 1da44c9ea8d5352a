"""What linear theory says of the PTO's gains: conjugate control, and where to start a search."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nlfk.conventions import DOFS, Floats
from nlfk.devices.device import Device, Pto
from nlfk.simulation.frequency import excitation, impedance
from nlfk.waves.base import Wave

# The largest PTO impedance that is tried, over that of the DoF's own inertia. The time step
# shrinks in proportion to it.
STIFFEST = 300.0
SPECTRUM_BINS = 60


def conjugate_gains(
    device: Device, period: float, *, dofs: Iterable[str] | None = None, damping_only: bool = False
) -> Pto:
    """The gains of most power for the linear device in a regular wave of this period (s).

    They cancel the impedance that the PTO sees while the other free DoFs move with it.
    """
    omega, free = 2 * math.pi / period, device.free_dofs(dofs)
    own = free.index(device.pto_dof)
    seen = 1 / np.linalg.inv(impedance(device, omega, free)[0])[own, own]
    if damping_only:
        return Pto(0.0, abs(seen))
    return Pto(-omega * seen.imag, max(seen.real, 0.0))


class Guide(NamedTuple):
    """The linear optimum under the limits, and the scales of the gains around it."""

    stiffness: float
    damping: float
    width: float  # the change of stiffness that detunes the device
    greatest_stiffness: float
    greatest_damping: float
    power: float


def linear_guide(
    device: Device,
    wave: Wave,
    dofs: tuple[str, ...],
    limits: Floats,
    *,
    damping_only: bool,
    peak_factor: float,
) -> Guide:
    """Search the gains in the frequency domain, on ever finer grids.

    `limits` bounds the peak of each DoF and then of the PTO force. A peak is `peak_factor` times
    the root sum of squares of the component amplitudes.
    """
    omega, amplitudes = _binned(wave)
    own = dofs.index(device.pto_dof)
    admittance = np.linalg.inv(impedance(device, omega, dofs, fitted=True))
    unloaded = (admittance @ excitation(device, omega, dofs)[..., None])[..., 0]
    unloaded *= amplitudes[:, None]

    def outcome(stiffness: Floats, damping: Floats) -> tuple[Floats, Floats]:
        load = damping[:, None] + 1j * stiffness[:, None] / omega
        force = load * unloaded[:, own] / (1 + load * admittance[:, own, own])
        velocity = unloaded - admittance[:, :, own] * force[..., None]
        sizes = np.concatenate([velocity / omega[:, None], force[..., None]], axis=2)
        excess = (peak_factor * np.linalg.norm(sizes, axis=1) / limits).max(axis=1)
        return damping * np.sum(np.abs(velocity[..., own]) ** 2, axis=1) / 2, excess

    main, index = int(amplitudes.argmax()), DOFS.index(device.pto_dof)
    rate, seen = omega[main], 1 / admittance[main, own, own]
    inertia = (device.body.inertia + device.state_space.added_mass)[index, index]
    greatest = max(STIFFEST * rate * inertia, 3 * abs(seen))
    resistance = max(seen.real, 1e-4 * abs(seen), 1e-6 * rate * inertia)
    # Under this, the device would topple in still water.
    softest = -device.body.stiffness[index, index] + 0.02 * rate**2 * inertia

    detunings = np.sinh(np.linspace(-1, 1, 61) * np.arcsinh(greatest / resistance))
    # A tight limit on the force leaves only gains near zero.
    small = np.outer([-1, 0, 1], np.geomspace(1e-3, 1, 10)).ravel() * rate * abs(seen)
    springs = np.r_[rate * (resistance * detunings - seen.imag), small]
    springs = np.unique(springs.clip(min=softest) * (not damping_only))
    dampers = np.geomspace(1e-3 * resistance, greatest, 50)
    for _ in range(4):
        stiffness, damping = (grid.ravel() for grid in np.meshgrid(springs, dampers))
        power, excess = outcome(stiffness, damping)
        best = int(np.argmax(np.log(power + 1e-300) - 10 * np.log(excess.clip(min=1))))
        row, column = divmod(best, len(springs))
        springs, dampers = _around(springs, column), _around(dampers, row)
    return Guide(
        stiffness=stiffness[best],
        damping=damping[best],
        width=rate * min(damping[best], (resistance + damping[best]) / 2),
        greatest_stiffness=rate * greatest,
        greatest_damping=greatest,
        power=power[best],
    )


def _around(values: Floats, index: int) -> Floats:
    """A finer grid over the four values on each side of one."""
    low, high = max(index - 4, 0), min(index + 4, len(values) - 1)
    return np.unique(np.interp(np.linspace(low, high, 33), np.arange(len(values)), values))


def _binned(wave: Wave) -> tuple[Floats, Floats]:
    """Frequencies and amplitudes of a few components with the wave's spectrum."""
    variances = wave.amplitudes**2
    edges = np.geomspace(wave.omegas.min(), wave.omegas.max(), SPECTRUM_BINS)
    bins = np.searchsorted(np.sort(edges), wave.omegas)
    totals = np.bincount(bins, variances)
    used = totals > 0
    return np.bincount(bins, variances * wave.omegas)[used] / totals[used], np.sqrt(totals[used])
