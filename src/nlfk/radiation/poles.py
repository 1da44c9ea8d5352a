"""Poles shared by the entries of a coupled block, and the real basis that they span.

A pole set is one real pole followed by the upper members of complex pairs. Frequencies here are
relative to the block's damping peak, and the time factor is exp(+j omega t).
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.optimize import least_squares

from nlfk.conventions import Complexes, Floats

# Bounds on a pair's angle from the negative real axis: it neither merges nor rings.
ANGLES = (0.15, float(np.arccos(0.03)))
# Weight against large residues that cancel, which would let the fit swing outside the band.
RIDGE = 1e-4


@dataclass(frozen=True)
class PoleLimits:
    """Every pole decays at least at the rate `slowest` and has a modulus of at most `fastest`."""

    slowest: float
    fastest: float


@dataclass(frozen=True)
class Samples:
    """What the least-squares fit of a block sees."""

    omega: Floats  # (n,)
    values: Complexes  # (n, entry)
    weights: Complexes  # (n,), the weights of the real and of the imaginary part
    free_mass: bool  # whether a term j omega, a change of A_inf, is fitted too

    def rows(self, values: Complexes) -> Floats:
        """Weighted real parts above weighted imaginary parts, (2 n, column)."""
        weights = self.weights[:, None]
        return np.concatenate([weights.real * values.real, weights.imag * values.imag])

    def system(self, poles: Complexes) -> tuple[Floats, Floats]:
        """Matrix and right-hand sides of the regularised problem for the residues."""
        matrix = self.rows(basis(poles, self.omega, self.free_mass))
        size = matrix.shape[1]
        return (
            np.concatenate([matrix, RIDGE * np.eye(size)]),
            np.concatenate([self._target, np.zeros((size, self.values.shape[1]))]),
        )

    @cached_property
    def _target(self) -> Floats:
        return self.rows(self.values)


def basis(poles: Complexes, omega: Floats, free_mass: bool = False) -> Complexes:
    """Responses of the states of `realisation(poles)` to a unit velocity, (omega, state)."""
    s = 1j * omega[:, None]
    decay = -poles.real.astype(complex)
    columns = _paired(decay / (s - poles), decay / (s - poles.conj()))
    return np.hstack([columns, s]) if free_mass else columns


def _paired(upper: Complexes, lower: Complexes) -> Complexes:
    """Columns with real impulse responses, from the terms of each pole and of its conjugate."""
    columns = np.empty((len(upper), 2 * upper.shape[1] - 1), complex)
    columns[:, 0] = upper[:, 0]
    columns[:, 1::2] = (upper + lower)[:, 1:] / 2
    columns[:, 2::2] = (upper - lower)[:, 1:] / 2j
    return columns


def realisation(poles: Complexes) -> tuple[Floats, Floats]:
    """State matrix (state, state) in real modal form and input vector (state,)."""
    pairs = [[[pole.real, -pole.imag], [pole.imag, pole.real]] for pole in poles[1:]]
    inputs = np.zeros(2 * len(poles) - 1)
    inputs[0], inputs[1::2] = -poles[0].real, -poles[1:].real
    return block_diag(poles[0].real, *pairs), inputs


def add_pair(poles: Complexes, samples: Samples, limits: PoleLimits) -> Complexes:
    """One more pair, put where it helps most, with all poles then moved to their best places."""
    moduli = np.geomspace(max(2 * limits.slowest, 0.1), limits.fastest, 14)
    trials = [
        np.append(poles, -modulus * np.exp(-1j * angle))
        for modulus in moduli
        for angle in (0.7, 1.3)
    ]
    return _refine(min(trials, key=lambda trial: _misfit(trial, samples)), samples, limits)


def _misfit(poles: Complexes, samples: Samples) -> float:
    matrix, target = samples.system(poles)
    return -float(np.sum((np.linalg.qr(matrix)[0].T @ target) ** 2))


def _refine(poles: Complexes, samples: Samples, limits: PoleLimits) -> Complexes:
    """Variable projection: the residues are solved for, and only the poles are searched.

    Poles are written in polar form about -slowest, so that the limits become plain bounds.
    """
    count = len(poles)
    s = 1j * samples.omega[:, None]
    radii = np.log([0.2 * limits.slowest, limits.fastest - limits.slowest])
    lower = np.r_[np.full(count, radii[0]), np.full(count - 1, ANGLES[0])]
    upper = np.r_[np.full(count, radii[1]), np.full(count - 1, ANGLES[1])]

    def placed(x: Floats) -> Complexes:
        return -limits.slowest - np.exp(x[:count] - 1j * np.r_[0.0, x[count:]])

    @lru_cache(maxsize=1)  # the Jacobian is asked for where the residual just was
    def factored(x: bytes) -> tuple[Complexes, Floats, Floats, Floats]:
        at = placed(np.frombuffer(x))
        matrix, target = samples.system(at)
        q, r = np.linalg.qr(matrix)
        return at, q, r, target

    def residual(x: Floats) -> Floats:
        _, q, _, target = factored(x.tobytes())
        return (q @ (q.T @ target) - target).ravel()

    def jacobian(x: Floats) -> Floats:
        """Kaufman's form, which leaves out the term that is small with the residual."""
        at, q, r, target = factored(x.tobytes())
        residues = solve_triangular(r, q.T @ target)
        columns = []
        for first, move in ((0, at + limits.slowest), (1, -1j * (at + limits.slowest))):
            terms = [
                -step.real / (s - pole) - pole.real * step / (s - pole) ** 2
                for pole, step in ((at, move), (at.conj(), move.conj()))
            ]
            change = np.zeros(q.shape)
            change[: 2 * len(s), : 2 * count - 1] = samples.rows(_paired(*terms))
            change -= q @ (q.T @ change)
            for index in range(first, count):
                own = slice(max(2 * index - 1, 0), 2 * index + 1)
                columns.append((change[:, own] @ residues[own]).ravel())
        return np.array(columns).T

    offsets = -(poles + limits.slowest)
    start = np.r_[np.log(np.abs(offsets) + 1e-12), -np.angle(offsets[1:])]
    start = np.clip(start, lower + 1e-6, upper - 1e-6)
    found = least_squares(
        residual, start, jacobian, bounds=(lower, upper), ftol=2e-3, gtol=1e-14, max_nfev=25
    )
    return placed(found.x)
