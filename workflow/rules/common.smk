# Read and check the study before any job, and define what the stages share.

import json
import os
import re
import shutil
import sys
import warnings
from pathlib import Path

from filelock import FileLock, Timeout

from nlfk import InputError
from nlfk.config.device import read_device
from nlfk.config.grid import NAME_PATTERN
from nlfk.config.study import read_study
from nlfk.sources import code_hash

SHIPPED = Path(workflow.basedir)
ENVIRONMENT = str(SHIPPED / "envs" / "conda.yaml")
KERNELS = "results/kernels.txt"
LEAST_FREE_BYTES = 5_000_000

TARGETS = []  # results that no page reads
PAGES = {}
FRONT = {}  # inputs of the front page: `claims`, if the study has any


def checked_study():
    """The study and its devices. Bad input ends the run here, with one plain message."""
    settings = workflow.config_settings
    files = [os.path.relpath(file) for file in settings.configfiles]
    default = os.path.join("config", "config.yaml")
    if not files and not os.path.exists(default):
        sys.exit(
            f"Error: {Path.cwd()} has no {default}, so it is not a study. "
            "Change to a study's folder, or make one with: nlfk init FOLDER"
        )
    if not files or (os.path.exists(default) and not settings.replace_workflow_config):
        files.insert(0, default)
    read = read_device
    if workflow.is_main_process:
        from nlfk.devices.checking import check_device as read
    try:
        study = read_study(files, settings.config)
        source = " with ".join(dict.fromkeys(files))
        devices = {}
        for name, key in study.device_names().items():
            if not (file := study.device_file(name)).is_file():
                raise InputError(
                    f"{source}: {key} names {name!r}, but {file} does not exist. "
                    "Correct the name, or give its path under device_files."
                )
            with warnings.catch_warnings(action="ignore"):  # the ingest job reports them
                devices[name] = read(file)
            for path in (file, *devices[name].input_files()):
                if marked := re.search(r"<\w+>|\{.*\}", str(path)):
                    raise InputError(
                        f"{path}: Snakemake takes {marked[0]} in a path for a variable. "
                        "Rename it; the device's own name may be any text."
                    )
        study.check_stages(devices, source)
    except InputError as error:
        sys.exit(f"Error: {error}")
    return study, devices


def lock_folder():
    """Keep a second run out. Unlike Snakemake's own lock, this one ends with a killed run."""
    lock = FileLock(os.path.join(".snakemake", "nlfk.lock"), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        sys.exit("Error: another run is working in this folder. Wait for it, or stop it.")
    except (NotImplementedError, OSError):
        return None  # a network file system without locks
    for leftover in Path("results").rglob(".*.part*"):
        if leftover.is_file():
            leftover.unlink()
    return lock


def require_space():
    """Stop on a full disk before Snakemake removes the results that it means to replace."""
    folder = "results" if os.path.isdir("results") else "."
    if (free := shutil.disk_usage(folder).free) < LEAST_FREE_BYTES:
        sys.exit(
            f"Error: {Path(folder).resolve()} has {free / 1e6:.1f} MB free: the disk is full. "
            "Free some space and run again."
        )


def forget_other_timings():
    """Keep the table of times to this study's jobs, after another config has run here."""
    jobs = list(workflow.dag.jobs)
    if any(job.rule.name == "write_index" for job in jobs):
        current = {Path(job.benchmark) for job in jobs if job.benchmark}
        for file in set(Path("results", "timings").rglob("*.tsv")) - current:
            file.unlink()


def chosen(entries):
    """The named entries of a stage, without those set to null."""
    return {name: entry for name, entry in entries.items() if entry is not None}


def any_of(names):
    """A wildcard constraint, so that a misspelt target is reported as having no rule."""
    return "|".join(names) or "(?!)"


def settings(section, but=None):
    """A section of the study as a parameter, so that changing it reruns the job."""
    return section.model_dump(exclude={but})


def piece_inputs(piece_rule, name, stage):
    """The outputs of the jobs that share the named grid of a stage, and their device's files."""
    pieces = expand(piece_rule.output[0], name=name, piece=range(stage[name].jobs))
    return {"pieces": pieces, **device_inputs(stage[name].device)}


def code(script):
    """A parameter that changes with any package code that workflow/scripts/<script> imports."""
    return code_hash((SHIPPED / "workflow" / "scripts" / script).read_text(encoding="utf-8"))


def files_in(paths):
    """The paths with each folder replaced by its files, whose edits a folder's date misses."""
    files = []
    for path in map(Path, paths):
        found = sorted(path.rglob("[!.]*")) if path.is_dir() else [path]
        files += [file for file in found if not file.is_dir()]
    here = Path.cwd()
    return [str(f.relative_to(here) if f.is_relative_to(here) else f) for f in files]


def device_inputs(name):
    """The inputs of a job that simulates the named device."""
    return {
        "device": str(STUDY.device_file(name)),
        "hydrodynamics": f"results/devices/{name}/hydrodynamics.nc",
        "radiation": f"results/devices/{name}/radiation.nc",
        "kernels": KERNELS,
    }


def shipped_bem_devices():
    """For each folder of data/bem, the first device file that reads it."""
    found = {}
    for file in sorted(Path("config", "devices").glob("*.yaml")):
        folder = read_device(file, require_files=False).bem.path
        if folder and folder.parent == Path("data", "bem"):
            found.setdefault(folder.name, str(file))
    return found


def add_page(name, *, title, notebook, inputs, parameters=None, order=50):
    """Add results/report/<name>.html, rendered from notebooks/<notebook>.ipynb.

    Each input (a path, or a list or mapping of paths) reaches the notebook as the parameter of
    that name, if it has one. The front page lists the pages by `order`.
    """
    PAGES[name] = {
        "title": title,
        "notebook": SHIPPED / "notebooks" / f"{notebook}.ipynb",
        "inputs": inputs,
        "parameters": parameters or {},
        "order": order,
    }


def paths_in(value):
    if isinstance(value, dict | list | tuple):
        items = value.values() if isinstance(value, dict) else value
        return [path for item in items for path in paths_in(item)]
    return [str(value)]


def notebook_code(wildcards):
    cells = json.loads(PAGES[wildcards.page]["notebook"].read_bytes())["cells"]
    source = "\n".join("".join(cell["source"]) for cell in cells)
    return code("render_page.py"), code_hash(source)


STUDY, DEVICES = checked_study()

# Scripts read this from the config, not from params, so that changing it reruns nothing.
config["cluster"] = STUDY.cluster.model_dump()

# Snakemake lowers this to the cores that it has. A remote cluster needs only one to drive it.
REMOTE = STUDY.cluster.address or STUDY.cluster.jobqueue
WORKERS = 1 if REMOTE else STUDY.cluster.workers or 1024


wildcard_constraints:
    device=any_of(DEVICES),
    name=NAME_PATTERN,
    piece=r"\d+",


onstart:
    global LOCK
    LOCK = lock_folder()
    require_space()
    forget_other_timings()
