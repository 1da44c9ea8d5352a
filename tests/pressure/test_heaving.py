"""The closed forms of Yassin et al. (2025) against quadrature of their Eqs. 12 and 21."""

import numpy as np
import pytest
from scipy.integrate import quad

import nlfk
from nlfk import Quadric

WEIGHT = 1025 * 9.81
SHAPES = {
    "oblate": Quadric(-4, 3),
    "sphere": Quadric(-1, 2),
    "prolate": Quadric(-0.25, 1.5),
    "cylinder": Quadric(0, 2, 3),
    "hourglass": Quadric(0.5, 1, 3),
    "cone-cone": Quadric(1, 0, 2),
    "flat-bottomed sphere": Quadric(-1, 3, 2),
}
WAVES = {
    "regular": nlfk.RegularWave(1, 6, phase=0.3),
    "very long": nlfk.RegularWave(1, 1e5),
    "short": nlfk.RegularWave(0.1, 1),
    "irregular": nlfk.IrregularWave([0.2, 0.3, 0.1], [4, 7, 12], [1, 2, 3], depth=20),
}


def area(shape, height):
    return np.pi * (shape.radius**2 + shape.alpha * height**2)


def equation_12(shape, wave, heave, t):
    parts = wave.amplitudes * np.cos(wave.phases - wave.omegas * t)

    def head(z):
        return parts @ np.exp(wave.wavenumbers() * z) - z

    keel = heave - shape.draft
    side = quad(lambda z: head(z) * 2 * np.pi * shape.alpha * (z - heave), keel, 0, epsabs=1e-12)[0]
    at_rest = quad(lambda z: area(shape, z), -shape.draft, 0)[0]
    return WEIGHT * (head(keel) * area(shape, -shape.draft) + side - at_rest)


@pytest.mark.parametrize("wave", WAVES.values(), ids=WAVES)
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_froude_krylov_force_is_equation_12(shape, wave):
    heaves, times = np.array([-0.8, -0.1, 0, 0.3, 0.9]) * shape.draft, np.array([0.0, 1.7])
    expected = [[equation_12(shape, wave, heave, t) for heave in heaves] for t in times]
    found = nlfk.froude_krylov_force(shape, wave, heaves, times[:, None])
    assert np.abs(found - expected).max() < 1e-9 * np.abs(expected).max()


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_buoyancy_force_is_the_displaced_volume(shape):
    expected = WEIGHT * quad(lambda z: area(shape, z), 0, 0.4 + 0.7)[0]
    assert nlfk.buoyancy_force(shape, 0.4, -0.7) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_any_profile_is_integrated_to_the_same_force(shape):
    plain = nlfk.AxisymmetricHull(nlfk.AxisymmetricHull.from_quadric(shape).curves)
    heaves = np.linspace(-0.9, 0.9, 9) * shape.draft
    expected = nlfk.froude_krylov_force(shape, WAVES["irregular"], heaves, 2)
    found = nlfk.froude_krylov_force(plain, WAVES["irregular"], heaves, 2)
    assert np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()


def test_leaving_the_range_of_validity_is_flagged():
    with pytest.warns(nlfk.InputWarning, match="at 1 of 2 points.* from -2 to 2 m"):
        force = nlfk.buoyancy_force(SHAPES["sphere"], 0, [0, 3])
    assert force[1] == pytest.approx(-WEIGHT * 2 / 3 * np.pi * 8)


def test_scattering_keeps_or_drops_the_part_in_quadrature():
    wave, t = nlfk.RegularWave(2, 2 * np.pi), np.linspace(0, 5, 7)
    assert nlfk.scattering_force(3 - 4j, wave, t, "real") == pytest.approx(3 * np.cos(t))
    assert nlfk.scattering_force(3 - 4j, wave, t) == pytest.approx(3 * np.cos(t) - 4 * np.sin(t))
