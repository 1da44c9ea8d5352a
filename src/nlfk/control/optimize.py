"""The PTO gains of most net power, within limits on motion and force."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from nlfk.config.base import validate
from nlfk.config.solver import Solver
from nlfk.control.gains import conjugate_gains
from nlfk.control.problem import (
    ControlProblem,
    ForceLimit,
    Setting,
    load_at_rest,
    own_flywheel_speed,
)
from nlfk.control.search import MAX_STARTS, Search, Trial
from nlfk.conventions import Floats, Status, described
from nlfk.devices.device import Device, Pto
from nlfk.errors import held_warnings, warn
from nlfk.simulation.outputs import (
    by_pto,
    dof_coordinate,
    output_coordinates,
    pto_coordinate,
    run_attributes,
    sea_output_variables,
    status_variable,
    units,
)
from nlfk.simulation.statistics import SeaStatistics
from nlfk.simulation.steady import DEFAULT_SOLVER, Response, pto_variables, response_dataset
from nlfk.waves.base import Wave

# Axes of the first scan, in damping and detuning. Nonlinearity mostly calls for more damping.
SCAN = ([-1.0, 0.0, 1.0, 2.0], [-1.6, -0.8, 0.0, 0.8, 1.6, 2.4])
SEA_SCAN = ([0.0, 1.0], [-1.0, 0.0, 1.0])
WIDE_SCAN = ([-4.0, -2.5, -1.0, 0.0, 1.0, 2.0, 3.0, 4.5], [-4.0, -2.5, -1.2, 0.0, 1.2, 2.5, 4.0])
# In damping and the time of switching. A latch calls for less damping, and a clutch for more.
SWITCH_SCAN = ([-3.0, -2.0, -1.0, 0.0, 1.0, 2.0], [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
SEA_SWITCH_SCAN = ([-1.5, 0.0, 1.5], [1.5, 3.0, 4.5])
# In waves longer than the device's own period, a clutch is best opened late in the stroke.
LATE_END = 7.0
GAIN_NAMES = ("stiffness", "damping", "switch_time", "switch_delay")
# How far the run with half the step may differ in power, and pass a limit.
POWER_AGREEMENT = 0.01
LIMIT_AGREEMENT = 0.003
MAX_CONFIRMATIONS = 12
# Of the linear optimum's power: what the search counts as next to none
SMALL_POWER = 1e-4


class Optimum(NamedTuple):
    """The best confirmed gains. If the status is infeasible, `gains` is None and values are NaN."""

    gains: tuple[Pto, ...] | None
    flywheel_speed: float | None  # rad/s, if it was a variable
    response: Response | SeaStatistics
    simulations: int

    @property
    def status(self) -> Status:
        return self.response.status


def optimize_pto(
    device: Device,
    wave: Wave | Sequence[Wave],
    *,
    model: str = "nlfk",
    limits: Mapping[str, float] | None = None,
    force_limit: ForceLimit = None,
    damping_only: bool = False,
    flywheel_speed: tuple[float, float] | None = None,
    dofs: Iterable[str] | None = None,
    initial: Mapping[str, float] | None = None,
    duration: float | None = None,
    percentile: float = 95.0,
    solver: Solver | Mapping[str, object] = DEFAULT_SOLVER,
) -> xr.Dataset:
    """Find each PTO's stiffness and damping of most net power. No start or scale is needed.

    Parameters
    ----------
    wave
        A regular wave, a sea, or several seas whose results are averaged.
    limits
        The largest distance from rest (m or rad) that each named DoF or PTO may reach, mean
        included; and the largest `tension` (N) of every mooring line, or of one by its name.
    force_limit
        The largest force (N or N m) of every PTO, or of some by name.
    damping_only
        Hold the stiffness at zero, so that the PTO never returns power, unless it carries a load
        at rest.
    flywheel_speed
        Least and greatest speed (rad/s), to make it a third variable.
    duration, percentile
        For seas: the length of a run (s), and the percentile of the peaks that the limits bind.
    model, dofs, initial, solver
        As for `steady_response`.

    Returns
    -------
    What `steady_response` gives at those gains, with `pto_stiffness`, `pto_damping`,
    `simulations`, and the `pto_switch_time` and `pto_switch_delay` of a PTO that has them. If no
    gains settle within the limits, values are NaN and the status infeasible.
    """
    optimum = optimize_gains(
        device,
        wave,
        model=model,
        limits=limits,
        force_limit=force_limit,
        damping_only=damping_only,
        flywheel_speed=flywheel_speed,
        dofs=dofs,
        initial=initial,
        duration=duration,
        percentile=percentile,
        solver=solver if isinstance(solver, Solver) else validate(Solver, solver, "solver"),
    )
    if isinstance(optimum.response, Response):
        result = response_dataset(device, model, optimum.response)
    else:
        result = _sea_dataset(device, model, optimum.response, percentile)
    result = result.assign(gain_variables(device, (), gain_array(device, optimum.gains)))
    if (own_speed := own_flywheel_speed(device)) is not None:
        speed = (optimum.flywheel_speed or own_speed) if optimum.gains else math.nan
        result["flywheel_speed"] = (), speed, described("flywheel speed", "rad/s")
    result["simulations"] = (), optimum.simulations, described("simulations run", "1")
    return result


def gain_array(device: Device, gains: Sequence[Pto] | None) -> Floats:
    """The values (`GAIN_NAMES`, PTOs); NaN if there are none."""
    if gains is None:
        return np.full((len(GAIN_NAMES), len(device.ptos)), np.nan)
    return np.transpose([[getattr(pto, name) or 0.0 for name in GAIN_NAMES] for pto in gains])


def gain_variables(device: Device, dims: tuple[str, ...], gains: Floats) -> dict[str, Any]:
    """`pto_stiffness`, `pto_damping` and any times, from values (*dims, `GAIN_NAMES`, PTOs)."""
    stiffness, damping, *times = np.moveaxis(gains, -2, 0)
    variables = {
        "pto_stiffness": by_pto(device, dims, stiffness, "PTO stiffness", "N/m", "N m/rad"),
        "pto_damping": by_pto(device, dims, damping, "PTO damping", "N s/m", "N m s/rad"),
    }
    for name, time in zip(GAIN_NAMES[2:], times, strict=True):
        if any(name in pto.times for pto in device.ptos.values()):
            meaning = f"PTO {name.replace('_', ' ')}"
            variables[f"pto_{name}"] = by_pto(device, dims, time, meaning, "s", "s")
    return variables


def stored_gains(device: Device, cell: xr.Dataset) -> tuple[Pto, ...]:
    """The gains that `gain_variables` has put in one cell of a result."""
    return tuple(
        Pto(*(np.ravel(cell[f"pto_{name}"])[number] for name in (*GAIN_NAMES[:2], *own.times)))
        for number, own in enumerate(device.ptos.values())
    )


def optimize_gains(
    device: Device,
    wave: Wave | Sequence[Wave],
    *,
    model: str = "nlfk",
    limits: Mapping[str, float] | None = None,
    force_limit: ForceLimit = None,
    damping_only: bool = False,
    flywheel_speed: tuple[float, float] | None = None,
    dofs: Iterable[str] | None = None,
    initial: Mapping[str, float] | None = None,
    duration: float | None = None,
    percentile: float = 95.0,
    solver: Solver = DEFAULT_SOLVER,
) -> Optimum:
    """`optimize_pto` without the cost of a dataset."""
    problem = ControlProblem(
        device,
        wave,
        model=model,
        limits=limits,
        force_limit=force_limit,
        damping_only=damping_only,
        flywheel_speed=flywheel_speed,
        dofs=dofs,
        initial=initial,
        duration=duration,
        percentile=percentile,
        solver=solver,
    )
    runs: dict[Setting, Response | SeaStatistics] = {}
    doubts: dict[Setting, list[str]] = {}

    def response(setting: Setting) -> Response | SeaStatistics:
        if setting not in runs:
            with held_warnings() as doubts[setting]:
                runs[setting] = problem.run(setting)
        return runs[setting]

    # The search works on logarithms, so the loss that no gain changes is left out of it.
    standing_loss = float(device.losses.resistance @ device.statics.pto_preloads**2)
    small = SMALL_POWER * max(abs(guides[0].power) for guides in problem.guides) + 1e-30

    def evaluate(point: Floats) -> tuple[float, Floats]:
        found = response(problem.setting(point))
        # This is the power itself well above zero. Below, it stays positive and keeps the order.
        lifted = small / 2 * np.exp(np.arcsinh((found.net_power + standing_loss) / small))
        return float(lifted), problem.usage(found)

    for guides in problem.guide_sets:
        problem.guides = guides
        _explore(problem, Search(evaluate, *problem.bounds()), small / 2)
    # The answer is never worse than the gains that a user would try first.
    if not problem.speeds:
        if problem.regular:
            period = float(problem.waves[0].periods[0])
            plain = conjugate_gains(device, period, dofs=problem.dofs, damping_only=damping_only)
            response(Setting(plain))
        springs, dampers, *_ = gain_array(device, own := device.gains(None))
        if (dampers.any() or device.mechanism.tree.laws) and not (damping_only and springs.any()):
            response(Setting(own))

    feasible = [
        (setting, found)
        for setting, found in runs.items()
        if found.status == Status.OK and (problem.usage(found) <= 1).all()
    ]
    ceiling, failures = math.inf, 0
    for setting, found in sorted(feasible, key=lambda pair: -pair[1].net_power):
        if found.net_power <= ceiling and failures < MAX_CONFIRMATIONS:
            if _confirmed(problem, setting, found):
                for doubt in doubts[setting] + _doubts_of_power(problem, found):
                    warn(doubt)
                return Optimum(*setting, found, problem.simulations)
            # On the brink of a jump its neighbours would fail too, so step back ever further.
            ceiling = found.net_power - abs(found.net_power) * 2e-4 * 2**failures
            failures += 1
    # With no winner, what the first guess met may tell why.
    for doubt in next(iter(doubts.values())):
        warn(doubt)
    return Optimum(None, None, _infeasible(next(iter(runs.values()))), problem.simulations)


def _doubts_of_power(problem: ControlProblem, found: Response | SeaStatistics) -> list[str]:
    """What a user would not expect of the best gains."""
    device, doubts = problem.device, []
    load = load_at_rest(device, found.peak_pto_force)
    if found.net_power < 0:
        doubts += [f"No gains give {device.name} any net power. These only lose the least.{load}"]
    if problem.damping_only and load and found.peak_power_drawn > 0:
        doubts += [f"Even with damping_only, {device.name} draws power in each wave.{load}"]
    return doubts


def _explore(problem: ControlProblem, search: Search, nothing: float) -> None:
    """Scan for hills, climb each, and look further afield only if no feasible trial has more
    power than `nothing`."""
    origin = problem.origin()
    first = search.at(origin)
    tolerance = 1e-4 if problem.regular else 2e-3
    expected = max(guides[0].power for guides in problem.guides)
    if problem.as_guided and abs(first.power - expected) < expected / 50:
        # The guide has already searched this very surface.
        search.climb(first, tolerance)
        if search.ranked():
            return

    def climb_hills(scan: tuple[list[float], list[float]]) -> None:
        axes = list(scan[: 1 if problem.damping_only else 2])
        hills: list[Trial] = search.scan(axes, problem.for_all)[
            : MAX_STARTS if problem.regular else 1
        ]
        if problem.regular and hills and all(hill is not first for hill in hills):
            hills.append(first)
        for hill in hills:
            if hill.merit > hills[0].merit - 1:
                search.climb(hill, tolerance)

    climb_hills(SCAN if problem.regular else SEA_SCAN)
    if problem.times:
        scan = SWITCH_SCAN if problem.regular else SEA_SWITCH_SCAN
        for end in (0.0, LATE_END):
            for hill in search.scan(scan, partial(problem.switching, end=end))[:1]:
                search.climb(hill, tolerance)
    if not any(trial.power > nothing for trial in search.ranked()):
        climb_hills(WIDE_SCAN)
    if problem.regular:
        search.polish()
    else:
        search.climb_on(tolerance)


def _confirmed(problem: ControlProblem, setting: Setting, found: Response | SeaStatistics) -> bool:
    """Whether a fresh run from rest, with half the time step, ends in the same state."""
    with held_warnings():
        again = problem.run(setting, half_step=True)
    # A sea's peaks are sampled at the steps.
    slack = 1 if problem.regular else 5
    agrees = abs(again.net_power - found.net_power) <= slack * POWER_AGREEMENT * abs(
        found.net_power
    )
    return bool(agrees and (problem.usage(again) <= 1 + slack * LIMIT_AGREEMENT).all())


def _infeasible(like: Response | SeaStatistics) -> Response | SeaStatistics:
    values: dict[str, Any] = {
        name: value * math.nan
        for name, value in like._asdict().items()
        if isinstance(value, float | np.ndarray)
    }
    return like._replace(status=Status.INFEASIBLE, **values)


def _sea_dataset(device: Device, model: str, sea: SeaStatistics, percentile: float) -> xr.Dataset:
    motion = units(device, sea.dofs, "m", "rad")
    peaks = f"percentile {percentile:g} of the peaks"
    return xr.Dataset(
        {
            "standard_deviation": (
                "dof",
                sea.standard_deviation,
                described("standard deviation of the displacement", motion),
            ),
            "mean": ("dof", sea.mean, described("mean displacement", motion)),
            "peak": ("dof", sea.peak, described(f"{peaks} of displacement", motion)),
            "mean_power": ((), sea.mean_power, described("mean absorbed power", "W")),
            **pto_variables(device, sea, f"{peaks} of"),
            **sea_output_variables(device, (), sea.peak_outputs, sea.largest_outputs, percentile),
            "status": status_variable(sea.status),
        },
        dof_coordinate(device, sea.dofs) | pto_coordinate(device) | output_coordinates(device),
        run_attributes(device, model),
    )
