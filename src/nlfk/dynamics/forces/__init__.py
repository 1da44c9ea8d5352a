"""The force laws. Each has a file of its own, and a line in `LAWS`."""

from collections.abc import Callable, Sequence
from typing import Any

from nlfk.compiled.jit import inlined
from nlfk.dynamics.forces import (
    contact,
    friction,
    gyroscope,
    linear,
    mooring_line,
    morison_drag,
    morison_element,
    pretension,
    quadratic_drag,
    table,
    user,
    wave_spring,
)
from nlfk.dynamics.forces.base import Law
from nlfk.dynamics.records import WATER_FORCES

LAWS = (
    linear.LINEAR_DRAG,
    morison_drag.LAW,
    linear.MOORING,
    pretension.LAW,
    wave_spring.LAW,
    gyroscope.LAW,
    linear.PTO,
    linear.SPRING,
    contact.END_STOP,
    contact.TETHER,
    friction.LAW,
    table.LAW,
    quadratic_drag.LAW,
    morison_element.LAW,
    user.LAW,
    user.LATCH,
    mooring_line.LAW,
)
FORCES = (*WATER_FORCES, *(law.name for law in LAWS), "mean_drift")


def _functions(on_body: bool) -> list[Callable[..., Any]]:
    return list(dict.fromkeys(law.force for law in LAWS if law.on_body == on_body))


def function_number(law: Law) -> int:
    """What `along_slot` or `on_body` knows the law's compiled function by."""
    return _functions(law.on_body).index(law.force)


def _switch(functions: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
    """A compiled function that calls the one of these whose number is its first argument."""
    first = functions[0]
    if len(functions) == 1:
        return inlined(lambda number, *arguments: first(*arguments))
    others = _switch(functions[1:])

    def choose(number: int, *arguments: Any) -> Any:
        return first(*arguments) if number == 0 else others(number - 1, *arguments)

    return inlined(choose)


along_slot, on_body = _switch(_functions(on_body=False)), _switch(_functions(on_body=True))
