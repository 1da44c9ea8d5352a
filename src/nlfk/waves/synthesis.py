"""Sums of many sinusoids at evenly spaced times."""

import math
from functools import lru_cache

import numpy as np

from nlfk.conventions import Complexes, Floats

DIRECT_COMPONENTS = 16
FINE_SAMPLES = 64
# The phase of the fastest component from one node to the next, and the nodes that a sample takes
# from each side. They leave an error near 1e-9.
NODE_PHASE, REACH = 1.8, 16
LONGEST_STRIDE = 256
# Intervals between nodes that one small product of matrices fills
GROUP = 4
# Nodes on each side of one piece's middle. Few keep their phases in the processor's cache, but each
# piece must also turn the coefficients of every signal.
LEAST_NODES, MAX_PHASES = 64, 4_000_000


class Synthesiser:
    """Signals Re(coefficients @ exp(-i omega t)), for coefficients (signals, components).

    With many components, the sums are taken only at nodes several samples apart, and interpolated
    from there by a windowed sinc.
    """

    def __init__(self, coefficients: Complexes, omegas: Floats, interval: float) -> None:
        self.coefficients = np.ascontiguousarray(coefficients, dtype=complex)
        self.omegas, self.interval, self.width = omegas, interval, len(coefficients)
        self.stride = 0
        if len(omegas) > DIRECT_COMPONENTS:
            self.stride = int(np.clip(NODE_PHASE / (omegas.max() * interval), 1, LONGEST_STRIDE))
            self.used = np.flatnonzero(self.coefficients.any(axis=1))
            self.coefficients = self.coefficients[self.used]
            self._phases = np.zeros((2, 0, len(omegas)))

    def sample(self, start: float, count: int) -> Floats:
        """The signals (count, signals) from the time `start` (s) on."""
        if not self.stride:
            return self._summed(start, count)
        groups, spacing = -(-count // (GROUP * self.stride)), self.stride * self.interval
        nodes = np.zeros((GROUP * groups + 2 * REACH, self.width))
        most = min(max(len(self.used), LEAST_NODES), MAX_PHASES // len(self.omegas))
        pieces = math.ceil(len(nodes) / (2 * most))
        length = 2 * math.ceil(len(nodes) / (2 * pieces))
        for first in range(0, len(nodes), length):
            own = nodes[first : first + length]
            middle = start + spacing * (first - (REACH - 1) + (len(own) - 1) / 2)
            own[:, self.used] = self._around(middle, len(own) // 2)
        shape, (row, column) = (groups, GROUP + 2 * REACH - 1, self.width), nodes.strides
        windows = np.ndarray(shape, buffer=nodes, strides=(GROUP * row, row, column))
        return (_weights(self.stride) @ windows).reshape(-1, self.width)[:count]

    def _around(self, middle: float, count: int) -> Floats:
        """The signals at `count` nodes on each side of a time. The sides share their products."""
        if self._phases.shape[1] < count:
            turn = np.exp(0.5j * self.stride * self.interval * self.omegas)
            turns = turn * np.vander(turn**2, count, increasing=True).T
            self._phases = np.array([turns.real, turns.imag], order="C")
        shifted = self.coefficients * np.exp(-1j * middle * self.omegas)
        cosines, sines = self._phases[:, :count]
        even, odd = cosines @ shifted.real.copy().T, sines @ shifted.imag.copy().T
        return np.concatenate([(even - odd)[::-1], even + odd])

    def _summed(self, start: float, count: int) -> Floats:
        # A product of a coarse and a fine rotation takes far fewer exponentials than samples.
        fine = self.interval * np.arange(FINE_SAMPLES)
        coarse = start + self.interval * np.arange(0.0, count, FINE_SAMPLES)
        fast, slow = (np.exp(1j * times[:, None] * self.omegas) for times in (fine, coarse))
        phasors = (slow[:, None] * fast).reshape(FINE_SAMPLES * len(coarse), -1)[:count]
        # cos and sin side by side: half the work of a complex product
        return phasors.view(float) @ self.coefficients.view(float).T


@lru_cache(maxsize=32)
def _weights(stride: int) -> Floats:
    """From the nodes around a group of intervals to its samples, under Kaiser's window."""
    samples = np.arange(GROUP * stride)[:, None] / stride
    offsets = samples + (REACH - 1) - np.arange(GROUP + 2 * REACH - 1)
    shape = (math.pi - NODE_PHASE) * REACH
    inside = 1 - (offsets / REACH) ** 2
    return np.sinc(offsets) * (inside > 0) * np.i0(shape * np.sqrt(inside.clip(0))) / np.i0(shape)
