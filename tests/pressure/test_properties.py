"""What must hold for any hull at any pose."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import nlfk
from nlfk.compiled import elementary
from nlfk.compiled.jit import kernel
from nlfk.compiled.lanes import load, store

WEIGHT = 1025 * 9.81
ABOUT = np.array([0, 0, -1.0])
WAVE = nlfk.RegularWave(2, 5, depth=80)

radii = st.lists(st.floats(0.3, 5), min_size=2, max_size=6)
angles = st.tuples(*[st.floats(-3, 3)] * 3)
heaves = st.floats(-3, 3)


def stacked_cones(radii):
    """A hull, and its volume and centroid from the formulas for a frustum."""
    heights = np.linspace(-4, 3, len(radii))
    low, high, step = np.array(radii[:-1]), np.array(radii[1:]), heights[1] - heights[0]
    squares = low**2 + low * high + high**2
    centroids = heights[:-1] + step * (low**2 + 2 * low * high + 3 * high**2) / (4 * squares)
    hull = nlfk.AxisymmetricHull.from_profile(zip(radii, heights, strict=True))
    return hull, np.pi * step * squares.sum() / 3, np.average(centroids, weights=squares)


@given(radii, angles)
def test_a_sunk_hull_obeys_archimedes(radii, angles):
    hull, volume, centroid = stacked_cones(radii)
    force = np.array([0, 0, WEIGHT * volume])
    arm = Rotation.from_euler("ZYX", angles[::-1]).apply([0, 0, centroid] - ABOUT)
    found = nlfk.pressure_load(hull, None, [1, 2, -20, *angles], 0, ABOUT)
    assert found == pytest.approx([*force, *np.cross(arm, force)], abs=1e-9 * force[2])


@given(radii, angles)
def test_a_hull_clear_of_the_water_has_no_load(radii, angles):
    assert not nlfk.pressure_load(stacked_cones(radii)[0], WAVE, [1, 2, 9, *angles], 3, ABOUT).any()


@given(radii, angles, heaves)
def test_there_is_no_moment_about_the_axis(radii, angles, heave):
    hull, volume, _ = stacked_cones(radii)
    moment = nlfk.pressure_load(hull, WAVE, [1, 2, heave, *angles], 3, ABOUT)[3:]
    axis = Rotation.from_euler("ZYX", angles[::-1]).apply([0, 0, 1])
    assert abs(moment @ axis) < 1e-9 * WEIGHT * volume


@given(radii, angles, heaves)
def test_a_mirrored_pose_has_the_mirrored_load(radii, angles, heave):
    hull, volume, _ = stacked_cones(radii)
    pose, mirror = np.array([1, 2, heave, *angles]), np.array([1, -1, 1, -1, 1, -1])
    found = nlfk.pressure_load(hull, WAVE, pose * mirror, 3, ABOUT)
    expected = mirror * nlfk.pressure_load(hull, WAVE, pose, 3, ABOUT)
    assert found == pytest.approx(expected, abs=1e-9 * WEIGHT * volume)


@given(st.lists(st.floats(1, 6), min_size=3, max_size=9), st.floats(-3, 3), heaves)
def test_a_section_is_the_same_in_either_direction_and_obeys_archimedes(distances, pitch, heave):
    turn = 2 * np.pi * np.arange(len(distances)) / len(distances)
    points = np.stack([np.cos(turn), np.sin(turn)], axis=1) * np.array(distances)[:, None]
    volume = 3 * np.sin(turn[1]) / 2 * (distances * np.roll(distances, 1)).sum()
    first, second = (nlfk.PrismaticHull.from_section(order, 3) for order in (points, points[::-1]))
    pose = [0, 0, heave, 0, pitch, 0]
    assert nlfk.pressure_load(first, WAVE, pose, 1, ABOUT) == pytest.approx(
        nlfk.pressure_load(second, WAVE, pose, 1, ABOUT), abs=1e-7 * WEIGHT * volume
    )
    sunk = nlfk.pressure_load(first, None, [0, 0, -20, 0, pitch, 0], 0, ABOUT)
    assert sunk[2] == pytest.approx(WEIGHT * volume)


def test_loads_scale_with_the_hull():
    def scaled_load(scale):
        hull = nlfk.AxisymmetricHull.sphere(5 * scale, -scale)
        wave = nlfk.RegularWave(2 * scale, 6 * scale**0.5, 30 * scale)
        pose = [scale, 0, scale, 0.2, 0.3, 0]
        return nlfk.pressure_load(hull, wave, pose, scale**0.5, ABOUT * scale) / scale ** np.repeat(
            [3, 4], 3
        )

    assert scaled_load(0.001) == pytest.approx(scaled_load(1.0), rel=1e-9, abs=1e-3)


@kernel
def elementary_functions(arguments, values):
    for row in range(len(arguments)):
        sine, cosine = elementary.sin_cos(load(arguments[row]))
        store(values[0, row], sine)
        store(values[1, row], cosine)
        store(values[2, row], elementary.exp(load(arguments[row])))


def test_vector_functions_agree_with_numpy():
    arguments, values = np.linspace(-290, 290, 8000).reshape(-1, 8), np.empty((3, 1000, 8))
    elementary_functions(arguments, values)
    assert np.abs(values[:2] - [np.sin(arguments), np.cos(arguments)]).max() < 1e-11
    assert np.abs(values[2] / np.exp(arguments) - 1).max() < 1e-12


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pose": [0, 0, 0]}, "pose must be 6 numbers"),
        ({"pose": [0, 0, np.nan, 0, 0, 0]}, "pose has nan at index 2"),
        ({"wave": 3}, "must be a RegularWave"),
        ({"wave": nlfk.RegularWave(1e-4, 0.01)}, "too short for a hull"),
        ({"rho": -1}, "rho is -1"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    hull = nlfk.PrismaticHull.from_section([(-1, -1), (1, -1), (0, 1)], 1)
    arguments = {"hull": hull, "wave": None, "pose": np.zeros(6), "t": 0, "about": ABOUT}
    with pytest.raises(nlfk.InputError, match=message):
        nlfk.pressure_load(**arguments | changes)


def test_a_gauges_noise_neither_stops_nor_spoils_the_load():
    hull, wave = nlfk.AxisymmetricHull.sphere(0.1), nlfk.RegularWave(0.04, 1, depth=1)
    time = np.arange(2560) / 128
    noise = 2e-4 * np.random.default_rng(0).normal(size=len(time))
    record = nlfk.IrregularWave.from_record(time, wave.elevation(time) + noise, depth=1)
    found, exact = (nlfk.pressure_load(hull, w, np.zeros(6), 3, (0, 0, 0)) for w in (record, wave))
    assert found == pytest.approx(exact, abs=0.05)
