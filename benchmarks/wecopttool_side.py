"""Runs in WecOptTool's own environment: solves the case on each line, and prints power and time."""

import json
import sys
import time
from typing import Any

import jax.numpy as jnp
import numpy as np
import wecopttool as wot
import xarray as xr

SUBSTEPS = 4


def solve(case: dict) -> dict:
    count, first = case["frequencies"], 1 / case["period"]
    frequencies = first * np.arange(1, count + 1)
    # Its time runs as exp(+i omega t).
    impedance, force, wave = (
        np.array(case[name][0]) - 1j * np.array(case[name][1])
        for name in ("impedance", "excitation", "wave")
    )
    axes = {"omega": 2 * np.pi * frequencies, "influenced_dof": ["Heave"]}
    pto = wot.pto.PTO(1, np.eye(1))

    def within(quantity: Any, limit: float) -> dict:
        def margin(*state: Any) -> Any:
            values = quantity(*state, SUBSTEPS).ravel() / limit
            return jnp.concatenate([1 - values, 1 + values])

        return {"type": "ineq", "fun": margin}

    def cost(*state: Any) -> Any:
        lost = case["loss"] * jnp.mean(pto.force(*state, SUBSTEPS) ** 2)
        return pto.mechanical_average_power(*state, SUBSTEPS) + lost

    limits = ((pto.position, case["stroke"]), (pto.force, case["force"]))
    start = time.process_time()
    wec = wot.WEC.from_impedance(
        frequencies,
        xr.DataArray(
            impedance[:, None, None],
            {"omega": axes["omega"], "radiating_dof": ["Heave"], "influenced_dof": ["Heave"]},
        ),
        xr.DataArray(
            force[:, None, None],
            {"omega": axes["omega"], "wave_direction": [0.0], "influenced_dof": ["Heave"]},
        ),
        np.array([[case["stiffness"]]]),
        f_add={"pto": pto.force_on_wec},
        constraints=[within(quantity, limit) for quantity, limit in limits if limit < np.inf],
    )
    amplitudes, phases = np.abs(wave)[:, None, None], np.angle(wave, deg=True)[:, None, None]
    result = wec.solve(
        wot.waves.elevation_fd(first, count, 0.0, 1, amplitudes, phases),
        cost,
        2 * count,
        x_wec_0=np.zeros(2 * count),
        x_opt_0=np.zeros(2 * count),
        scale_x_wec=1.0,
        scale_x_opt=1e-6,
        scale_obj=1e-5,
        optim_options={"maxiter": 1000, "disp": False},
    )[0]
    return {"power": -float(result.fun), "seconds": time.process_time() - start}


if __name__ == "__main__":
    wot.set_loglevel("error")
    for line in sys.stdin:
        print("result", json.dumps(solve(json.loads(line))), flush=True)
