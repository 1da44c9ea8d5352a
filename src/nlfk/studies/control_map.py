"""Conjugate and optimised gains on both models, over a grid of regular waves."""

import math
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from nlfk.config.cluster import Cluster
from nlfk.config.control import Control
from nlfk.config.grid import axis_values
from nlfk.control.gains import conjugate_gains
from nlfk.control.optimize import gain_attributes, optimize_gains
from nlfk.control.problem import Setting, with_flywheel_speed
from nlfk.conventions import Floats, Status, described, status_attributes
from nlfk.devices.device import Device, Pto
from nlfk.simulation.outputs import dof_coordinate, units
from nlfk.simulation.statistics import SeaStatistics
from nlfk.simulation.steady import Response, settle
from nlfk.studies.cluster import map_cells
from nlfk.studies.sweep import grid_coordinates, steepness
from nlfk.waves.regular import RegularWave

MODELS = ("linear", "nlfk")
# Conjugate gains; each model's own optimum; and the linear model's optimum on either model.
GAINS = ("conjugate", "optimal", "linear_optimal")
SCALARS = (
    "status",
    "simulations",
    "pto_stiffness",
    "pto_damping",
    "flywheel_speed",
    "mean_power",
    "peak_pto_force",
)
MOTIONS = {"amplitude": "half the range", "mean": "mean", "peak": "largest size"}


def control_map(
    device: Device,
    control: Control,
    *,
    cluster: Cluster | None = None,
    workers: int | None = None,
    label: str = "control",
) -> xr.Dataset:
    """Variables on (model, gains, period, height), and the power surface if one is asked for.

    Each cell is searched from its own linear optimum, so no cell depends on another.
    """
    periods, heights = axis_values(control.periods), axis_values(control.heights)
    dofs = device.free_dofs(control.dofs)
    slopes = steepness(np.array(periods), np.array(heights), device.depth, device.g)
    gentle = slopes <= (control.max_steepness or np.inf)
    waves = [(periods[row], heights[column]) for row, column in np.argwhere(gentle)]
    done = map_cells(
        partial(control_cell, device, control),
        waves,
        cluster=cluster,
        workers=workers,
        processes=True,
        label=label,
    )
    width = len(SCALARS) + len(MOTIONS) * len(dofs)
    table = np.full((*slopes.shape, len(MODELS), len(GAINS), width), np.nan)
    table[..., :2] = Status.TOO_STEEP, 0
    table[gentle] = np.reshape(done, (-1, *table.shape[2:]))
    table = table.transpose(2, 3, 0, 1, 4)

    dims = ("model", "gains", "period", "height")
    force, motion = units([device.pto_dof], "N", "N m"), units(dofs, "m", "rad")
    attributes = gain_attributes(device) | {
        "status": status_attributes(),
        "simulations": described("simulations run", "1"),
        "flywheel_speed": described("flywheel speed", "rad/s"),
        "mean_power": described("mean absorbed power", "W"),
        "peak_pto_force": described("largest PTO force", force),
    }
    result = xr.Dataset(
        {name: (dims, table[..., index], attributes[name]) for index, name in enumerate(SCALARS)},
        {
            "model": ("model", list(MODELS), described("model", "1")),
            "gains": ("gains", list(GAINS), described("how the gains are chosen", "1")),
            **grid_coordinates(periods, heights),
            **dof_coordinate(dofs),
        },
        {"device": device.name, "pto_dof": device.pto_dof, "origin": "simulated"},
    )
    result["status"] = result["status"].astype(np.int8)
    result["simulations"] = result["simulations"].astype(np.int32)
    motions = np.split(table[..., len(SCALARS) :], len(MOTIONS), axis=-1)
    for (name, meaning), values in zip(MOTIONS.items(), motions, strict=True):
        result[name] = (*dims, "dof"), values, described(f"{meaning} of the displacement", motion)
    limits = [control.limits.peaks.get(dof, math.inf) for dof in dofs]
    result["limit"] = "dof", limits, described("limit on the peak", motion)
    result["limit_usage"] = (
        dims,
        _usage(control, dofs, result["peak"].values, result["peak_pto_force"].values),
        described("largest share of a limit that is reached", "1"),
    )
    result["steepness"] = dims[2:], slopes, described("wave height over wavelength", "1")
    result.attrs["description"] = device.config.description
    if device.config.forces.gyroscope is None:
        result = result.drop_vars("flywheel_speed")
    return result.merge(power_surface(device, control)) if control.surface else result


