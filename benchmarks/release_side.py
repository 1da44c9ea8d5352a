"""One side of `release.py`: run each case that is asked for, with whichever nlfk is on the path."""

import json
import sys
import time
import warnings
from functools import cache

import nlfk

load = cache(nlfk.load_device)


def answer(name: str, model: str, kind: str) -> tuple[float, list[float]]:
    """The processor time (s) of one run, and some of its positions."""
    device = load(f"config/devices/{name}.yaml")
    period = 8.0 if device.hull.size > 2 else 1.0
    height = period**2 / 100
    wave = nlfk.RegularWave(height, period, device.depth)
    if kind == "sea":
        wave = nlfk.IrregularWave.jonswap(height, period, seed=1, depth=device.depth)
    start = time.process_time()
    if kind == "steady":
        values = nlfk.steady_response(device, wave, model=model)["last_peak"].values
    else:
        run = nlfk.simulate(device, wave, duration=50 * period, model=model, dt=period / 80)
        values = run["position"].values[::400]
    return time.process_time() - start, values.ravel().tolist()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        print(json.dumps(answer(*line.split())), flush=True)
