"""The `forces` and `pto` blocks of a device file."""

from typing import Literal

from pydantic import Field

from nlfk.config.base import Dof, NonNegative, Number, Positive, Section

RigidDof = Literal["Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw"]


class FroudeKrylov(Section):
    """The pressure of the undisturbed wave."""

    static: bool = True
    """Include the weight and the static pressure."""
    dynamic: bool = True
    """Include the dynamic pressure."""
    deck: bool = True
    """Let waves press on the deck, the flat top of the hull. Still water always does."""


class Diffraction(Section):
    """The linear force of the scattered wave."""

    part: Literal["complex", "real", "none"] = "complex"
    """`real` keeps only the part in phase with the wave, as Yassin et al. (2025) do."""


class Radiation(Section):
    """Added mass, and the memory force as a state-space model."""

    memory: bool = True
    """Include the memory force. Without it only the added mass at infinite frequency acts."""
    tolerance: Positive = Field(0.02, lt=1)
    """Relative error that the fit must meet. It aims for a quarter of this."""
    frequencies: list[Positive] | None = None
    """Frequencies (rad/s) at which the fit is exact. Left out, they are chosen."""
    draft_dependent: bool = False
    """In the nonlinear models, let radiation in heave follow the draft."""


class MorisonDrag(Section):
    """Quadratic drag on the velocity relative to the water at the centre of gravity."""

    coefficients: dict[RigidDof, NonNegative]
    """Drag coefficient of each DoF."""
    areas: dict[RigidDof, Positive] = Field(default_factory=dict)
    """Projected area (m2), or its third moment for a rotation (m5). Left out, the wet hull's."""
    cross_flow: bool = True
    """Take the whole speed across the hull's axis, as a round hull feels it. Without this, each
    DoF's drag depends on its own speed alone."""


class Pretension(Section):
    """A tether that pulls down at the centre of gravity."""

    force: Number | None = None
    """The constant, vertical pull (N). Left out, it balances buoyancy and weight."""
    stiffness: NonNegative = 0.0
    """Stiffness along the hull's axis (N/m)."""


class WaveSpring(Section):
    """Level pneumatic cylinders that act as a negative spring along the hull's axis."""

    cylinders: int = Field(ge=1)
    """Number of cylinders."""
    area: Positive
    """Piston area of each (m2)."""
    length: Positive
    """Length of each at rest (m)."""
    pressure: Positive
    """Gas pressure at rest (Pa)."""
    volume: Positive
    """Gas volume of each at rest (m3)."""
    adiabatic_index: Positive = 1.4
    """Ratio of the gas's specific heats."""


class Gyroscope(Section):
    """Flywheels that couple Pitch to the Precession DoF. Totals are over all units."""

    units: int = Field(2, ge=1)
    """Number of flywheels."""
    flywheel_inertia: Positive
    """Axial inertia of each flywheel (kg m2)."""
    flywheel_speed: NonNegative
    """Spin rate (rad/s)."""
    inertia: Positive
    """Total inertia about the precession axis (kg m2)."""
    stiffness: Number = 0.0
    """Total stiffness about the precession axis (N m/rad)."""


class Forces(Section):
    """The forces on the device. The first three are on unless they are switched off."""

    froude_krylov: FroudeKrylov = FroudeKrylov()
    """The pressure of the undisturbed wave, and the weight."""
    diffraction: Diffraction = Diffraction()
    """The force of the scattered wave."""
    radiation: Radiation = Radiation()
    """The force of the waves that the motion makes."""
    linear_drag: dict[Dof, NonNegative] = Field(default_factory=dict)
    """Damping of each DoF (N s/m or N m s/rad)."""
    mooring: dict[RigidDof, Number] = Field(default_factory=dict)
    """Stiffness of each DoF (N/m or N m/rad), at the centre of gravity."""
    morison_drag: MorisonDrag | None = None
    """Quadratic drag."""
    pretension: Pretension | None = None
    """A tether that pulls down."""
    wave_spring: WaveSpring | None = None
    """A pneumatic negative spring."""
    gyroscope: Gyroscope | None = None
    """Flywheels that couple Pitch to Precession."""


class PowerTakeOff(Section):
    """A spring and a damper on one DoF."""

    dof: Dof
    """The DoF that it acts on."""
    stiffness: Number = 0.0
    """N/m or N m/rad."""
    damping: NonNegative = 0.0
    """N s/m or N m s/rad."""
    along_axis: bool = False
    """On Heave: act along the hull's axis as it tilts, rather than vertically."""
