"""Hull construction and hydrostatics against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial import KDTree
from scipy.special import j1

import nlfk
from nlfk import Arc, AxisymmetricHull, Bezier, PrismaticHull
from nlfk.hulls.hydrostatics import hydrostatics, linear_froude_krylov


def test_hydrostatics_of_a_hemisphere():
    found = hydrostatics(AxisymmetricHull.sphere(2), about=(0, 0, -0.5))
    volume = 2 / 3 * np.pi * 8
    assert [found.volume, found.waterplane_area] == pytest.approx([volume, 4 * np.pi])
    assert found.center_of_buoyancy == pytest.approx([0, 0, -0.75])
    # A sphere's metacentre is its centre.
    assert found.stiffness_per_weight.diagonal()[3:5] == pytest.approx(0.5 * volume)


def test_linear_froude_krylov_force_on_a_cylinder():
    hull, omega = AxisymmetricHull.from_profile([(3, -2), (3, 1)]), np.array([0.3, 1, 3])
    k = omega**2 / 9.81
    disc = 2 * np.pi * 3 * j1(3 * k) / k
    found = linear_froude_krylov(hull, omega, np.inf, (0, 0, 0), 1, 9.81) / 9.81
    assert found[:, 2] == pytest.approx(disc * np.exp(-2 * k))
    assert found[:, 0] == pytest.approx(-1j * disc * (1 - np.exp(-2 * k)))


@pytest.mark.parametrize(
    ("hull", "volume"),
    [
        (AxisymmetricHull.from_profile([Arc((5, 0), 1, 0, 2 * np.pi)]), 10 * np.pi**2),
        (AxisymmetricHull.from_profile([(0, 1), (1, 1), (1, 1), (0, -2)]), np.pi),
        (AxisymmetricHull.from_profile([Arc.through((0, -1), (1, 0), (0, 1))]), 4 / 3 * np.pi),
        (AxisymmetricHull.from_quadric(nlfk.Quadric(0.5, 1, 3)), np.pi * (6 + 9)),
        (PrismaticHull.from_section([Bezier([(-1, 1), (0, -3), (1, 1)])], 3), 8),
        (PrismaticHull.from_section([(0, 0), (1, 0), (2, 0), (2, 1), (0, 0)], 1), 1),
    ],
)
def test_volumes(hull, volume):
    assert hull.volume == pytest.approx(volume)


def test_a_ring_that_is_not_closed_is_read_as_one_with_a_warning():
    with pytest.warns(nlfk.InputWarning, match="read as a ring"):
        hull = AxisymmetricHull.from_profile([(2, -1), (4, -1), (4, 1), (2, 1)])
    assert hull.volume == pytest.approx(24 * np.pi)


def test_the_iswec_like_section_has_its_calibrated_statics():
    hull = PrismaticHull.three_arcs(19, 6, 4, 2, 22.5)

    def volume(heave, degrees):
        pose = [0, 0, heave, 0, np.radians(degrees), 0]
        return nlfk.pressure_load(hull, None, pose, 0, (0, 0, -0.6), 1, 1)[2]

    assert volume(0, 0) == pytest.approx(1064, abs=0.5)
    assert volume(0, 12) - volume(0, 0) == pytest.approx(61, abs=0.5)
    assert brentq(lambda z: volume(z, 12) - volume(0, 0), 0, 1) == pytest.approx(0.16, abs=0.005)
    fitted = PrismaticHull.three_arcs(19, 6, 4, 2, 22.5, bezier_degree=12)
    assert KDTree(hull.outline(0.002)).query(fitted.outline())[0].max() < 0.02


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: PrismaticHull.from_section([(0, 0), (2, 2), (2, 0), (0, 2)], 1),
            r"crosses itself near \(1, 1\)",
        ),
        (
            lambda: PrismaticHull.from_section([Bezier([(0, 0), (9, 4), (-5, 4), (4, 0)])], 1),
            "crosses itself",
        ),
        (lambda: PrismaticHull.from_section([(0, 0), (1, 1), (2, 2)], 1), "encloses no area"),
        (lambda: PrismaticHull.from_section([(0, 0), (1, 0), (0, 1)], -1), "width is -1"),
        (
            lambda: PrismaticHull.from_section([(0, 0), (1, 0, 2), (0, 1)], 1),
            "Point 2 of the section",
        ),
        (lambda: PrismaticHull.from_section(np.zeros((10**6, 2)), 1), "limit of 5000 points"),
        (lambda: PrismaticHull.from_section([], 1), "has no length"),
        (lambda: AxisymmetricHull.from_profile([(0, -1), (-1, 0), (0, 1)]), "has r = -1"),
        (lambda: AxisymmetricHull.from_profile([(0, 0), (3, 2), (3, 0), (0, 2)]), "crosses itself"),
        (lambda: nlfk.Quadric(-1, 2, 3), "ends at 2 m"),
        (lambda: nlfk.Quadric(0, 2), "Give its draft"),
    ],
)
def test_impossible_hulls_are_refused(make, message):
    with pytest.raises(nlfk.InputError, match=message):
        make()
