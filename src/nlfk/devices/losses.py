"""What the PTOs deliver of the power that they absorb."""

from typing import NamedTuple

import numpy as np

from nlfk.conventions import Floats
from nlfk.devices.mechanism import Mechanism


class Losses(NamedTuple):
    """Arrays over the PTOs, from the keys `loss` and `efficiency`."""

    resistance: Floats
    efficiency: Floats
    ideal: bool

    @classmethod
    def of(cls, mechanism: Mechanism) -> "Losses":
        pairs = [(pto.config.loss, pto.config.efficiency) for pto in mechanism.elements.ptos]
        resistance, efficiency = np.array(pairs or [(0.0, 1.0)]).T
        return cls(resistance, efficiency, bool((resistance == 0).all() & (efficiency == 1).all()))

    def net_power(self, power: Floats, force: Floats) -> Floats:
        """Each PTO's net power (W) at instants, from its absorbed power and force (..., PTOs)."""
        if self.ideal:
            return power
        converted = np.minimum(power * self.efficiency, power / self.efficiency)
        return converted - self.resistance * force**2

    def mean_net_power(self, power: Floats, force: Floats, speed: Floats) -> Floats:
        """Each PTO's mean net power (W) in a linear motion, from its mean absorbed power and its
        root mean square force and speed (..., PTOs). It is exact for a sinusoid and for a sea."""
        if self.ideal:
            return power
        apparent = force * speed
        factor = np.clip(power / (apparent + 1e-300), -1, 1)
        flowing = 2 / np.pi * apparent * (np.sqrt(1 - factor**2) + factor * np.arcsin(factor))
        absorbed, returned = (flowing + power) / 2, (flowing - power) / 2
        return absorbed * self.efficiency - returned / self.efficiency - self.resistance * force**2
