"""A device at a glance: its hull, hydrostatics and natural periods."""

import math

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from nlfk.bem.adapt import depth_in_words
from nlfk.conventions import ANGULAR_DOFS, DOFS, Floats
from nlfk.devices.body import Body
from nlfk.devices.device import Device
from nlfk.hulls.axisymmetric import AxisymmetricHull
from nlfk.hulls.base import Hull, OutlinedHull
from nlfk.hulls.mesh import MeshHull
from nlfk.plots.legend import shared_legend
from nlfk.plots.style import COLORS, WIDTH, plain
from nlfk.simulation.forcing import covered_band
from nlfk.simulation.frequency import natural_periods

VIEWS = {"From the side": [0, 2], "From ahead": [1, 2], "From above": [0, 1]}


def _view(hull: Hull, axes: list[int]) -> list[Floats]:
    """Polygons in two of the axes: every triangle of a mesh, or else a section or an outline."""
    if isinstance(hull, MeshHull):
        return list(hull.vertices[hull.triangles][..., axes])
    if not isinstance(hull, OutlinedHull):
        raise TypeError(f"Cannot draw a {type(hull).__name__}.")
    outline = hull.outline(hull.size / 200)
    if isinstance(hull, AxisymmetricHull):
        if 2 in axes:
            return [outline, outline * [-1, 1]]
        angles, radii = np.linspace(0, 2 * math.pi, 120), outline[:, 0]
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        # A ring's hole is a second loop that runs the other way.
        hole = [radii.min() * circle[::-1]] * bool(radii.min() > 1e-9 * hull.size)
        return [np.vstack([radii.max() * circle, *hole])]
    if axes == [0, 2]:
        return [outline]
    (left, low), (right, high) = hull.bounds[:, axes]
    return [np.array([[left, low], [right, low], [right, high], [left, high]])]


def plot_hull(body: Body) -> Figure:
    """The hull at rest from three sides, with its centres of gravity and buoyancy."""
    figure, panels = plt.subplots(1, len(VIEWS), figsize=(1.2 * WIDTH, 3.9), layout="constrained")
    gravity = np.array(body.config.center_of_gravity)
    for panel, (title, axes) in zip(panels, VIEWS.items(), strict=True):
        polygons = _view(body.hull, axes)
        width = 1.0 if len(polygons) <= 2 else 0.15
        panel.add_collection(PolyCollection(polygons, fc="#f0d9a8", ec="#333333", linewidth=width))
        if 2 in axes:
            panel.axhline(0, color=COLORS[0], label="still water")
        panel.plot(*gravity[axes], "ko", label="centre of gravity")
        buoyancy = body.at_rest.center_of_buoyancy[axes]
        panel.plot(*buoyancy, "x", color=COLORS[1], markeredgewidth=2, label="centre of buoyancy")
        panel.set_aspect("equal", adjustable="datalim")
        panel.set(xlabel=f"{'xyz'[axes[0]]} (m)", ylabel=f"{'xyz'[axes[1]]} (m)", title=title)
    figure.suptitle(plain(f"{body.config.name} at rest; waves travel along x"))
    shared_legend(figure)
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
    low, high = covered_band(device)
    depth = "deep" if math.isinf(device.depth) else f"{device.depth:g} m"
    if not math.isclose(device.depth, device.bem_depth, rel_tol=1e-3):
        depth += f", but the BEM run is for {depth_in_words(device.bem_depth)}"
    fit = f"{device.radiation['A'].shape[0]} states, error {float(device.radiation['error']):.2%}"
    rows = [
        ("water depth", depth),
        ("BEM periods", f"{2 * math.pi / high:.3g} to {2 * math.pi / low:.3g} s"),
        ("radiation fit", fit),
    ]
    for dof, period in natural_periods(device).items():
        value = f"{period:.4g} s" if math.isfinite(period) else "none, as nothing restores it"
        rows.append((f"natural period in {dof}", value))
    return rows
