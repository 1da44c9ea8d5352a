"""What three static mooring lines add to a step in six DoFs."""

import math
import time
from collections.abc import Iterator

import nlfk
from benchmarks.timing import REPOSITORY, Row, duration
from nlfk.simulation.statistics import sea_statistics

STEP, STEPS, REPEATS = 0.05, 10_000, 7
START = {"Sway": 0.5, "Roll": 0.05, "Yaw": 0.05}  # so that all six DoFs move
WIRE = {"length": 112, "mass_per_length": 12, "diameter": 0.05, "axial_stiffness": 2e8}


def rows() -> Iterator[Row]:
    free = nlfk.load_device(REPOSITORY / "config/devices/corpower_like.yaml")
    lines = [
        {
            "anchor": [100 * math.cos(heading), 100 * math.sin(heading), -50],
            "fairlead": [math.cos(heading), math.sin(heading), -8],
            "segments": [WIRE],
        }
        for heading in (math.pi, math.pi / 3, -math.pi / 3)
    ]
    devices = free, free.with_changes({"forces": {"mooring_lines": lines}})
    regular = nlfk.RegularWave(1, 8)
    cases = {
        "a regular wave": (regular, START),
        "a sea": (nlfk.IrregularWave.jonswap(1, 8, components=100), START),
        "the plane of a regular wave": (regular, None),
    }
    for name, (wave, initial) in cases.items():
        times = [math.inf, math.inf]
        for _ in range(REPEATS):
            for number, device in enumerate(devices):
                start = time.process_time()
                run = sea_statistics(device, wave, duration=STEPS * STEP, dt=STEP, initial=initial)
                times[number] = min(times[number], (time.process_time() - start) / STEPS)
                if run.status:
                    raise RuntimeError(f"The run ended as {run.status.label}.")
        added = times[1] / times[0] - 1
        yield Row(
            f"corpower_like, a step in {name}",
            "three static lines against none",
            f"{duration(times[1])}, {duration(times[0])}",
            result=f"{added:+.0%}",
        )
