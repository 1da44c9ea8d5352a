"""What each model predicts for an experiment."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from nlfk.config.experiment import HEAVING_MODELS, Experiment
from nlfk.conventions import Floats, Status
from nlfk.devices.device import Device, Pto
from nlfk.dynamics.stepper import smooth_step
from nlfk.errors import InputError
from nlfk.hulls.axisymmetric import AxisymmetricHull
from nlfk.hulls.moved import unmoved
from nlfk.pressure.heaving import buoyancy_force, froude_krylov_force, scattering_force
from nlfk.pressure.load import load_history
from nlfk.simulation.drift import mean_drift
from nlfk.simulation.forcing import covered_band, wave_forces
from nlfk.simulation.simulate import simulate
from nlfk.studies.validation.records import Recorded
from nlfk.tank.harmonics import dominant_period
from nlfk.tank.signals import Signal, Window
from nlfk.waves.base import Wave
from nlfk.waves.irregular import IrregularWave
from nlfk.waves.regular import RegularWave

HARMONICS_KEPT = 3.5
FADE_PERIODS = 2
# A nominal wave has no history, so the model runs until its own start has died away.
SETTLING_PERIODS = 80
RAMP_PERIODS = 10

Prediction = tuple[dict[str, Signal], Status]


def tank_wave(run: Experiment, recorded: Recorded, device: Device) -> Wave | None:
    """The measured wave at the body, the nominal one, or None for still water."""
    wave, (start, end) = run.wave, recorded.window
    if run.kind == "decay":
        return None
    if recorded.elevation is None:
        assert wave.height and wave.period
        return RegularWave(
            wave.height, wave.period, device.depth, math.radians(wave.phase_deg or 0)
        )
    period = wave.period or dominant_period(recorded.elevation.within(recorded.window))
    fade = FADE_PERIODS * period
    # A free body remembers the waves before the window; a fixed one feels only the present.
    first = start - 2 * fade if run.kind == "fixed" else -math.inf
    record = recorded.elevation.within((first, end + 2 * fade)).evenly_sampled()
    # A Fourier series repeats, so the ends are faded out where they lie outside the window.
    values = record.values - record.values.mean()
    for distance, room in (
        (record.time - record.span[0], start - record.span[0]),
        (record.span[1] - record.time, record.span[1] - end),
    ):
        if room > 0:
            values = values * smooth_step(np.minimum(distance / min(room, fade), 1))
    low, high = np.divide(covered_band(device), 2 * math.pi)
    if not low <= 1 / period <= high:
        raise InputError(
            f"The wave's period of {period:.4g} s is outside the BEM data of {device.name}, "
            f"{1 / high:.4g} to {1 / low:.4g} s. Check the unit of time, or extend the BEM run."
        )
    band = wave.band or (low, min(high, HARMONICS_KEPT / period))
    return IrregularWave.from_record(record.time, values, device.depth, band=band, g=device.g)


def predict(
    model: str, run: Experiment, recorded: Recorded, device: Device, wave: Wave | None
) -> Prediction:
    """Each channel as the model has it. A nominal wave's is a period longer at each end."""
    nominal = wave is not None and recorded.elevation is None
    margin = (run.wave.period or 0.0) * nominal
    window = (recorded.window[0] - margin, recorded.window[1] + margin)
    if run.kind != "fixed":
        return _motions(model, run, recorded, device, wave, window)
    assert wave is not None
    count = math.ceil((window[1] - window[0]) / wave.periods.min() * (64 if nominal else 16))
    time = np.linspace(*window, count + 4)
    device = variant(device, model)[0] if model == "nlfk_drift" else device
    loads = _fixed_loads(model, device, wave, time, run.moments_about)
    return {
        dof: Signal(time, loads(device.dofs.index(dof))) for dof in recorded.channels
    }, Status.OK


