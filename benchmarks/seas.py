"""A run in a sea against one in a regular wave, and memory against duration."""

import json
import tracemalloc
from collections.abc import Iterator

import numpy as np

import nlfk
from benchmarks.release import RELEASE, both_sides, in_turns
from benchmarks.timing import REPOSITORY, Row, duration
from nlfk.simulation.statistics import sea_statistics

DURATION, REPEATS = 1800, 5
CASES = {
    "iswec_like": ("iswec_like", {}),
    "corpower_like, in the plane of the waves": ("corpower_like", {}),
    "corpower_like, rolling": ("corpower_like", {"Roll": 0.01}),
}


def rows() -> Iterator[Row]:
    with both_sides() as sides:
        for label, (name, initial) in CASES.items():
            seconds, last = {}, {}
            for count in [1, 500, 2000] * REPEATS:
                case = "long_run", name, count, DURATION, json.dumps(initial)
                last[count] = in_turns(sides, *case, repeats=1)
                seconds[count] = np.minimum(seconds.get(count, np.inf), last[count].seconds)
            for count, (now, before) in seconds.items():
                ratios = seconds[count] / seconds[1]
                yield Row(
                    f"{label}, {DURATION} s",
                    f"{count} components, against {RELEASE}" if count > 1 else "A regular wave",
                    f"{duration(now)}, {duration(before)}",
                    last[count].difference,
                    "{:.1f} and {:.1f} times the regular wave".format(*ratios) * (count > 1),
                )

    device = nlfk.load_device(REPOSITORY / "config/devices/corpower_like.yaml")
    sea, peaks = nlfk.IrregularWave.jonswap(2, 8), []
    for hours in (0.01, 1, 10):  # the first fills the caches
        tracemalloc.start()
        sea_statistics(device, sea, duration=3600 * hours, dt=0.1)
        peaks.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()
    yield Row("Memory of statistics", "1 hour and 10", "", "", ", ".join(peaks[1:]))
