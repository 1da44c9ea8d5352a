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
    target: str = ""
    met: bool | None = None


def fastest(action: Callable[[], object], repeats: int = 7) -> float:
    """The least wall time (s) of several calls, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def duration(seconds: float) -> str:
    factor, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "us")
    return f"{factor * seconds:.3g} {unit}"
