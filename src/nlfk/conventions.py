"""Names, defaults and status flags that every layer shares."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlfk.errors import InputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

DENSITY = 1025.0  # kg/m3
GRAVITY = 9.81  # m/s2

RIGID_DOFS = ("Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw")
DOFS = (*RIGID_DOFS, "Precession")
ANGULAR_DOFS = DOFS[3:]


def dof_indices(dofs: Iterable[str]) -> list[int]:
    """Positions of the named DoFs in `DOFS`, in the order given."""
    names = [dofs] if isinstance(dofs, str) else list(dofs)
    for name in names:
        if name not in DOFS:
            raise InputError(f"Unknown DoF {name!r}. Use any of {', '.join(DOFS)}.")
    return [DOFS.index(name) for name in names]


class Status(IntEnum):
    """Why a run or a grid cell has a value or lacks one. The numbers are stored in files."""

    OK = 0
    TOO_STEEP = 1
    NOT_SETTLED = 2
    CAPSIZED = 3
    DIVERGED = 4
    INFEASIBLE = 5

    @property
    def label(self) -> str:
        """The status in words, such as "too steep"."""
        return self.name.lower().replace("_", " ")


def described(long_name: str, units: str) -> dict[str, Any]:
    """The attributes that every stored variable carries."""
    return {"long_name": long_name, "units": units}


def status_attributes() -> dict[str, Any]:
    """CF flag attributes of a `status` variable."""
    return described("status", "1") | {
        "flag_values": np.array(list(Status), dtype=np.int8),
        "flag_meanings": " ".join(status.name.lower() for status in Status),
    }
