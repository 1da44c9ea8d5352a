"""The equations of motion, compiled.

These are the Newton-Euler equations, projected on the free coordinates of the pose. The hull's
inertia turns with it; the linear hydrodynamics belong to the free surface and stay in world axes.
"""

from nlfk.compiled.jit import Record, inlined
from nlfk.compiled.lanes import WIDTH, Lanes, lane, load, spread, store, total
from nlfk.compiled.spatial import (
    HEAVE,
    PITCH,
    PRECESSION,
    ROLL,
    YAW,
    Rotation,
    Vector,
    added,
    angular_part,
    cross,
    dot,
    join,
    linear_part,
    orientation,
    scaled,
    to_body,
    to_world,
    unit,
)
from nlfk.conventions import Floats
from nlfk.dynamics import forces, records
from nlfk.dynamics.records import System

ZERO = (0.0, 0.0, 0.0)
UPRIGHT = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
RIGHT_SIDE = WIDTH - 1  # the spare lane of an equation


@inlined
def _twist(axes: Rotation, rate: Lanes) -> Lanes:
    """World velocity and angular velocity, from the rates of the pose."""
    return join(linear_part(rate), to_body(axes, angular_part(rate)))


@inlined
def _generalised(axes: Rotation, wrench: Lanes) -> Lanes:
    """The force that does work on each coordinate of the pose."""
    return join(linear_part(wrench), to_world(axes, angular_part(wrench)))


@inlined
def _angular_momentum(model: Record, rotation: Rotation, spin: Vector) -> Vector:
    x, y, z = to_body(rotation, spin)
    return to_world(rotation, (model.inertia[0] * x, model.inertia[1] * y, model.inertia[2] * z))


@inlined
def _turning_momentum(model: Record, rotation: Rotation, spin: Vector) -> Lanes:
    """The mass matrix times a pure rotation."""
    added_mass = spin[0] * load(model.mass[ROLL]) + spin[1] * load(model.mass[PITCH])
    added_mass += spin[2] * load(model.mass[YAW])
    return added_mass + join(ZERO, _angular_momentum(model, rotation, spin))


@inlined
def _axes_acceleration(axes: Rotation, rate: Lanes) -> Vector:
    """The angular acceleration at constant Euler rates, as yaw and pitch turn the later axes."""
    roll, pitch, yaw = angular_part(rate)
    tilting = added(scaled(axes[0], roll), axes[1], pitch)
    return added(scaled(cross(axes[2], tilting), yaw), cross(axes[1], axes[0]), pitch * roll)


@inlined
def _solve(model: Record, rotation: Rotation, axes: Rotation, force: Lanes, extra: float) -> Lanes:
    """Accelerations under the mass matrix of this pose, with `extra` mass in heave."""
    equations = model.equations
    for number in range(model.dof_count):
        dof = model.dofs[number]
        row = load(model.mass[dof])
        if ROLL <= dof <= YAW:
            row = _turning_momentum(model, rotation, to_body(axes, angular_part(unit(dof))))
        if dof != PRECESSION:
            row = _generalised(axes, row)
        if dof == HEAVE:
            row += extra * unit(HEAVE)
        store(equations[dof], row + lane(force, dof) * unit(RIGHT_SIDE))
    # Gauss-Jordan. The matrix is positive definite, so it needs no pivoting.
    for number in range(model.dof_count):
        dof = model.dofs[number]
        pivot = load(equations[dof]) * (1 / equations[dof, dof])
        for other_number in range(model.dof_count):
            other = model.dofs[other_number]
            store(equations[other], load(equations[other]) - equations[other, dof] * pivot)
        store(equations[dof], pivot)
    result = spread(0.0)
    for number in range(model.dof_count):
        result += equations[model.dofs[number], RIGHT_SIDE] * unit(model.dofs[number])
    return result


