"""AQWA's database and listing, on a made-up run and on a real one."""

import aqwa_samples as samples
import numpy as np
import pytest
from bem_samples import DEPTH, RHO, Run

from nlfk import InputError, InputWarning, read_bem

pytestmark = [
    pytest.mark.filterwarnings("error::nlfk.InputWarning"),
    pytest.mark.filterwarnings("ignore:.*describe another body"),  # the numbers are random
]
RUN = Run(12)


def check_setup(bem):
    assert (bem.solver, bem.radiating_dof[8]) == ("AQWA", "body2__Heave")
    np.testing.assert_allclose([bem.rho, bem.water_depth], [RHO, DEPTH], rtol=1e-5)
    np.testing.assert_allclose(bem.rotation_center, samples.CENTERS, rtol=1e-4)
    np.testing.assert_allclose(bem.displaced_volume, samples.VOLUMES, rtol=1e-4)
    np.testing.assert_allclose(bem.hydrostatic_stiffness[6:, 6:], RUN.stiffness[6:, 6:], rtol=1e-4)


def test_database_of_two_structures(tmp_path):
    samples.database(tmp_path / "ANALYSIS.AH1", RUN)
    bem = read_bem(tmp_path)
    RUN.check(bem, tolerance=2e-4)
    check_setup(bem)
    np.testing.assert_allclose(bem.added_mass.sel(omega=np.inf), RUN.infinite, rtol=1e-4)


@pytest.mark.parametrize("old", [False, True])
def test_database_of_one_structure(tmp_path, old):
    samples.database(tmp_path / "run.ah1", run := Run(), old)
    bem = read_bem(tmp_path / "run.ah1")
    run.check(bem, tolerance=2e-4)
    assert (bem.radiating_dof[2], list(bem.rotation_center)) == ("Heave", [0, 0, -1])


def test_listing_alone(tmp_path):
    samples.listing(tmp_path / "ANALYSIS.LIS", RUN)
    (tmp_path / "TIMERESPONSE.LIS").write_text(" JOB AQWA  NAUT  IRRE\n")
    bem = read_bem(tmp_path)
    np.testing.assert_allclose(bem.omega[:-1], [0.5, 1, 1.5, 2], rtol=1e-4)
    np.testing.assert_allclose(bem.added_mass, [*RUN.mass, RUN.infinite], rtol=1e-4)
    np.testing.assert_allclose(bem.radiation_damping[:-1], RUN.damping, rtol=1e-4)
    np.testing.assert_allclose(bem.excitation_force[:-1], RUN.force, rtol=0.005)  # three digits
    np.testing.assert_allclose(bem.diffraction_force[:-1], RUN.scattered, rtol=0.005)
    check_setup(bem)


def test_the_listing_completes_an_old_database(tmp_path):
    samples.database(tmp_path / "run.AH1", RUN, old=True)
    samples.listing(tmp_path / "run.LIS", RUN)
    for path in (tmp_path, tmp_path / "run.LIS"):
        bem = read_bem(path)
        RUN.check(bem, tolerance=2e-4)
    np.testing.assert_allclose(bem.diffraction_force, RUN.scattered, rtol=0.005)
    check_setup(bem)


def test_a_listing_of_another_run_is_passed_over(tmp_path):
    other = Run(12)
    other.force = 1.1 * other.force
    samples.database(tmp_path / "run.AH1", RUN)
    samples.listing(tmp_path / "run.LIS", other)
    with pytest.warns(InputWarning, match=r"from another run\. Only run\.AH1 is read"):
        assert "diffraction_force" not in read_bem(tmp_path)


def test_structures_that_do_not_interact(tmp_path):
    samples.database(tmp_path / "run.AH1", RUN, interacting=False)
    with pytest.warns(InputWarning, match="without hydrodynamic interaction"):
        bem = read_bem(tmp_path)
    np.testing.assert_allclose(bem.added_mass[:-1, 6:, 6:], RUN.mass[:, 6:, 6:], rtol=1e-4)
    assert not bem.added_mass[:, :6, 6:].any()


@pytest.mark.parametrize(
    ("metre", "kilogram", "units"), [(1, 1000, "m and t"), (0.3048, 14.593903, "ft and slug")]
)
def test_other_units(tmp_path, metre, kilogram, units):
    samples.database(tmp_path / "run.AH1", RUN, metre=metre, kilogram=kilogram)
    with pytest.warns(InputWarning, match=f"in {units}"):
        bem = read_bem(tmp_path)
    RUN.check(bem, tolerance=2e-4)
    check_setup(bem)


def test_unknown_units(tmp_path):
    samples.database(tmp_path / "run.AH1", RUN, metre=2)
    with pytest.raises(InputError, match="any known units"):
        read_bem(tmp_path)


@pytest.mark.parametrize("name", ["run.AH1", "run.LIS"])
def test_a_file_cut_anywhere_in_its_results(tmp_path, name):
    (samples.database if name == "run.AH1" else samples.listing)(tmp_path / name, RUN)
    text = (tmp_path / name).read_text()
    end = len(text) - 3 if name == "run.AH1" else text.rindex("R.A.O.S-") - 1500
    for size in np.linspace(300, end, 25).astype(int):
        for cut in (text[:size], text[: text.rindex("\n", 0, size) + 1]):
            (tmp_path / name).write_text(cut)
            with pytest.raises(InputError, match="truncated"):
                read_bem(tmp_path)


def test_a_real_sphere_against_its_file_and_against_wamit(reference_data):
    bem = read_bem(reference_data / "faults" / "aqwa")
    assert (bem.rho, bem.g, bem.water_depth, list(bem.rotation_center)) == (
        1025,
        9.807,
        50,
        [0, 0, -2],
    )
    one = bem.sel(omega=1.0417447, wave_direction=0)
    assert (one.added_mass[2, 2], one.radiation_damping[2, 2]) == (151200, 93558)
    np.testing.assert_allclose(
        one.excitation_force[[0, 2]], [22677 - 345978j, 385340 - 101955j], 1e-5
    )
    wamit = read_bem(reference_data / "bem" / "sphere_wamit", rho=1025).sel(wave_direction=0)
    wamit = wamit.sel(omega=one.omega, method="nearest")
    np.testing.assert_allclose(one.excitation_force[::2], wamit.excitation_force[::2], rtol=0.01)
