"""Sums of many sinusoids at evenly spaced times."""

import numpy as np

from nlfk.conventions import Complexes, Floats

CHEBYSHEV_NODES = 64
# The phase of the fastest component across a block. It leaves an error near 1e-9.
BLOCK_PHASE = 76.0
LONGEST_BLOCK = 2048
DIRECT_COMPONENTS = 16
FINE_SAMPLES = 64


class Synthesiser:
    """Signals Re(coefficients @ exp(-i omega t)), for coefficients (signals, components).

    With many components, the sums are taken only at Chebyshev nodes in each block of time, several
    times fewer than the samples, and interpolated from there.
    """

    def __init__(self, coefficients: Complexes, omegas: Floats, interval: float) -> None:
        self.coefficients = np.ascontiguousarray(coefficients, dtype=complex)
        self.omegas, self.interval = omegas, interval
        self.block = 0
        if len(omegas) > DIRECT_COMPONENTS:
            self.block = int(min(BLOCK_PHASE / (omegas.max() * interval), LONGEST_BLOCK)) + 1
            nodes = np.cos(np.pi * (np.arange(CHEBYSHEV_NODES) + 0.5) / CHEBYSHEV_NODES)
            basis = np.polynomial.chebyshev.chebvander
            self.from_nodes = basis(np.linspace(-1, 1, self.block), CHEBYSHEV_NODES - 1) @ (
                np.linalg.inv(basis(nodes, CHEBYSHEV_NODES - 1))
            )
            self.at_nodes = self._phasors((nodes + 1) / 2 * (self.block - 1) * interval)

    def _phasors(self, times: np.ndarray) -> Floats:
        """cos and sin side by side, (times, 2 components): half the work of a complex product."""
        return np.exp(1j * np.outer(times, self.omegas)).view(float)

    def sample(self, start: float, count: int) -> Floats:
        """The signals (count, signals) from the time `start` (s) on."""
        if not self.block:
            # A product of a coarse and a fine rotation takes far fewer exponentials than samples.
            fine = self.interval * np.arange(FINE_SAMPLES)
            coarse = start + self.interval * np.arange(0.0, count, FINE_SAMPLES)
            phasors = self._phasors(coarse).view(complex)[:, None] * self._phasors(fine).view(
                complex
            )
            flat = phasors.reshape(FINE_SAMPLES * len(coarse), -1)[:count]
            return flat.view(float) @ self.coefficients.view(float).T
        signals = np.empty((count, len(self.coefficients)))
        for first in range(0, count, self.block):
            shift = np.exp(-1j * self.omegas * (start + first * self.interval))
            nodes = self.at_nodes @ (self.coefficients * shift).view(float).T
            signals[first : first + self.block] = self.from_nodes[: count - first] @ nodes
        return signals
