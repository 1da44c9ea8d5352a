"""A device at a glance: its hull, hydrostatics and natural periods."""

import math

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from nlfk.conventions import ANGULAR_DOFS, DOFS, Floats
from nlfk.devices.body import Body
from nlfk.devices.device import Device
from nlfk.hulls.axisymmetric import AxisymmetricHull
from nlfk.hulls.base import Hull, OutlinedHull
from nlfk.hulls.mesh import MeshHull
from nlfk.plots.style import COLORS, WIDTH, plain
from nlfk.simulation.frequency import natural_periods


def _side_view(hull: Hull) -> list[Floats]:
    """Polygons in (x, z): the section through y = 0, or every triangle of a mesh."""
    if isinstance(hull, MeshHull):
        return list(hull.vertices[hull.triangles][..., ::2])
    if not isinstance(hull, OutlinedHull):
        raise TypeError(f"Cannot draw a {type(hull).__name__}.")
    outline = hull.outline(hull.size / 200)
    return [outline, outline * [-1, 1]] if isinstance(hull, AxisymmetricHull) else [outline]


def plot_hull(body: Body) -> Figure:
    """The hull at rest from the side, with its centres of gravity and buoyancy."""
    figure, axis = plt.subplots(figsize=(0.75 * WIDTH, 4.2), layout="constrained")
    polygons = _side_view(body.hull)
    width = 1.0 if len(polygons) <= 2 else 0.15
    axis.add_collection(PolyCollection(polygons, fc="#f0d9a8", ec="#333333", linewidth=width))
    axis.axhline(0, color=COLORS[0], label="still water")
    axis.plot(*body.config.center_of_gravity[::2], "ko", label="centre of gravity")
    buoyancy = body.at_rest.center_of_buoyancy[::2]
    axis.plot(*buoyancy, "x", color=COLORS[1], markeredgewidth=2, label="centre of buoyancy")
    axis.set_aspect("equal", adjustable="datalim")
    axis.set(xlabel="x (m)", ylabel="z (m)", title=plain(f"{body.config.name} at rest"))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def hull_rows(body: Body) -> list[tuple[str, str]]:
    """Quantities and their values, of all that follows from the device file alone."""
    config, hull, rest = body.config, body.hull, body.at_rest

    def numbers(values: Floats | tuple[float, ...], joint: str = ", ") -> str:
        return joint.join(f"{round(value, 6) + 0.0:.4g}" for value in values)

    rows = [
        ("device", str(config.name)),
        ("hull", f"{config.hull.shape}, {numbers(np.ptp(hull.bounds, axis=0), ' by ')} m"),
        ("draft, freeboard", f"{numbers((-hull.bottom, hull.top))} m"),
        ("displaced volume", f"{rest.volume:.5g} m3, of {hull.volume:.5g} m3 in all"),
        ("waterplane area", f"{rest.waterplane_area:.5g} m2"),
        ("mass", f"{body.mass:.5g} kg"),
        ("centre of gravity", f"{numbers(config.center_of_gravity)} m"),
        ("centre of buoyancy", f"{numbers(rest.center_of_buoyancy)} m"),
    ]
    if body.pretension:
        rows.append(("pretension", f"{body.pretension:.5g} N"))
    for dof in config.dofs:
        unit = "N m/rad" if dof in ANGULAR_DOFS else "N/m"
        stiffness = body.stiffness.diagonal()[DOFS.index(dof)]
        rows.append((f"stiffness in {dof}", f"{stiffness:.5g} {unit}"))
    return rows


def dynamics_rows(device: Device) -> list[tuple[str, str]]:
    """Quantities and their values, of what also needs the BEM data."""
    omega = device.hydrodynamics["omega"].values[device.hydrodynamics["usable"].values.astype(bool)]
    fit = f"{device.radiation['A'].shape[0]} states, error {float(device.radiation['error']):.2%}"
    rows = [
        ("water depth", "deep" if math.isinf(device.depth) else f"{device.depth:g} m"),
        ("BEM periods", f"{2 * math.pi / omega.max():.3g} to {2 * math.pi / omega.min():.3g} s"),
        ("radiation fit", fit),
    ]
    for dof, period in natural_periods(device).items():
        value = f"{period:.4g} s" if math.isfinite(period) else "none, as nothing restores it"
        rows.append((f"natural period in {dof}", value))
    return rows
