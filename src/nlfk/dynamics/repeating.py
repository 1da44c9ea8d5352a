"""Whether a run has come to repeat with the wave's period. Compiled."""

import math

from nlfk.compiled.jit import Record, inlined
from nlfk.conventions import Floats

# A DoF that moves this little beside the liveliest one is judged by that one's size.
NEGLIGIBLE = 0.01
# Of a transient over one period, whatever is measured
SLOWEST_DECAY = 0.98


@inlined
def repeats(model: Record, now: Floats, before: Floats, period: float) -> bool:
    """From two rows of the history a period (s) apart. Ask once in each period."""
    rates, unit, liveliest = model.rate_column, period / (2 * math.pi), 1e-300
    for slot in range(model.free_count):
        size = now[slot] ** 2 + (unit * now[rates + slot]) ** 2
        liveliest = max(liveliest, size * model.lengths[slot] ** 2)
    worst = 0.0
    for slot in range(model.free_count):
        size = now[slot] ** 2 + (unit * now[rates + slot]) ** 2
        size += NEGLIGIBLE**2 * liveliest / model.lengths[slot] ** 2
        change = (now[slot] - before[slot]) ** 2
        change += (unit * (now[rates + slot] - before[rates + slot])) ** 2
        worst = max(worst, change / size)
    change = math.sqrt(worst)
    decay = min(change / (model.last_change + 1e-300), SLOWEST_DECAY)
    model.last_change = change
    return change <= model.repeat_tolerance * (1 - decay)
