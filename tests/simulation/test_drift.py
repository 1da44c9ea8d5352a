"""Hulls that drift: diffraction that follows them, and the mean drift force."""

import shutil

import numpy as np
import pytest
import xarray as xr
from study_runs import BUOY

import nlfk
from nlfk.bem.dataset import Given
from nlfk.bem.formats.wamit_drift import read_drift
from nlfk.external import quiet_capytaine
from nlfk.pressure.load import load_history
from nlfk.simulation.drift import mean_drift
from nlfk.waves.dispersion import group_velocity, wavenumber

pytestmark = pytest.mark.filterwarnings("ignore:.*(Damping|fit|spikes):nlfk.InputWarning")

SECTION = [[-0.15, -0.1], [0.15, -0.1], [0.15, 0.1], [-0.15, 0.1]]
BOX = {
    "water": {"density": 1000, "depth": 0.4},
    "hull": {"shape": "section", "width": 0.4, "points": SECTION},
    "center_of_gravity": [0, 0, 0],
    "inertia": {"Pitch": 0.151},
    "dofs": ["Surge", "Heave", "Pitch"],
    "bem": "solve_2d",
}


@pytest.fixture(scope="module")
def box():
    return nlfk.load_device(BOX)


@pytest.fixture(scope="module")
def moored(box):
    forces = {
        "mean_drift": True,
        "mooring": {"Surge": 20},
        "linear_drag": {"Surge": 10, "Pitch": 0.2},
    }
    return box.with_changes({"forces": forces, "pto": {"dof": "Heave", "damping": 30}})


def drift_of(device, omega, direction=0.0, **options):
    omega = np.atleast_1d(omega)
    return mean_drift(
        device, omega, direction + 0 * omega, device.dofs, device.gains(None), **options
    )


@pytest.mark.parametrize("sea", [False, True])
def test_an_unmoored_hull_heaves_alike_wherever_it_starts(box, sea):
    wave, start = nlfk.RegularWave(0.002, 1.2, 0.4), 0.9
    if sea:
        wave = nlfk.IrregularWave.jonswap(0.002, 1.2, depth=0.4, components=40)
    phases = wave.phases + wave.wavenumbers() * start
    shifted = nlfk.IrregularWave(wave.amplitudes, wave.periods, phases, 0.4)
    away = nlfk.simulate(box, wave, duration=20, initial={"Surge": start})
    here = nlfk.simulate(box, shifted, duration=20)["position"].sel(dof="Heave").values
    assert away["position"].sel(dof="Heave").values == pytest.approx(here, abs=0.01 * here.max())


def test_a_free_box_stays_upright_in_a_gentle_wave(box):
    run = nlfk.simulate(box, nlfk.RegularWave(0.04, 1.2, 0.4), duration=60)
    assert run["status"] == 0
    assert np.degrees(np.abs(run["position"].sel(dof="Pitch")).max()) < 10


@pytest.mark.parametrize("model", ["linear", "nlfk"])
def test_a_fast_drift_says_so(box, model):
    free = box.with_changes({"forces": {"mean_drift": True}})
    with pytest.warns(nlfk.InputWarning, match="drifts at over 5% of the waves' speed"):
        nlfk.simulate(free, nlfk.RegularWave(0.03, 0.7, 0.4), duration=15, model=model)


def test_the_flume_force_is_maruos_from_reflection_and_transmission(moored):
    data = moored.hydrodynamics["far_waves"].sel(far_omega=[5, 7, 9], method="nearest")
    omega = data["far_omega"].values
    velocity = (
        -1j * omega[:, None] * nlfk.frequency_response(moored, 2 * np.pi / omega)["rao"].values
    )
    upwave, downwave = np.einsum("nsd,nd->sn", data.values, np.column_stack([velocity, [1] * 3]))
    speeds = group_velocity(omega, 0.4) * wavenumber(omega, 0.4) / omega
    expected = 1000 * 9.81 * 0.4 / 2 * speeds * (1 + abs(upwave) ** 2 - abs(1 + downwave) ** 2)
    assert drift_of(moored, omega)[:, 0] == pytest.approx(expected, rel=0.02)
    assert drift_of(moored, omega, np.pi)[:, 0] == pytest.approx(-expected, rel=0.02)


