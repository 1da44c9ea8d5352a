"""The loads on a held device are those that the time stepper finds on one too heavy to move."""

import numpy as np
import pytest

from nlfk import InputError, RegularWave, fixed_loads, load_device, simulate

DOFS = ("Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw")
ELEMENT = {"drag_coefficients": [1, 2, 3], "areas": [9, 9, 9], "volume": 5}
FORCES = {
    "morison_drag": {"coefficients": {"Surge": 2, "Sway": 1, "Heave": 3}, "cross_flow": True},
    "morison_elements": [ELEMENT | {"at": at} for at in ([3, 1, -4], [-2, 1, 0.2])],
}


@pytest.fixture(scope="module")
def buoy(repository):
    return load_device(repository / "config/devices/corpower_like.yaml")


@pytest.mark.parametrize("model", ["linear", "nlfk"])
def test_they_match_the_stepper_in_an_oblique_wave(buoy, model):
    device = buoy.with_changes({"forces": FORCES, "rig_mass": dict.fromkeys(DOFS, 1e16)})
    wave = RegularWave(2, 7, direction=0.5)
    run = simulate(device, wave, duration=7, dt=0.1, ramp=0, forces=True, model=model)
    still = simulate(device, None, duration=7, dt=0.1, forces=True, model=model)
    names = [name for name in run if name.startswith(("force_fr", "force_diff", "force_mori"))]
    expected = sum(run[name] - still[name] for name in names)[1:]
    load = fixed_loads(device, wave, expected.time, model=model)["load"]
    np.testing.assert_allclose(load, expected, atol=1e-4 * abs(expected).max().item())


def test_moments_move_to_the_load_cell(buoy):
    wave, time = RegularWave(1, 8), [0.0, 1.0, 2.5]
    own = fixed_loads(buoy, wave, time)["load"]
    above = np.add(buoy.config.center_of_gravity, [0, 0, 5])
    moved = fixed_loads(buoy, wave, time, moments_about=above)["load"]
    expected = own.sel(dof="Pitch") - 5 * own.sel(dof="Surge")
    np.testing.assert_allclose(moved.sel(dof="Pitch"), expected)
    with pytest.raises(InputError, match="outside the BEM data"):
        fixed_loads(buoy, RegularWave(0.01, 0.2), time)
