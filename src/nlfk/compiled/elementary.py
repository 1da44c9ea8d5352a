"""exp, sin and cos on lanes, to about 1e-12, in straight-line vector code."""

import math

from nlfk.compiled.jit import inlined
from nlfk.compiled.lanes import (
    ROUNDER,
    Lanes,
    maximum,
    minimum,
    polynomial,
    times_alternating_sign,
    times_power_of_two,
)

EXP_SERIES = tuple(1 / math.factorial(order) for order in range(11))
COS_SERIES = tuple((-1) ** order / math.factorial(2 * order) for order in range(9))
SIN_SERIES = tuple((-1) ** order / math.factorial(2 * order + 1) for order in range(8))
LOG_TWO = math.log(2)


@inlined
def exp(exponent: Lanes) -> Lanes:
    """The exponent is held within +-300, so that no product of two results overflows."""
    exponent = minimum(maximum(exponent, -300.0), 300.0)
    rounded = exponent * (1 / LOG_TWO) + ROUNDER
    rest = exponent - (rounded - ROUNDER) * LOG_TWO
    return times_power_of_two(polynomial(rest, EXP_SERIES), rounded)


@inlined
def sin_cos(angle: Lanes) -> tuple[Lanes, Lanes]:
    rounded = angle * (1 / math.pi) + ROUNDER
    rest = angle - (rounded - ROUNDER) * math.pi
    square = rest * rest
    return (
        times_alternating_sign(rest * polynomial(square, SIN_SERIES), rounded),
        times_alternating_sign(polynomial(square, COS_SERIES), rounded),
    )