def test_the_part_left_to_nlfk_is_its_mean_pressure_load(moored):
    wave, times = nlfk.RegularWave(0.002, 0.9, 0.4), np.arange(16) * 0.9 / 16
    rao = nlfk.frequency_response(moored, [0.9])["rao"].values
    poses = np.zeros((16, 6))
    poses[:, ::2] = (0.001 * rao * np.exp(-1j * wave.omegas * times)[:, None]).real
    mean = load_history(moored.hull, wave, poses, times, [0, 0, 0], 1000)[:, 0].mean()
    own = drift_of(moored, wave.omegas) - drift_of(moored, wave.omegas, beside_nlfk=True)
    assert own[0, 0] * 1e-6 == pytest.approx(mean, rel=0.02)


def test_a_hull_far_from_the_origin_behaves_as_one_at_it(moored):
    """There the wave's phase turns by radians from one row of the BEM data to the next."""
    hull = BOX["hull"] | {"offset": [9, 0, 0]}
    keys = moored.config.model_dump(exclude_unset=True)
    far = nlfk.load_device(keys | {"hull": hull, "center_of_gravity": [9, 0, 0]})
    omega = np.linspace(4, 11, 15)
    near_rao, far_rao = (
        nlfk.frequency_response(each, 2 * np.pi / omega)["rao"].values for each in (moored, far)
    )
    shift = np.exp(9j * wavenumber(omega, 0.4))[:, None]
    assert far_rao == pytest.approx(near_rao * shift, rel=1e-3)
    for direction in (0, np.pi):
        expected = drift_of(moored, omega, direction)
        assert drift_of(far, omega, direction) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("model", ["linear", "nlfk"])
def test_the_mooring_carries_the_drift_force_once(moored, model):
    wave = nlfk.RegularWave(0.002, 0.9, 0.4)
    offset = nlfk.steady_response(moored, wave, model=model)["mean"].sel(dof="Surge")
    assert 20 * offset == pytest.approx(drift_of(moored, wave.omegas)[0, 0] * 1e-6, rel=0.03)


def test_two_waves_give_newmans_slowly_varying_force(moored):
    wave = nlfk.IrregularWave([0.002, 0.001], [0.9, 0.8], [0.3, 1.0], 0.4)
    run = nlfk.simulate(moored, wave, duration=8, model="linear", ramp=0, forces=True)
    first, second = drift_of(moored, wave.omegas)[:, 0]
    beat = np.cos(0.7 - np.diff(wave.omegas) * run["time"].values)
    expected = 4e-6 * first + 1e-6 * second + 2e-6 * (first + second) * beat
    assert run["force_mean_drift"].sel(dof="Surge").values == pytest.approx(expected)


@pytest.mark.parametrize("suffix", [".8", ".9"])
def test_wamits_files_are_read_with_their_scales(repository, tmp_path, suffix):
    run = shutil.copytree(repository / "examples/starter/data/buoy", tmp_path / "buoy")
    keys = nlfk.load_device(BUOY).config.model_dump(exclude_unset=True)
    keys |= {"bem": run, "forces": {"mean_drift": True}}
    with pytest.raises(nlfk.InputError, match=r"needs WAMIT's \.8 or \.9"):
        nlfk.load_device(keys)
    rows = [f"{t} 0 0 {i} 9 9 {(i == 1) * 4 / t} 0" for t in (8, 4, 2) for i in (1, 2, 3, 6, -6)]
    (run / f"buoy{suffix}").write_text("\n".join(["WAMIT Numeric Output", *rows, ""]))
    scale = float(read_drift(run, Given(1025, 9.81))[1, 0, 0])
    assert scale == pytest.approx(1025 * 9.81)
    with pytest.warns(nlfk.InputWarning, match="does not follow the PTO"):
        found = drift_of(nlfk.load_device(keys), np.pi, 2.0)[0]
    assert found == pytest.approx(2 * scale * np.array([np.cos(2), np.sin(2), 0, 0, 0, 0]))


