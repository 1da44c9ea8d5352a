"""One side of a comparison: run each case that is asked for, with whichever nlfk is on the path."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import nlfk

Timed = Callable[[], Any]


@cache
def load(name: str) -> Any:
    return nlfk.load_device(f"config/devices/{name}.yaml")


def motion(name: str, model: str, kind: str) -> Timed:
    device = load(name)
    period = 8.0 if device.hull.size > 2 else 1.0
    height = period**2 / 100
    wave = nlfk.RegularWave(height, period, device.depth)
    if kind == "sea":
        wave = nlfk.IrregularWave.jonswap(height, period, seed=1, depth=device.depth)
    if kind == "steady":
        return lambda: nlfk.steady_response(device, wave, model=model)["last_peak"].values
    options = {"duration": 50 * period, "model": model, "dt": period / 80}
    return lambda: nlfk.simulate(device, wave, **options)["position"].values[::37]


def long_run(name: str, components: str, duration: str, initial: str) -> Timed:
    """In a wave of 2 m and 8 s, or a sea of that height and peak period."""
    device, wave = load(name), nlfk.RegularWave(2, 8)
    if int(components) > 1:
        wave = nlfk.IrregularWave.jonswap(2, 8, components=int(components))
    options = {"duration": float(duration), "dt": 0.1, "initial": json.loads(initial)}
    return lambda: nlfk.simulate(device, wave, **options)["position"].values[::37]


def gains(name: str, height: str, period: str, limits: str) -> Timed:
    device, wave = load(name), nlfk.RegularWave(float(height), float(period))
    return lambda: nlfk.optimize_pto(device, wave, limits=json.loads(limits))["mean_power"].values


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        case, *arguments = line.rstrip("\n").split("\t")
        timed = {"motion": motion, "long_run": long_run, "gains": gains}[case](*arguments)
        start = time.process_time()
        values = timed()
        print(json.dumps([time.process_time() - start, values.ravel().tolist()]), flush=True)
