"""The water that the hulls can reach in a sea, over which its skeleton must hold."""

import math

import numpy as np

from nlfk.conventions import Floats
from nlfk.devices.device import Device
from nlfk.devices.system import Template
from nlfk.waves.base import Wave
from nlfk.waves.skeleton import Window

# In lengths of the device. A run that spans more within one chunk has run away.
WIDEST = 50


class Roaming:
    """Follows the hulls along x. Each stays within its radius of its centre of gravity."""

    def __init__(self, device: Device, template: Template, wave: Wave) -> None:
        self.layout, bodies = template.layout, device.mechanism.bodies
        self.wet = [number for number, body in enumerate(bodies) if body.hull]
        poses = device.statics.poses[self.wet]
        turns = template.reach[self.wet] | (poses != 0)
        drawn = np.array([bodies[number].center for number in self.wet])
        bounds = np.array([hull.bounds for hull in device.mechanism.hulls.values()])
        arms = np.abs(bounds - drawn[:, None]).max(axis=1)
        yaws, pitches = turns[:, 5], turns[:, 4]
        swept = np.column_stack([np.ones(len(arms)), yaws, yaws | pitches])
        self.radii, self.centers = np.linalg.norm(arms * swept, axis=1), drawn[:, 0] + poses[:, 0]
        low, high = (self.centers - self.radii).min(), (self.centers + self.radii).max()
        self.middle, self.half_length = float(low + high) / 2, float(high - low) / 2
        lowest = (np.linalg.norm(arms, axis=1) - drawn[:, 2] - poses[:, 2]).max()
        self.depth = float(lowest + 4 * np.linalg.norm(wave.amplitudes))
        self.moves = bool(template.reach[self.wet, 0].any())

    def first_window(self) -> Window:
        return Window(self.middle, self.half_length * (1.3 if self.moves else 1), self.depth)

    def new_window(self, window: Window, history: Floats) -> Window | None:
        """A new window if a hull has left this one; infinitely long if it has run away."""
        x = self.layout.poses(history)[:, self.wet, 0] + self.centers
        if not (np.abs(x - window.center) > window.half_length - self.radii).any():
            return None
        # Beyond the window the run is wrong, and may have run away; so grow it by steps.
        x = x[(np.abs(x - x[0]) <= 4 * window.half_length).all(axis=1)]
        low, high = (x - self.radii).min(), (x + self.radii).max()
        needed = max((high - low) / 2 + np.ptp(x, axis=0).max() / 4, 1.05 * window.half_length)
        needed = math.inf if needed > WIDEST * self.half_length else float(needed)
        return Window(float(low + high) / 2, needed, self.depth)
