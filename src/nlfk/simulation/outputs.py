"""Labels and units that the datasets of the dynamics share."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from nlfk.conventions import RIGID_DOFS, Floats, Status, described, status_attributes
from nlfk.devices.device import Device


def units(device: Device, labels: Iterable[str], linear: str, angular: str) -> str:
    """The unit of a quantity over DoFs or PTOs, which differs between lengths and angles."""
    angles = device.mechanism.angles
    return " or ".join(dict.fromkeys(angular if name in angles else linear for name in labels))


def _labels(device: Device, name: str, labels: Collection[str], meaning: str) -> dict[str, Any]:
    return {
        name: (
            name,
            list(labels),
            described(meaning, "1") | device.mechanism.angle_attribute(labels),
        )
    }


def dof_coordinate(device: Device, dofs: Sequence[str]) -> dict[str, Any]:
    return _labels(device, "dof", dofs, "degree of freedom")


def pto_coordinate(device: Device) -> dict[str, Any]:
    """Only a device of several PTOs has the dimension `pto`."""
    return _labels(device, "pto", device.ptos, "power take-off") if len(device.ptos) > 1 else {}


def by_pto(
    device: Device, dims: tuple[str, ...], values: Floats, meaning: str, linear: str, angular: str
) -> tuple[Any, ...]:
    """A variable from values (*dims, PTOs)."""
    attributes = described(meaning, units(device, device.ptos, linear, angular))
    if len(device.ptos) > 1:
        return (*dims, "pto"), values, attributes
    return dims, values[..., 0], attributes


def body_coordinates(device: Device) -> dict[str, Any]:
    return {
        "body": ("body", list(device.mechanism.numbers), described("body", "1")),
        "component": ("component", list(RIGID_DOFS), described("component in world axes", "1")),
    }


def rest_variables(device: Device, dofs: Sequence[str]) -> dict[str, Any]:
    """The rest pose, from which motions are measured."""
    statics, unit = device.statics, units(device, dofs, "m", "rad")
    position = statics.position[device.mechanism.indices(dofs)]
    return {
        "rest_position": ("dof", position, described("rest, from the pose as drawn", unit)),
        "rest_pose": (
            ("body", "component"),
            statics.poses,
            described("each body's rest, from its pose as drawn", "m or rad"),
        ),
    }


def status_variable(status: Status) -> tuple[Any, ...]:
    return (), np.int8(status), status_attributes()


def run_attributes(device: Device, model: str) -> dict[str, str]:
    return {"device": device.name, "model": model, "origin": "simulated"}
