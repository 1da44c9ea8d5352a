"""A first estimate of a line's shape: the pull at the fairlead that brings it to its anchor.

From there MoorPy needs one iteration. From a straight line it needs hundreds, and often fails.
"""

import math

from nlfk.compiled.jit import inlined, kernel
from nlfk.conventions import Floats

# A row for each segment. MASS and RADIUS are its attachment's, the mass as a volume of water.
# GROUNDED says that it can lie on the bed, since nothing lifts the line between it and the anchor.
LENGTH, WEIGHT, STIFFNESS, MASS, RADIUS, GROUNDED = range(6)
# Forces span many decades, so they are sought by their logarithms, within this far of a unit.
LOG_RANGE, HALVINGS = 24.0, 38


def lift(mass: float, radius: float, depth: float) -> float:
    """The water that a sphere displaces with its centre at this depth, less its mass (m3)."""
    draft = min(max(depth + radius, 0.0), 2 * radius)
    return math.pi * draft * draft * (radius - draft / 3) - mass


_lift = inlined(lift)


@inlined
def _walk(
    segments: Floats, water: tuple[float, float], level: float, down: float, nodes: Floats
) -> None:
    """Place the nodes, from the last one with this pull on it."""
    nodes[len(segments), 2], nodes[len(segments), 3] = level, down
    for number in range(len(segments) - 1, -1, -1):
        segment, x, z = segments[number], nodes[number + 1, 0], nodes[number + 1, 1]
        weight, hanging = segment[WEIGHT], segment[LENGTH]
        down += water[1] * _lift(segment[MASS], segment[RADIUS], water[0] - z)
        if segment[GROUNDED]:
            down = max(down, 0.0)
            hanging = min(hanging, down / weight)
        below = down - weight * hanging
        x -= segment[LENGTH] * (1 + level / segment[STIFFNESS]) - hanging
        x -= level / weight * (math.asinh(down / level) - math.asinh(below / level))
        tensions = math.sqrt(level * level + down * down) + math.sqrt(level * level + below * below)
        z -= hanging * (down + below) * (1 / tensions + 0.5 / segment[STIFFNESS])
        nodes[number, 0], nodes[number, 1] = x, z
        nodes[number, 2], nodes[number, 3] = level, max(abs(down), abs(below))
        down = below


@kernel
def shoot(
    segments: Floats, water: tuple[float, float], anchor_height: float, unit: float, nodes: Floats
) -> None:
    """Fill `nodes` (segments + 1, 4), of which the last has the fairlead's span and height.

    Each gets its place, and the largest force along each axis in the segment from it; the last
    gets the pull. `water` is the depth and the specific weight.
    """
    level = 0.0
    for outer in range(1, HALVINGS):
        down = 0.0
        for inner in range(1, HALVINGS + 6):
            _walk(segments, water, unit * math.exp(level), unit * math.sinh(down), nodes)
            down += math.copysign(LOG_RANGE / (1 << inner), nodes[0, 1] - anchor_height)
        level += math.copysign(LOG_RANGE / (1 << outer), nodes[0, 0])
