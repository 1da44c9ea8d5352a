import math

import numpy as np
import pytest
import xarray as xr

from nlfk import Arc, AxisymmetricHull, InputError, MeshHull, PrismaticHull, read_bem
from nlfk.bem.solve import added_mass_by_heave, solve_bem, solve_section
from nlfk.bem.solvers.panels import wet_panels
from nlfk.bem.solvers.section import section_flow
from nlfk.bem.write import write_nemoh, write_wamit
from nlfk.hulls.hydrostatics import hydrostatics, linear_froude_krylov
from nlfk.waves.dispersion import group_velocity

G = 9.81
CENTER = (0, 0, -0.3)
SEMICIRCLE = PrismaticHull.from_section([Arc((0, 0), 1, math.pi, 2 * math.pi), (1, 1), (-1, 1)], 2)
TWIN = PrismaticHull.from_section(
    [(-2, 1), (-2, -1), (-1, -1), (-1, 0.5), (1, 0.5), (1, -0.5), (2, -0.7), (2, 1)], 3
)
SUBMERGED = PrismaticHull.from_section([Arc((0, -1.5), 1, 0, 2 * math.pi)], 2)


def tube(sides):
    """An upright cylinder of long thin triangles, as CAD programs write it."""
    angle = 2 * np.pi * np.arange(sides) / sides
    rings = [np.c_[2 * np.cos(angle), 2 * np.sin(angle), np.full(sides, z)] for z in (-3, 1)]
    i, j, low, high = np.arange(sides), (np.arange(sides) + 1) % sides, 2 * sides, 2 * sides + 1
    faces = [
        (i, j, j + sides),
        (i, j + sides, i + sides),
        (j, i, low),
        (i + sides, j + sides, high),
    ]
    triangles = np.vstack([np.stack(np.broadcast_arrays(*face), axis=1) for face in faces])
    return MeshHull(np.vstack([*rings, (0, 0, -3), (0, 0, 1)]), triangles)


HULLS = {
    "prism": PrismaticHull.three_arcs(19, 6, 4, 2, 22.5),
    "twin": TWIN,
    "submerged": SUBMERGED,
    "plate": AxisymmetricHull.from_profile(
        [(0, -9), (6, -9), (6, -8.8), (2, -8.8), (2, 2), (0, 2)]
    ),
    "ring": AxisymmetricHull.from_profile([(2, -2), (5, -2), (5, 1), (2, 1), (2, -2)]),
    "coarse mesh": tube(8),
    "sliver mesh": tube(101),
}


@pytest.mark.parametrize("hull", HULLS.values(), ids=HULLS)
def test_panels_enclose_the_displaced_volume_and_the_lid_stays_on_the_waterplane(hull):
    panels, exact = wet_panels(hull), hydrostatics(hull)

    def areas(corners):
        return panels.copies * np.cross(corners, np.roll(corners, -1, axis=1)).sum(axis=1) / 2

    volume = np.sum(areas(panels.hull) * panels.hull[:, 0]) / 3
    assert volume == pytest.approx(exact.volume, rel=0.005)
    lid = np.abs(areas(panels.lid)[:, 2]).sum()
    assert 0.6 * exact.waterplane_area - 1e-9 <= lid <= 1.005 * exact.waterplane_area + 1e-9
    assert len(panels.hull) * panels.copies < 5000


@pytest.fixture(scope="module")
def model_sphere():
    """Radius 0.1 m, at wavenumbers times radius of 0.64, 1.44 and the irregular 2.56."""
    omega = math.sqrt(G / 0.1) * np.array([0.8, 1.2, 1.6])
    hull = AxisymmetricHull.sphere(0.1)
    return solve_bem(hull, center_of_gravity=(0, 0, -0.04), rho=1000, omega=omega, panels=1000)


def test_a_model_sphere_scales_to_the_wamit_run(model_sphere, reference_data):
    wamit = read_bem(reference_data / "bem/sphere_wamit", rho=1000)
    omega = model_sphere.omega.values[:3] / math.sqrt(50)
    wamit = wamit.isel(omega=np.isfinite(wamit.omega)).drop_vars("hydrostatic_stiffness")
    lever = np.repeat([1, 50], 3)
    for name, scale in (
        ("added_mass", 50**3 * np.outer(lever, lever)),
        ("radiation_damping", 50**2.5 * np.outer(lever, lever)),
        ("excitation_force", 50**2 * lever),
    ):
        expected = wamit[name].interp(omega=omega).values[..., ::2]
        found = (model_sphere[name].values[:3] * scale)[..., ::2]
        peak = np.abs(expected).max(axis=(0, 1))
        assert (np.abs(found - expected) < 0.025 * peak).all(), name


