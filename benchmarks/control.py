"""The PTO search against a grid of gains. `python -m benchmarks.control` prints each cell."""

import math
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.timing import REPOSITORY, Row, duration
from nlfk import Pto, RegularWave, load_device, simulate
from nlfk.config.control import Control
from nlfk.config.grid import axis_values
from nlfk.config.study import read_study
from nlfk.control.gains import conjugate_gains
from nlfk.control.optimize import optimize_gains
from nlfk.devices.device import Device
from nlfk.simulation.steady import settle
from nlfk.studies.control_map import control_map, gain_grid
from nlfk.studies.sweep import steepness

CELLS = 12
GRID_POINTS = 40


def sample_waves(device: Device, control: Control) -> list[RegularWave]:
    """Cells spread over the map, from its gentlest wave to its steepest."""
    periods, heights = (
        np.array(axis_values(control.periods)),
        np.array(axis_values(control.heights)),
    )
    slopes = steepness(periods, heights, device.depth, device.g).ravel()
    order = [cell for cell in np.argsort(slopes) if slopes[cell] <= (control.max_steepness or 1)]
    chosen = [order[int(place)] for place in np.linspace(0, len(order) - 1, CELLS)]
    cells = sorted(divmod(cell, len(heights)) for cell in chosen)
    return [RegularWave(heights[j], periods[i], depth=device.depth) for i, j in cells]


def compare(device: Device, control: Control, wave: RegularWave) -> dict[str, float]:
    """One cell's NLFK optimum against a grid of gains, conjugate gains and a finer, longer run."""
    period, options = float(wave.periods[0]), control.limits.options()
    limits = np.array([control.limits.peaks.get(dof, math.inf) for dof in device.dofs])

    def feasible_power(pto: Pto) -> float:
        run = settle(device, wave, pto=pto)
        return run.mean_power if (run.peak <= limits).all() else math.nan

    linear = optimize_gains(device, wave, model="linear", **options)
    start = time.process_time()
    found = optimize_gains(device, wave, **options)
    searched = time.process_time()
    springs, dampers = gain_grid([*linear.gains, *found.gains], period, GRID_POINTS)
    best = np.nanmax([feasible_power(Pto(k, b)) for k in springs for b in dampers])
    gridded = time.process_time()

    usual = simulate(device, wave, duration=period, pto=found.gains).time.values
    fine = simulate(device, wave, duration=300 * period, pto=found.gains, dt=np.diff(usual)[0] / 2)
    peaks = np.abs(fine.position.sel(time=slice(288 * period, None))).max("time").values
    power = found.response.mean_power
    return {
        "period (s)": period,
        "height (m)": 2 * wave.amplitudes[0],
        "simulations": found.simulations,
        "seconds": searched - start,
        "grid's time over search's": (gridded - searched) / (searched - start),
        "power over grid's": power / best,
        "over conjugate": power / feasible_power(conjugate_gains(device, period)),
        "peak over limit, half step": (peaks / limits).max(),
    }


def comparisons() -> Iterator[tuple[str, Device, Control, pd.DataFrame]]:
    """Each entry under `control` in the study, with a table of its sample cells."""
    study = read_study([REPOSITORY / "config/config.yaml"])
    for name, control in study.control.items():
        if control is not None:
            device = load_device(REPOSITORY / study.device_file(control.device))
            waves = sample_waves(device, control)
            settle(device, waves[0])  # loads the compiled kernels
            yield name, device, control, pd.DataFrame([compare(device, control, w) for w in waves])


def rows() -> Iterator[Row]:
    """The search against the grid, and the whole maps on two workers."""
    total = 0.0
    for name, device, control, table in comparisons():
        case, least = f"PTO optimisation, {name}", table["power over grid's"].min()
        speed = table["grid's time over search's"].median()
        yield Row(
            case,
            f"NLFK, median of {len(table)} cells",
            duration(table["seconds"].median()),
            result=f"at least {least:.1%} of the best on a {GRID_POINTS} by {GRID_POINTS} grid, "
            f"{speed:.0f} times faster",
            target="99%",
            met=bool(least >= 0.99),
        )
        start = time.perf_counter()
        result = control_map(device, control, workers=2, label=name)
        seconds = time.perf_counter() - start
        total += seconds
        counts = result["simulations"].sel(model="nlfk", gains="optimal").to_series()
        counts = counts[counts > 0]
        yield Row(
            case,
            f"Map of {len(counts)} cells, both models, 2 workers",
            duration(seconds),
            result=f"median {counts.median():.0f} simulations an NLFK cell, most {counts.max()}",
            target="150",
            met=bool(counts.median() <= 150),
        )
    yield Row("PTO optimisation", "All maps", duration(total), target="240 s", met=total < 240)


if __name__ == "__main__":
    for name, _, _, table in comparisons():
        print(f"\n{name}\n{table.round(4).to_string(index=False)}")
