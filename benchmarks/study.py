"""The default study from a cold cache, as last committed and in the first release."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.release import RELEASE, unpack
from benchmarks.timing import Row, duration

# The surge of the six-DoF buoy moves its diffraction, which that of the first release did not.
COMPARED = ("sweeps/iswec_like", "control/iswec_like", "control/iswec_like_gyro", "seas/iswec_like")


def _seconds(commit: str, tree: Path) -> float:
    unpack(commit, tree)
    own = {"PYTHONPATH": str(tree / "src"), "NLFK_CACHE_DIR": str(tree / "cache")}
    variables = {name: value for name, value in os.environ.items() if not name.startswith("NLFK_")}
    variables["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), variables["PATH"]])
    start, command = time.perf_counter(), [sys.executable, "-m", "snakemake", "--cores", "2"]
    done = subprocess.run(command, cwd=tree, env=variables | own, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"The study of {commit} failed:\n{done.stderr[-3000:]}")
    return time.perf_counter() - start


def _powers(tree: Path, name: str) -> np.ndarray:
    result = xr.load_dataset(tree / "results" / f"{name}.nc").sel(model="nlfk")
    if "gains" in result.dims:
        result = result.sel(gains="optimal")
    power = result["mean_power"]
    # A hull with no PTO absorbs nothing.
    return (power if power.max() > 0 else result["amplitude"]).values


def rows() -> Iterator[Row]:
    case = "The default study, cold cache, 2 cores"
    if not (find_spec("papermill") and find_spec("ipykernel")):
        yield Row(case, RELEASE, "", result="skipped: it needs pip install papermill ipykernel")
        return
    with tempfile.TemporaryDirectory() as folder:
        trees = Path(folder, "now"), Path(folder, "before")
        # Ours runs first and last, since a shared machine's speed drifts.
        first, before = map(_seconds, ("HEAD", RELEASE), trees)
        last = _seconds("HEAD", Path(folder, "again"))
        times = f"{duration(first)} and {duration(last)}, {duration(before)}"
        ratio = f"{2 * before / (first + last):.1f} times quicker"
        yield Row(case, f"Against {RELEASE}", times, "", ratio)
        counts = [len([*tree.glob("results/report/*/*.pdf")]) for tree in trees]
        yield Row(case, "Figures", "", "", "{} and {}".format(*counts))
        for name in COMPARED:
            new, old = (_powers(tree, name) for tree in trees)
            lost = (np.isnan(new) != np.isnan(old)).sum()
            error = f"{np.nanmax(np.abs(new / old - 1)):.0e}"
            yield Row(case, name, "", error, f"{lost} of {new.size} values are in only one")
        tables = (pd.read_csv(tree / "results/timings.csv", index_col="rule") for tree in trees)
        totals = pd.concat([table["total (s)"] for table in tables], axis=1)
        for rule, seconds in totals.iterrows():
            yield Row(case, f"Jobs of {rule}", "{:.1f} s, {:.1f} s".format(*seconds))
