"""Have Snakemake fork its local jobs from a warm process, and keep the cores busy with them.

It has no setting for either, so two of its methods are wrapped here. Where they are not as
expected, or no process can be forked, it does as it usually does.
"""

import atexit
import gc
import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from nlfk.interrupts import was_interrupted
from nlfk.sources import imported_modules, python_source
from nlfk.studies import forking, progress

# All simulations wait for this rule's job, so it has a process that waits for no other's imports.
COMPILING_RULE = "compile_kernels"
KERNELS = "results/kernels.txt"  # its output
SCRIPT_KEYS = {
    "shadow_dir",
    "bench_record",
    "rulename",
    "path",
    "log",
    "threads",
    "resources",
    "jobid",
}
SNAKEMAKE_MODULES = ("snakemake.iocontainers", "snakemake.logging", "snakemake.io")

_for_the_run = ExitStack()


class _Process:
    """A process that waits to be given a job."""

    def __init__(self, method: str, head_start: Callable[[], None] | None = None) -> None:
        context: Any = multiprocessing.get_context(method)
        self.pipe, far_end = context.Pipe()
        self.own = context.Process(target=forking.run_script, args=(far_end, head_start))
        with far_end:
            self.own.start()
        self.began = time.monotonic()


_compiling: list[_Process] = []


def compile_meanwhile(workflow: Any = None) -> None:
    """Let the job that compiles the kernels begin on a spare core, while the study is checked.

    It may begin before there is a workflow. Call again with that, to end it if it is unwanted.
    """
    with suppress(AttributeError, OSError):
        wanted = os.name == "posix" and not Path(KERNELS).exists()
        if workflow is None:
            wanted = wanted and Path("config", "config.yaml").exists()
        else:
            resources = workflow.resource_settings
            spare = (resources.cores or 1) > 1 and resources.nodes is None
            wanted &= spare and _may_fork(workflow) and not workflow.output_settings.dryrun
        if not wanted:
            _stop_compiling()
        elif not _compiling:
            with forking.main_script_hidden():
                _compiling.append(_Process("spawn", _compile))
            atexit.register(_stop_compiling)


def _stop_compiling() -> None:
    """End that process, if no job has taken it."""
    while _compiling:
        process = _compiling.pop().own
        process.kill()
        process.join()


def fork_jobs(workflow: Any) -> None:
    """Call this in the main process, before the first job."""
    try:
        from snakemake.script import PythonScript

        usual = PythonScript.execute_script
        jobs = [job for job in workflow.dag.needrun_jobs() if job.rule.script]
        others = [job for job in jobs if job.rule.name != COMPILING_RULE]
        if len(others) == len(jobs):
            _stop_compiling()
        if not _may_fork(workflow):
            return
        _for_the_run.enter_context(forking.main_script_hidden())
        if others:
            forking.start_server([*SNAKEMAKE_MODULES, *_imports(others)])
    except (ImportError, AttributeError, OSError):
        return

    def execute_script(script: Any, file: str, *arguments: Any, **options: Any) -> None:
        known = type(script) is PythonScript and vars(script).keys() >= SCRIPT_KEYS
        if not known or script.shadow_dir or not _run(script, file):
            usual(script, file, *arguments, **options)

    PythonScript.execute_script = execute_script


def save_cores_for_grids(workflow: Any) -> None:
    """While a grid waits for cores, start no small job but those of higher priority.

    A grid needs them all, so small jobs would pass it one by one, and leave it waiting for the last
    of them with the other cores idle.
    """
    scheduler = workflow.scheduler
    if usual := getattr(scheduler, "job_selector", None):

        def select(jobs: Any) -> Any:
            grids = [job for job in jobs if job.threads > 1]
            top = max((job.priority for job in grids), default=-math.inf)
            return usual({*grids, *(job for job in jobs if job.priority > top)})

        scheduler.job_selector = select


def _may_fork(workflow: Any) -> bool:
    """Not for a debugger, which needs the terminal, nor into an environment of the job's own."""
    apart = workflow.execution_settings.debug or workflow.deployment_settings.deployment_method
    return os.name == "posix" and not apart


def _compile() -> None:
    gc.disable()  # Numba keeps nearly all that it makes
    from nlfk.simulation.warm import compile_kernels

    compile_kernels()


def _imports(jobs: Iterable[Any]) -> list[str]:
    """The package's modules that these jobs' scripts and notebooks import."""
    sources = set()
    for job in jobs:
        script = Path(str(job.rule.basedir), job.rule.script)
        sources |= {script, script.with_name("job.py"), *map(Path, _notebooks(job))}
    return sorted({name for file in sources for name in imported_modules(python_source(file))})


def _notebooks(job: Any) -> list[str]:
    return [file for file in job.input if file.endswith(".ipynb")]


def _run(script: Any, file: str) -> bool:
    """Run the job, and raise if it fails. False if its process could not be started."""
    from snakemake.exceptions import WorkflowError

    environment = os.environ | dict.fromkeys(forking.THREAD_VARIABLES, str(script.threads))
    if folder := script.resources.get("tmpdir"):
        environment |= dict.fromkeys(("TMPDIR", "TMP", "TEMPDIR", "TEMP"), folder)
    log = next(map(str, script.log), None)
    try:
        if script.rulename != COMPILING_RULE:
            process = _Process("forkserver")
        else:
            process = _compiling.pop() if _compiling else _Process("spawn")
        beside, listened = str(script.path.get_basedir()), bool(progress.LISTENERS)
        here = str(Path.cwd())
        process.pipe.send(
            forking.Script(file, here, beside, log, environment, forking.server_keys(), listened)
        )
    except (OSError, EOFError):
        if was_interrupted():  # and the server with it, in its imports
            raise
        return False
    with process.pipe:
        usage = _follow(process.pipe, process.own.sentinel, script.jobid)
        process.own.join()
    if script.bench_record is not None:
        seconds = time.monotonic() - process.began  # with any head start
        vars(script.bench_record).update(usage, running_time=seconds, data_collected=True)
    status = process.own.exitcode
    # The status alone will not do: a thread that starts another process may take it first.
    if not usage:
        if status and status < 0:
            forking.append_to_log(log, f"Error: {_death(-status)}\n")
        with suppress(ValueError):
            process.own.close()  # which ends any process that the job has forked
        raise WorkflowError(f"The job's process ended with status {status}.")
    return True


def _follow(events: Connection, ended: int, job: int) -> dict[str, float]:
    """Pass on a job's events until it ends. Returns what it has used, if it has succeeded."""
    with suppress(EOFError, OSError):
        while events in wait([events, ended]):
            kind, details = events.recv()
            if kind == forking.SUCCESS:
                return details
            progress.tell(kind, job=job, **details)
    return {}


def _death(number: int) -> str:
    hint = ", as happens when memory runs out" if number == signal.SIGKILL else ""
    return f"The job was ended by signal {number} ({signal.strsignal(number)}){hint}."
