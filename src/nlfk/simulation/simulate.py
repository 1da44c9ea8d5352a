"""The motion of a device in time."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from nlfk.checks import positive
from nlfk.compiled.lanes import WIDTH
from nlfk.conventions import Floats, Status, described
from nlfk.devices.device import Device, Pto
from nlfk.dynamics import records
from nlfk.dynamics.stepper import smooth_step
from nlfk.errors import InputError, warn
from nlfk.simulation.forcing import mean_period
from nlfk.simulation.outputs import dof_coordinate, run_attributes, status_variable, units
from nlfk.simulation.run import Run
from nlfk.waves.base import Wave
from nlfk.waves.synthesis import Synthesiser

MAX_STORED_STEPS = 10_000_000
RAMP_PERIODS = 2


def simulate(
    device: Device,
    wave: Wave | None,
    *,
    duration: float,
    model: str = "nlfk",
    dofs: Iterable[str] | None = None,
    dt: float | None = None,
    scheme: str = "rk4",
    initial: Mapping[str, float] | None = None,
    pto: Pto | None = None,
    ramp: float | None = None,
    forces: bool = False,
) -> xr.Dataset:
    """Position and velocity (time, dof), absorbed power and status over `duration` (s).

    The device starts still, displaced by `initial` (m, rad). The wave grows over `ramp` (s), by
    default two mean periods; `wave=None` is still water. The clock starts at 0, or where a measured
    record does. `forces=True` adds each force (time, dof). After a capsize all values are NaN.
    """
    run = Run(device, wave, model, dofs, pto, scheme, initial)
    duration = positive("duration", duration)
    step = run.safe_step() if dt is None else positive("dt", dt)
    limit = MAX_STORED_STEPS // 5 if forces else MAX_STORED_STEPS
    if duration / step > limit:
        raise InputError(
            f"A duration of {duration:g} s takes {duration / step:,.0f} steps of {step:.3g} s, "
            f"past the limit of {limit:,}. Shorten it."
        )
    steps = max(1, math.ceil(duration / step * (1 - 1e-9)))
    if dt is None:
        step = duration / steps
    if ramp is None:
        ramp = RAMP_PERIODS * mean_period(run.wave) if run.wave else 0.0
    first, last = wave.span if wave else Wave.span
    start = first if math.isfinite(first) else 0.0
    if start + duration > last + step:
        warn(
            f"The wave record ends at {last:g} s, and repeats from there to {start + duration:g} s."
        )
    run.start(step, positive("ramp", ramp, or_zero=True), start)

    width = records.FORCES_COLUMN + forces * WIDTH * len(records.FORCES)
    history, row = np.full((steps + 1, width), np.nan), 0
    for chunk in run.chunks(steps, forces):
        history[row : row + len(chunk)] = chunk
        row += len(chunk) - 1
    if run.status != Status.OK:
        advice = " Leave dt out to get a stable step." * (step > run.safe_step())
        warn(f"{device.name} {run.status.label} at t = {start + (row + 1) * step:.4g} s.{advice}")
    return _dataset(run, model, history)


def _dataset(run: Run, model: str, history: Floats) -> xr.Dataset:
    def per_dof(column: int, long_name: str, linear: str, angular: str) -> tuple:
        values = history[:, column + np.array(run.indices)]
        return ("time", "dof"), values, described(long_name, units(run.dofs, linear, angular))

    def series(values: np.ndarray, long_name: str, unit: str) -> tuple:
        return "time", values.copy(), described(long_name, unit)

    elapsed = run.step * np.arange(len(history), dtype=float)
    elevation = _elevation(run, elapsed)
    force_unit = units([run.device.pto_dof], "N", "N m")
    variables = {
        "position": per_dof(records.POSITION_COLUMN, "displacement from rest", "m", "rad"),
        "velocity": per_dof(records.RATE_COLUMN, "rate of the displacement", "m/s", "rad/s"),
        "power": series(history[:, records.POWER_COLUMN], "power absorbed by the PTO", "W"),
        "pto_force": series(history[:, records.PTO_FORCE_COLUMN], "PTO force", force_unit),
        "elevation": series(elevation, "wave elevation at x = 0", "m"),
        "status": status_variable(run.status),
    }
    if history.shape[1] > records.FORCES_COLUMN:
        for index, name in enumerate(records.FORCES):
            column = records.FORCES_COLUMN + WIDTH * index
            variables[f"force_{name}"] = per_dof(
                column, f"{name} force".replace("_", " "), "N", "N m"
            )
    if run.kind in (records.CLOSED_FORM, records.BUOYANCY):
        heave = variables["position"][1][:, 0]
        valid = run.within_range(heave - elevation * (run.kind == records.BUOYANCY))
        variables["valid"] = series(valid, "within the model's range of validity", "1")
        if (outside := ~valid & np.isfinite(heave)).any():
            warn(
                f"{run.device.name} is wholly under or clear of the water at t = "
                f"{run.start_time + elapsed[outside][0]:.4g} s, outside the range of validity of "
                f"the {model} model. Use nlfk."
            )
    time = {"time": ("time", run.start_time + elapsed, described("time", "s"))}
    return xr.Dataset(variables, time | dof_coordinate(run.dofs), run_attributes(run.device, model))


def _elevation(run: Run, elapsed: Floats) -> Floats:
    if run.wave is None:
        return np.zeros(len(elapsed))
    signal = Synthesiser(run.wave.phasors[None], run.wave.omegas, run.step)
    elevation, growing = signal.sample(run.start_time, len(elapsed))[:, 0], elapsed < run.ramp_time
    elevation[growing] *= smooth_step(elapsed[growing] / run.ramp_time)
    return elevation
