"""The rule that solves the shipped devices again."""

import numpy as np
from study_runs import STARTER, new_study, nlfk

from nlfk import read_bem


def test_a_coarse_solve_reproduces_the_starter_coefficients(tmp_path):
    study = new_study(tmp_path / "study", title="Only data")
    device = study / "config" / "devices" / "buoy.yaml"
    coarse = "{path: ../../data/bem/buoy, panels: 400}"
    device.write_text(device.read_text().replace("../../data/buoy", coarse))
    nlfk("run", "regenerate_data", cwd=study)
    solved, shipped = (
        read_bem(folder, rho=1025)["added_mass"].sel(influenced_dof="Heave", radiating_dof="Heave")
        for folder in (study / "results" / "regenerated" / "buoy", STARTER / "data" / "buoy")
    )
    omega = [0.5, 1.0, 1.5]
    np.testing.assert_allclose(
        solved[:-1].interp(omega=omega), shipped[:-1].interp(omega=omega), rtol=0.05
    )
