"""Fork a study's jobs, and their Dask workers, from one process that has made their imports.

That process is the standard library's fork server. It runs no job and starts no thread, so each job
begins from the same state, and a crash ends that job alone.
"""

import _thread
import atexit
import os
import runpy
import signal
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import forkserver, parent_process
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from nlfk.studies import progress

# As Snakemake sets them for a job
THREAD_VARIABLES = (
    *(f"{library}_NUM_THREADS" for library in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")),
    "VECLIB_MAXIMUM_THREADS",
)
SUCCESS = "success"  # a job's last event
_SERVER: Any = getattr(forkserver, "_forkserver", None)
_shares_server = False


class Script(NamedTuple):
    """A job, as its process is given it."""

    file: str
    working_folder: str
    folder: str  # of the modules beside the script
    log: str | None
    environment: dict[str, str]
    server: dict[str, Any]  # from `server_keys`
    tells_progress: bool


def start_server(modules: Iterable[str]) -> None:
    """Start it, and return while it imports these modules. It ends when its last user does."""
    usual = dict(os.environ)
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))  # a pool of threads survives no fork
    try:
        forkserver.set_forkserver_preload([__name__, *modules, "nlfk.studies.preload"])
        forkserver.ensure_running()
    finally:
        for name in THREAD_VARIABLES:
            del os.environ[name]
        os.environ.update(usual)
    atexit.register(_stop_server)


def server_keys() -> dict[str, Any]:
    """What another process needs to use this one's server. Empty if Python keeps it otherwise."""
    names = ("_forkserver_address", "_forkserver_authkey")
    return {name: getattr(_SERVER, name) for name in names if hasattr(_SERVER, name)}


def can_fork_workers() -> bool:
    """Whether this is a job whose worker processes come from the server, and so start at once."""
    return _shares_server


def run_script(parent: Connection, head_start: Callable[[], None] | None = None) -> None:
    """The whole life of a job's process, to which `parent` sends a `Script` when it is due."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # at once, as after a kill: a rerun cleans up
    if starter := parent_process():
        _end_with(starter.sentinel)
        os.register_at_fork(after_in_child=partial(_end_with, starter.sentinel))
    if head_start:
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
        with suppress(Exception):  # which the script will meet again, and report
            head_start()
    script: Script = parent.recv()
    os.chdir(script.working_folder)
    os.environ.clear()
    os.environ.update(script.environment)
    sys.path.insert(0, script.folder)
    if script.server and getattr(_SERVER, "_forkserver_alive_fd", None) is not None:
        _share_server(script.server)
    if script.tells_progress:
        progress.LISTENERS.append(lambda *event: parent.send(event))
    try:
        runpy.run_path(script.file, run_name="__main__")
    except Exception:  # from outside the script's own handling, as in its imports
        append_to_log(script.log, traceback.format_exc())
        raise
    parent.send((SUCCESS, _usage()))


def _usage() -> dict[str, float]:
    """This process's time (s) and peak memory (MB), by Snakemake's names. Watching it from outside
    would cost a few per cent of a core."""
    import resource

    usage = resource.getrusage(resource.RUSAGE_SELF)
    seconds, unit = usage.ru_utime + usage.ru_stime, 2**20 if sys.platform == "darwin" else 2**10
    return {"cpu_time": seconds, "cpu_usage": 100 * seconds, "max_rss": usage.ru_maxrss / unit}


def append_to_log(log: str | None, text: str) -> None:
    """Add to a job's log, if it has one and the disk allows."""
    if log:
        with suppress(OSError), Path(log).open("a", encoding="utf-8") as stream:
            stream.write(text)


@contextmanager
def main_script_hidden() -> Iterator[None]:
    """Keep new processes from running the calling script again, as Python would have them do."""
    main = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {name: main[name] for name in ("__file__", "__spec__") if name in main}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


def _stop_server() -> None:
    """It would end by itself, but after the run, and with its jobs' processor time uncounted."""
    if number := getattr(_SERVER, "_forkserver_pid", None):
        with suppress(OSError):
            os.kill(number, signal.SIGKILL)
            os.waitpid(number, 0)


def _share_server(keys: dict[str, Any]) -> None:
    """Python would start another server for this process, with all of its imports still to make."""
    global _shares_server
    vars(_SERVER).update(keys, ensure_running=lambda: None)
    _shares_server = True


def _end_with(pipe: int) -> None:
    """End this process when the pipe's other end closes, as it does if Snakemake is killed."""

    def watch() -> None:
        os.read(pipe, 1)
        os._exit(1)

    # It holds no lock, so it need not be among the threads that keep a page from forking.
    _thread.start_new_thread(watch, ())
