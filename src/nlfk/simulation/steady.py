"""The settled response to a regular wave."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from nlfk.compiled.lanes import WIDTH
from nlfk.config.base import validate
from nlfk.config.solver import Solver
from nlfk.conventions import ANGULAR_DOFS, DOFS, Floats, Status, described
from nlfk.devices.device import Device, Pto
from nlfk.dynamics import records
from nlfk.errors import InputError, warn
from nlfk.simulation import settling
from nlfk.simulation.outputs import dof_coordinate, run_attributes, status_variable, units
from nlfk.simulation.run import MAX_STEPS, Run
from nlfk.waves.base import Wave, require_wave

# Holds whole cycles of a motion that repeats every 1, 2, 3, 4 or 6 periods.
WINDOW_PERIODS = 12
MAX_STEPS_PER_PERIOD = 100_000
UNSETTLED_WINDOWS = 10
WITHOUT_HYDROSTATICS = np.array([1.0, 1, 0, 0, 0, 1, 1, 0])
DEFAULT_SOLVER = Solver()


class Response(NamedTuple):
    """Arrays run over `dofs`, in m and rad. Values are NaN unless the status is ok."""

    dofs: tuple[str, ...]
    status: Status
    amplitude: Floats  # half the range
    mean: Floats
    peak: Floats  # the largest distance from rest
    phase: Floats  # of the first harmonic: its lag behind the elevation at x = 0
    mean_power: float
    peak_pto_force: float
    # Over the last windows, also of a motion that never repeats
    last_peak: Floats
    last_mean_power: float
    periods: int  # that were simulated


def settle(
    device: Device,
    wave: Wave,
    *,
    model: str = "nlfk",
    dofs: Iterable[str] | None = None,
    pto: Pto | None = None,
    initial: Mapping[str, float] | None = None,
    solver: Solver = DEFAULT_SOLVER,
) -> Response:
    """`steady_response` without the cost of a dataset."""
    require_wave(wave)
    if len(wave.periods) > 1:
        raise InputError("A steady response needs a regular wave. Use simulate for a sea.")
    run = Run(device, wave, model, dofs, pto, solver.scheme, initial)
    period = float(wave.periods[0])
    steps = solver.steps_per_period or math.ceil(period / run.safe_step() * (1 - 1e-9))
    windows = _windows(solver)
    if steps > MAX_STEPS_PER_PERIOD or steps * sum(windows) > MAX_STEPS:
        raise InputError(
            f"{device.name} needs {steps:,} steps in each of up to {sum(windows):,} periods, past "
            f"the limit of {MAX_STEPS_PER_PERIOD:,} a period or {MAX_STEPS:,} in all. Check the "
            "PTO's gains, the springs and the masses."
        )
    run.start(period / steps, solver.ramp_periods * period)
    table = run.forcing.table(0.0, 2 * steps)
    history = np.empty((steps * max(windows) + 1, records.FORCES_COLUMN))

    lengths = np.array([device.hull.size / 2 if dof in ANGULAR_DOFS else 1 for dof in run.dofs])
    essential = np.equal(run.dofs, device.pto_dof)
    progress = settling.Settling(run.indices, lengths, essential, 2 * math.pi / period)
    drifting, settled = _drifting(run), False
    for periods in windows:
        window = run.advance(table, history[: steps * periods + 1])
        if run.status != Status.OK:
            break
        summary = np.empty((settling.SUMMARY_ROWS, WIDTH))
        settling.summarise(window, steps, drifting, summary)
        settled = progress.remaining(summary) <= solver.tolerance
        if solver.periods is None and (settled or progress.stalled()):
            break
    if run.status == Status.OK:
        _warn_out_of_range(run, window, table, model)
    status = Status.NOT_SETTLED if run.status == Status.OK and not settled else run.status
    if status == Status.NOT_SETTLED and "Surge" in run.dofs and drifting[0]:
        warn(
            f"Nothing holds {device.name} in Surge, so it may drift and never settle. Add a "
            "mooring, or leave Surge out of dofs."
        )
    return _response(
        run, status, progress.summaries, float(wave.phases[0]), run.steps_done // steps
    )


def _windows(solver: Solver) -> list[int]:
    """The periods in each window. Those that statistics come from are even in number."""
    ramp = max(1, math.ceil(solver.ramp_periods))
    rest = (solver.periods or solver.max_periods) - ramp
    size = min(WINDOW_PERIODS, rest // 4 * 2)
    if size < 2:
        raise InputError(f"The solver's ramp of {ramp} periods leaves too few. Shorten it.")
    lead = ramp + (rest % size if solver.periods else 0)
    return [min(size, lead - done) for done in range(0, lead, size)] + [size] * (rest // size)


def _drifting(run: Run) -> Floats:
    """1 on the DoFs that neither the water nor a spring restores."""
    stiffness = np.append(run.device.body.stiffness.diagonal(), 1.0)
    stiffness[DOFS.index(run.device.pto_dof)] += run.pto.stiffness
    return (stiffness == 0) * WITHOUT_HYDROSTATICS


def _warn_out_of_range(run: Run, window: Floats, table: Floats, model: str) -> None:
    if run.kind in (records.CLOSED_FORM, records.BUOYANCY):
        surface = np.resize(table[::2, records.WATER_COLUMN + 2], len(window))
        if not run.within_range(window[:, 2] - surface * (run.kind == records.BUOYANCY)).all():
            warn(
                f"{run.device.name} goes wholly under or clear of the water, outside the range of "
                f"validity of the {model} model. Use nlfk."
            )


def _response(
    run: Run, status: Status, summaries: list[Floats], wave_phase: float, periods: int
) -> Response:
    nothing = np.full((settling.SUMMARY_ROWS, WIDTH), np.nan)
    summary = summaries[-1] if status == Status.OK else nothing
    last = np.array([summary])
    if status == Status.NOT_SETTLED:
        last = np.array(summaries[-min(UNSETTLED_WINDOWS, len(summaries) // 2) :])
    motion = summary[:, run.indices]
    harmonic = motion[settling.IN_PHASE] + 1j * motion[settling.QUADRATURE]
    return Response(
        dofs=run.dofs,
        status=status,
        amplitude=motion[settling.AMPLITUDE],
        mean=motion[settling.MEAN],
        peak=motion[settling.PEAK],
        phase=np.angle(harmonic * np.exp(-1j * wave_phase)),
        mean_power=float(summary[settling.MEAN_RATE, -1]),
        peak_pto_force=float(summary[settling.PEAK, -1]),
        last_peak=last[:, settling.PEAK, run.indices].max(axis=0),
        last_mean_power=float(last[:, settling.MEAN_RATE, -1].mean()),
        periods=periods,
    )


def response_dataset(device: Device, model: str, response: Response) -> xr.Dataset:
    motion, force = units(response.dofs, "m", "rad"), units([device.pto_dof], "N", "N m")
    last = "at the end of the run, settled or not"
    return xr.Dataset(
        {
            "amplitude": ("dof", response.amplitude, described("half the range of motion", motion)),
            "mean": ("dof", response.mean, described("mean displacement", motion)),
            "peak": ("dof", response.peak, described("largest displacement", motion)),
            "phase": ("dof", response.phase, described("lag behind the wave at x = 0", "rad")),
            "mean_power": ((), response.mean_power, described("mean absorbed power", "W")),
            "peak_pto_force": ((), response.peak_pto_force, described("largest PTO force", force)),
            "last_peak": (
                "dof",
                response.last_peak,
                described(f"largest displacement {last}", motion),
            ),
            "last_mean_power": ((), response.last_mean_power, described(f"mean power {last}", "W")),
            "status": status_variable(response.status),
        },
        dof_coordinate(response.dofs),
        run_attributes(device, model),
    )


def steady_response(
    device: Device,
    wave: Wave,
    *,
    model: str = "nlfk",
    dofs: Iterable[str] | None = None,
    pto: Pto | None = None,
    initial: Mapping[str, float] | None = None,
    solver: Solver | Mapping[str, object] = DEFAULT_SOLVER,
) -> xr.Dataset:
    """Amplitude, mean, peak and phase (dof), mean power and status in a regular wave.

    The run starts from rest, displaced by `initial`, and lasts until the motion repeats. `solver`
    takes the keys of a study's `solver` block. Values are NaN unless the status is ok.
    """
    if not isinstance(solver, Solver):
        solver = validate(Solver, solver, "solver")
    response = settle(device, wave, model=model, dofs=dofs, pto=pto, initial=initial, solver=solver)
    return response_dataset(device, model, response)
