"""The command line."""

import os
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
import yaml
from study_runs import BUOY, STARTER

from nlfk import Pto, RegularWave, frequency_response, load_device, simulate
from nlfk.cli import main
from nlfk.plots.motion import plot_runs
from nlfk.storage import read_result


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run nlfk in an empty folder. Gives the exit status or message, and what was printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["nlfk", *map(str, arguments)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as end:
            main()
        return end.value.code, capsys.readouterr().out

    return run


def test_help_loads_no_numerical_library():
    line = [sys.executable, "-X", "importtime", "-m", "nlfk", "--help"]
    done = subprocess.run(line, text=True, capture_output=True, check=True)
    assert "simulate" in done.stdout and "typer" in done.stderr and "numpy" not in done.stderr


def test_check_gives_the_hydrostatics_of_a_cone_under_a_cylinder(command, tmp_path):
    status, printed = command("check", BUOY)
    assert status == 0 and "No warnings" in printed and "natural period in Heave" in printed
    assert f"{np.pi * 4**2 * (2.7 / 3 + 1):.5g} m3" in printed
    assert f"{np.pi * 4**2:.5g} m2" in printed
    assert (tmp_path / "results" / "check" / "buoy.png").is_file()
    assert float(re.search(r"response error in Heave +(\S+)%", printed)[1]) < 1
    assert (tmp_path / "results" / "check" / "buoy_response.png").is_file()


def buoy_with(folder, file="changed.yaml", **changes):
    keys = yaml.safe_load(BUOY.read_text(encoding="utf-8")) | {"bem": str(STARTER / "data/buoy")}
    (folder / file).write_text(yaml.safe_dump(keys | changes), encoding="utf-8")
    return folder / file


def test_check_names_a_depth_that_is_not_the_run_s(command, tmp_path):
    _, printed = command("check", buoy_with(tmp_path, water={"depth": 12}))
    assert "12 m, but the BEM run is for deep water" in printed
    assert "was run for deep water, but water.depth gives a depth of 12 m" in printed


def test_check_reads_accents_in_an_ascii_locale(tmp_path):
    file = buoy_with(tmp_path, "bouée.yaml", name="Bouée")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    line, environment = [sys.executable, "-m", "nlfk", "check", file], os.environ | ascii_only
    done = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, check=True)
    assert "Bouée" in done.stdout.decode() and (tmp_path / "results/check/bouée.png").is_file()


def test_simulate_does_not_call_an_unsettled_run_ok(command, tmp_path):
    file = buoy_with(tmp_path, pto={"dof": "Heave"}, rig_mass={"Heave": 2e6})
    wave = ["--height", 0.1, "--period", 9, "--model", "linear"]
    settled = 0.05 * abs(frequency_response(load_device(file), [9])["rao"].item())
    _, printed = command("simulate", file, *wave, "--duration", 100)
    assert re.search(r"^linear +not settled", printed, re.MULTILINE)
    later = re.search(r"after \d+ s +ok +\S+ +(\S+)", printed)
    assert float(later[1]) == pytest.approx(settled, rel=0.01)
    _, printed = command("simulate", file, *wave, "--duration", 8000)
    peak = re.search(r"^linear +ok +\S+ +(\S+)", printed, re.MULTILINE)
    assert float(peak[1]) == pytest.approx(settled, rel=0.02)


@pytest.mark.filterwarnings("ignore:.* diverged at")
def test_a_diverged_run_does_not_set_the_scale_of_the_plot():
    device, wave = load_device(BUOY), RegularWave(1, 6)
    runs = {
        "linear": simulate(device, wave, duration=60, model="linear", pto=Pto(stiffness=-1e6)),
        "nlfk": simulate(device, wave, duration=60),
    }
    figure = plot_runs(runs)
    assert np.abs(figure.axes[1].get_ylim()).max() < 1.2 * abs(runs["nlfk"]["position"]).max()
    assert "diverged at" in figure.legends[0].get_texts()[0].get_text()
    assert np.abs(plot_runs({"linear": runs["linear"]}).axes[1].get_ylim()).max() < 6


def test_simulate_runs_a_decay_test(command, tmp_path):
    status, _ = command(
        "simulate", BUOY, "--height", 0, "--initial", "heave=0.5", "--model", "nlfk"
    )
    heave = read_result(tmp_path / "results/simulate/buoy_nlfk.nc")["position"].sel(dof="Heave")
    assert status == 0 and heave[0] == 0.5 and abs(heave[-1]) < 1e-3


def test_simulate_runs_a_sea_of_the_height_asked_for(command, tmp_path):
    command("simulate", BUOY, "--height", 2, "--period", 7, "--irregular", "--duration", 1500)
    elevation = read_result(tmp_path / "results/simulate/buoy_linear.nc")["elevation"]
    assert 4 * elevation.std() == pytest.approx(2, rel=0.1)


def test_bem_summarises_one_body_of_two(command, reference_data):
    status, printed = command("bem", reference_data / "bem/rm3_nemoh3", "--body", 2, "--no-fit")
    assert status == 0 and "Body 2" in printed and "Wrote results/bem/rm3_nemoh3.png" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["init", STARTER], "is not an empty folder"),
        (["run", "-n", "--configfile", "none.yaml"], "none.yaml does not exist"),
        (["check", "none.yaml"], "none.yaml does not exist"),
        (["check", BUOY, "--output", "hull.doc"], "must end in one of .png"),
        (["simulate", BUOY, "--height", 1], "needs --period"),
        (["simulate", BUOY, "--height", "nan", "--period", 6], "must be a finite number"),
        (["simulate", BUOY, "--height", 1, "--period", 6, "--duration", 1e12], "past the limit"),
        (["simulate", BUOY, "--height", 0, "--initial", "Heave"], "NAME=VALUE"),
        (["simulate", BUOY, "--height", 1, "--period", 6, "--dof", "roll"], "has Heave"),
        (["bem", "nowhere"], "nowhere"),
        (["bem", STARTER / "data/buoy", "--rho", 1025, "--dof", "Hive"], "no DoF 'Hive'"),
        (["report", "sweeep"], "neither a file nor a shipped notebook"),
        (["report", BUOY], "is not a Python notebook"),
    ],
)
def test_bad_input_ends_in_one_message(command, arguments, message):
    status, _ = command(*arguments)
    assert status.startswith("Error: ") and message in status
