"""Annual energy and capture width, from a power matrix and a site's sea states."""

from itertools import product

import numpy as np
import xarray as xr

from nlfk.config.grid import cell_edges
from nlfk.config.seas import Site
from nlfk.conventions import Floats, Status, described
from nlfk.sites.parameters import over_peak_period
from nlfk.sites.read import read_site

HOURS_PER_YEAR = 8766.0
FATES = ("counted", "outside", "failed")


def site_energy(matrix: xr.Dataset, site: Site) -> xr.Dataset:
    """`annual_energy` at a site of the study, in the matrix's own water."""
    water = matrix.attrs
    climate = read_site(
        site.files,
        period=site.period,
        position_deg=site.position_deg,
        sheet=site.sheet,
        gamma=water["gamma"],
        depth=site.depth or water["water_depth"],
        rho=water["rho"],
        g=water["g"],
    )
    origin = "illustrative" if site.illustrative else "simulated"
    return annual_energy(matrix, climate).assign_attrs(device=water["device"], origin=origin)


def annual_energy(matrix: xr.Dataset, site: xr.Dataset) -> xr.Dataset:
    """What each model yields at the site, and how much of the site the matrix leaves out.

    Power over Hm0 squared, which a linear device holds constant, is interpolated between the
    cells that have a value. A sea outside the matrix or in a failed cell yields nothing.
    """
    kind, gamma = matrix.attrs["period_kind"], matrix.attrs["gamma"]
    heights, share, flux = (site[n].values for n in ("significant_height", "share", "energy_flux"))
    periods = site["energy_period"].values * over_peak_period(kind, gamma)
    periods = periods / over_peak_period("Te", gamma)
    axes = matrix["period"].values, matrix["height"].values
    column, row = _cell_of(periods, axes[0]), _cell_of(heights, axes[1])
    inside = (column >= 0) & (row >= 0)
    mean_flux = float(share @ flux)

    valid = (matrix["status"] == Status.OK).transpose("model", "period", "height").values
    counted = valid[:, column, row] & inside
    fates = np.stack(np.broadcast_arrays(counted, ~inside, inside & ~counted), axis=1)

    # The weight of each cell's power in the mean, so that every seed gives its own annual mean.
    weights = np.zeros(valid.shape)
    corners = list(product(_neighbours(periods, axes[0]), _neighbours(heights, axes[1])))
    for model, (ok, used) in enumerate(zip(valid, counted, strict=True)):
        parts = [(i[used], j[used], (a * b * ok[i, j])[used]) for (i, a), (j, b) in corners]
        scale = (share * heights**2)[used] / sum(part for _, _, part in parts)
        for i, j, part in parts:
            np.add.at(weights[model], (i, j), part * scale / axes[1][j] ** 2)
    by_seed = matrix["seed_power"].transpose("model", "period", "height", "seed").fillna(0).values
    contributions = weights[..., None] * by_seed
    powers = contributions.sum(axis=(1, 2))
    power = powers.mean(axis=1)
    error = powers.std(axis=1, ddof=1) / np.sqrt(powers.shape[1])

    occurrence = np.zeros(valid.shape[1:])
    np.add.at(occurrence, (column[inside], row[inside]), share[inside])
    joules = HOURS_PER_YEAR * 3600
    per_flux = 1 / mean_flux if mean_flux > 0 else np.nan
    variables = {
        "mean_power": ("model", power, described("mean absorbed power over the year", "W")),
        "annual_energy": ("model", power * joules, described("energy absorbed in a year", "J")),
        "annual_energy_error": (
            "model",
            error * joules,
            described("standard error of the annual energy, over the seeds", "J"),
        ),
        "capture_width": (
            "model",
            power * per_flux,
            described("mean power over the site's mean energy flux", "m"),
        ),
        "energy_flux": ((), mean_flux, described("mean wave power per metre of crest", "W/m")),
        "time_share": (("model", "fate"), fates @ share, described("share of the hours", "1")),
        "energy_share": (
            ("model", "fate"),
            fates @ (share * flux) * per_flux,
            described("share of the wave energy", "1"),
        ),
        "occurrence": (("period", "height"), occurrence, described("share of the hours", "1")),
    }
    coordinates = {name: matrix[name].variable for name in ("model", "period", "height")}
    fate = ("fate", list(FATES), described("where a sea state falls", "1"))
    return xr.Dataset(variables, coords={**coordinates, "fate": fate}, attrs=site.attrs)


def _cell_of(values: Floats, centers: Floats) -> np.ndarray:
    """The index of the cell that holds each value; -1 outside the axis."""
    edges = cell_edges(centers)
    index = np.searchsorted(edges, values, side="right") - 1
    index[np.isclose(values, edges[-1])] = len(centers) - 1
    return np.where(index < len(centers), index, -1)


def _neighbours(values: Floats, centers: Floats) -> list[tuple[np.ndarray, Floats]]:
    """The centres on either side of each value and their weights, held level beyond the ends."""
    place = np.interp(np.nan_to_num(values), centers, np.arange(len(centers)))
    below = place.astype(int)
    return [(below, below + 1 - place), (np.minimum(below + 1, len(centers) - 1), place - below)]
