"""Fill the stepper's records from a device."""

import math
from functools import lru_cache

import numpy as np

from nlfk.compiled.jit import Record, Records, new_records
from nlfk.compiled.lanes import WIDTH
from nlfk.conventions import DOFS, dof_indices
from nlfk.devices.body import by_dof
from nlfk.devices.device import Device
from nlfk.dynamics import records
from nlfk.errors import InputError
from nlfk.hulls.axisymmetric import AxisymmetricHull
from nlfk.hulls.hydrostatics import hydrostatics
from nlfk.pressure.heaving import shape_of
from nlfk.pressure.load import load_history

# In hull sizes, or in radians. Linear models do reach tens of radians.
LARGEST_MOTION = 1e4


def model_kind(device: Device, model: str, dofs: tuple[str, ...]) -> int:
    """The stepper's number for a model, if it suits the device."""
    if model not in records.MODELS:
        raise InputError(f"model is {model!r}, but must be one of {', '.join(records.MODELS)}.")
    kind = records.MODELS.index(model)
    if kind in (records.CLOSED_FORM, records.BUOYANCY):
        if not isinstance(device.hull, AxisymmetricHull):
            raise InputError(f"The {model} model needs an axisymmetric hull. Use nlfk or linear.")
        if dofs != ("Heave",):
            raise InputError(
                f"The {model} model is for heave alone, not {', '.join(dofs)}. Set dofs to Heave."
            )
    return kind


def copied(source: Records) -> Records:
    copy = new_records(len(source), source.dtype)
    copy.view(np.uint8)[:] = source.view(np.uint8)
    return copy


@lru_cache(maxsize=32)
def model_record(device: Device, kind: int, dofs: tuple[str, ...]) -> Records:
    """The device at rest and without PTO gains. Shared, so copy it before use."""
    body, config = device.body, device.config
    forces, free = config.forces, dof_indices(dofs)
    models = new_records(1, records.MODEL)
    model = models[0]
    model["kind"], model["dof_count"], model["dofs"][: len(free)] = kind, len(free), free
    model["center"], model["specific_weight"] = config.center_of_gravity, body.specific_weight
    model["largest_motion"] = LARGEST_MOTION * max(device.hull.size, 1)
    model["least_upright"] = math.cos(math.radians(config.capsize_angle_deg))

    added_mass = device.state_space.added_mass
    mass = body.inertia + added_mass
    model["inverse_mass"][np.ix_(free, free)] = np.linalg.inv(mass[np.ix_(free, free)])
    model["inertia"] = body.inertia.diagonal()[3:6]
    mass[3:6, 3:6] = added_mass[3:6, 3:6]
    model["mass"][:7, :7], model["added_mass"][:7, :7] = mass, added_mass
    rotations = sum(dof in dofs for dof in DOFS[3:6])
    model["several_rotations"] = kind == records.NLFK and rotations > 1

    model["static_factor"] = forces.froude_krylov.static
    model["dynamic_factor"] = forces.froude_krylov.dynamic
    model["hydrostatic_stiffness"][:7, :7] = body.hydrostatic_stiffness.T
    model["tether"][2], model["weight"][2] = -body.pretension, body.pretension
    if kind == records.NLFK:
        center = config.center_of_gravity
        at_rest = load_history(device.hull, None, [[0] * 6], [0], center, device.rho, device.g)
        model["weight"][:6] -= at_rest[0]
    elif kind != records.LINEAR and isinstance(device.hull, AxisymmetricHull):
        model["weight"][2] -= body.buoyancy
        model["quadric"] = shape_of(device.hull)

    model["linear_drag"][:7], model["mooring"][:7] = (
        by_dof(forces.linear_drag),
        by_dof(forces.mooring),
    )
    model["quadratic_drag"][:7] = body.quadratic_drag
    model["has_quadratic_drag"] = body.quadratic_drag.any()
    if forces.morison_drag:
        model["cross_flow"] = forces.morison_drag.cross_flow
    if forces.pretension:
        model["tether_stiffness"] = forces.pretension.stiffness
    if spring := forces.wave_spring:
        model["spring_force"] = spring.cylinders * spring.pressure * spring.area
        model["spring_length"], model["spring_index"] = spring.length, spring.adiabatic_index
        model["spring_expansion"] = spring.area / spring.volume
    if forces.gyroscope:
        model["gyroscopic_coupling"] = body.gyroscopic_coupling
        model["gyroscope_stiffness"] = forces.gyroscope.stiffness
    model["pto_dof"] = DOFS.index(device.pto_dof)
    model["pto_along_axis"] = bool(config.pto and config.pto.along_axis)
    if forces.radiation.draft_dependent and kind != records.LINEAR and "Heave" in dofs:
        _fill_draft_table(model, device)
    return models


def _fill_draft_table(model: Record, device: Device) -> None:
    from scipy.interpolate import PchipInterpolator

    if "added_mass_by_heave" not in device.hydrodynamics:
        raise InputError(f"Set draft_dependent in the file of {device.name}, and load it again.")
    solved = device.hydrodynamics["added_mass_by_heave"]
    curve = PchipInterpolator(solved["heave"].values, solved.values)
    # The runs at other drafts give the shape; the value at rest stays that of the device's data.
    scale = device.state_space.added_mass[2, 2] / curve(0.0)
    heaves = np.linspace(curve.x[0], curve.x[-1], records.DRAFT_SAMPLES)
    coarse = np.union1d(heaves[::4], [0.0])
    areas = [hydrostatics(device.hull, heave=heave).waterplane_area for heave in coarse]
    ratio = PchipInterpolator(coarse, areas)(heaves) / device.body.at_rest.waterplane_area
    model["draft_start"], model["draft_step"] = heaves[0], heaves[1] - heaves[0]
    change = scale * (curve(heaves) - curve(0.0))
    model["draft_table"] = np.column_stack([change, scale * curve(heaves, 1), ratio])


@lru_cache(maxsize=32)
def mode_records(device: Device, dofs: tuple[str, ...]) -> Records:
    """The radiation modes that the free DoFs excite and feel. Shared, so copy them before use."""
    a, b, c, _ = device.state_space
    free = np.isin(DOFS[:6], dofs)
    poles, shapes = np.linalg.eig(a)
    inputs = np.linalg.solve(shapes, b[:, :6]).T * free[:, None]
    # One mode of each conjugate pair stands for both.
    outputs = c[:6] @ shapes * free[:, None] * np.where(poles.imag > 0, 2, 1)
    kept = (poles.imag >= 0) & inputs.any(axis=0) & outputs.any(axis=0)
    count = -(-kept.sum() // WIDTH)
    modes = new_records(count, records.MODES)
    for name, values in {"pole": poles, "input": inputs, "output": outputs}.items():
        padded = np.zeros((*values.shape[:-1], count * WIDTH), dtype=complex)
        padded[..., : kept.sum()] = values[..., kept]
        parts = np.stack([padded.real, padded.imag]).reshape(2, *values.shape[:-1], count, WIDTH)
        modes[name] = np.moveaxis(parts, -2, 0)
    for block in modes:
        touched = np.flatnonzero(block["input"].any(axis=(0, 2)) | block["output"].any(axis=(0, 2)))
        block["dof_count"], block["dofs"][: len(touched)] = len(touched), touched
    return modes