def _fixed_loads(
    model: str, device: Device, wave: Wave, time: Floats, about: tuple[float, ...] | None
) -> Callable[[int], Floats]:
    """The load on the device held at rest, less its value in still water, by the DoF's index."""
    mechanism, water = device.mechanism, (device.rho, device.g)
    froude_krylov, diffraction = wave_forces(device, wave.omegas)
    if model in HEAVING_MODELS:
        hull, origin = unmoved(device.hull)
        assert isinstance(hull, AxisymmetricHull)
        if model.startswith("buoyancy"):
            force = buoyancy_force(hull, wave.elevation(time), origin[2], *water)
        else:
            force = froude_krylov_force(hull, wave, origin[2], time, *water)
        if model.endswith("_scattering"):
            force = force + scattering_force(diffraction[:, 2], wave, time, "real")
        return lambda _: force
    transfer = diffraction + froude_krylov * (model == "linear")
    loads = np.column_stack([wave.response(column, time) for column in transfer.T])
    if mechanism.tree.mean_drift:
        first = 6 * mechanism.numbers[next(iter(mechanism.hulls))]
        loads[:, first : first + 6] += _drift_loads(device, wave, time)
    for number, body in enumerate(mechanism.bodies):
        own, pose = loads[:, 6 * number : 6 * number + 6], device.statics.poses[number]
        if body.hull and model != "linear":
            held, deck = np.tile(pose, (len(time), 1)), mechanism.switch(body, "deck")
            own += load_history(body.hull, wave, held, time, body.center, *water, deck=deck)
            own -= load_history(body.hull, None, held[:1], time[:1], body.center, *water)
        if about is not None:
            own[:, 3:] += np.cross(body.center - about, own[:, :3])
    return lambda index: loads @ device.statics.jacobian[:, index]


def _drift_loads(device: Device, wave: Wave, time: Floats) -> Floats:
    """Newman's approximation (time, 6) on the held device."""
    means, x = (
        mean_drift(device, wave.omegas, wave.directions, (), ()),
        device.hull.bounds[:, 0].mean(),
    )
    parts = [(turn, wave.response(turn, time, x, device.g)) for turn in (1, 1j)]
    return np.column_stack(
        [
            sum(own * wave.response(turn * mean, time, x, device.g) for turn, own in parts)
            for mean in means.T
        ]
    )


@lru_cache(maxsize=8)
def variant(device: Device, model: str) -> tuple[Device, str]:
    """The device and the model of `simulate` that a validation model's name stands for."""
    if model in HEAVING_MODELS:
        part = "real" if model.endswith("_scattering") else "none"
        changed = device.with_changes({"forces": {"diffraction": {"part": part}}})
        return changed, model.removesuffix("_scattering")
    if model == "nlfk_drift":
        return device.with_changes({"forces.mean_drift": True}), "nlfk"
    if model not in ("nlfk_plain", "nlfk_draft"):
        return device, model
    return device.with_changes({"forces.radiation.draft_dependent": model == "nlfk_draft"}), "nlfk"


def _motions(
    model: str,
    run: Experiment,
    recorded: Recorded,
    device: Device,
    wave: Wave | None,
    window: Window,
) -> Prediction:
    changed, name = variant(device, model)
    shift, ramp, initial, gains = 0.0, 0.0, None, device.gains(None)
    if wave is None:
        shift, initial = run.release, run.displacement or recorded.at_release
    elif recorded.elevation is None:
        period = float(wave.periods[0])
        # Whole periods, so that the wave keeps its phase.
        shift = period * (math.floor(window[0] / period) - SETTLING_PERIODS)
        ramp = RAMP_PERIODS * period
    start = wave.span[0] if wave is not None and recorded.elevation is not None else shift
    result = simulate(
        changed,
        wave,
        duration=window[1] - start,
        model=name,
        dofs=["Heave"] if model in HEAVING_MODELS else None,
        initial=initial,
        pto=gains
        if run.pto_damping is None
        else [Pto(p.stiffness, run.pto_damping) for p in gains],
        ramp=ramp,
    )
    time = result.time.values + shift
    signals = {dof: Signal(time, result.position.sel(dof=dof).values) for dof in recorded.channels}
    return signals, Status(int(result.status))
