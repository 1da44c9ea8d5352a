"""Print one table from one run, and plot error against cost. Run it on an idle machine."""

import argparse
import os
import platform
from collections.abc import Iterator

import matplotlib.pyplot as plt
import pandas as pd
from llvmlite.binding import get_host_cpu_name
from threadpoolctl import threadpool_limits

from benchmarks import (
    bodies,
    control,
    controllers,
    directions,
    loads,
    meshes,
    moorings,
    release,
    scaling,
    seas,
    trajectories,
)
from benchmarks.timing import REPOSITORY, Row
from nlfk.plots.style import COLORS, WIDTH, use_style
from nlfk.simulation.warm import compile_kernels

FOLDER = REPOSITORY / "results" / "benchmarks"


def load_rows() -> Iterator[Row]:
    cases = [(list(loads.prismatic_trials()), 300), (list(loads.six_dof_trials()), 1000)]
    use_style()
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 4.2), sharey=True)
    for axis, (trials, target) in zip(axes, cases, strict=True):
        yield from loads.rows(trials, target)
        for color, (method, group) in zip(
            COLORS, pd.DataFrame(trials).groupby("method", sort=False), strict=False
        ):
            axis.loglog(group["seconds"], group["error"], "o", color=color, label=method)
        axis.axhline(loads.ACCURACY, color="grey", linestyle="--", label="Accuracy compared at")
        axis.set_title(trials[0].case, fontsize=9)
        axis.set_xlabel("Time of the whole simulation (s)")
    axes[0].set_ylabel("Largest load error, over the load scale")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(FOLDER / "error_against_cost.png", dpi=130)


PARTS = {
    "loads": load_rows,
    "release": release.rows,
    "meshes": meshes.rows,
    "bodies": bodies.rows,
    "seas": seas.rows,
    "scaling": scaling.rows,
    "control": control.rows,
    "directions": directions.rows,
    "moorings": moorings.rows,
    "controllers": controllers.rows,
    "trajectories": trajectories.rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parts = parser.parse_args().only
    FOLDER.mkdir(parents=True, exist_ok=True)
    compile_kernels()
    with threadpool_limits(1):
        table = pd.DataFrame([row for part in parts for row in PARTS[part]()])
    table["met"] = table["met"].map({True: "yes", False: "MISSED"}).fillna("")
    table.to_csv(FOLDER / "table.csv", index=False)
    table["case"] = table["case"].mask(table["case"] == table["case"].shift(), "")
    print(f"{os.cpu_count()} cores of {get_host_cpu_name()}, Python {platform.python_version()}\n")
    for cells in (table.columns.str.capitalize(), ["---"] * table.shape[1], *table.values):
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
