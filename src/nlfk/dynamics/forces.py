"""The forces on a device at one instant, compiled. Each is a wrench in world axes."""

import math

from nlfk.compiled.jit import Record, Records, inlined
from nlfk.compiled.lanes import Lanes, lane, load, pack, spread, store, total
from nlfk.compiled.spatial import (
    HEAVE,
    PITCH,
    PRECESSION,
    Rotation,
    Vector,
    added,
    angular_part,
    join,
    linear_part,
    to_body,
    to_world,
    unit,
)
from nlfk.conventions import Floats
from nlfk.dynamics.records import CLOSED_FORM, DRAFT_SAMPLES, NLFK, System
from nlfk.pressure.heaving import heaving_load
from nlfk.pressure.tables import hull_load


@inlined
def as_vector(values: Floats) -> Vector:
    return values[0], values[1], values[2]


@inlined
def times(matrix: Floats, vector: Lanes, model: Record) -> Lanes:
    """The product with the vector's free DoFs."""
    product = spread(0.0)
    for number in range(model.dof_count):
        dof = model.dofs[number]
        product += lane(vector, dof) * load(matrix[dof])
    return product


@inlined
def pressure(
    system: System, position: Lanes, rotation: Rotation, surface: float, dynamic: bool
) -> Lanes:
    """The load of a nonlinear model, without the weight."""
    model = system.models[0]
    if model.kind == NLFK:
        center, displacement = as_vector(model.center), linear_part(position)
        return model.specific_weight * hull_load(
            system.hull, system.field, center, displacement, rotation, dynamic
        )
    heave = lane(position, HEAVE)
    if model.kind != CLOSED_FORM and dynamic:
        heave -= surface
    field = system.field[: len(system.field) * dynamic]
    volume = heaving_load(as_vector(model.quadric), system.hull.patches, field, heave)
    return model.specific_weight * volume * unit(HEAVE)


@inlined
def radiation_memory(modes: Records, velocity: Lanes) -> Lanes:
    """The memory force at the modes' trial state. Leaves their derivative in `slope`."""
    force = spread(0.0)
    for index in range(len(modes)):
        block = modes[index]
        real, imag = load(block.trial[0]), load(block.trial[1])
        real_slope = load(block.pole[0]) * real - load(block.pole[1]) * imag
        imag_slope = load(block.pole[0]) * imag + load(block.pole[1]) * real
        for number in range(block.dof_count):
            dof = block.dofs[number]
            real_slope += lane(velocity, dof) * load(block.input[0, dof])
            imag_slope += lane(velocity, dof) * load(block.input[1, dof])
            output = real * load(block.output[0, dof]) - imag * load(block.output[1, dof])
            force -= total(output) * unit(dof)
        store(block.slope[0], real_slope)
        store(block.slope[1], imag_slope)
    return force


@inlined
def draft_effects(model: Record, relative_heave: float) -> Vector:
    """The change of heave added mass, its slope, and the waterplane area over its rest value."""
    place = (relative_heave - model.draft_start) / model.draft_step
    if not 0 < place < DRAFT_SAMPLES - 1:
        edge = model.draft_table[DRAFT_SAMPLES - 1 if place > 0 else 0]
        return edge[0], 0.0, edge[2]
    row = int(place)
    lower = as_vector(model.draft_table[row])
    return added(lower, added(as_vector(model.draft_table[row + 1]), lower, -1.0), place - row)


@inlined
def _quadratic(velocity: Vector, coefficients: Vector, cross_flow: bool) -> Vector:
    x, y, z = velocity
    speed_x, speed_y = abs(x), abs(y)
    if cross_flow:
        speed_x = speed_y = math.sqrt(x * x + y * y)
    return (
        -coefficients[0] * speed_x * x,
        -coefficients[1] * speed_y * y,
        -coefficients[2] * abs(z) * z,
    )


@inlined
def morison_drag(model: Record, rotation: Rotation, velocity: Lanes, water: Vector) -> Lanes:
    coefficients = load(model.quadratic_drag)
    relative = to_body(rotation, added(linear_part(velocity), water, -1.0))
    spin = to_body(rotation, angular_part(velocity))
    return join(
        to_world(rotation, _quadratic(relative, linear_part(coefficients), model.cross_flow)),
        to_world(rotation, _quadratic(spin, angular_part(coefficients), model.cross_flow)),
    )


@inlined
def wave_spring(model: Record, stroke: float) -> float:
    """The axial force of cylinders that tilt, and whose gas expands, as the hull leaves rest."""
    if model.spring_force == 0:
        return 0.0
    length = math.sqrt(model.spring_length**2 + stroke**2)
    expansion = 1 + model.spring_expansion * (length - model.spring_length)
    return model.spring_force * stroke / length * expansion**-model.spring_index


@inlined
def gyroscope(model: Record, position: Lanes, rate: Lanes) -> Lanes:
    """The generalised force of Eq. 18 of Giorgi et al. (2021), and of the precession spring."""
    on_pitch = model.gyroscopic_coupling * lane(rate, PRECESSION)
    on_precession = -model.gyroscopic_coupling * lane(rate, PITCH)
    on_precession -= model.gyroscope_stiffness * lane(position, PRECESSION)
    return on_pitch * unit(PITCH) + on_precession * unit(PRECESSION)


@inlined
def hull_axis(rotation: Rotation) -> Lanes:
    return pack((rotation[0][2], rotation[1][2], rotation[2][2]))
