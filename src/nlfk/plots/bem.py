"""BEM coefficients beside their radiation fit, with the points that the checks left out."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nlfk.bem.checks import usable_frequencies
from nlfk.bem.dataset import (
    DIFFRACTION,
    EXCITATION,
    FROUDE_KRYLOV,
    complete_dofs,
    labels,
    split_label,
)
from nlfk.bem.strength import radiating_dofs
from nlfk.conventions import ANGULAR_DOFS, Floats
from nlfk.plots.legend import shared_legend
from nlfk.plots.style import COLORS, WIDTH, plain
from nlfk.radiation.fit import fitted_coefficients

MAX_ROWS = 12
FORCE_LINES = {
    EXCITATION: {"label": "Excitation", "color": "black"},
    FROUDE_KRYLOV: {"label": "Froude-Krylov", "color": COLORS[2], "linestyle": "--"},
    DIFFRACTION: {"label": "Diffraction", "color": COLORS[3], "linestyle": ":"},
}


def plot_coefficients(
    bem: xr.Dataset, fit: xr.Dataset | None = None, dofs: Sequence[str] | None = None
) -> Figure:
    """Added mass, damping and wave force, one row for each DoF that makes waves.

    Forces are those of the heading nearest to 0.
    """
    fitted = [] if fit is None else labels(fit, "radiating_dof")
    wanted = list(dofs or fitted or complete_dofs(bem))
    loud = radiating_dofs(bem)
    shown = ([dof for dof in wanted if dof in loud] or wanted)[:MAX_ROWS]
    if "wave_direction" in bem.dims:
        bem = bem.isel(wave_direction=np.cos(bem.wave_direction.values).argmax())
    omega = bem.omega.values
    waves = (omega > 0) & np.isfinite(omega)
    columns = 3 if EXCITATION in bem else 2
    figure, grid = plt.subplots(
        len(shown),
        columns,
        figsize=(WIDTH, 0.9 + 1.65 * len(shown)),
        sharex=True,
        squeeze=False,
        layout="constrained",
    )
    for row, dof in zip(grid, shown, strict=True):
        own = bem.sel(influenced_dof=dof, radiating_dof=dof).isel(omega=waves)
        together = [dof] if fit is None or dof not in fitted else _block(fit, dof)
        usable = usable_frequencies(bem, together)[waves]
        for axes, name in zip(row, ("added_mass", "radiation_damping"), strict=False):
            _draw_data(axes, omega[waves], own[name].values, usable)
        if fit is not None and dof in fitted:
            _draw_fit(row[:2], fit, fitted.index(dof), omega[waves])
        for name in filter(bem.__contains__, FORCE_LINES):
            sound = np.where(usable, np.abs(own[name].values), np.nan)
            row[2].plot(omega[waves], sound, linewidth=1.1, **FORCE_LINES[name])
        turns = split_label(dof)[1] in ANGULAR_DOFS
        units = ("kg m²", "N m s", "N m/m") if turns else ("kg", "N s/m", "N/m")
        for axes, unit in zip(row, units, strict=False):
            axes.set_ylabel(unit)
            axes.ticklabel_format(axis="y", scilimits=(-2, 4), useOffset=False)
        row[0].set_ylabel(f"{plain(dof.replace('__', ' '))}\n{units[0]}")
    for axes, title in zip(grid[0], ("Added mass", "Damping", "Wave force"), strict=False):
        axes.set_title(title)
    for axes in grid[-1]:
        axes.set_xlabel("Frequency (rad/s)")
    shared_legend(figure)
    return figure


def _block(fit: xr.Dataset, dof: str) -> list[str]:
    """The DoFs that were fitted together with this one, on the same frequencies."""
    same = fit["block"] == fit["block"].sel(influenced_dof=dof)
    return [str(name) for name in fit.influenced_dof.values[same.values]]


def _draw_data(axes: Axes, omega: Floats, values: Floats, usable: np.ndarray) -> None:
    size = 2.5 if len(omega) > 100 else 4
    axes.plot(omega[usable], values[usable], ".", color=COLORS[0], markersize=size, label="BEM")
    if usable.all() or not usable.any():
        return
    # A spike would flatten the curve, so marks beyond the usable range sit on its edge.
    low, high = values[usable].min(), values[usable].max()
    low, high = low - 0.15 * (high - low), high + 0.15 * (high - low)
    marks = np.nan_to_num(values[~usable], nan=low).clip(low, high)
    axes.plot(omega[~usable], marks, "x", color="darkred", ms=3, mew=0.7, label="Left out")


def _draw_fit(pair: Sequence[Axes], fit: xr.Dataset, index: int, omega: Floats) -> None:
    fine = np.linspace(omega[0], omega[-1], 600)
    matched = fit["matched_frequency"].values[index]
    matched = matched[matched > 0]
    curves, points = fitted_coefficients(fit, fine), fitted_coefficients(fit, matched)
    top = fit["band"].values[index, 1]
    for axes, curve, exact in zip(pair, curves, points, strict=True):
        axes.plot(fine, curve[:, index, index], color=COLORS[4], linewidth=1.2, label="Fit")
        axes.plot(
            matched, exact[:, index, index], "ko", ms=4.5, mfc="none", label="Matched exactly"
        )
        if top < 0.99 * omega[-1]:
            axes.axvspan(top, omega[-1], color="0.92", zorder=0, label="Above the fitted band")
