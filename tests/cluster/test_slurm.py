"""The same sweep locally, as Slurm jobs, and on Dask workers that Slurm starts."""

import shutil
import subprocess
from pathlib import Path

import psutil
import pytest
from study_runs import SWEEP, assert_same_arrays, listening_hosts, new_study, nlfk

pytestmark = pytest.mark.slurm

RESULT = "results/sweeps/map.nc"


def completed_jobs():
    command = ["squeue", "--noheader", "--states=all", "--format=%T %C %m %l %j"]
    return subprocess.run(command, check=True, text=True, capture_output=True).stdout.splitlines()


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    study = new_study(tmp_path_factory.mktemp("local") / "study", sweeps={"map": SWEEP})
    nlfk("run", RESULT, "--cores", "1", cwd=study)
    return study


def test_the_slurm_profile_gives_the_same_arrays(local, tmp_path):
    study = new_study(tmp_path / "study", sweeps={"map": SWEEP | {"runs_per_job": 8}})
    before = set(completed_jobs())
    nlfk(
        *("run", RESULT, "--workflow-profile", "slurm", "--max-threads", "2"),
        *("--slurm-no-account", "--slurm-status-command", "squeue"),
        *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "1"),
        cwd=study,
    )
    jobs = [job.split()[:4] for job in completed_jobs() if job not in before]
    assert [job[0] for job in jobs] == ["COMPLETED"] * 6  # compile, ingest, fit, two pieces, join
    assert jobs.count(["COMPLETED", "2", "2300M", "2:00:00"]) == 2
    for file in (RESULT, "results/devices/buoy/radiation.nc"):
        assert_same_arrays(study / file, local / file)


def test_dask_jobqueue_gives_the_same_arrays(local, tmp_path):
    study = shutil.copytree(local, tmp_path / "study")
    (study / "queue.yaml").write_text(
        "cluster:\n"
        "  wait: 120\n"
        "  jobqueue:\n"
        "    jobs: 2\n"
        "    options:\n"
        "      interface: lo\n"
        "      worker_extra_args: [--dashboard-address, '127.0.0.1:0']\n"
    )
    nlfk("run", RESULT, "--forcerun", "sweep_piece", "--configfile", "queue.yaml", cwd=study)
    assert sum(job.endswith("dask-worker") for job in completed_jobs()) == 2
    assert (study / RESULT).stat().st_mtime > (local / RESULT).stat().st_mtime
    assert_same_arrays(study / RESULT, local / RESULT)


def test_slurm_listens_on_loopback_only():
    daemons = [p for p in psutil.process_iter(["name"]) if p.info["name"].startswith("slurm")]
    hosts = listening_hosts(daemons)
    assert hosts and all(host.startswith("127.") for host in hosts)


def test_the_script_refuses_a_machine_that_has_a_slurm():
    script = Path(__file__).with_name("with_slurm.sh")
    done = subprocess.run([script, "true"], text=True, capture_output=True)
    assert done.returncode == 1 and "a Slurm of its own" in done.stderr
    assert Path("/etc/slurm/slurm.conf").exists()
