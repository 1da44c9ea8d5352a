"""A test of passivity that shares no code with the fit."""

import numpy as np
from scipy.linalg import eigvals

from nlfk.radiation.fit import radiation_impedance


def response(fit, omega):
    a, b, c = (fit[name].values for name in "ABC")
    return np.array([c @ np.linalg.solve(1j * w * np.eye(len(a)) - a, b) for w in omega])


def assert_passive(fit):
    """On a dense grid, and at and between the imaginary zeros of K(s) + K(-s)'."""
    a, b, c = (fit[name].values for name in "ABC")
    poles = np.linalg.eigvals(a)
    assert poles.real.max() < 0
    peaks = np.abs(response(fit, np.abs(poles))).max(axis=0).diagonal()
    scale = 1 / np.sqrt(np.where(peaks > 0, peaks, 1))
    b, c = b * scale, scale[:, None] * c
    zero = np.zeros_like(a)
    # The small feedthrough keeps the pencil regular where a direction radiates nothing.
    pencil = np.block([[a, zero, b], [zero, -a.T, -c.T], [c, b.T, 1e-9 * np.eye(len(c))]])
    zeros = eigvals(pencil, np.diag(np.r_[np.ones(2 * len(a)), np.zeros(len(c))]))
    edges = np.sort(np.abs(zeros[np.isfinite(zeros)].imag))
    omega = np.r_[
        np.abs(poles).mean() * np.geomspace(1e-4, 1e4, 4000), (edges[1:] + edges[:-1]) / 2
    ]
    impedance = radiation_impedance(fit, omega) * np.outer(scale, scale)
    assert np.linalg.eigvalsh(impedance + impedance.conj().swapaxes(1, 2)).min() > -1e-11
    assert np.abs(c @ np.linalg.solve(a, b)).max() < 1e-10
