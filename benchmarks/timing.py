"""How everything here is timed and reported."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

REPOSITORY = Path(__file__).parents[1]


class Row(NamedTuple):
    """One line of the table."""

    case: str
    method: str
    time: str
    error: str = ""
    result: str = ""


def fastest(action: Callable[[], object], repeats: int = 7) -> float:
    """The least wall time (s) of several calls, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def interleaved(*actions: Callable[[], object], repeats: int = 9) -> list[float]:
    """The least processor time (s) of each action, taken in turns."""
    least = [float("inf")] * len(actions)
    for _ in range(repeats):
        for number, action in enumerate(actions):
            start = time.process_time()
            action()
            least[number] = min(least[number], time.process_time() - start)
    return least


def duration(seconds: float) -> str:
    factor, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "us")
    return f"{factor * seconds:.3g} {unit}"
