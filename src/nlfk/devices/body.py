"""A device's hull, masses and springs: all that follows from its file without BEM data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nlfk.config.device import DeviceConfig
from nlfk.conventions import DOFS, Floats
from nlfk.hulls.axisymmetric import AxisymmetricHull
from nlfk.hulls.base import Hull
from nlfk.hulls.hydrostatics import Hydrostatics, hydrostatics


def by_dof(values: dict) -> Floats:
    """A vector over all seven DoFs from a mapping with some of them."""
    return np.array([values.get(dof, 0.0) for dof in DOFS], dtype=float)


@dataclass(frozen=True, eq=False)
class Body:
    """Matrices are (7, 7), in the order of `DOFS`, about the centre of gravity."""

    config: DeviceConfig
    hull: Hull

    @cached_property
    def at_rest(self) -> Hydrostatics:
        return hydrostatics(self.hull, self.config.center_of_gravity)

    @property
    def specific_weight(self) -> float:
        """rho g, N/m3."""
        return self.config.water.density * self.config.water.gravity

    @property
    def buoyancy(self) -> float:
        """At rest, N."""
        return self.specific_weight * self.at_rest.volume

    @property
    def pretension(self) -> float:
        """The tether's constant pull, N."""
        tether, mass = self.config.forces.pretension, self.config.mass
        if tether is not None and tether.force is not None:
            return tether.force
        return self.buoyancy - mass * self.config.water.gravity if tether and mass else 0.0

    @property
    def mass(self) -> float:
        """kg."""
        return self.config.mass or (self.buoyancy - self.pretension) / self.config.water.gravity

    @property
    def inertia(self) -> Floats:
        """Without added mass."""
        gyroscope = self.config.forces.gyroscope
        diagonal = by_dof(self.config.inertia) + by_dof(self.config.rig_mass)
        diagonal[:3] += self.mass
        diagonal[6] = gyroscope.inertia if gyroscope else 0.0
        return np.diag(diagonal)

    @property
    def hydrostatic_stiffness(self) -> Floats:
        included = self.config.forces.froude_krylov.static
        return included * self.specific_weight * np.pad(self.at_rest.stiffness_per_weight, (0, 1))

    @cached_property
    def stiffness(self) -> Floats:
        """Hydrostatics and all springs but the PTO's, linearised at rest."""
        forces = self.config.forces
        springs = by_dof(forces.mooring)
        if forces.pretension:
            springs[2] += forces.pretension.stiffness
        if spring := forces.wave_spring:
            springs[2] -= spring.cylinders * spring.pressure * spring.area / spring.length
        if forces.gyroscope:
            springs[6] += forces.gyroscope.stiffness
        matrix = self.hydrostatic_stiffness + np.diag(springs)
        matrix.flags.writeable = False
        return matrix

    @property
    def gyroscopic_coupling(self) -> float:
        """The flywheels' angular momentum, N m s."""
        gyroscope = self.config.forces.gyroscope
        if gyroscope is None:
            return 0.0
        return gyroscope.units * gyroscope.flywheel_inertia * gyroscope.flywheel_speed

    @property
    def damping(self) -> Floats:
        """Linear drag and the gyroscopic coupling."""
        matrix = np.diag(by_dof(self.config.forces.linear_drag))
        matrix[4, 6], matrix[6, 4] = -self.gyroscopic_coupling, self.gyroscopic_coupling
        return matrix

    @cached_property
    def quadratic_drag(self) -> Floats:
        """rho C_d A / 2 of each DoF, shape (7,)."""
        drag = self.config.forces.morison_drag
        if drag is None:
            return np.zeros(len(DOFS))
        points, areas = self.hull.surface(level=0.0, wavenumber=40 / self.hull.size)
        x, y, z = np.abs(points - self.config.center_of_gravity).T ** 3
        # Each line of sight along x or y enters the wet hull once and leaves it once.
        frontal, lateral = np.abs(areas[:, :2]).T / 2
        yaw = 0.0 if isinstance(self.hull, AxisymmetricHull) else lateral @ x + frontal @ y
        plan = np.maximum(-areas[:, 2], 0).sum()
        own = [frontal.sum(), lateral.sum(), plan, lateral @ z, frontal @ z, yaw]
        sizes = by_dof(dict(zip(DOFS, own, strict=False)) | drag.areas)
        return self.config.water.density / 2 * by_dof(drag.coefficients) * sizes

    @cached_property
    def stiffest_hydrostatics(self) -> Floats:
        """The largest diagonal stiffness (7,) at any draft, which bounds the time step."""
        levels = np.linspace(self.hull.bottom, self.hull.top, 13)[1:-1]
        center = self.config.center_of_gravity
        found = [hydrostatics(self.hull, center, -level).stiffness_per_weight for level in levels]
        return self.specific_weight * np.append(np.max(found, axis=0).diagonal(), 0.0)
