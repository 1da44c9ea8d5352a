"""Signal analysis gives back what made-up signals were built from."""

import numpy as np
import pytest
from scipy.optimize import brentq

from nlfk import InputError
from nlfk.tank.harmonics import dominant_period, fit_harmonics, steady_window
from nlfk.tank.metrics import decay, errors, ratio_and_lag, share_inside
from nlfk.tank.signals import Signal, averaged, delay_between

PERIOD = 1.3
OMEGA = 2 * np.pi / PERIOD


def sampled(function, rate=100, end=40, noise=0.0):
    time = np.arange(0, end, 1 / rate)
    return Signal(time, function(time) + np.random.default_rng(rate).normal(0, noise, len(time)))


def train(time):
    return np.clip((time - 8) / 5, 0, 1) * np.cos(0.7 - OMEGA * time)


def test_harmonic_fit_over_a_broken_number_of_periods():
    signal = sampled(lambda t: 3 + 2 * train(t) + 0.3 * np.cos(-1 - 2 * OMEGA * t), noise=0.02)
    fit = fit_harmonics(signal.within((15, 24.4)), PERIOD)
    assert fit.mean == pytest.approx(3, abs=3e-3)
    np.testing.assert_allclose(fit.amplitudes, [2 * np.exp(0.7j), 0.3 * np.exp(-1j), 0], atol=3e-3)
    assert fit.residual == pytest.approx(0.02, rel=0.1)
    assert dominant_period(signal.within((15, 40))) == pytest.approx(PERIOD, rel=1e-3)


def test_steady_window_avoids_the_ramp_and_the_reflections():
    signal = sampled(lambda t: train(t) * (1 + 0.3 * (t > 30) * np.sin(t)), noise=0.02)
    start, end = steady_window(signal, PERIOD)
    assert 12 < start < 15
    assert 28 < end < 31.5
    with pytest.raises(InputError, match="no steady waves"):
        steady_window(sampled(lambda t: np.exp(t / 2) * train(t)), PERIOD)


def test_filter_removes_noise_and_keeps_the_phase():
    clean = sampled(train)
    filtered = sampled(lambda t: train(t) + np.sin(150 * t)).lowpassed(5)
    np.testing.assert_allclose(filtered.values[1500:3500], clean.values[1500:3500], atol=1e-4)
    with pytest.raises(InputError, match="half the sampling rate"):
        clean.lowpassed(60)


def test_gauges_of_two_rates_are_tared_and_averaged():
    first = sampled(lambda t: 1.1 * train(t) + 4, rate=128)
    second = sampled(lambda t: 0.9 * train(t) - 2, end=35)
    mean = averaged([gauge.less(gauge.level((0, 5))) for gauge in (first, second)])
    assert mean.span[1] <= 35
    np.testing.assert_allclose(mean.values, train(mean.time), atol=1e-3)


@pytest.mark.parametrize("distance", [2.0, -1.5])
def test_a_moved_gauge_follows_the_dispersion_relation(distance):
    def sea(time, x):
        omegas = (3.0, 5.5)
        roots = [brentq(lambda k, w=w: 9.81 * k * np.tanh(0.6 * k) - w**2, 0.1, 9) for w in omegas]
        return sum(np.cos(k * x - w * time) for k, w in zip(roots, omegas, strict=True))

    moved = sampled(lambda t: sea(t, 0)).moved(distance, depth=0.6).within((10, 30))
    np.testing.assert_allclose(moved.values, sea(moved.time, distance), atol=5e-3)


@pytest.mark.parametrize("delay", [-3.217, 0.004, 6.5])
def test_delay_of_a_periodic_signal_is_found_from_its_start(delay):
    other = sampled(lambda t: train(t + delay), rate=128, noise=0.002)
    assert delay_between(sampled(train), other) == pytest.approx(delay, abs=1e-3)


def test_gaps_are_never_bridged():
    signal = sampled(lambda t: np.where((t > 10) & (t < 11), np.nan, train(t)))
    assert signal.unbroken((20, 30)).span == pytest.approx((11, 39.99))
    with pytest.raises(InputError, match=r"gap in 10\.01-10\.99 s"):
        signal.unbroken((5, 30))
    with pytest.raises(InputError, match="does not cover"):
        signal.unbroken((20, 50))


@pytest.mark.parametrize(("ratio", "noise"), [(0.02, 0.003), (0.1, 0.0005), (0.25, 0)])
def test_decay_of_a_linear_oscillator(ratio, noise):
    rate = ratio * OMEGA / np.sqrt(1 - ratio**2)
    found = decay(sampled(lambda t: 0.4 + np.exp(-rate * t) * np.cos(OMEGA * t), 100, 9, noise))
    assert found.period == pytest.approx(PERIOD, rel=5e-3)
    assert found.damping_ratio == pytest.approx(ratio, rel=0.03)
    assert np.isnan(decay(sampled(lambda t: np.exp(-t))).period)


def test_errors_ratio_lag_and_band():
    record, model = sampled(train).within((14, 27)), sampled(lambda t: 0.9 * train(t - 0.1))
    ratio, lag = ratio_and_lag(record, model.within((14, 27)), PERIOD)
    assert (ratio, lag) == pytest.approx((0.9, 0.1 * OMEGA))
    assert errors(record.values, 0.5 * record.values) == pytest.approx((0.5, 0.5**1.5), rel=1e-3)
    assert share_inside(sampled(train, 997).within((14, 27)).values, -0.5, 0.5) == pytest.approx(
        1 / 3, abs=0.01
    )
