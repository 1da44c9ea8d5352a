"""Refuse a device that does not float at rest, and say why."""

from pathlib import Path

from nlfk.config.device import DeviceConfig, read_device
from nlfk.devices.body import Body
from nlfk.devices.placement import figures_in_files, placement_advice
from nlfk.errors import InputError, warn
from nlfk.hulls.base import Hull
from nlfk.hulls.build import build_hull
from nlfk.hulls.mesh import MeshHull

# Shares of the buoyancy. A coarse BEM mesh or a weighed model is off by about a percent.
BALANCE_WARNING = 0.005
BALANCE_LIMIT = 0.02
# The offset of the centre of buoyancy from the vertical through the centre of gravity, over size
TRIM_LIMIT = 0.002


def floating_body(config: DeviceConfig, source: object, hull: Hull | None = None) -> Body:
    """The device's body, once it is known to float at rest. `source` names it in errors."""
    try:
        body = Body(config, hull or build_hull(config.hull))
        _check_balance(body, source)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return body


def check_device(path: str | Path) -> DeviceConfig:
    """Everything that can be checked without reading BEM data or compiling."""
    return floating_body(read_device(path), path).config


def _check_balance(body: Body, source: object) -> None:
    config, hull = body.config, body.hull
    if config.water.depth and hull.bottom < -config.water.depth:
        raise InputError(
            f"the hull reaches {-hull.bottom:g} m down, but water.depth is {config.water.depth:g}. "
            f"Check both, and the hull's units.{_floating_hint(body)}"
        )
    if hull.bottom >= 0:
        raise InputError(
            f"the hull lies wholly above the water, from z = {hull.bottom:g} m up. Move its origin "
            f"to the still water level.{_floating_hint(body)}"
        )
    if not config.mass and (doubt := placement_advice(hull, config.center_of_gravity)):
        warn(f"{source}:{doubt}")
    if abs(hull.top) < 1e-3 * hull.size and not isinstance(hull, MeshHull):  # a mesh has said so
        warn(
            f"{source}: the hull ends at the waterline, so it gains no buoyancy as it sinks. "
            "Add its freeboard."
        )
    if body.mass <= 0:
        raise InputError(
            f"the pretension of {body.pretension:.4g} N exceeds the buoyancy of "
            f"{body.buoyancy:.4g} N. Lower it."
        )
    carried = body.mass * config.water.gravity + body.pretension
    excess = carried / body.buoyancy - 1
    figures = (
        f"mass and pretension come to {carried / config.water.gravity:.6g} kg, but the hull "
        f"displaces {body.buoyancy / config.water.gravity:.6g} kg ({body.at_rest.volume:.6g} m3)"
    )
    if abs(excess) > BALANCE_LIMIT:
        raise InputError(
            f"the device does not float at rest: {figures}. Correct the mass or the hull, or leave "
            f"the mass out.{_floating_hint(body)}"
        )
    if abs(excess) > BALANCE_WARNING:
        warn(f"{source}: {figures}. A constant force takes up the difference of {excess:+.1%}.")
    if body.pretension < -BALANCE_LIMIT * body.buoyancy and not _pull_is_given(config):
        raise InputError(
            f"the device does not float at rest: its mass of {body.mass:.6g} kg exceeds the "
            f"{body.buoyancy / config.water.gravity:.6g} kg that it displaces, and a tether cannot "
            f"push. Lower the mass.{_floating_hint(body)}"
        )
    offset = body.at_rest.center_of_buoyancy - config.center_of_gravity
    for axis, dof in enumerate(("Pitch", "Roll")):
        if dof in config.dofs and abs(offset[axis]) > TRIM_LIMIT * hull.size:
            raise InputError(
                f"the device does not float level: center_of_gravity has {'xy'[axis]} = "
                f"{config.center_of_gravity[axis]:g} m, but the centre of buoyancy has "
                f"{body.at_rest.center_of_buoyancy[axis]:.5g} m. Put it on that vertical."
                f"{_floating_hint(body)}"
            )
        stiffness = body.stiffness[4 - axis, 4 - axis]
        if dof in config.dofs and stiffness < -1e-9 * body.buoyancy * hull.size:
            warn(
                f"{source}: the stiffness in {dof} is {stiffness:.4g} N m/rad, so the device is "
                "unstable at rest. Lower the centre of gravity."
            )


def _pull_is_given(config: DeviceConfig) -> bool:
    return config.forces.pretension is not None and config.forces.pretension.force is not None


def _floating_hint(body: Body) -> str:
    config, needed = body.config, None
    if not isinstance(body.hull, MeshHull):
        return ""
    # A tether that takes up whatever is left over says nothing of the draft.
    if config.mass and (_pull_is_given(config) or not config.forces.pretension):
        needed = (config.mass * config.water.gravity + body.pretension) / body.specific_weight
    return placement_advice(body.hull, config.center_of_gravity, needed, figures_in_files(config))
