"""Labels and units that the datasets of the dynamics share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nlfk.conventions import ANGULAR_DOFS, Status, described, status_attributes
from nlfk.devices.device import Device


def units(dofs: Sequence[str], linear: str, angular: str) -> str:
    """The unit of a quantity over DoFs, which differs between translations and rotations."""
    return " or ".join(dict.fromkeys(angular if dof in ANGULAR_DOFS else linear for dof in dofs))


def dof_coordinate(dofs: Sequence[str]) -> dict[str, Any]:
    return {"dof": ("dof", list(dofs), described("degree of freedom", "1"))}


def status_variable(status: Status) -> tuple[Any, ...]:
    return (), np.int8(status), status_attributes()


def run_attributes(device: Device, model: str) -> dict[str, str]:
    return {"device": device.name, "model": model, "origin": "simulated"}
