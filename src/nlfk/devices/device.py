"""A device, ready to simulate."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from nlfk.checks import finite, positive
from nlfk.config.base import validate
from nlfk.config.device import DeviceConfig
from nlfk.conventions import DOFS, Floats, dof_indices
from nlfk.devices.body import Body
from nlfk.devices.checking import floating_body
from nlfk.errors import InputError
from nlfk.hulls.base import Hull


@dataclass(frozen=True)
class Pto:
    """The gains of the force -stiffness * position - damping * velocity, on the PTO's DoF."""

    stiffness: float = 0.0
    damping: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "stiffness", finite("The PTO's stiffness", self.stiffness))
        object.__setattr__(
            self, "damping", positive("The PTO's damping", self.damping, or_zero=True)
        )


class StateSpace(NamedTuple):
    """The radiation fit over all seven DoFs: x' = a x + b v, with the force -c x."""

    a: Floats
    b: Floats
    c: Floats
    added_mass: Floats


@dataclass(frozen=True, eq=False)
class Device:
    """A body with its linear coefficients about the centre of gravity, and their radiation fit."""

    body: Body
    hydrodynamics: xr.Dataset
    radiation: xr.Dataset

    @property
    def config(self) -> DeviceConfig:
        return self.body.config

    @property
    def name(self) -> str:
        return self.config.name or "device"

    @property
    def hull(self) -> Hull:
        return self.body.hull

    @property
    def dofs(self) -> tuple[str, ...]:
        return tuple(dof for dof in DOFS if dof in self.config.dofs)

    @property
    def rho(self) -> float:
        return self.config.water.density

    @property
    def g(self) -> float:
        return self.config.water.gravity

    @cached_property
    def bem_depth(self) -> float:
        return float(self.hydrodynamics["water_depth"])

    @property
    def depth(self) -> float:
        """The water depth of the device's studies, m."""
        return self.config.water.depth or self.bem_depth

    @property
    def pto(self) -> Pto:
        own = self.config.pto
        return Pto(own.stiffness, own.damping) if own else Pto()

    @property
    def pto_dof(self) -> str:
        """The DoF that a PTO acts on: Heave, or else the last DoF, if the file names none."""
        if self.config.pto:
            return self.config.pto.dof
        return "Heave" if "Heave" in self.dofs else self.dofs[-1]

    @cached_property
    def state_space(self) -> StateSpace:
        fit = self.radiation
        indices = dof_indices(map(str, fit["radiating_dof"].values))
        count = fit["A"].shape[0] if self.config.forces.radiation.memory else 0
        b, c, added_mass = np.zeros((count, 7)), np.zeros((7, count)), np.zeros((7, 7))
        b[:, indices], c[indices] = fit["B"].values[:count], fit["C"].values[:, :count]
        added_mass[np.ix_(indices, indices)] = fit["added_mass_inf"].values
        return StateSpace(fit["A"].values[:count, :count], b, c, (added_mass + added_mass.T) / 2)

    def free_dofs(self, dofs: Iterable[str] | None) -> tuple[str, ...]:
        """The device's own DoFs, or the subset asked for, in the order of `DOFS`."""
        if dofs is None:
            return self.dofs
        chosen = tuple(DOFS[index] for index in sorted(set(dof_indices(dofs))))
        if not chosen or not set(chosen) <= set(self.dofs):
            raise InputError(
                f"dofs is {list(chosen)}, but {self.name} has {', '.join(self.dofs)}. Choose one "
                "or more of those, or add the DoF to the device file."
            )
        return chosen

    def gains(self, pto: Pto | None) -> Pto:
        """The device's own PTO, or the one given."""
        if pto is not None and not isinstance(pto, Pto):
            raise InputError(f"pto is {pto!r}, but must be a Pto(stiffness, damping) or None.")
        return pto or self.pto

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A device with some keys of its file changed, and the same hull, BEM data and fit."""
        config = validate(DeviceConfig, _merged(self.config.model_dump(), changes), self.name)
        for key in ("hull", "water", "center_of_gravity", "bem"):
            if getattr(config, key) != getattr(self.config, key):
                raise InputError(f"A change of {key} needs new BEM data. Load the device again.")
        self.free_dofs(config.dofs)
        return replace(self, body=floating_body(config, self.name, self.hull))


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping) and changes):
        return changes
    return {**base, **{key: _merged(base.get(key), value) for key, value in changes.items()}}
