"""The records that the compiled stepper reads and writes. Lanes run over the seven DoFs."""

from typing import NamedTuple

from nlfk.compiled.jit import Records, record_type
from nlfk.compiled.lanes import LANES, WIDTH
from nlfk.conventions import Floats
from nlfk.pressure.tables import HullTables

MODELS = ("linear", "nlfk", "closed_form", "buoyancy")
LINEAR, NLFK, CLOSED_FORM, BUOYANCY = range(len(MODELS))

FORCES = (
    "froude_krylov_static",
    "froude_krylov_dynamic",
    "diffraction",
    "radiation",
    "linear_drag",
    "morison_drag",
    "mooring",
    "pretension",
    "wave_spring",
    "gyroscope",
    "pto",
)
(
    STATIC,
    DYNAMIC,
    DIFFRACTION,
    RADIATION,
    LINEAR_DRAG,
    MORISON_DRAG,
    MOORING,
    PRETENSION,
    WAVE_SPRING,
    GYROSCOPE,
    PTO,
) = range(len(FORCES))

MATRIX = ("f8", (WIDTH, WIDTH))  # stored by columns
DRAFT_SAMPLES = 257

MODEL = record_type(
    mass=MATRIX,  # all that is constant in world axes: all but the hull's rotational inertia
    added_mass=MATRIX,
    inverse_mass=MATRIX,  # of the free DoFs at rest
    hydrostatic_stiffness=MATRIX,
    weight=LANES,  # with the small constant load that makes the rest position an equilibrium
    tether=LANES,
    linear_drag=LANES,
    quadratic_drag=LANES,
    mooring=LANES,
    position=LANES,  # the state
    rate=LANES,
    forces=("f8", (len(FORCES), WIDTH)),  # scratch: at the last evaluation
    equations=MATRIX,  # scratch
    pto_force="f8",  # scratch
    pto_velocity="f8",  # scratch
    kind="i8",
    dof_count="i8",
    dofs=("i8", (7,)),
    center=("f8", (3,)),
    inertia=("f8", (3,)),
    quadric=("f8", (3,)),
    specific_weight="f8",
    static_factor="f8",  # 1 or 0
    dynamic_factor="f8",
    several_rotations="i8",
    has_quadratic_drag="i8",
    cross_flow="i8",
    tether_stiffness="f8",
    spring_force="f8",  # of all the WaveSpring's cylinders at rest
    spring_length="f8",
    spring_expansion="f8",  # piston area over gas volume
    spring_index="f8",
    gyroscopic_coupling="f8",
    gyroscope_stiffness="f8",
    pto_dof="i8",
    pto_along_axis="i8",
    pto_stiffness="f8",
    pto_damping="f8",
    least_upright="f8",  # cosine of the capsize angle
    largest_motion="f8",
    # Draft-dependent radiation, against heave relative to the surface. A step of 0 turns it off.
    draft_start="f8",
    draft_step="f8",
    draft_table=("f8", (DRAFT_SAMPLES, 3)),  # change of added mass, its slope, waterplane ratio
)

# Eight complex radiation modes: x' = pole x + input . velocity, with the force -Re(output x).
# The first index of each field is the real or imaginary part.
COMPLEX_LANES = ("f8", (2, WIDTH))
MODES = record_type(
    pole=COMPLEX_LANES,
    input=("f8", (2, 6, WIDTH)),
    output=("f8", (2, 6, WIDTH)),
    state=COMPLEX_LANES,
    trial=COMPLEX_LANES,  # the state at this stage
    slope=COMPLEX_LANES,
    next=COMPLEX_LANES,  # the state after this step, as far as it is summed
    dof_count="i8",
    dofs=("i8", (6,)),  # those that these modes touch
)

# Columns of the forcing table, which has a row for each half step
DIFFRACTION_COLUMN = 0
FROUDE_KRYLOV_COLUMN = WIDTH
WATER_COLUMN = 2 * WIDTH  # the horizontal and vertical velocity, and the elevation
FIELD_COLUMN = WATER_COLUMN + 3  # the real and imaginary part of each of the field's amplitudes

# Columns of the history, which has a row for each step
POSITION_COLUMN = 0
RATE_COLUMN = WIDTH
PTO_FORCE_COLUMN = WIDTH - 1  # the two spare lanes
POWER_COLUMN = 2 * WIDTH - 1
FORCES_COLUMN = 2 * WIDTH  # if the history is that wide


class System(NamedTuple):
    """A device in a wave, with its state."""

    models: Records  # of length one
    modes: Records
    hull: HullTables
    field: Records


class Scheme(NamedTuple):
    """An explicit Runge-Kutta scheme in which each stage uses only the one before."""

    half_steps: Floats  # the time of each stage
    weights: Floats
