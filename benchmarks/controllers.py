"""What a user's law costs beside the built-in damper, and what a step from Python costs."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import nlfk
from benchmarks.timing import REPOSITORY, Row, duration
from nlfk.conventions import Floats
from nlfk.simulation.law_compiler import LawState
from nlfk.simulation.statistics import sea_statistics

DAMPING, STEP, STEPS = 2e5, 0.05, 4000
LAW_TARGET, STEP_TARGET = 1.5, 20e-6


def damper(time: float, state: LawState, memory: Floats) -> float:
    return -DAMPING * state.speed


def interleaved(*actions: Callable[[], object], repeats: int = 9) -> list[float]:
    """The least processor time (s) of each action, taken in turns."""
    least = [float("inf")] * len(actions)
    for _ in range(repeats):
        for number, action in enumerate(actions):
            start = time.process_time()
            action()
            least[number] = min(least[number], time.process_time() - start)
    return least


def stepped(simulation: nlfk.Simulation) -> None:
    state = simulation.reset()
    for _ in range(STEPS):
        state = simulation.step(-DAMPING * state.velocity[0])


def rows() -> Iterator[Row]:
    device = nlfk.load_device(REPOSITORY / "config/devices/oes_sphere.yaml")
    waves = {"a regular wave": nlfk.RegularWave(1, 8), "a sea": nlfk.IrregularWave.jonswap(2, 8)}
    gains = nlfk.Pto(0, DAMPING)
    # In a sea, NLFK's own step is so long that the differences would be lost in its scatter.
    for model, names in (("linear", list(waves)), ("nlfk", ["a regular wave"])):
        for name in names:
            wave = waves[name]
            case = f"oes_sphere, {model}, in {name}"
            run = partial(
                sea_statistics, device, wave, duration=5 * STEPS * STEP, dt=STEP, model=model
            )
            simulation = nlfk.Simulation(device, wave, dt=STEP, model=model)
            own, law, python = interleaved(
                partial(run, pto=gains), partial(run, pto=damper), partial(stepped, simulation)
            )
            times, ratio = f"{duration(law)}, {duration(own)}", law / own
            method, target = "A damper as a law, against built in", f"at most {LAW_TARGET}x"
            yield Row(case, method, times, "", f"{ratio:.2f}x", target, ratio <= LAW_TARGET)
            step, kernel = python / STEPS, own / (5 * STEPS)
            times, extra = f"{duration(step)}, {duration(kernel)}", step - kernel
            method, target = (
                "A step from Python, beyond a compiled one",
                f"under {duration(STEP_TARGET)}",
            )
            yield Row(case, method, times, "", duration(extra), target, extra < STEP_TARGET)
