"""All that depends on the wave and not on the motion, tabulated in time for the stepper."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from nlfk.bem.adapt import WAVENUMBER_WARNING
from nlfk.bem.gaps import force_interpolator, report_gaps
from nlfk.conventions import Complexes, Floats, dof_indices
from nlfk.devices.device import Device
from nlfk.dynamics import records
from nlfk.errors import InputError, warn
from nlfk.waves.base import Wave, require_wave
from nlfk.waves.dispersion import depth_decay, wavenumber
from nlfk.waves.skeleton import FEW_COMPONENTS, Window, skeleton
from nlfk.waves.synthesis import Synthesiser

# Shares of a sea's variance that lie outside the BEM data, and are left out
OUTSIDE_WARNING = 0.01
OUTSIDE_LIMIT = 0.05


@lru_cache(maxsize=32)
def _interpolator(device: Device, name: str) -> Callable[[ArrayLike], Complexes]:
    return force_interpolator(device.hydrodynamics, name)


@lru_cache(maxsize=32)
def _columns(device: Device) -> list[int]:
    return dof_indices(map(str, device.hydrodynamics["influenced_dof"].values))


@lru_cache(maxsize=32)
def covered_band(device: Device) -> tuple[float, float]:
    """The least and greatest frequency (rad/s) at which the BEM data has wave forces."""
    force = device.hydrodynamics["excitation_force"]
    omega = force["omega"].values
    omega = omega[np.isfinite(force.values).all(axis=1) & (omega > 0) & np.isfinite(omega)]
    return float(omega.min()), float(omega.max())


def wave_forces(device: Device, omega: Floats) -> tuple[Complexes, Complexes]:
    """The linear Froude-Krylov and diffraction forces (n, 7) per metre of amplitude, as the
    device's file switches them."""
    froude_krylov, diffraction = np.zeros((2, len(omega), 7), dtype=complex)
    switches = device.config.forces
    if switches.froude_krylov.dynamic:
        froude_krylov[:, _columns(device)] = _interpolator(device, "Froude_Krylov_force")(omega)
    if switches.diffraction.part != "none":
        diffraction[:, _columns(device)] = _interpolator(device, "diffraction_force")(omega)
    return (
        froude_krylov,
        diffraction.real + 0j if switches.diffraction.part == "real" else diffraction,
    )


def felt_wave(device: Device, wave: Wave | None) -> Wave | None:
    """The wave without the faint tails that the BEM data does not cover; None for still water."""
    if wave is None:
        return None
    require_wave(wave)
    if not wave.amplitudes.any():
        return None
    if device.hull.bottom < -wave.depth * (1 + 1e-9):
        raise InputError(
            f"{device.name} reaches {-device.hull.bottom:g} m down, but the wave's depth is "
            f"{wave.depth:g} m. Deepen the water."
        )
    omegas, variances = wave.omegas, wave.amplitudes**2
    low, high = covered_band(device)
    inside = (omegas >= low * (1 - 1e-4)) & (omegas <= high * (1 + 1e-4))
    if (share := variances[~inside].sum() / variances.sum()) > OUTSIDE_WARNING:
        band = (
            f"outside the BEM data of {device.name}, which covers {low:.4g} to {high:.4g} rad/s "
            f"({2 * math.pi / high:.4g} to {2 * math.pi / low:.4g} s)"
        )
        remedy = "Change the wave, or extend the BEM run."
        if len(omegas) == 1:
            raise InputError(f"A wave of period {wave.periods[0]:.4g} s is {band}. {remedy}")
        if share > OUTSIDE_LIMIT:
            raise InputError(
                f"{share:.0%} of the sea's variance is {band}; the limit is {OUTSIDE_LIMIT:.0%}. "
                + remedy
            )
        warn(f"{share:.0%} of the sea's variance is {band}, and is left out.")
    report_gaps(device.hydrodynamics, omegas[inside], variances[inside], device.name)
    if wave.depth != device.bem_depth:
        peak = omegas[variances.argmax()]
        own, solved = (
            wavenumber(peak, depth, device.g) for depth in (wave.depth, device.bem_depth)
        )
        if abs(own / solved - 1) > WAVENUMBER_WARNING:
            warn(
                f"The wave's depth is {wave.depth:g} m, but the BEM data of {device.name} is for "
                f"{device.bem_depth:g} m. That changes the wavenumber by more than "
                f"{WAVENUMBER_WARNING:.0%}. Give the wave the same depth."
            )
    kept = inside & (variances > 1e-24 * variances.sum())
    return wave if kept.all() else wave.part(kept)


