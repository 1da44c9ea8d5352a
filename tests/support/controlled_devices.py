"""What the tests of controllers share."""

import re
from functools import cache
from pathlib import Path

import nlfk

REPOSITORY = Path(__file__).parents[2]
WAVE = nlfk.RegularWave(1, 8)


@cache
def sphere():
    return nlfk.load_device(REPOSITORY / "config/devices/oes_sphere.yaml")


def oscillator(forces=None, **pto):
    """A mass of 10 kg on a level rail, which a spring swings at 4 rad/s."""
    rail = {"kind": "slider", "name": "x", "axis": [1, 0, 0]}
    body = {"mass": 10, "center_of_gravity": [0, 0, 5], "joint": rail, "pto": {"dof": "x"} | pto}
    return nlfk.load_device(body | {"forces": {"mooring": {"x": 160}} | (forces or {})})


def damper(time, state, memory, damping):
    return -damping * state.speed


def manual(*blocks):
    """The names that these Python blocks of the manual define, run from the repository."""
    page = (REPOSITORY / "docs/controllers.md").read_text(encoding="utf-8")
    code, names = re.findall(r"```python\n(.*?)```", page, re.DOTALL), {}
    names |= {} if 0 in blocks else {"nlfk": nlfk, "sphere": sphere(), "wave": WAVE}
    for block in blocks:
        exec(code[block], names)
    return names
