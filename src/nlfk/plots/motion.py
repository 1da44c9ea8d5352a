"""Time traces of simulated runs."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.figure import Figure

from nlfk.plots.style import WIDTH, model_line, plain, power_unit, shown_unit


def plot_runs(runs: Mapping[str, xr.Dataset], title: str = "") -> Figure:
    """Elevation, each DoF and absorbed power, for results of `simulate` by model."""
    first = next(iter(runs.values()))
    dofs = list(first["dof"].values)
    rows = len(dofs) + 2
    figure, axes = plt.subplots(
        rows, sharex=True, figsize=(WIDTH, 0.6 + 1.25 * rows), layout="constrained"
    )
    axes[0].plot(first["time"], first["elevation"], color="black", linewidth=1)
    axes[0].set_ylabel("Elevation (m)")
    factor, unit = power_unit(max(float(run["power"].fillna(0).max()) for run in runs.values()))
    for model, run in runs.items():
        style = model_line(model) | {"linewidth": 1.1}
        for axis, dof in zip(axes[1:], dofs, strict=False):
            scale, dof_unit = shown_unit(dof)
            axis.plot(run["time"], scale * run["position"].sel(dof=dof), **style)
            axis.set_ylabel(f"{dof} ({dof_unit})")
        axes[-1].plot(run["time"], factor * run["power"], **style)
    axes[-1].set(xlabel="Time (s)", ylabel=f"Power ({unit})", xlim=first["time"].values[[0, -1]])
    figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.align_ylabels()
    axes[0].set_title(plain(title))
    return figure
