"""Standard wave spectra."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from nlfk.conventions import Floats


def _jonswap_shape(relative: Floats, gamma: float) -> Floats:
    """The unscaled spectrum against frequency over peak frequency."""
    relative = np.maximum(relative, 0.1)
    width = np.where(relative <= 1, 0.07, 0.09)
    peak = gamma ** np.exp(-((relative - 1) ** 2) / (2 * width**2))
    return relative**-5 * np.exp(-1.25 * relative**-4) * peak


@lru_cache(maxsize=64)
def _shape_moment(order: int, gamma: float) -> float:
    relative = np.geomspace(0.2, 200, 8000)
    return float(np.trapezoid(relative**order * _jonswap_shape(relative, gamma), relative))


def jonswap_density(
    frequencies: ArrayLike, significant_height: float, peak_period: float, gamma: float = 3.3
) -> Floats:
    """Spectral density (m2/Hz) at frequencies (Hz). gamma = 1 is Pierson-Moskowitz."""
    shape = _jonswap_shape(np.asarray(frequencies, dtype=float) * peak_period, gamma)
    return significant_height**2 / 16 * peak_period * shape / _shape_moment(0, gamma)


def energy_over_peak_period(gamma: float = 3.3) -> float:
    """Te / Tp of a JONSWAP spectrum."""
    return _shape_moment(-1, gamma) / _shape_moment(0, gamma)
