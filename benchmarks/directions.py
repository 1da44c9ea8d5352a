"""The cost of a spread sea against a long-crested one, set-up included."""

import math
from collections.abc import Iterator
from functools import partial

import nlfk
from benchmarks.timing import REPOSITORY, Row, duration, interleaved
from nlfk.simulation.statistics import sea_statistics

STEP, DURATION, REPEATS = 0.1, 1200, 3
BARGE = {
    "hull": {"shape": "section", "points": [[-6, -2], [6, -2], [6, 2], [-6, 2]], "width": 6},
    "center_of_gravity": [0, 0, -0.8],
    "inertia": [6e5, 1.9e6, 2.2e6],
    "dofs": ["Heave", "Roll", "Pitch"],
    "forces": {"linear_drag": {"Roll": 5e5, "Pitch": 5e5}},
    "bem": {"solver": "solve", "panels": 400},
}


def rows() -> Iterator[Row]:
    buoy = nlfk.load_device(REPOSITORY / "config/devices/corpower_like.yaml")
    sea = partial(nlfk.IrregularWave.jonswap, 1, 8)
    waves = {"along x": sea(), "at 30 degrees": sea(direction=math.pi / 6)}
    waves["spread"] = sea(direction=math.pi / 6, spreading=10)
    for name, device in {"corpower_like": buoy, "A prism": nlfk.load_device(BARGE)}.items():
        run = partial(sea_statistics, device, duration=DURATION, dt=STEP)
        least = interleaved(*(partial(run, wave) for wave in waves.values()), repeats=REPEATS)
        times = dict(zip(waves, least, strict=True))
        for key in ("along x", "at 30 degrees"):
            ratio = times["spread"] / times[key]
            yield Row(
                f"{name}, {DURATION} s of Tp 8 s",
                f"Spread (s = 10) against long-crested {key}",
                f"{duration(times['spread'])}, {duration(times[key])}",
                result=f"{ratio:.2g}x",
            )