@pytest.mark.slow
def test_a_free_hemisphere_has_wamits_mean_drift(reference_data):
    keys = {"hull": {"shape": "sphere", "radius": 1}, "center_of_gravity": [0, 0, 0]}
    keys |= {"dofs": ["Surge", "Heave"], "bem": {"panels": 600}, "forces": {"mean_drift": True}}
    rows = np.loadtxt(reference_data / "devices/hemisphere_drift/sphere.8", skiprows=1)[::3]
    # WAMIT ran with no lid, and has an irregular frequency at 5 rad/s.
    rows = rows[(rows[:, 0] > 2 * np.pi / 4.92) & (rows[:, 0] < 10)]
    found = drift_of(nlfk.load_device(keys), 2 * np.pi / rows[:, 0])[:, 0] / (1025 * 9.81)
    assert found == pytest.approx(rows[:, 6], abs=0.05 * rows[:, 6].max())


@pytest.fixture(scope="module")
def barge():
    section, center = [[-6, -2], [6, -2], [6, 2], [-6, 2]], [20, -15, -0.8]
    hull = {"shape": "section", "points": section, "width": 6, "offset": [20, -15, 0]}
    keys = {"hull": hull, "dofs": ["Surge", "Sway", "Heave"], "center_of_gravity": center}
    keys |= {"water": {"depth": 12}, "bem": {"panels": 250}, "forces": {"mean_drift": True}}
    return nlfk.load_device(keys | {"pto": {"dof": "Heave", "damping": 1e5}})


@pytest.mark.slow
def test_the_moment_left_to_nlfk_is_its_mean_pressure_load_about_the_moving_centre(barge):
    wave, times = nlfk.RegularWave(0.02, 5, 12, direction=0.7), np.arange(16) * 5 / 16
    rao = nlfk.frequency_response(barge, [5], direction=0.7)["rao"].values
    poses = np.zeros((16, 6))
    poses[:, :3] = (0.01 * rao * np.exp(-1j * wave.omegas * times)[:, None]).real
    mean = load_history(barge.hull, wave, poses, times, barge.body.center, 1025).mean(axis=0)
    whole, rest = (drift_of(barge, wave.omegas, 0.7, beside_nlfk=b) for b in (False, True))
    assert 1e-4 * (whole - rest)[0, [0, 1, 5]] == pytest.approx(mean[[0, 1, 5]], rel=0.03)


@pytest.mark.slow
def test_a_damped_barge_has_capytaines_drift_force_and_moment(barge):
    barge, omega, direction = barge.with_changes({"dofs": ["Heave"]}), 1.3, np.radians(125)
    rao = nlfk.frequency_response(barge, [2 * np.pi / omega], direction=direction)["rao"].values
    rao /= np.exp(1j * wavenumber(omega, 12) * (20 * np.cos(direction) - 15 * np.sin(direction)))
    with quiet_capytaine() as cpt:
        from capytaine.post_pro.mean_drift_force import far_field_mean_drift_force

        sides = {"resolution": (28, 14, 6), "missing_sides": {"top"}}
        mesh = cpt.mesh_parallelepiped((12, 6, 2), (0, 0, -1), **sides)
        body = cpt.FloatingBody(mesh, cpt.rigid_body_dofs(only=["Heave"]))
        grid = {"omega": [omega], "wave_direction": [direction], "radiating_dof": ["Heave"]}
        motion = xr.DataArray(rao[None], grid)
        grid |= {"theta": np.radians(np.arange(-5, 366)), "rho": 1025.0, "water_depth": 12.0}
        solved = cpt.BEMSolver().fill_dataset(xr.Dataset(coords=grid), body, hydrostatics=False)
        expected = far_field_mean_drift_force(motion, solved).to_array().values.real.ravel()
    assert drift_of(barge, omega, direction)[0, [0, 1, 5]] == pytest.approx(expected, rel=0.05)
