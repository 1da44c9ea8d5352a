"""Tell narrow spikes in a radiation coefficient from its smooth course."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import label as label_runs
from scipy.ndimage import median_filter

from nlfk.conventions import Complexes, Floats

REACH = 0.12  # half the width of the smoothing window, over the frequency
CORE = 0.03  # a departure of this share of the peak damping makes a spike
SKIRT = 0.01  # and its neighbours belong to it down to this share
MAX_NEIGHBOURS = 60  # on each side; a finer grid is sampled


def find_spikes(
    omega: Floats, added_mass: Floats, damping: Floats
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Masks of the non-physical spikes and of the true narrow resonances in one DoF."""
    spike, resonance = np.zeros((2, len(omega)), dtype=bool)
    if len(omega) < 9:
        return spike, resonance
    impedance = (damping + 1j * omega * (added_mass - np.median(added_mass))).astype(complex)
    rough = _median(impedance.real) + 1j * _median(impedance.imag)
    # Where damping is tiny beside inertia, the last digits of the added mass are no spike.
    scale = np.maximum(np.abs(rough.real).max(), 0.02 * omega * np.abs(np.median(added_mass)))
    if not scale.all():
        return spike, resonance
    smooth, width = _robust_course(omega, impedance, rough, scale)
    departure = (impedance - smooth) / scale
    # On a coarse grid the window is wide, and a parabola misses even a sound curve.
    slack = np.maximum(1, 0.8 * width**2 / CORE)
    runs, count = label_runs(np.abs(departure) > SKIRT * slack)
    for run in range(count):
        inside = runs == run + 1
        if (np.abs(departure) > CORE * slack)[inside].any():
            (resonance if _is_resonance(departure[inside]) else spike)[inside] = True
    return spike, resonance


def _median(values: Floats) -> Floats:
    return median_filter(values, size=5, mode="nearest")


def _robust_course(
    omega: Floats, values: Complexes, start: Complexes, scale: Floats
) -> tuple[Complexes, Floats]:
    """Local parabolas that ignore outliers, and each window's relative half-width."""
    count, index = len(omega), np.arange(len(omega))
    first = np.minimum(np.searchsorted(omega, omega * (1 - REACH)), index - 3).clip(0, count - 7)
    last = np.maximum(np.searchsorted(omega, omega * (1 + REACH)) - 1, index + 3).clip(6, count - 1)
    stride = (last - first) // (2 * MAX_NEIGHBOURS) + 1
    window = first[:, None] + stride[:, None] * np.arange(((last - first) // stride).max() + 1)
    inside = window <= last[:, None]
    window = window.clip(max=last[:, None])
    offset = omega[window] / omega[:, None] - 1
    width = np.abs(offset).max(axis=1)
    basis = (offset / width[:, None])[..., None] ** np.arange(3)
    tolerance = scale * np.maximum(SKIRT, 0.3 * width**2)
    smooth = start
    for _ in range(6):
        trust = 1 / (1 + np.abs((values - smooth) / tolerance) ** 2) + 1e-9
        weighted = (basis * (trust[window] * inside)[..., None]).swapaxes(1, 2)
        smooth = np.linalg.solve(weighted @ basis, weighted @ values[window][..., None])[:, 0, 0]
    return smooth, width


def _is_resonance(departure: Complexes) -> bool:
    """A causal resonance is a resolved hump of damping, with added mass high below and low above.

    An irregular frequency has no such preference: it is a dip or a swing as often as a hump.
    """
    hump, swing = departure.real, departure.imag
    top = int(hump.argmax())
    return bool(
        hump[top] > 0.2
        and (hump > 0.25 * hump[top]).sum() >= 3
        and hump.min() > -0.15 * hump[top]
        and swing.argmax() <= top <= swing.argmin()
        and min(swing.max(), -swing.min()) > 0.2 * hump[top]
    )
