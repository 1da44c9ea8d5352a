"""The wave climate of a site, from a scatter table or from buoy records."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from nlfk.conventions import DENSITY, GRAVITY, Floats, described
from nlfk.errors import InputError, warn
from nlfk.sites.cells import read_rows
from nlfk.sites.ndbc import Spectra, Summaries, is_header, parse_ndbc
from nlfk.sites.scatter import Scatter, parse_scatter
from nlfk.waves.dispersion import group_velocity
from nlfk.waves.spectra import energy_over_peak_period, jonswap_density

MAX_RECORD_HOURS = 3.0  # NDBC's longest sampling interval; a longer gap is missing data
VARIABLES = {
    "significant_height": described("significant wave height Hm0", "m"),
    "energy_period": described("energy period Te", "s"),
    "energy_flux": described("wave power per metre of crest", "W/m"),
    "share": described("share of the time", "1"),
}


def read_site(
    files: Sequence[str | Path],
    *,
    period: str | None = None,
    gamma: float = 3.3,
    depth: float = math.inf,
    rho: float = DENSITY,
    g: float = GRAVITY,
) -> xr.Dataset:
    """A site's sea states along `state`, each with its share of the time.

    `files` is one scatter table, whose `period` is Te, Tp or Tz, or any number of NDBC files.
    Where a file has no spectrum, a JONSWAP shape with this `gamma` gives Te and the flux.
    """
    blocks: list[Spectra | Summaries] = []
    for path in map(Path, files):
        rows, spaced = read_rows(path)
        if any(is_header(cells) for _, cells in rows[:50]):
            blocks += parse_ndbc(rows, path)
        elif len(files) > 1:
            raise InputError(
                f"{path} is not an NDBC file, and only those can be joined. "
                "Make each scatter table a site of its own."
            )
        else:
            table = parse_scatter(rows, spaced, path)
            return _from_scatter(table, path, period, gamma, (depth, rho, g))
    return _from_records(blocks, ", ".join(map(str, files)), gamma, (depth, rho, g))


def band_widths(frequencies: Floats) -> Floats:
    """Widths (Hz) of adjoining bands, each centred on its frequency, as NDBC's are.

    Frequencies that no such bands fit, such as rounded ones, are given edges halfway between.
    """
    halfway = np.gradient(frequencies)
    widths = halfway.copy()
    for index in range(len(widths) - 2, -1, -1):
        widths[index] = 2 * (frequencies[index + 1] - frequencies[index]) - widths[index + 1]
    # Bands that fit keep their width over runs of frequencies; any others zigzag.
    changes = np.count_nonzero(~np.isclose(widths[1:], widths[:-1], rtol=1e-6, atol=0))
    return widths if widths.min() > 0 and changes <= len(widths) / 8 else halfway


def spectral_parameters(
    frequencies: Floats, density: Floats, depth: float, rho: float, g: float
) -> tuple[Floats, Floats, Floats]:
    """Hm0 (m), Te (s) and energy flux (W/m) of spectra (record, frequency) in m2/Hz."""
    variances = density * band_widths(frequencies)
    total = variances.sum(axis=1)
    period = variances @ (1 / frequencies) / np.where(total > 0, total, np.nan)
    flux = rho * g * variances @ group_velocity(2 * np.pi * frequencies, depth, g)
    return 4 * np.sqrt(total), period, flux


def _jonswap_parameters(
    heights: Floats, peak_periods: Floats, gamma: float, depth: float, rho: float, g: float
) -> tuple[Floats, Floats, Floats]:
    relative = np.geomspace(0.3, 30, 600)
    variances = jonswap_density(relative, 1.0, 1.0, gamma) * np.gradient(relative)
    waves = (heights > 0) & (peak_periods > 0)
    periods, which = np.unique(peak_periods[waves], return_inverse=True)
    speeds = [variances @ group_velocity(2 * np.pi * relative / t, depth, g) for t in periods]
    flux = np.where(heights == 0, 0.0, np.nan)
    flux[waves] = rho * g * heights[waves] ** 2 * np.array(speeds)[which]
    return heights, peak_periods * energy_over_peak_period(gamma), flux


def over_peak_period(kind: str, gamma: float) -> float:
    """Te, Tp or Tz over the peak period, in a JONSWAP sea."""
    if kind != "Tz":
        return energy_over_peak_period(gamma) if kind == "Te" else 1.0
    relative = np.geomspace(0.3, 300, 4000)
    variances = jonswap_density(relative, 1.0, 1.0, gamma) * np.gradient(relative)
    return math.sqrt(variances.sum() / (variances @ relative**2))


def _from_scatter(
    table: Scatter, path: Path, kind: str | None, gamma: float, water: tuple[float, float, float]
) -> xr.Dataset:
    if kind and table.period_kind and kind != table.period_kind:
        raise InputError(
            f"{path} gives its periods as {table.period_kind}, but the site's period is {kind}. "
            "Correct one of them."
        )
    if not (kind := kind or table.period_kind):
        raise InputError(
            f"{path} does not say which period it uses. Set the site's period to Te, Tp or Tz."
        )
    met = table.occurrence > 0
    peak_periods = table.periods[met] / over_peak_period(kind, gamma)
    parameters = _jonswap_parameters(table.heights[met], peak_periods, gamma, *water)
    return _climate([*parameters, table.occurrence[met]], source="scatter table")


def _from_records(
    blocks: list[Spectra | Summaries], name: str, gamma: float, water: tuple[float, float, float]
) -> xr.Dataset:
    times, columns = [np.array([], dtype="datetime64[m]")], [np.empty((4, 0))]
    for block in blocks:
        if isinstance(block, Spectra):
            found = spectral_parameters(block.frequencies, block.density, *water)
        else:
            found = _jonswap_parameters(block.heights, block.peak_periods, gamma, *water)
        known = np.isfinite(found[2])
        # A year of half-hourly records must not outweigh a year of hourly ones.
        steps = np.diff(np.unique(block.times[known])) / np.timedelta64(1, "h")
        hours = min(float(np.median(steps)), MAX_RECORD_HOURS) if steps.size else 1.0
        times.append(block.times[known])
        columns.append(np.array([*found, np.full(len(known), hours)])[:, known])
    time, first = np.unique(np.concatenate(times), return_index=True)
    if not len(time):
        raise InputError(f"{name} has no record with both a wave height and a period. Use another.")
    if repeats := sum(map(len, times)) - len(time):
        warn(f"{name}: {repeats:,} records repeat the time of an earlier one, and are left out.")
    table = np.hstack(columns)[:, first]
    span = (time[-1] - time[0]) / np.timedelta64(1, "h") + table[3, -1]
    return _climate(
        list(table),
        source="buoy records",
        first_record=str(time[0]),
        last_record=str(time[-1]),
        recorded_hours=float(table[3].sum()),
        missing_share=max(1 - float(table[3].sum() / span), 0.0),
    )


def _climate(columns: list[Floats], **attributes: object) -> xr.Dataset:
    columns[-1] = columns[-1] / columns[-1].sum()
    variables = zip(VARIABLES.items(), columns, strict=True)
    return xr.Dataset(
        {name: ("state", values, about) for (name, about), values in variables}, attrs=attributes
    )
