"""A line's pull against the place of its fairlead, as bicubic patches.

The axes are the *distance* from the anchor, and the *lean*: the tangent of half the angle between
the vertical and the way to the fairlead. A line comes taut at nearly one distance whatever its
lean, so that this sharp bend runs along the grid. An upright tether is no special case.
"""

import math
from functools import cache, partial
from itertools import pairwise

import numpy as np
import xarray as xr

from nlfk.conventions import Floats, described
from nlfk.moorings.line import Line
from nlfk.moorings.statics import Unsolved, hang

# Errors halfway between knots, over the tension there. Intervals are halved to reach the first, and
# a patch that misses even the second is left out of the table.
AIM, LIMIT = 5e-3, 0.1
MAX_KNOTS, MAX_ROUNDS = 80, 12
STEEPEST = math.radians(170)
# Of a fairlead's height over the bed. Nearer to the bed the pull bends too sharply for a table.
DEEPEST_SINKING = 0.6
# From the values and slopes at the two ends of a unit interval to the powers of a cubic
HERMITE = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [-3, 3, -2, -1], [2, -2, 1, 1]])


def tabulate(line: Line, span: float, height: float, reach: float, heave: float) -> xr.Dataset:
    """The table for a fairlead within `reach` of this span, and `heave` of this height (m).

    `patches` runs over the intervals of distance and of lean, the powers of the share of the lean's
    interval, the pull towards the anchor and down (N), and the powers of the distance's share.
    """
    knots = _first_knots(line, span, height, reach, heave)
    solved = cache(partial(_pull, line))
    estimated = cache(lambda *place: line.estimate(*place)[1][-1])
    drawn = np.hypot(*hang(line, span, height).pull)
    least = max(0.5 * drawn, 1e-6 * line.axial_stiffness * line.length)

    def error(place: list[float], found: Floats) -> float:
        """Where the quick estimate agrees with the table, MoorPy need not be asked."""
        for source in (estimated, solved) if place[1] > 0 else ():
            exact = source(*place)
            miss = math.dist(found, exact) / max(math.hypot(*exact), least)
            if miss <= AIM or source is solved:
                return miss
        return 0.0

    for remaining in range(MAX_ROUNDS, -1, -1):
        pulls = [[solved(*place) for place in row] for row in _places(line, *knots).tolist()]
        patches = _patches(knots, np.array(pulls))
        middles = [(each[1:] + each[:-1]) / 2 for each in knots]
        errors = []
        for grid in ((middles[0], knots[1]), (knots[0], middles[1])):
            rows = zip(
                _places(line, *grid).tolist(), _interpolated(knots, patches, *grid), strict=True
            )
            errors.append(np.array([list(map(error, *row)) for row in rows]))
        worst = [np.nan_to_num(errors[axis]).max(axis=1 - axis) for axis in range(2)]
        added = [
            middle[np.argsort(-misses)[: min((misses > AIM).sum(), MAX_KNOTS - len(own))]]
            for own, middle, misses in zip(knots, middles, worst, strict=True)
        ]
        if not (remaining and any(map(len, added))):
            break
        knots = [np.union1d(own, more) for own, more in zip(knots, added, strict=True)]
    edges = np.max([errors[0][:, :-1], errors[0][:, 1:], errors[1][:-1], errors[1][1:]], axis=0)
    patches[~(edges <= LIMIT)] = math.nan
    dims = ("distances", "leans", "lean_power", "direction", "distance_power")
    return xr.Dataset(
        {
            "patches": (dims, patches, described("pull on the fairlead", "N")),
            "error": ((), edges[edges <= LIMIT].max(initial=0), described("largest error", "1")),
        },
        {
            "distance": ("distance", knots[0], described("distance from the anchor", "m")),
            "lean": ("lean", knots[1], described("tangent of half the angle from upright", "1")),
        },
    )


def _first_knots(
    line: Line, span: float, height: float, reach: float, heave: float
) -> list[Floats]:
    """Dense where the fairlead is drawn, for the stiffness there, and where the line comes taut."""
    rise = height - line.anchor_height
    distance, angle = math.hypot(span, rise), math.atan2(span, rise)
    heave = min(heave, DEEPEST_SINKING * height)
    spans = [max(span - reach, 0.0), span + reach]
    near = max(math.hypot(spans[0], max(abs(rise) - heave, 0.0)), 0.05 * distance)
    far = math.hypot(spans[1], abs(rise) + heave)
    corners = np.arctan2.outer(spans, [rise - heave, rise + heave])
    angles = corners.min(), min(corners.max(), max(STEEPEST, angle))
    close = np.array([-1, 0, 1]) * min(reach, distance) / 50
    taut = line.length * (1 + np.outer([-1, 1], 0.25 ** np.arange(2, 6)).ravel())
    return [
        _spaced(near, far, [*(distance + close), *taut, *np.linspace(near, far, 7)]),
        np.tan(_spaced(*angles, [*(angle + close / distance), *np.linspace(*angles, 7)]) / 2),
    ]


def _spaced(low: float, high: float, wanted: list[float]) -> Floats:
    """The ends, and those wanted between them that are not on top of an earlier one."""
    knots = [low, high]
    for knot in wanted:
        if low < knot < high and min(abs(knot - other) for other in knots) > 1e-3 * (high - low):
            knots.append(knot)
    return np.sort(knots)


def _places(line: Line, distances: Floats, leans: Floats) -> Floats:
    """The span and the height over the bed at each point of a grid, (distances, leans, 2)."""
    angles = 2 * np.arctan(leans)
    return distances[:, None, None] * np.c_[np.sin(angles), np.cos(angles)] + [
        0,
        line.anchor_height,
    ]


def _pull(line: Line, span: float, height: float) -> Floats:
    try:
        return hang(line, span, max(height, 0.0)).pull * [span > 0, 1]
    except Unsolved:
        return np.full(2, math.nan)


def _cubics(knots: Floats, values: Floats) -> Floats:
    """(intervals, powers, ...) from values (knots, ...), with the slopes of local parabolas."""
    slopes = np.gradient(values, knots, axis=0, edge_order=2)
    ends = [
        [values[first], values[last], *(slopes[[first, last]] * (knots[last] - knots[first]))]
        for first, last in pairwise(range(len(knots)))
    ]
    return np.einsum("pe,ie...->ip...", HERMITE, np.array(ends))


def _patches(knots: list[Floats], pulls: Floats) -> Floats:
    distances, leans = knots
    along = np.moveaxis(_cubics(distances, pulls), 2, 0)
    return np.einsum("jqipc->ijqcp", _cubics(leans, along)).copy()


def _interpolated(knots: list[Floats], patches: Floats, *grid: Floats) -> Floats:
    cells, powers = [], []
    for own, values in zip(knots, grid, strict=True):
        cell = np.minimum(np.searchsorted(own, values, side="right") - 1, len(own) - 2)
        cells.append(cell)
        powers.append(np.vander((values - own[cell]) / np.diff(own)[cell], 4, increasing=True))
    return np.einsum("ijqcp,ip,jq->ijc", patches[np.ix_(*cells)], *powers)
