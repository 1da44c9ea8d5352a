"""The device file."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from nlfk.config.base import Depth, Dof, NonNegative, Number, Positive, Section, read_yaml, validate
from nlfk.config.forces import Forces, PowerTakeOff, RigidDof
from nlfk.config.hull import FilePath, HullShape, MeshShape, Position
from nlfk.errors import InputError

OUT_OF_PLANE = ("Sway", "Roll", "Yaw")
SOLVERS = ("solve", "solve_2d")
RESULT_FOLDERS = ("Results", "results", "Output", "output")


class Water(Section):
    """The water that the device floats in."""

    density: Positive = 1025.0
    """kg/m3. BEM coefficients for another density are scaled to this one."""
    gravity: Positive = 9.81
    """m/s2."""
    depth: Depth | None = None
    """m, or .inf. Left out, it is that of the BEM files, or deep."""


class Bem(Section):
    """Where the linear coefficients come from. A path, `solve` or `solve_2d` may stand alone."""

    path: FilePath | None = None
    """A BEM file or folder, relative to the device file. Left out, the hull is solved."""
    solver: Literal["solve", "solve_2d"] = "solve"
    """`solve` is Capytaine; `solve_2d` is for a prismatic hull that spans a flume."""
    panels: int | None = Field(None, ge=50, le=20_000)
    """About how many panels Capytaine uses."""
    length: Positive | None = None
    """WAMIT's length scale ULEN (m), if the files do not give it."""
    opposite_time_sign: bool | None = None
    """Whether the files hold the wave forces with the opposite time sign to their format's own.
    Left out, the forces in long waves decide."""
    body: int | str | None = None
    """Which body of several, by its name or its number from 1."""
    heading_deg: Number = 0.0
    """Which wave heading."""
    rotation_center: Position | None = None
    """The point that the BEM rotations are about (m), if the files do not give it."""
    quiet_above: Positive | None = None
    """Faults in the data that lie wholly above this frequency (rad/s) give no warning on loading.
    They are still left out of the fit, and still shown by `nlfk bem` and in the report."""
    keep_all: bool = False
    """Use every value as the files give it: spikes, negative damping and the top of the band too.
    Faults are still reported."""


class DeviceConfig(Section):
    """A device, in SI units, with the origin on the still water level and z up."""

    name: str | None = None
    """Shown in reports. Left out, it is the file's name."""
    description: str = ""
    """What the device is, and whether its values are published, reconstructed or calibrated."""
    water: Water = Water()
    """Density, gravity and depth."""
    hull: HullShape
    """The hull at rest; `shape` chooses the kind."""
    mass: Positive | None = None
    """kg. Left out, it is the mass that floats the hull at rest."""
    center_of_gravity: Position
    """(x, y, z) at rest (m). Motions and moments are about this point."""
    inertia: dict[Literal["Roll", "Pitch", "Yaw"], Positive] = Field(default_factory=dict)
    """Moment of inertia (kg m2) about the centre of gravity, for each rotation in `dofs`."""
    rig_mass: dict[RigidDof, NonNegative] = Field(default_factory=dict)
    """Mass or inertia that moves with one DoF only and adds no weight (kg or kg m2)."""
    dofs: list[Dof] = Field(min_length=1)
    """The DoFs that are free. The others are held at zero."""
    bem: Bem
    """The linear coefficients: a path, `solve`, `solve_2d`, or a block."""
    forces: Forces = Forces()
    """The forces on the device, but for the PTO's."""
    pto: PowerTakeOff | None = None
    """The power take-off."""
    capsize_angle_deg: Positive = Field(90.0, le=90)
    """The tilt at which a nonlinear run ends as capsized."""

    @field_validator("bem", mode="before", json_schema_input_type=str | Bem)
    @classmethod
    def _expand_short_form(cls, value: Any) -> Any:
        if isinstance(value, str | Path):
            return {"solver" if value in SOLVERS else "path": value}
        return value

    @model_validator(mode="after")
    def _check_dofs(self) -> Self:
        prismatic = self.hull.shape in ("section", "three_arcs")
        for dof in self.dofs:
            if self.dofs.count(dof) > 1:
                raise ValueError(f"dofs lists {dof} twice. List it once")
            if dof in ("Roll", "Pitch", "Yaw") and dof not in self.inertia:
                raise ValueError(f"dofs has {dof}, but inertia has no value for it. Add one")
            if prismatic and dof in OUT_OF_PLANE:
                raise ValueError(
                    f"dofs has {dof}, but a prismatic hull moves in Surge, Heave and Pitch only. "
                    "Drop it, or use a mesh"
                )
        if ("Precession" in self.dofs) != (self.forces.gyroscope is not None):
            raise ValueError("Precession in dofs and forces.gyroscope go together. Give both")
        if self.pto and self.pto.dof not in self.dofs:
            raise ValueError(f"pto.dof is {self.pto.dof}, which is not in dofs. Add it there")
        if self.pto and self.pto.along_axis and self.pto.dof != "Heave":
            raise ValueError(f"pto.along_axis needs the PTO on Heave, not on {self.pto.dof}")
        if self.bem.solver == "solve_2d" and not prismatic:
            raise ValueError("solve_2d needs a prismatic hull. Use solve")
        if self.forces.radiation.draft_dependent and "Heave" not in self.dofs:
            raise ValueError("forces.radiation.draft_dependent needs Heave in dofs")
        if self.forces.radiation.draft_dependent and self.bem.solver == "solve_2d":
            raise ValueError("forces.radiation.draft_dependent does not work with solve_2d")
        return self

    def input_files(self) -> list[Path]:
        """The BEM files or folders and the mesh that the device reads."""
        mesh = [self.hull.path] if isinstance(self.hull, MeshShape) else []
        return (_whole_run(self.bem.path) if self.bem.path else []) + mesh


def _whole_run(path: Path) -> list[Path]:
    """One file of a Nemoh, WAMIT, HAMS or AQWA run stands for those beside it too."""
    if not path.is_file() or path.suffix.lower() in (".nc", ".nc4", ".h5", ".hdf5"):
        return [path]
    if path.suffix.lower() == ".tec":
        return [path.parent]
    beside = sorted(entry for entry in path.parent.iterdir() if entry != path)
    if path.name.lower() in ("nemoh.cal", "controlfile.in"):
        folders = [*beside, *sorted(path.parent.parent.glob("[Oo]utput"))]
        return [path, *(entry for entry in folders if entry.name in RESULT_FOLDERS)]
    return [path, *(entry for entry in beside if entry.stem.lower() == path.stem.lower())]


def read_device(path: str | Path, *, require_files: bool = True) -> DeviceConfig:
    """Read and check a device file, and make its paths relative to the working folder."""
    path = Path(path)
    config = validate(DeviceConfig, read_yaml(path), path)
    changes: dict[str, Any] = {"name": config.name or path.stem}
    for key in ("bem", "hull"):
        block = getattr(config, key)
        if (given := getattr(block, "path", None)) is None:
            continue
        located = _tidy(path.parent / given.expanduser())
        if require_files and not located.exists():
            raise InputError(
                f"{path}: {key}.path is '{given}', but {located} does not exist. "
                "Give a path relative to the device file."
            )
        changes[key] = block.model_copy(update={"path": located})
    return config.model_copy(update=changes)


def _tidy(path: Path) -> Path:
    resolved = path.resolve()
    inside = resolved.is_relative_to(Path.cwd())
    return resolved.relative_to(Path.cwd()) if inside else resolved
