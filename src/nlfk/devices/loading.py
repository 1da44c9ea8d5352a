"""From a device file to a device: read or solve, adapt, fit, assemble."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from nlfk.config.device import DeviceConfig, read_device
from nlfk.conventions import RIGID_DOFS, described
from nlfk.devices.body import Body
from nlfk.devices.cache import cached
from nlfk.devices.checking import floating_body
from nlfk.devices.device import Device
from nlfk.devices.placement import advising_on_placement
from nlfk.devices.response import check_response
from nlfk.errors import InputError
from nlfk.hulls.axisymmetric import AxisymmetricHull
from nlfk.hulls.base import Hull
from nlfk.hulls.build import build_hull
from nlfk.hulls.hydrostatics import linear_froude_krylov

DRAFTS_EACH_WAY = 6


def load_device(path: str | Path) -> Device:
    """The device in a YAML file. What is solved and fitted is kept for the next call."""
    config = read_device(path)
    body = floating_body(config, path)
    hydrodynamics = ingest_hydrodynamics(config, body.hull)
    fit = partial(fit_device_radiation, config, hydrodynamics, body.hull)
    settings = config.model_dump(exclude={"name", "description", "pto", "hull", "bem"})
    radiation = cached("fit", fit, hydrodynamics, body.hull, settings)
    device = Device(body, hydrodynamics, radiation)
    check_response(device)
    return device


def assemble_device(
    config: DeviceConfig, hydrodynamics: xr.Dataset, radiation: xr.Dataset
) -> Device:
    """The device from the stored results of `ingest_hydrodynamics` and `fit_device_radiation`."""
    return Device(floating_body(config, config.name), hydrodynamics, radiation)


def solve_coefficients(config: DeviceConfig, hull: Hull | None = None) -> xr.Dataset:
    """Solve the device's hull, whatever files it names."""
    hull, water = hull or build_hull(config.hull), config.water
    options: dict[str, Any] = {
        "center_of_gravity": config.center_of_gravity,
        "rho": water.density,
        "g": water.gravity,
        "depth": water.depth or math.inf,
    }
    from nlfk.bem import solve

    if config.bem.solver == "solve_2d":
        return solve.solve_section(hull, **options)
    return solve.solve_bem(hull, panels=config.bem.panels, **options)


def read_coefficients(config: DeviceConfig, hull: Hull) -> xr.Dataset:
    """The BEM data as its files have it, or as solved."""
    if config.bem.path is None:
        solve = partial(solve_coefficients, config, hull)
        settings = config.water, config.center_of_gravity, config.bem.solver, config.bem.panels
        return cached("solve", solve, hull, settings)
    from nlfk.bem.read import read_bem

    scales = config.water.density, config.water.gravity, config.bem.length
    return read_bem(config.bem.path, *scales, opposite_time_sign=config.bem.opposite_time_sign)


def ingest_hydrodynamics(config: DeviceConfig, hull: Hull | None = None) -> xr.Dataset:
    """The BEM data checked against the hull, and moved to the centre of gravity."""
    body = Body(config, hull or build_hull(config.hull))
    coefficients = read_coefficients(config, body.hull)
    settings = config.model_dump(include={"name", "water", "center_of_gravity", "dofs", "bem"})
    with advising_on_placement(body.hull, config.center_of_gravity, coefficients, config.bem.body):
        adapted = cached(
            "adapt", partial(_adapted, coefficients, body), coefficients, body.hull, settings
        )
    if config.forces.radiation.draft_dependent:
        solved = cached("drafts", partial(_added_mass_by_heave, body), body.hull, config.water)
        adapted["added_mass_by_heave"] = solved["added_mass_by_heave"]
    return adapted


def _adapted(coefficients: xr.Dataset, body: Body) -> xr.Dataset:
    from nlfk.bem.adapt import adapt_bem
    from nlfk.bem.comparison import HullReference

    config = body.config
    hull, water, center = body.hull, config.water, config.center_of_gravity
    reference = HullReference(
        volume=body.at_rest.volume,
        waterplane_area=body.at_rest.waterplane_area,
        length=hull.size,
        froude_krylov=partial(
            linear_froude_krylov, hull, about=center, rho=water.density, g=water.gravity
        ),
        mirror_symmetric=hull.mirror_symmetric,
        fore_aft_symmetric=hull.fore_aft_symmetric,
        axisymmetric=isinstance(hull, AxisymmetricHull),
    )
    return adapt_bem(
        coefficients,
        reference,
        center_of_gravity=center,
        dofs=config.dofs,
        body=config.bem.body,
        heading=math.radians(config.bem.heading_deg),
        rotation_center=config.bem.rotation_center,
        depth=water.depth,
        source=config.bem.path or config.name,
        quiet_above=config.bem.quiet_above,
        keep_all=config.bem.keep_all,
    )


def _added_mass_by_heave(body: Body) -> xr.Dataset:
    from nlfk.bem.solve import added_mass_by_heave

    hull, water = body.hull, body.config.water
    if hull.top <= 0:
        raise InputError("Draft-dependent radiation needs a hull that pierces the surface.")
    depth = water.depth or math.inf
    shares = np.linspace(0, 1, DRAFTS_EACH_WAY + 1)
    deepest = min(hull.top, depth + hull.bottom) * 0.95
    heaves = np.concatenate([-deepest * shares[:0:-1], -hull.bottom * shares])
    # The last heave lifts the hull clear of the water, where it has no added mass.
    masses = np.append(added_mass_by_heave(hull, heaves[:-1], rho=water.density, depth=depth), 0)
    label = described("heave added mass at infinite frequency", "kg")
    return xr.Dataset(
        {"added_mass_by_heave": ("heave", masses, label)},
        {"heave": ("heave", heaves, described("heave", "m"))},
    )


def fit_device_radiation(
    config: DeviceConfig, hydrodynamics: xr.Dataset, hull: Hull | None = None
) -> xr.Dataset:
    """The radiation fit of the device's wet DoFs, exact at their resonances."""
    from nlfk.radiation.fit import fit_radiation

    body = Body(config, hull or build_hull(config.hull))
    present = [RIGID_DOFS.index(str(dof)) for dof in hydrodynamics["radiating_dof"].values]
    pairs, dims = np.ix_(present, present), ("influenced_dof", "radiating_dof")
    resonant = hydrodynamics.assign(
        inertia_matrix=(dims, body.inertia[pairs]),
        hydrostatic_stiffness=(dims, body.stiffness[pairs]),
    )
    wet = [dof for dof in RIGID_DOFS if dof in config.dofs]
    options = config.forces.radiation
    return fit_radiation(
        resonant, wet, tolerance=options.tolerance, frequencies=options.frequencies
    )