def control_cell(device: Device, control: Control, cell: tuple[float, float]) -> Floats:
    """One wave's (model, gains, value), with `SCALARS` and then each of `MOTIONS` by DoF."""
    period, height = cell
    wave, options = RegularWave(height, period, depth=device.depth), control.run_options()
    gyroscope = device.config.forces.gyroscope

    def row(
        pto: Pto | None, speed: float | None, response: Response | SeaStatistics, simulations: int
    ) -> Floats:
        speed = speed or (gyroscope.flywheel_speed if gyroscope else math.nan)
        chosen = (pto.stiffness, pto.damping, speed) if pto else (math.nan,) * 3
        outcome = (response.mean_power, response.peak_pto_force)
        motions = (getattr(response, name) for name in MOTIONS)
        return np.hstack([response.status, simulations, chosen, outcome, *motions])

    def applied(setting: Setting, model: str) -> Floats:
        variant = with_flywheel_speed(device, setting.flywheel_speed)
        return row(*setting, settle(variant, wave, model=model, pto=setting.pto, **options), 1)

    conjugate = Setting(
        conjugate_gains(device, period, dofs=control.dofs, damping_only=control.limits.damping_only)
    )
    search: dict[str, Any] = (
        control.limits.options() | options | {"flywheel_speed": control.flywheel_speed}
    )
    linear, nonlinear = (optimize_gains(device, wave, model=model, **search) for model in MODELS)
    transferred = same = row(*linear[:3], 0)
    if linear.pto:
        transferred = applied(Setting(linear.pto, linear.flywheel_speed), "nlfk")
    return np.array(
        [
            [applied(conjugate, "linear"), row(*linear), same],
            [applied(conjugate, "nlfk"), row(*nonlinear), transferred],
        ]
    )


def power_surface(device: Device, control: Control) -> xr.Dataset:
    """Mean power over both gains in the wave of `control.surface`, round both models' optima.

    The flywheels keep the device's own speed.
    """
    assert control.surface is not None
    period, height, points = control.surface.period, control.surface.height, control.surface.points
    wave, options = RegularWave(height, period, depth=device.depth), control.run_options()
    optima = [
        optimize_gains(device, wave, model=model, **control.limits.options(), **options).pto
        for model in MODELS
    ]
    found = [pto for pto in optima if pto] or [conjugate_gains(device, period, dofs=control.dofs)]
    stiffnesses, dampings = gain_grid(found, period, points)
    table = np.array(
        [
            [
                [_surface_point(device, control, wave, model, Pto(k, b)) for k in stiffnesses]
                for b in dampings
            ]
            for model in MODELS
        ]
    )
    powers, statuses, usages = np.moveaxis(table, -1, 0)
    stiffness, damping = gain_attributes(device).values()
    dims = ("model", "surface_damping", "surface_stiffness")
    best = np.array([(pto.stiffness, pto.damping) if pto else (math.nan,) * 2 for pto in optima])
    return xr.Dataset(
        {
            "surface_power": (dims, powers, described("mean absorbed power", "W")),
            "surface_status": (dims, statuses.astype(np.int8), status_attributes()),
            "surface_limit_usage": (dims, usages, described("largest share of a limit", "1")),
            "surface_optimal_stiffness": ("model", best[:, 0], stiffness),
            "surface_optimal_damping": ("model", best[:, 1], damping),
            "surface_period": ((), period, described("wave period of the surface", "s")),
            "surface_height": ((), height, described("wave height of the surface", "m")),
        },
        {
            "surface_stiffness": ("surface_stiffness", stiffnesses, stiffness),
            "surface_damping": ("surface_damping", dampings, damping),
        },
    )


def gain_grid(gains: list[Pto], period: float, points: int) -> tuple[Floats, Floats]:
    """Even stiffnesses and geometric dampings that reach well past all of the given gains."""
    stiffness, damping = np.array([(pto.stiffness, max(pto.damping, 1e-9)) for pto in gains]).T
    detuning = 1.5 * 2 * math.pi / period * damping.max()
    return (
        np.linspace(stiffness.min() - detuning, stiffness.max() + detuning, points),
        np.geomspace(damping.min() / 4, damping.max() * 4, points),
    )


def _surface_point(
    device: Device, control: Control, wave: RegularWave, model: str, pto: Pto
) -> tuple[float, float, float]:
    run = settle(device, wave, model=model, pto=pto, **control.run_options())
    return (
        run.mean_power,
        run.status,
        float(_usage(control, run.dofs, run.peak, run.peak_pto_force)),
    )


def _usage(control: Control, dofs: tuple[str, ...], peaks: Floats, force: Floats | float) -> Floats:
    limits = [control.limits.peaks.get(dof, math.inf) for dof in dofs]
    return np.maximum((peaks / limits).max(axis=-1), force / (control.limits.pto_force or math.inf))
