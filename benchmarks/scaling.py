"""How sweeps scale with workers and cells, and how quickly the commands start.

Run it alone with `python -m benchmarks.scaling`, from the repository, on an idle machine.
"""

import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from nlfk import RegularWave, load_device
from nlfk.config.grid import axis_values
from nlfk.config.study import read_study
from nlfk.config.sweep import Sweep
from nlfk.dynamics.device import Device
from nlfk.dynamics.steady import settle
from nlfk.storage import write_result
from nlfk.studies.sweep import run_sweep, steepness

STUDY = "config/config.yaml"
FIRST_SIMULATE = (
    "import nlfk; device = nlfk.load_device('config/devices/iswec_like.yaml'); "
    "nlfk.simulate(device, nlfk.RegularWave(2, 6), duration=60)"
)


class Row(NamedTuple):
    case: str
    measured: str
    target: str
    met: bool


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest wall time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def warmed(name: str) -> tuple[Device, Sweep]:
    """A sweep of the default study, with its kernels loaded and Dask imported."""
    study = read_study([STUDY])
    sweep = study.sweeps[name]
    device = load_device(study.device_file(sweep.device))
    run_sweep(device, sweep.model_copy(update={"periods": [8.0], "heights": [1.0]}))
    return device, sweep


def stored_sweep(device: Device, sweep: Sweep, workers: int) -> int:
    """Start a cluster, sweep, and write the file. Returns the bytes of the result."""
    result = run_sweep(device, sweep, workers=workers)
    with tempfile.TemporaryDirectory() as folder:
        write_result(result, Path(folder, "sweep.nc"))
    return result.nbytes


def plain_loop(device: Device, sweep: Sweep) -> None:
    """The same runs with no scheduler, and nothing kept."""
    periods, heights = np.array(axis_values(sweep.periods)), np.array(axis_values(sweep.heights))
    slopes = steepness(periods, heights, device.depth, device.g)
    with threadpool_limits(1):
        for model in sweep.models:
            for dofs in sweep.sets.values() or [device.dofs]:
                start = {dof: value for dof, value in sweep.displacement.items() if dof in dofs}
                for i, j in np.argwhere(slopes <= (sweep.max_steepness or np.inf)):
                    wave = RegularWave(heights[j], periods[i], device.depth)
                    settle(device, wave, model=model, dofs=dofs, initial=start, solver=sweep.solver)


def worker_rows() -> list[Row]:
    """The default study's sweeps on two workers, on one, and in a plain loop."""
    sweeps = [warmed(name) for name in read_study([STUDY]).sweeps]
    loop = sum(seconds(partial(plain_loop, *pair), 2) for pair in sweeps)
    one, two = (sum(seconds(partial(stored_sweep, *p, n), 2) for p in sweeps) for n in (1, 2))
    overhead, runs = 1 - loop / one, sum(sweep.runs for _, sweep in sweeps)
    return [
        Row(
            f"Default sweeps ({runs:,} runs), 2 workers against 1",
            f"{one / two:.2f} times ({two:.1f} s against {one:.1f} s)",
            "1.8 times",
            one / two >= 1.8,
        ),
        Row(
            "Scheduling and storage, on 1 worker",
            f"{overhead:.1%} (a plain loop takes {loop:.1f} s)",
            "under 10%",
            overhead < 0.1,
        ),
    ]


def _sized_sweep(factor: int) -> tuple[int, float, float, float]:
    """Runs, seconds, the process's peak memory (MB) and the size of the result (MB)."""
    device, sweep = warmed("iswec_like")
    periods = axis_values(sweep.periods)
    finer = np.linspace(periods[0], periods[-1], factor * len(periods)).tolist()
    sweep = sweep.model_copy(update={"periods": finer})
    start = time.perf_counter()
    size = stored_sweep(device, sweep, 2)
    elapsed = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return sweep.runs, elapsed, peak / (1e6 if sys.platform == "darwin" else 1e3), size / 1e6


def cell_rows() -> list[Row]:
    """The iswec_like sweep against one with ten times the periods, each in a new process."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        (few, short, low, small), (many, long, high, large) = pool.map(_sized_sweep, (1, 10))
    return [
        Row(
            f"Ten times the cells ({many:,} runs against {few:,})",
            f"{long / short:.1f} times the time ({long:.1f} s against {short:.1f} s)",
            "at most 11 times",
            long / short <= 11,
        ),
        Row(
            "Peak memory for ten times the cells",
            f"{high - low:+.0f} MB on {low:.0f} MB; the result grows by {large - small:.1f} MB",
            "only the results (taken as under 10% more)",
            high < 1.1 * low,
        ),
    ]


def start_up_rows() -> list[Row]:
    """The best of three runs of each command, with warm caches. "About" allows 20% more."""
    commands = {
        "nlfk --help": (["-m", "nlfk", "--help"], 0.5),
        "snakemake -n": (["-m", "snakemake", "-n"], 3.0),
        "First simulate in a new process": (["-c", FIRST_SIMULATE], 3.0),
    }
    rows = []
    for case, (arguments, target) in commands.items():
        run = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
        taken = seconds(run, 3)
        rows.append(Row(case, f"{taken:.2f} s", f"about {target:g} s", taken <= 1.2 * target))
    return rows


def scaling_rows() -> list[Row]:
    return worker_rows() + cell_rows() + start_up_rows()


if __name__ == "__main__":
    for row in scaling_rows():
        print(
            f"{row.case}: {row.measured} (target: {row.target}; {'met' if row.met else 'missed'})"
        )
