"""Pressure loads against brute-force quadrature, written independently of the kernels."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import nlfk
from nlfk import Arc, AxisymmetricHull, Bezier, PrismaticHull

HULLS = ["sphere", "cylinder", "stemmed_buoy", "spar_with_plate", "barge", "wedge", "twin_hull"]


@pytest.mark.parametrize("name", HULLS)
def test_reference_loads(reference_data, name):
    entry = json.loads((reference_data / "loads/reference_loads.json").read_text())[name]
    if entry["kind"] == "sphere":
        hull = AxisymmetricHull.sphere(entry["radius"])
    elif entry["kind"] == "profile":
        hull = AxisymmetricHull.from_profile(entry["points"])
    else:
        hull = PrismaticHull.from_section(entry["points"], entry["width"])
    scale = np.repeat([entry["force_scale"], entry["moment_scale"]], 3)
    for case in entry["cases"]:
        components = np.transpose(case["waves"])
        wave = nlfk.IrregularWave(*components, depth=case["depth"]) if case["waves"] else None
        load = nlfk.pressure_load(hull, wave, case["pose"], case["t"], entry["about"])
        assert np.abs((load - case["load"]) / scale).max() < 1e-4


def midpoint_load(hull, wave, pose, t, about):
    """Load / (rho g), by the midpoint rule on a fine polygon."""
    prismatic = isinstance(hull, PrismaticHull)
    corners = hull.outline(hull.size / (8000 if prismatic else 800))
    edges = np.roll(corners, -1, axis=0) - corners
    x, z = (corners + edges / 2).T
    if prismatic:
        points = np.stack([x, 0 * x, z], axis=1)
        areas = hull.width * np.stack([edges[:, 1], 0 * x, -edges[:, 0]], axis=1)
    else:
        azimuth = np.linspace(0, 2 * np.pi, 300, endpoint=False)[:, None]
        turn = np.stack([np.cos(azimuth), np.sin(azimuth), azimuth**0], axis=2)
        points = (turn * np.stack([x, x, z], axis=1)).reshape(-1, 3)
        normals = np.stack([edges[:, 1], edges[:, 1], -edges[:, 0]], axis=1) * x[:, None]
        areas = (turn * normals).reshape(-1, 3) * 2 * np.pi / 300
    rotation = Rotation.from_euler("ZYX", pose[:2:-1])
    arms, areas = rotation.apply(points - about), rotation.apply(areas)
    x, _, z = (arms + about + pose[:3]).T
    k, depth, surface = wave.wavenumbers()[0], wave.depth, wave.elevation(t, x)
    stretched = depth * (z + depth) / (depth + surface) - depth
    head = (z < surface) * (-z + surface * np.cosh(k * (stretched + depth)) / np.cosh(k * depth))
    return -head @ np.hstack([areas, np.cross(arms, areas)])


AWKWARD = {
    "thin raft": PrismaticHull.from_section([(-40, -0.2), (40, -0.2), (40, 0.2), (-40, 0.2)], 5),
    "three arcs": PrismaticHull.three_arcs(19, 6, 4, 2, 22.5),
    "Bezier fit": PrismaticHull.three_arcs(19, 6, 4, 2, 22.5, bezier_degree=8),
    "circle": PrismaticHull.from_section([Arc((1, -1), 3, 0, 2 * np.pi)], 4),
    "duck": PrismaticHull.from_section([Bezier([(-6, 2), (3, -1), (-8, -9), (9, -6), (4, 2)])], 9),
    "disc": AxisymmetricHull.from_profile([(8, -0.4), (8, 0.4)]),
    "moonpool": AxisymmetricHull.from_profile([(2, -3), (5, -3), (5, 2), (2, 2), (2, -3)]),
    "torus": AxisymmetricHull.from_profile([Arc((6, 0), 1.5, 0, 2 * np.pi)]),
    "mushroom": AxisymmetricHull.from_profile(
        [(0, -6), (1, -6), (1, 0.5), (4, -0.5), Bezier([(5, -0.5), (5, 3), (0, 3)])]
    ),
    "hourglass": AxisymmetricHull.from_quadric(nlfk.Quadric(1, 0.5, 3)),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_hulls_in_short_waves(name):
    hull, random = AWKWARD[name], np.random.default_rng(1)
    about = np.array([0.3, 0, -1])
    tilt = 0.02 if name == "thin raft" else 0.4
    scale = hull.volume * np.repeat([1, hull.size / 2], 3)
    for _ in range(4):
        pose = random.normal(size=6) * [3, 3, 0.6, tilt, tilt, 1]
        if isinstance(hull, PrismaticHull):
            pose[[3, 5]] = 0
        wave = nlfk.RegularWave(1.2, random.uniform(3, 6), 25, random.uniform(0, 6))
        load = nlfk.pressure_load(hull, wave, pose, 7.0, about, rho=1, g=9.81) / 9.81
        assert np.abs((load - midpoint_load(hull, wave, pose, 7.0, about)) / scale).max() < 1e-4
