"""The optimal trajectory, against closed forms, another code, the gains and the stepper."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest

import nlfk
from nlfk import InputError, InputWarning, IrregularWave, RegularWave, optimize_trajectory
from nlfk.conventions import Status
from nlfk.simulation.frequency import excitation, impedance

WAVE = RegularWave(2, 8)
LIMITS = {"limits": {"Heave": 2}, "force_limit": 1.5e6}


@pytest.fixture(scope="module")
def sphere(repository):
    return nlfk.load_device(repository / "config/devices/oes_sphere.yaml")


def with_pto(device, **keys):
    return device.with_changes({"pto": keys})


def test_another_codes_optima_are_matched(sphere, reference_data):
    folder = reference_data / "control"
    table = pd.read_csv(folder / "sea_components.csv")
    sea = IrregularWave(table["amplitude_m"], table["period_s"], table["phase_rad"])
    cases = pd.read_csv(folder / "cases.csv").fillna(math.inf)
    assert len(cases) == 12
    for case in cases.itertuples():
        wave = sea if case.grid == "sea" else RegularWave(case.wave_height_m, case.repeat_period_s)
        alike = {"harmonics": case.nfreq - 1, "points": case.constraint_points}
        for options, tolerance in ((alike, 1e-3), ({}, 0.02)):
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                found = optimize_trajectory(
                    with_pto(sphere, loss=case.loss_R_W_per_N2),
                    wave,
                    model="linear",
                    limits={"Heave": case.stroke_limit_m},
                    force_limit=case.force_limit_N,
                    **options,
                )
            assert found["status"] == Status.OK
            assert found["net_power"] == pytest.approx(case.wot_net_power_W, rel=tolerance), case


@pytest.mark.parametrize("loss", [0, 2e-7])
def test_a_linear_sea_gives_the_sum_of_its_components_optima(sphere, loss):
    sea = IrregularWave.jonswap(1, 7, repeat_period=70, seed=2)
    own = impedance(sphere, sea.omegas, fitted=True)[:, 0, 0]
    force = np.abs(excitation(sphere, sea.omegas)[:, 0]) * sea.amplitudes
    expected = (force**2 / (8 * (own.real + loss * np.abs(own) ** 2))).sum()
    found = optimize_trajectory(with_pto(sphere, loss=loss), sea, model="linear")
    assert found["net_power"] == pytest.approx(expected, rel=1e-4)
    assert found["mean_power"] - found["net_power"] == pytest.approx(
        loss * float((found["pto_force"] ** 2).mean()), abs=1e-3
    )
    assert found["time"][-1] + found["time"][1] == pytest.approx(70)


@pytest.mark.parametrize(("height", "period"), [(0.02, 6), (1, 4), (2, 8), (3, 10)])
def test_nlfk_lies_between_the_gains_and_the_radiation_limit(sphere, height, period):
    wave = RegularWave(height, period)
    found, gains = (f(sphere, wave, **LIMITS) for f in (optimize_trajectory, nlfk.optimize_pto))
    radiation_limit = sphere.rho * sphere.g**3 * height**2 / (16 * (2 * math.pi / period) ** 3)
    assert found["status"] == Status.OK
    assert 0.995 * gains["net_power"] <= found["net_power"] <= 1.01 * radiation_limit
    assert found["replay_net_power"] == pytest.approx(found["net_power"].item(), rel=5e-3)
    assert found["replay_peak"] <= 2.01 and found["peak_pto_force"] <= 1.005 * 1.5e6
    assert abs(found["pto_force"].mean()) < 1e-6
    power = -found["pto_force"] * found["velocity"].sel(dof="Heave")
    assert power.mean() == pytest.approx(found["mean_power"].item())
    assert "perfect foresight" in found["net_power"].attrs["long_name"]


def test_overtones_of_the_pressure_are_not_harvested(sphere):
    with pytest.warns(InputWarning, match="overtones were restrained"):
        found = optimize_trajectory(sphere, RegularWave(0.8, 3), **LIMITS)
    radiation_limit = sphere.rho * sphere.g**3 * 0.8**2 / (16 * (2 * math.pi / 3) ** 3)
    assert found["status"] == Status.OK
    assert found["net_power"] == pytest.approx(radiation_limit, rel=0.01)


def test_with_no_reactive_power_none_is_drawn(sphere):
    free, passive = (optimize_trajectory(sphere, WAVE, **LIMITS, reactive=r) for r in (True, False))
    damper = nlfk.optimize_pto(sphere, WAVE, **LIMITS, damping_only=True)
    assert passive["status"] == Status.OK
    assert free["power"].min() < -free["mean_power"]
    assert passive["power"].min() > -0.005 * passive["mean_power"]
    assert damper["net_power"] < passive["net_power"] < free["net_power"]


def test_efficiency_and_saturation_are_the_ptos_own(sphere):
    real = with_pto(sphere, efficiency=0.8, saturation=1e6)
    found = optimize_trajectory(real, WAVE, limits={"Heave": 2})
    ideal = optimize_trajectory(sphere, WAVE, limits={"Heave": 2}, force_limit=1e6)

    def delivered(result):
        return float(np.minimum(0.8 * result["power"], result["power"] / 0.8).mean())

    assert found["status"] == Status.OK and found["peak_pto_force"] < 1.005e6
    assert found["net_power"] == pytest.approx(delivered(found))
    assert 1.01 * delivered(ideal) < found["net_power"] < 0.8 * ideal["net_power"]


def test_the_linear_multipliers_are_those_of_the_state_matrix(sphere):
    a, b, c, _ = sphere.state_space
    mass, stiffness = sphere.inertia[0, 0], sphere.statics.stiffness[0, 0]
    matrix = np.zeros((2 + len(a),) * 2)
    matrix[0, 1], matrix[1, 0], matrix[1, 2:] = 1, -stiffness / mass, -c[2] / mass
    matrix[2:, 1], matrix[2:, 2:] = b[:, 2], a
    expected = np.exp(8 * np.linalg.eigvals(matrix).real.max())
    found = optimize_trajectory(sphere, WAVE, model="linear")
    assert found["floquet_multiplier"][0] == pytest.approx(expected, rel=2e-3)


def test_a_jointed_device_with_a_ram_follows_its_trajectory(repository):
    """A sprung arm swings on a float. One PTO holds the float, and a ram the arm."""
    float_ = {"hull": {"shape": "sphere", "radius": 5}, "mass": 231800, "dofs": ["Heave"]}
    hinge = {"name": "swing", "kind": "hinge", "parent": "float", "axis": [0, 1, 0]}
    arm = {"mass": 3e4, "center_of_gravity": [12, 0, 0], "joint": hinge | {"at": [0, 0, 0]}}
    arm["forces"] = {"springs": [{"dof": "swing", "stiffness": 7e6, "preload": -3531600}]}
    arm["forces"]["linear_drag"] = {"swing": 5e5}
    ends = [{"body": "float", "at": [0, 0, 3]}, {"body": "arm", "at": [2, 0, 0]}]
    device = nlfk.load_device(
        {
            "water": {"density": 1000},
            "bem": repository / "data/bem/oes_sphere",
            "bodies": {"float": float_ | {"center_of_gravity": [0, 0, -2]}, "arm": arm},
            "pto": [{"dof": "float.Heave"}, {"name": "ram", "between": ends}],
        }
    )
    limits = {"limits": {"float.Heave": 1.5, "ram": 0.3}}
    limits["force_limit"] = {"float.Heave": 2e5, "ram": 3e4}
    wave = RegularWave(2, 5)
    found = optimize_trajectory(device, wave, **limits)
    assert found["status"] == Status.OK and found["peak"].sel(dof="swing") > 0.15
    assert found["peak_pto_travel"].sel(pto="ram") == pytest.approx(0.3, rel=5e-3)
    assert found["replay_peak"].values == pytest.approx(found["peak"].values, rel=5e-3)
    assert found["replay_net_power"] == pytest.approx(found["net_power"].item(), rel=2e-3)


@pytest.mark.parametrize("model", ["linear", "nlfk"])
def test_conflicting_limits_are_infeasible(sphere, model):
    found = optimize_trajectory(sphere, WAVE, model=model, limits={"Heave": 0.2}, force_limit=1e5)
    assert found["status"] == Status.INFEASIBLE
    assert found["net_power"].isnull() and found["position"].isnull().all()


def test_a_device_that_only_its_ptos_spring_holds_is_unstable(sphere):
    table = {"dof": "Heave", "points": [[-99, -99 * 9e5], [99, 99 * 9e5]]}
    device = sphere.with_changes({"forces": {"tables": [table]}, "pto": {"stiffness": 5e5}})
    with pytest.warns(InputWarning, match="leaves its force table"):
        found = optimize_trajectory(device, WAVE, model="linear", **LIMITS)
    assert found["status"] == Status.UNSTABLE
    assert found["floquet_multiplier"][0] > 10 and found["net_power"] > 0


def test_a_trajectory_of_too_few_harmonics_is_not_reached(sphere):
    wave, limits = RegularWave(4, 9), {"limits": {"Heave": 3}, "force_limit": 1.5e6}
    crude, fine = (optimize_trajectory(sphere, wave, **limits, harmonics=n) for n in (1, None))
    assert crude["status"] == Status.NOT_REACHED and crude["floquet_multiplier"][0] < 1
    assert fine["status"] == Status.OK


def test_a_dof_that_nothing_restores_is_neutral(repository):
    cart = {"mass": 1e4, "center_of_gravity": [0, 0, 9], "forces": {"linear_drag": {"cart": 1e4}}}
    cart["joint"] = {"kind": "slider", "axis": [1, 0, 0]}
    buoy = {"hull": {"shape": "sphere", "radius": 5}, "center_of_gravity": [0, 0, -2]}
    keys = {"water": {"density": 1000}, "bem": repository / "data/bem/oes_sphere"}
    keys["bodies"] = {"buoy": buoy | {"dofs": ["Heave"]}, "cart": cart}
    device = nlfk.load_device(keys | {"pto": {"dof": "buoy.Heave"}})
    found = optimize_trajectory(device, WAVE, limits={"buoy.Heave": 2}, force_limit=1.5e6)
    assert found["status"] == Status.OK
    assert found["floquet_multiplier"][0] == pytest.approx(1)


@pytest.mark.slow
def test_parametric_roll_is_found_near_half_the_roll_period(repository):
    buoy = nlfk.load_device(repository / "config/devices/corpower_like.yaml")
    limits = {"limits": {"Heave": 1.5}, "force_limit": 1e6}
    waves = RegularWave(2, 4), RegularWave(1, 6)
    rolling, calm = (optimize_trajectory(buoy, wave, **limits) for wave in waves)
    assert rolling["status"] == Status.PARAMETRIC_ROLL
    assert rolling["floquet_multiplier"][0] > 1.05
    assert abs(rolling["floquet_angle"][0]) == pytest.approx(math.pi)  # the period doubles
    assert calm["status"] == Status.OK


def test_a_stop_is_refused_only_if_it_is_hit(sphere):
    stop = {"dof": "Heave", "lower": -2.2, "upper": 2.2, "stiffness": 1e8}
    device = sphere.with_changes({"forces": {"end_stops": [stop]}})
    found, plain = (optimize_trajectory(each, WAVE, **LIMITS) for each in (device, sphere))
    assert found["status"] == Status.OK
    assert found["net_power"] == pytest.approx(plain["net_power"].item())
    with pytest.raises(InputError, match=r"end stop on Heave .* 2\.2 from rest"):
        optimize_trajectory(device, WAVE, force_limit=1.5e6)


def test_problems_that_mean_nothing_say_so(sphere):
    with pytest.warns(InputWarning, match="peak force grows"):
        optimize_trajectory(sphere, WAVE, model="linear", limits={"Heave": 2})
    with pytest.warns(InputWarning, match="Between the points"):
        optimize_trajectory(sphere, WAVE, model="linear", **LIMITS, points=60)
    rough = sphere.with_changes({"forces": {"friction": [{"dof": "Heave", "force": 1e4}]}})
    long = IrregularWave.jonswap(2, 8, repeat_period=3600)
    for device, wave, options, words in (
        (sphere, WAVE, {}, "With no limit"),
        (rough, WAVE, LIMITS, "friction on Heave .* too rough"),
        (with_pto(sphere, latching=1.0), WAVE, LIMITS, "latching on Heave .* too rough"),
        (sphere, IrregularWave.jonswap(2, 8), LIMITS, "repeat_period=160"),
        (sphere, long, LIMITS, "past the limit of 600"),
        (sphere, RegularWave(0, 8), LIMITS, "no height"),
        (sphere, WAVE, LIMITS | {"points": 20}, "points is 20"),
        (sphere, WAVE, LIMITS | {"reactive": "no"}, "True or False"),
    ):
        with pytest.raises(InputError, match=words):
            optimize_trajectory(device, wave, **options)
