"""All that depends on the wave and not on the motion, tabulated in time for the stepper."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from nlfk.bem.adapt import WAVENUMBER_WARNING
from nlfk.bem.gaps import force_interpolator, report_gaps
from nlfk.bem.modes import idle_part
from nlfk.compiled.lanes import WIDTH
from nlfk.conventions import Complexes, Floats
from nlfk.devices.device import Device
from nlfk.devices.layout import Layout
from nlfk.dynamics import records
from nlfk.errors import InputError, warn
from nlfk.waves.base import Wave, require_wave
from nlfk.waves.dispersion import depth_decay, wavenumber
from nlfk.waves.skeleton import FEW_COMPONENTS, Window, skeleton
from nlfk.waves.synthesis import Synthesiser

# Shares of a sea's variance that lie outside the BEM data, and are left out
OUTSIDE_WARNING = 0.01
OUTSIDE_LIMIT = 0.05


@lru_cache(maxsize=64)
def _interpolator(device: Device, name: str) -> Callable[[Floats], Complexes]:
    """From frequencies to a force of the BEM data, over the six rows of each body."""
    data, mechanism = device.hydrodynamics, device.mechanism
    parts = []
    if rows := mechanism.rows(data["influenced_dof"].values):
        parts.append((rows, force_interpolator(data, name)))
    if "mode_shape" in data:
        known = np.isfinite(data[name].values).all(axis=1)
        idle = idle_part(data, data[f"body_{name}"].values[known])
        spline = CubicSpline(data["omega"].values[known], idle)
        parts.append((mechanism.rows(data["body_dof"].values), spline))

    def interpolate(omega: Floats) -> Complexes:
        force = np.zeros((len(omega), 6 * len(mechanism.bodies)), dtype=complex)
        for places, part in parts:
            force[:, places] += part(omega)
        return force

    return interpolate


@lru_cache(maxsize=32)
def covered_band(device: Device) -> tuple[float, float]:
    """The least and greatest frequency (rad/s) at which the BEM data has wave forces."""
    force = device.hydrodynamics["excitation_force"]
    omega = force["omega"].values
    omega = omega[np.isfinite(force.values).all(axis=1) & (omega > 0) & np.isfinite(omega)]
    return (float(omega.min()), float(omega.max())) if len(omega) else (0.0, math.inf)


def wave_forces(device: Device, omega: Floats) -> tuple[Complexes, Complexes]:
    """The linear Froude-Krylov and diffraction forces (n, 6 bodies) per metre of amplitude, as the
    device's file switches them."""
    froude_krylov = _interpolator(device, "Froude_Krylov_force")(omega)
    diffraction = _interpolator(device, "diffraction_force")(omega)
    for number, body in enumerate(device.mechanism.bodies):
        rows, part = slice(6 * number, 6 * number + 6), device.mechanism.diffraction_part(body)
        if not device.mechanism.switch(body, "dynamic"):
            froude_krylov[:, rows] = 0
        if part != "complex":
            diffraction[:, rows] = diffraction[:, rows].real * (part == "real")
    return froude_krylov, diffraction


def water_at(point: tuple[float, ...], omega: Floats, depth: float, g: float) -> Complexes:
    """The columns `records.WATER` (5, n) per metre of amplitude. Above the still water level the
    motion is that on it."""
    wavenumbers, level = wavenumber(omega, depth, g), min(point[2], 0)
    elevation = np.exp(1j * wavenumbers * point[0])
    speed = g * wavenumbers / omega * elevation
    along = speed * depth_decay(wavenumbers, level, depth)
    up = -1j * speed * depth_decay(wavenumbers, level, depth, vertical=True)
    return np.array([along, up, elevation, -1j * omega * along, -1j * omega * up])


def felt_wave(device: Device, wave: Wave | None) -> Wave | None:
    """The wave without the faint tails that the BEM data does not cover; None for still water."""
    if wave is None:
        return None
    require_wave(wave)
    if not wave.amplitudes.any():
        return None
    if device.mechanism.keel < -wave.depth * (1 + 1e-9):
        raise InputError(
            f"{device.name} reaches {-device.mechanism.keel:g} m down, but the wave's depth is "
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
    if wave.depth != device.bem_depth and high < math.inf:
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
        self,
        device: Device,
        layout: Layout,
        wave: Wave | None,
        kind: int,
        step: float,
        window: Window,
    ) -> None:
        self.wavenumbers, self.depth = np.zeros(0), math.inf
        transfer = np.zeros((layout.field_column, 0), dtype=complex)
        omegas = np.zeros(0)
        if wave is not None:
            omegas, wavenumbers = wave.omegas, wave.wavenumbers(device.g)
            transfer = _linear_transfer(device, layout, wave, kind)
            if kind in (records.NLFK, records.CLOSED_FORM) and layout.wave_columns:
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


def _linear_transfer(device: Device, layout: Layout, wave: Wave, kind: int) -> Complexes:
    """The table's leading columns per metre of each component, (columns, components)."""
    omegas = wave.omegas
    transfer = np.zeros((layout.field_column, len(omegas)), dtype=complex)
    froude_krylov, diffraction = wave_forces(device, omegas)
    for name, column in layout.wave_columns.items():
        first = 6 * device.mechanism.numbers[name]
        transfer[column : column + 6] = diffraction.T[first : first + 6]
        if kind == records.LINEAR:
            transfer[column + WIDTH :][:6] = froude_krylov.T[first : first + 6]
    for point, column in layout.water_columns.items():
        transfer[column:][: len(records.WATER)] = water_at(point, omegas, wave.depth, device.g)
    return transfer
