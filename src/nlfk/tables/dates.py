"""Calendar times from a column of dates, or from a column for each part of a date."""

import re
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nlfk.conventions import Floats
from nlfk.errors import warn
from nlfk.tables.cells import lone_number

Times = NDArray[np.datetime64]

# Counts that stand for dates from about 1930 to 2100: their range, their unit, and 1970 in them
_COUNTS = (
    (1e4, 8e4, 86_400.0, 25_569),  # a spreadsheet's days
    (7e5, 8e5, 86_400.0, 719_529),  # MATLAB's days
    (1e8, 4e9, 1.0, 0),  # Unix seconds
    (1e11, 4e12, 1e-3, 0),  # Unix milliseconds
)


def from_parts(parts: Mapping[str, Floats]) -> Times:
    """Times from year, month, day, and any of hour, minute and second. NaT where there is none."""
    year, hour = parts["year"], parts.get("hour", np.zeros(1))
    century = np.where(year > 99, 0, np.where(year >= 50, 1900, 2000))
    days = pd.DataFrame({"year": year + century, "month": parts["month"], "day": parts["day"]})
    if np.nanmax(hour, initial=0) >= 100:  # written as 0630
        hour = hour // 100 + hour % 100 / 60
    seconds = 3600 * hour + 60 * parts.get("minute", 0) + parts.get("second", 0)
    start = pd.to_datetime(days, errors="coerce").to_numpy("datetime64[s]")
    return start + np.round(seconds).astype("timedelta64[s]")


def from_cells(cells: Sequence[str], source: object) -> Times | None:
    """Times in UTC, NaT where a cell is none. None if the column holds no dates at all."""
    first = next(filter(None, cells), "")
    packed = re.fullmatch(r"(19|20)\d\d(0\d|1[012])[0-3]\d([ T_.-]?\d{2,6})?Z?", first)
    if packed:
        digits = [re.sub(r"\D", "", cell).ljust(14, "0") for cell in cells]
        times = _parsed(digits, "%Y%m%d%H%M%S")
        if np.isnat(times).mean() < 0.1:
            return times
    if (count := lone_number(first)) is not None:
        for low, high, unit, epoch in _COUNTS:
            if low < count < high:
                counts = np.array([lone_number(cell) for cell in cells], dtype=float)
                return np.round((counts - epoch) * unit).astype("timedelta64[s]") + np.datetime64(
                    0, "s"
                )
        return None
    if re.match(r"\d{4}[-/.]\d", first):
        return _any_format(cells, "ISO8601", day_first=False)
    if not re.search(r"\d[-/. ]+\w+[-/., ]+\d", first):
        return None
    if not re.match(r"\d\d?[-/.]\d\d?[-/.]", first):
        return _any_format(cells, None, day_first=False)
    return _day_or_month_first(cells, source)


def _parsed(cells: Sequence[str], layout: str | None, day_first: bool = False) -> Times:
    with warnings.catch_warnings(action="ignore"):
        times = pd.to_datetime(cells, format=layout, dayfirst=day_first, errors="coerce", utc=True)
    return times.tz_localize(None).round("s").to_numpy("datetime64[s]")


def _any_format(cells: Sequence[str], layout: str | None, day_first: bool) -> Times:
    """One layout is quick. Only the cells that miss it are read one by one."""
    times = _parsed(cells, layout, day_first)
    missed = np.flatnonzero(np.isnat(times)).tolist()
    times[missed] = _parsed([cells[index] for index in missed], "mixed", day_first)
    return times


def _day_or_month_first(cells: Sequence[str], source: object) -> Times:
    """01/02/2024 is read in the way that makes all cells dates, with the shortest steps."""
    pairs = (cell.partition(" " if " " in cell else "T") for cell in cells)
    written_days, _, clocks = zip(*pairs, strict=True)
    which, days = pd.factorize(np.array(written_days, dtype=object))
    split = pd.Series(days).str.extract(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d),?$")
    first, second, year = split.to_numpy(float).T
    since_midnight = from_clocks(clocks)
    readings = [
        from_parts({"year": year, "month": month, "day": day})[which] + since_midnight
        for day, month in ((first, second), (second, first))
    ]
    faults = [np.isnat(times).sum() for times in readings]
    paths = [np.abs(np.diff(times[~np.isnat(times)])).sum() for times in readings]
    best = min((0, 1), key=lambda index: (faults[index], paths[index]))
    if faults[0] == faults[1] and not np.array_equal(readings[0], readings[1], equal_nan=True):
        order = ("day, then month", "month, then day")[best]
        warn(f"{source}: dates such as {cells[0]!r} are read as {order}. Write 2024-01-31 if not.")
    return readings[best]


def from_clocks(cells: Sequence[str]) -> NDArray[np.timedelta64]:
    """The time since midnight of clock times, up to 24:00. NaT where a cell is none."""
    which, clocks = pd.factorize(np.array(cells, dtype=object))
    stamps = ["1970-01-02" if c.startswith("24:00") else f"1970-01-01 {c}" for c in clocks]
    return (_parsed(stamps, "mixed") - np.datetime64(0, "s"))[which]
