"""The cost of a step against the number of wave components, and memory against duration."""

import tracemalloc
from collections.abc import Iterator

import nlfk
from benchmarks.timing import REPOSITORY, Row, duration, fastest
from nlfk.simulation.statistics import sea_statistics

STEP, STEPS = 0.1, 36_000  # an hour


def rows() -> Iterator[Row]:
    waves = {"regular": nlfk.RegularWave(2, 8)}
    waves |= {count: nlfk.IrregularWave.jonswap(2, 8, components=count) for count in (100, 1000)}
    for name in ("iswec_like", "corpower_like"):
        device = nlfk.load_device(REPOSITORY / f"config/devices/{name}.yaml")

        def run(wave: object, steps: int = STEPS, device: object = device) -> None:
            sea_statistics(device, wave, duration=steps * STEP, dt=STEP)

        times = {key: fastest(lambda w=wave: run(w), 3) / STEPS for key, wave in waves.items()}
        case = f"{name}, a step in a sea of Tp 8 s, Hs 2 m"
        for key, label, target in ((100, "100 components", 2), ("regular", "a regular wave", 20)):
            ratio = times[1000] / times[key]
            time = f"{duration(times[1000])}, {duration(times[key])}"
            method = f"1000 components against {label}"
            yield Row(
                case, method, time, "", f"{ratio:.2g}x", f"at most {target}x", ratio <= target
            )

    peaks = []
    for steps in (STEPS, 10 * STEPS):
        tracemalloc.start()
        run(waves[100], steps)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    result, flat = f"{peaks[1]:.1f} MB, {peaks[0]:.1f} MB", peaks[1] < 1.25 * peaks[0]
    yield Row("Memory of statistics", "10 hours against 1", "", "", result, "no growth", flat)