@inlined
def acceleration(
    system: System, position: Lanes, rate: Lanes, forcing: Floats, ramp: float, itemise: bool
) -> Lanes:
    """The second derivative of the pose, from one row of the forcing table.

    With `itemise`, each generalised force is left in `model.forces`.
    """
    model, field = system.models[0], system.field
    rotation, axes = orientation(position) if model.kind == records.NLFK else (UPRIGHT, UPRIGHT)
    # With one rotation free, its axis stays put, and rates and wrenches need no projecting.
    velocity = _twist(axes, rate) if model.several_rotations else rate
    water = (ramp * forcing[records.WATER_COLUMN], 0.0, ramp * forcing[records.WATER_COLUMN + 1])
    surface = ramp * forcing[records.WATER_COLUMN + 2]

    if model.kind == records.LINEAR:
        static = load(model.weight) - forces.times(model.hydrostatic_stiffness, position, model)
        dynamic = ramp * load(forcing[records.FROUDE_KRYLOV_COLUMN :])
    else:
        for index in range(len(field)):
            field[index].real = ramp * forcing[records.FIELD_COLUMN + 2 * index]
            field[index].imag = ramp * forcing[records.FIELD_COLUMN + 2 * index + 1]
        # The parts are told apart by a second, static integral, but only if someone asks.
        separate = itemise or model.static_factor != model.dynamic_factor
        static = dynamic = spread(0.0)
        for turn in range(1 + separate):
            dynamic = static
            static = load(model.weight) + forces.pressure(
                system, position, rotation, surface, not turn
            )
        if separate:
            dynamic -= static
    if not (model.static_factor and model.dynamic_factor):
        static, dynamic = model.static_factor * static, model.dynamic_factor * dynamic
    diffraction = ramp * load(forcing[records.DIFFRACTION_COLUMN :])

    extra_mass = 0.0
    if model.draft_step:
        extra_mass, slope, ratio = forces.draft_effects(model, lane(position, HEAVE) - surface)
        weighting = 1 + (ratio - 1) * unit(HEAVE)
        radiation = weighting * forces.radiation_memory(system.modes, weighting * velocity)
        radiation -= 0.5 * slope * lane(velocity, HEAVE) ** 2 * unit(HEAVE)
    else:
        radiation = forces.radiation_memory(system.modes, velocity)
    drag = spread(0.0)
    if model.has_quadratic_drag:
        drag = forces.morison_drag(model, rotation, velocity, water)

    axis = forces.hull_axis(rotation)
    stroke = dot(linear_part(axis), linear_part(position))
    tether = load(model.tether) - model.tether_stiffness * stroke * axis
    spring = forces.wave_spring(model, stroke) * axis
    direction = axis if model.pto_along_axis else unit(model.pto_dof)
    model.pto_velocity = total(direction * rate)
    model.pto_force = -model.pto_stiffness * total(direction * position)
    model.pto_force -= model.pto_damping * model.pto_velocity
    pto = model.pto_force * direction
    linear_drag, mooring = -load(model.linear_drag) * rate, -load(model.mooring) * position
    gyroscope = spread(0.0)
    if model.dofs[model.dof_count - 1] == PRECESSION:
        gyroscope = forces.gyroscope(model, position, rate)

    force = tether + spring + pto + linear_drag + mooring + gyroscope
    wrench = diffraction + radiation + drag
    turning = ZERO
    if model.several_rotations:
        spin, turning = angular_part(velocity), _axes_acceleration(axes, rate)
        wrench -= join(ZERO, cross(spin, _angular_momentum(model, rotation, spin)))
        wrench -= _turning_momentum(model, rotation, turning)
        force += _generalised(axes, wrench + (static + dynamic))
    else:
        force = (force + wrench) + (static + dynamic)
    if model.several_rotations or model.draft_step:
        result = _solve(model, rotation, axes, force, extra_mass)
    else:
        result = forces.times(model.inverse_mass, force, model)

    if itemise:
        change = _twist(axes, result) + join(ZERO, turning)
        for dof in range(YAW + 1):
            radiation -= lane(change, dof) * load(model.added_mass[dof])
        radiation -= extra_mass * lane(change, HEAVE) * unit(HEAVE)
        store(model.forces[records.STATIC], _generalised(axes, static))
        store(model.forces[records.DYNAMIC], _generalised(axes, dynamic))
        store(model.forces[records.DIFFRACTION], _generalised(axes, diffraction))
        store(model.forces[records.RADIATION], _generalised(axes, radiation))
        store(model.forces[records.LINEAR_DRAG], linear_drag)
        store(model.forces[records.MORISON_DRAG], _generalised(axes, drag))
        store(model.forces[records.MOORING], mooring)
        store(model.forces[records.PRETENSION], tether)
        store(model.forces[records.WAVE_SPRING], spring)
        store(model.forces[records.GYROSCOPE], gyroscope)
        store(model.forces[records.PTO], pto)
    return result
