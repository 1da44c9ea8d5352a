"""A PTO that saturates, latches or declutches."""

import itertools
import math

import numpy as np
import pytest
from controlled_devices import WAVE, oscillator, sphere
from scipy.integrate import solve_ivp

import nlfk
from nlfk.simulation.steady import settle


def released(device, **options):
    return nlfk.simulate(device, None, duration=4, initial={"x": 1}, **options).squeeze()


def swing(time, force):
    """The oscillator under force(time since the last reversal, travel, speed), by SciPy."""
    state, start, travel = [1.0, 0.0], 0.0, np.zeros(len(time))
    for sign in itertools.cycle((1, -1)):

        def slopes(now, values, start=start):
            since = now - start if start else math.inf
            return values[1], (force(since, *values) - 160 * values[0]) / 10

        def reverses(now, values):
            return values[1]

        reverses.terminal, reverses.direction = True, sign
        leg = solve_ivp(
            slopes, (start, 4), state, events=reverses, dense_output=True, rtol=1e-9, atol=1e-11
        )
        travel[time >= start] = leg.sol(time[time >= start])[0]
        if leg.status == 0:
            return travel
        state, start = leg.y[:, -1], leg.t[-1]


def test_a_saturating_pto_follows_the_clipped_law():
    run = released(oscillator(stiffness=30, damping=20, saturation=15), dt=0.005)
    exact = swing(run["time"].values, lambda _, x, v: np.clip(-30 * x - 20 * v, -15, 15))
    np.testing.assert_allclose(run["position"], exact, atol=1e-4)
    assert abs(run["pto_force"]).max() == 15
    with pytest.warns(nlfk.InputWarning, match="too long for the control"):
        released(oscillator(damping=2000, saturation=15), dt=0.02)


def test_a_pto_that_would_saturate_at_rest_is_refused():
    device = oscillator({"springs": [{"dof": "x", "preload": 100}]}, stiffness=160, saturation=15)
    with pytest.raises(nlfk.InputError, match=r"saturation .* is 15, but its spring carries 50"):
        released(device)


def test_the_brake_holds_each_end_of_a_swing_for_its_time():
    run = released(oscillator(latching=0.5), forces=True)
    legs, into = np.divmod(run["time"].values, math.pi / 4 + 0.5)
    exact = (-1) ** legs * np.cos(4 * np.minimum(into, math.pi / 4))
    np.testing.assert_allclose(run["position"], exact, atol=0.03)
    assert run["force_latch"].sel(time=1, method="nearest") == pytest.approx(-160, rel=0.01)
    assert not run["pto_force"].any()


def test_the_clutch_opens_for_its_time_after_its_delay():
    run = released(oscillator(stiffness=20, damping=15, declutching=0.3, declutching_delay=0.2))
    exact = swing(
        run["time"].values, lambda since, x, v: (-20 * x - 15 * v) * (not 0.2 < since < 0.5)
    )
    np.testing.assert_allclose(run["position"], exact, atol=0.01)


def test_a_switching_time_needs_a_switch():
    with pytest.raises(nlfk.InputError, match="neither latches nor declutches"):
        released(oscillator(), pto=nlfk.Pto(0, 1, 0.5))
    with pytest.raises(nlfk.InputError, match="Keep one"):
        oscillator(latching=1, declutching=1)


@pytest.mark.slow
def test_the_best_latching_time_brings_the_device_into_phase():
    device = sphere().with_changes({"pto": {"latching": 0}})
    best = nlfk.optimize_pto(device, WAVE, model="linear", damping_only=True)
    grid = itertools.product(np.geomspace(4e4, 1.2e5, 5), np.linspace(1.5, 2, 6))
    runs = [settle(device, WAVE, model="linear", pto=nlfk.Pto(0, *node)) for node in grid]
    bound = nlfk.optimize_pto(sphere(), WAVE, model="linear")["net_power"]
    assert 0.999 * max(run.net_power for run in runs) < best["net_power"] < bound
    assert best["pto_switch_time"] == pytest.approx((8 - 4.4) / 2, rel=0.1)


def test_gains_that_may_saturate_beat_those_that_must_not():
    device = sphere().with_changes({"pto": {"saturation": 1e5}})
    clipped = nlfk.optimize_pto(device, WAVE, model="linear", force_limit=1e5)
    within = nlfk.optimize_pto(sphere(), WAVE, model="linear", force_limit=1e5)
    assert clipped["peak_pto_force"] == 1e5
    assert 1.1 < clipped["net_power"] / within["net_power"] < 4 / math.pi
