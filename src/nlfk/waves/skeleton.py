"""A few wavenumbers that stand for a whole sea, over the extent of one hull.

Near the hull, each component's pressure is a smooth function of its wavenumber, and so nearly a
combination of a few others'. Pivoted QR picks those few (an interpolative decomposition). A load
then costs the same for a hundred components as for ten thousand.
"""

from typing import NamedTuple

import numpy as np

from nlfk.conventions import Complexes, Floats
from nlfk.waves.dispersion import depth_decay

FEW_COMPONENTS = 6
CANDIDATES = 150
# The root-mean-square error of the pressure head, over that of the elevation
TOLERANCE = 1e-4


class Window(NamedTuple):
    """The water that a hull can reach (m): `center` +- `half_length` in x, and down to `depth`."""

    center: float
    half_length: float
    depth: float


def skeleton(
    amplitudes: Floats, wavenumbers: Floats, water_depth: float, window: Window
) -> tuple[Floats, Complexes]:
    """Wavenumbers (m,), and the matrix (m, n) from the sea's complex amplitudes to theirs."""
    if len(wavenumbers) <= FEW_COMPONENTS:
        return wavenumbers, np.eye(len(wavenumbers), dtype=complex)
    from scipy.linalg import qr

    # The error is harmonic, so it is largest on the window's boundary.
    count = 24 + int(1.5 * wavenumbers.max() * window.half_length)
    along = window.half_length * np.cos(np.linspace(0, np.pi, count))
    down = -min(window.depth, water_depth) * np.linspace(0, 1, 13)[1:] ** 3
    x = np.concatenate([along, np.repeat(along[[0, -1]], len(down)), along[::4]])[:, None]
    z = np.concatenate([0 * along, down, down, np.full(len(along[::4]), down[-1])])[:, None]

    def pressures(k: Floats) -> Complexes:
        return np.exp(1j * k * x) * depth_decay(k, z, water_depth)

    roots = np.sqrt(wavenumbers)
    bins = ((roots - roots.min()) / (np.ptp(roots) or 1) * max(CANDIDATES, 2 * count)).astype(int)
    _, first, members = np.unique(bins, return_index=True, return_inverse=True)
    weights = np.sqrt(np.bincount(members, amplitudes**2) / (amplitudes @ amplitudes))
    triangle, order = qr(pressures(wavenumbers[first]) * weights, mode="r", pivoting=True)
    left_out = np.sqrt(np.cumsum((np.abs(triangle) ** 2).sum(axis=1)[::-1])[::-1] / len(x))
    chosen = np.sort(wavenumbers[first[order[: np.count_nonzero(left_out > TOLERANCE)]]])

    inverse = np.linalg.pinv(pressures(chosen))
    batches = np.array_split(wavenumbers, 1 + len(wavenumbers) // 2000)
    mixing = np.hstack([inverse @ pressures(batch) for batch in batches])
    return chosen, mixing * np.exp(1j * (wavenumbers - chosen[:, None]) * window.center)
