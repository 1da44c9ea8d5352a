"""The directions of a sea's components.

Each component takes one direction, so that no two share a frequency and lock their phases. The
directions are quantiles of the spread, in an order that covers it evenly within any narrow band.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from nlfk.checks import finite_array, positive
from nlfk.conventions import Floats
from nlfk.errors import InputError

GOLDEN_STEP = (math.sqrt(5) - 1) / 2
MAX_SPREADING = 1e6


def even_shares(count: int, start: float) -> Floats:
    """Numbers in [0, 1), of which any run of neighbours is spread evenly."""
    return (start + GOLDEN_STEP * np.arange(count)) % 1


def cos_2s(spreading: float, shares: Floats) -> Floats:
    """The angles (rad) below which these shares of the spread cos(angle / 2)^(2 s) lie."""
    from scipy.special import betaincinv

    power = min(positive("spreading", spreading, or_zero=True), MAX_SPREADING) + 0.5
    return 2 * np.arcsin(2 * betaincinv(power, power, shares) - 1)


def sectors(directions: ArrayLike) -> tuple[np.ndarray, Floats]:
    """The order of a table's directions (rad) round the circle, and the edges of their sectors.

    A sector reaches halfway to its neighbours. Beside a gap, it is as wide as on its other side.
    """
    given = finite_array("directions", directions, (None,))
    if np.abs(given).max(initial=0) > 4 * math.pi:
        raise InputError(
            f"directions reaches {np.abs(given).max():g}, but must be in radians. Convert it."
        )
    order = np.argsort(given % (2 * math.pi))
    angles = given[order] % (2 * math.pi)
    steps = np.diff(angles, append=angles[:1] + 2 * math.pi)
    if len(steps) < 2 or steps.min() < 1e-9:
        raise InputError(
            "A directional table needs two or more directions, each once. Drop a last column that "
            "repeats the first."
        )
    # Start after the widest gap, which is the part of the circle that a table may leave out.
    first = int(steps.argmax()) + 1
    order, steps = np.roll(order, -first), np.roll(steps, -first)
    centers = given[order[0]] + np.append(0, np.cumsum(steps[:-1]))
    closed = steps[-1] < 1.5 * steps[:-1].max()
    before, after = (steps[-1], steps[-1]) if closed else (steps[0], steps[-2])
    return order, np.r_[
        centers[0] - before / 2, centers[:-1] + steps[:-1] / 2, centers[-1] + after / 2
    ]


def tabulated(
    frequencies: Floats, variances: Floats, edges: Floats, wanted: Floats, shares: Floats
) -> Floats:
    """The angles (rad) below which these shares lie at the `wanted` frequencies.

    `variances` (frequency, sector) is each sector's part of the spectral density.
    """
    below = np.column_stack([np.interp(wanted, frequencies, own) for own in variances.cumsum(1).T])
    below = np.column_stack([np.zeros(len(wanted)), below])
    # A component with no energy takes a direction that others have, and asks for no more BEM data.
    below[below[:, -1] == 0] = np.append(0, variances.sum(axis=0).cumsum())
    level, rows = shares * below[:, -1], np.arange(len(wanted))
    sector = (below[:, 1:-1] <= level[:, None]).sum(axis=1)
    low, high = below[rows, sector], below[rows, sector + 1]
    return edges[sector] + np.diff(edges)[sector] * (level - low) / (high - low)