def mean_period(wave: Wave) -> float:
    """The mean zero-crossing period, s."""
    variances = wave.amplitudes**2
    return 2 * math.pi * math.sqrt(variances.sum() / (variances @ wave.omegas**2))


class Forcing:
    """The rows of the forcing table, and the wavenumbers of the field whose amplitudes it holds."""

    def __init__(
        self, device: Device, wave: Wave | None, kind: int, step: float, window: Window
    ) -> None:
        self.wavenumbers, self.depth = np.zeros(0), math.inf
        transfer = np.zeros((records.FIELD_COLUMN, 0), dtype=complex)
        omegas = np.zeros(0)
        if wave is not None:
            omegas, wavenumbers = wave.omegas, wave.wavenumbers(device.g)
            transfer = _linear_transfer(device, wave, wavenumbers, kind)
            if kind in (records.NLFK, records.CLOSED_FORM):
                # Eq. 8 of Yassin et al. (2025) decays as in deep water, at the wave's own k.
                self.depth = wave.depth if kind == records.NLFK else math.inf
                self.wavenumbers, mixing = skeleton(
                    wave.amplitudes, wavenumbers, self.depth, window
                )
                parts = np.stack([mixing, -1j * mixing], axis=1).reshape(-1, len(omegas))
                transfer = np.vstack([transfer, parts])
            transfer *= wave.phasors
        self.width = len(transfer)
        # Leaving out the columns of zeros pays only in a sea of many components.
        self.used = np.flatnonzero(transfer.any(axis=1) | (0 < len(omegas) <= FEW_COMPONENTS))
        self.synthesiser = Synthesiser(transfer[self.used], omegas, step / 2)

    def table(self, start: float, rows: int) -> Floats:
        """Rows half a step apart, from the time `start` (s)."""
        if self.used.size == self.width:
            return self.synthesiser.sample(start, rows)
        table = np.zeros((rows, self.width))
        if self.used.size:
            table[:, self.used] = self.synthesiser.sample(start, rows)
        return table


def _linear_transfer(device: Device, wave: Wave, wavenumbers: Floats, kind: int) -> Complexes:
    """The table's leading columns per metre of each component, (columns, components)."""
    transfer = np.zeros((records.FIELD_COLUMN, len(wavenumbers)), dtype=complex)
    froude_krylov, diffraction = wave_forces(device, wave.omegas)
    transfer[records.DIFFRACTION_COLUMN :][:7] = diffraction.T
    if kind == records.LINEAR:
        transfer[records.FROUDE_KRYLOV_COLUMN :][:7] = froude_krylov.T
    x, _, z = device.config.center_of_gravity
    elevation = np.exp(1j * wavenumbers * x)
    water = transfer[records.WATER_COLUMN :]
    if device.config.forces.morison_drag:
        speed = device.g * wavenumbers / wave.omegas * elevation
        water[0] = speed * depth_decay(wavenumbers, min(z, 0), wave.depth)
        water[1] = -1j * speed * depth_decay(wavenumbers, min(z, 0), wave.depth, vertical=True)
    if kind == records.BUOYANCY or device.config.forces.radiation.draft_dependent:
        water[2] = elevation
    return transfer
