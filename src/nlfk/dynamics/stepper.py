"""The compiled time loop, which every device, model and study goes through."""

from typing import Any

import numpy as np

from nlfk.compiled.elementary import sin_cos
from nlfk.compiled.jit import Record, Records, inlined, kernel
from nlfk.compiled.lanes import WIDTH, Lanes, lane, load, maximum, store
from nlfk.compiled.spatial import PITCH, ROLL, unit
from nlfk.conventions import Floats, Status
from nlfk.dynamics import records
from nlfk.dynamics.motion import acceleration
from nlfk.dynamics.records import Scheme, System
from nlfk.pressure.waterline import all_above

SCHEMES = {
    "rk4": Scheme(np.array([0.0, 1, 1, 2]), np.array([1, 2, 2, 1]) / 6),
    "rk2": Scheme(np.array([0.0, 2]), np.array([0.5, 0.5])),  # Heun's
}
OK, CAPSIZED, DIVERGED = int(Status.OK), int(Status.CAPSIZED), int(Status.DIVERGED)


def smooth_step(share: Any) -> Any:
    """The start-up ramp: from 0 to 1 as the share does, with two continuous derivatives."""
    return share**3 * (10 - 15 * share + 6 * share**2)


_smooth_step = inlined(smooth_step)


@inlined
def _ramp(elapsed: float, duration: float) -> float:
    return 1.0 if elapsed >= duration else _smooth_step(elapsed / duration)


@inlined
def _status(model: Record, position: Lanes, rate: Lanes) -> int:
    """Written so that a NaN fails the test."""
    if not all_above(model.largest_motion - maximum(position, -position) + 0 * rate, 0.0):
        return DIVERGED
    if model.kind == records.NLFK:
        _, cosines = sin_cos(position)
        if lane(cosines, ROLL) * lane(cosines, PITCH) < model.least_upright:
            return CAPSIZED
    return OK


@inlined
def _advance_modes(modes: Records, weight: float, reach: float, stage: int, last: bool) -> None:
    for index in range(len(modes)):
        block = modes[index]
        for part in range(2):
            state, slope = load(block.state[part]), load(block.slope[part])
            summed = (load(block.next[part]) if stage else state) + weight * slope
            store(block.state[part] if last else block.next[part], summed)
            store(block.trial[part], summed if last else state + reach * slope)


@kernel
def advance(
    system: System,
    scheme: Scheme,
    forcing: Floats,
    step: float,
    elapsed: float,
    ramp_time: float,
    history: Floats,
) -> tuple[int, int]:
    """Fill the history, a row a step, starting with the present state and ending on the new one.

    The forcing table has a row for each half step, and is read round and round. Returns the number
    of rows that were filled, and the status.
    """
    model = system.models[0]
    position, rate = load(model.position), load(model.rate)
    itemise = history.shape[1] > records.FORCES_COLUMN
    stages, row = len(scheme.weights), 0
    for number in range(len(history)):
        status = _status(model, position, rate)
        if status != OK:
            return number, status
        trial_position, trial_rate = position, rate
        next_position, next_rate = position, rate
        for stage in range(stages):
            half_steps = scheme.half_steps[stage]
            sample = row + int(half_steps)
            slope = acceleration(
                system,
                trial_position,
                trial_rate,
                forcing[sample if sample < len(forcing) else sample - len(forcing)],
                _ramp(elapsed + (number + 0.5 * half_steps) * step, ramp_time),
                itemise and stage == 0,
            )
            if stage == 0:
                _record(model, position, rate, history[number], itemise)
                if number == len(history) - 1:
                    break
            last = stage == stages - 1
            weight = step * scheme.weights[stage]
            reach = 0.0 if last else 0.5 * step * scheme.half_steps[stage + 1]
            next_position += weight * trial_rate
            next_rate += weight * slope
            trial_position, trial_rate = position + reach * trial_rate, rate + reach * slope
            _advance_modes(system.modes, weight, reach, stage, last)
        position, rate = next_position, next_rate
        row = row + 2 if row + 2 < len(forcing) else row + 2 - len(forcing)
    store(model.position, position)
    store(model.rate, rate)
    return len(history), OK


@inlined
def _record(model: Record, position: Lanes, rate: Lanes, row: Floats, itemise: bool) -> None:
    spare = unit(WIDTH - 1)
    store(row[records.POSITION_COLUMN :], position + model.pto_force * spare)
    store(row[records.RATE_COLUMN :], rate - model.pto_force * model.pto_velocity * spare)
    if itemise:
        for index in range(len(model.forces)):
            store(row[records.FORCES_COLUMN + WIDTH * index :], load(model.forces[index]))