def test_added_mass_follows_the_draft():
    masses = added_mass_by_heave(AxisymmetricHull.sphere(0.15), [-3, 0, 0.15], rho=1000)
    sphere = 1000 * 4 / 3 * math.pi * 0.15**3
    np.testing.assert_allclose(masses, [sphere / 2, sphere / 4, 0], rtol=0.01)


@pytest.mark.parametrize("name", ["twin", "coarse mesh"])
def test_the_panels_froude_krylov_force_is_the_hull_s(name):
    bem = solve_bem(HULLS[name], center_of_gravity=CENTER, omega=[1.5], panels=600)
    exact = linear_froude_krylov(HULLS[name], [1.5], math.inf, CENTER, 1025, G)[0, ::2]
    np.testing.assert_allclose(bem.Froude_Krylov_force[0, 0, ::2], exact, rtol=0.01)


def test_a_solve_in_finite_depth_is_repeatable():
    options = {"center_of_gravity": CENTER, "depth": 3, "omega": [1.5], "panels": 150}
    xr.testing.assert_identical(*(solve_bem(AxisymmetricHull.sphere(1), **options) for _ in "ab"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depth": 0.9}, "aground in 0.9 m"),
        ({"depth": 3, "omega": [0.05]}, "Start at 0.2"),
        ({"omega": [-1]}, "positive frequencies"),
        ({"panels": 10**6}, "20,000"),
    ],
)
def test_impossible_runs_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve_bem(AxisymmetricHull.sphere(1), center_of_gravity=CENTER, **options)


@pytest.mark.parametrize(
    "write", [write_nemoh, lambda bem, folder: write_wamit(bem, folder, "run")]
)
def test_written_files_read_back(model_sphere, tmp_path, write):
    write(model_sphere, tmp_path)
    read = read_bem(tmp_path, rho=1000)
    assert read.sizes["omega"] == (3 if write is write_nemoh else 4)
    original = model_sphere.isel(omega=slice(read.sizes["omega"]))
    for name in set(original.variables) - {"displaced_volume"}:
        if original[name].dtype.kind in "fc":
            size = np.abs(np.nan_to_num(original[name], posinf=0)).max()
            np.testing.assert_allclose(read[name], original[name], atol=2e-6 * size, err_msg=name)


@pytest.mark.parametrize("omega", [0.3, 1.5, 3.1])
@pytest.mark.parametrize(("hull", "depth"), [(SEMICIRCLE, math.inf), (TWIN, 4), (SUBMERGED, 4)])
def test_sections_satisfy_the_energy_and_haskind_relations(hull, depth, omega):
    flow = section_flow([hull], [np.array(CENTER)], omega, depth, G)
    flux = G * group_velocity(omega, depth, G)
    radiated, (reflected, scattered) = flow.outgoing[:, :3], flow.outgoing[:, 3]
    assert abs(reflected) ** 2 + abs(1 + scattered) ** 2 == pytest.approx(1, abs=3e-3)
    damping = flux * (radiated.conj().T @ radiated).real
    np.testing.assert_allclose(flow.damping, damping, atol=3e-3 * damping.max())
    force = flow.froude_krylov + flow.diffraction
    np.testing.assert_allclose(force, -2 * flux * radiated[0], atol=3e-3 * np.abs(force).max())


def test_a_semicircle_has_its_closed_form_limits():
    bem = solve_section(SEMICIRCLE, center_of_gravity=(0, 0, 0), rho=1000, omega=[0.02])
    displaced = 1000 * math.pi / 2 * 2
    limit = np.diag(bem.added_mass[-1]) / displaced
    np.testing.assert_allclose(limit, [4 / math.pi**2, 1, 0], atol=3e-3)
    assert bem.added_mass[0, 0, 0] / displaced == pytest.approx(1, abs=3e-3)
    assert bem.excitation_force[0, 0, 1].real == pytest.approx(1000 * G * 4, rel=3e-3)


def test_a_submerged_circle_reflects_nothing():
    flow = section_flow([SUBMERGED], [np.zeros(3)], 2.0, math.inf, G)
    assert abs(flow.outgoing[0, 3]) < 3e-3
    assert abs(flow.outgoing[1, 3]) > 0.3
