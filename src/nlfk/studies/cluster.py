"""Map a function over the cells of a grid on dask.distributed."""

import logging
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, TypeVar

import cloudpickle
from threadpoolctl import threadpool_limits

from nlfk.config.cluster import Cluster, Jobqueue
from nlfk.errors import InputError

if TYPE_CHECKING:
    from distributed import Client, Future

Cell = TypeVar("Cell")
Value = TypeVar("Value")

LOOPBACK = "127.0.0.1"
# Enough batches to even out slow cells, and few enough that scheduling costs next to nothing.
BATCHES_PER_THREAD = 47
JOBQUEUE_CLASSES = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
    "oar": "OARCluster",
    "moab": "MoabCluster",
    "htcondor": "HTCondorCluster",
}
DASK_SETTINGS = {
    # Both take the GIL many times a second, to feed plots that nobody opens.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
}


def map_cells(
    function: Callable[[Cell], Value],
    cells: Sequence[Cell],
    *,
    cluster: Cluster | None = None,
    workers: int | None = None,
    processes: bool = False,
    label: str = "cells",
) -> list[Value]:
    """`[function(cell) for cell in cells]`, computed in batches with a progress bar.

    `function` is sent once to each worker, so bind a device to it with `functools.partial`.
    A local cluster has `workers` threads, which suit the compiled kernels, or as many
    `processes`, which suit functions that spend their time in Python.
    """
    if len(cells) == 0:
        return []
    cluster = cluster or Cluster()
    workers = min(workers or cluster.workers or available_cores(), len(cells))
    with _connected(cluster, workers, processes) as client:
        queue = cluster.jobqueue
        threads = queue.jobs * queue.cores if queue else sum(client.nthreads().values())
        count = min(len(cells), BATCHES_PER_THREAD * max(threads, workers))
        # A task, unlike scattered data, is computed again if the worker that holds it dies.
        name = f"nlfk-{uuid.uuid4().hex}"
        shared = client.submit(pickle.loads, cloudpickle.dumps(function), key=f"{name}-function")
        # Neighbouring cells cost about the same, so each batch strides across the grid.
        batches = [cloudpickle.dumps(cells[start::count]) for start in range(count)]
        keys = [f"{name}-{start}" for start in range(count)]
        futures = client.map(_run_batch, [shared] * count, batches, key=keys)
        _await(client, futures, len(cells), label, cluster.wait)
        values: list[Any] = [None] * len(cells)
        for start, batch in enumerate(client.gather(futures)):
            values[start::count] = pickle.loads(batch)
    return values


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _run_batch(function: Callable[[Any], Any], cells: bytes) -> bytes:
    # Batches travel as bytes, or Dask would inspect every element of them.
    return cloudpickle.dumps([function(cell) for cell in pickle.loads(cells)])


def _await(
    client: "Client", futures: list["Future"], cells: int, label: str, patience: float
) -> None:
    """Show progress until all batches are done; raise the first error that one of them meets."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    # The real stderr, so that the bar reaches the terminal while a job's output goes to its log.
    console = Console(file=sys.__stderr__)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns,
        console=console,
        refresh_per_second=2,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as progress:
        bar = progress.add_task(escape(label), total=cells)
        finished: SimpleQueue[Future] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        done, alive = 0, time.monotonic()
        while done < len(futures):
            try:
                future = finished.get(timeout=1.0)
            except Empty:
                if client.nthreads():
                    alive = time.monotonic()
                elif time.monotonic() - alive > patience:
                    raise InputError(
                        f"The Dask cluster has had no worker for {patience:g} s. Start workers or "
                        "look at the batch queue, or raise cluster.wait."
                    ) from None
                continue
            if future.status in ("error", "cancelled"):
                future.result()
            done, alive = done + 1, time.monotonic()
            progress.update(bar, completed=cells * done // len(futures))


@contextmanager
def _connected(cluster: Cluster, workers: int, processes: bool) -> Iterator["Client"]:
    import dask
    from distributed import Client

    with ExitStack() as stack:
        stack.enter_context(dask.config.set(DASK_SETTINGS))
        # Threaded linear algebra would fight the workers for cores, and its sums vary in order.
        stack.enter_context(threadpool_limits(1))
        if cluster.address:
            target: Any = cluster.address
        elif cluster.jobqueue:
            target = stack.enter_context(_batch_cluster(cluster.jobqueue))
            target.scale(jobs=cluster.jobqueue.jobs)
        else:
            separate = processes and workers > 1 if cluster.processes is None else cluster.processes
            stack.enter_context(_main_script_hidden())
            target = stack.enter_context(_local_cluster(workers, separate, cluster.dashboard_port))
        try:
            client = Client(target, set_as_default=False, timeout=min(cluster.wait, 30))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {target} ({error}). Start it, or correct "
                "cluster.address."
            ) from None
        stack.callback(client.close)
        yield client


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """Keep new processes from running the calling script again, as Python would have them do."""
    main = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {name: main[name] for name in ("__file__", "__spec__") if name in main}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


def _local_cluster(workers: int, processes: bool, dashboard_port: int | None) -> Any:
    from distributed import LocalCluster

    # Every address is given, because Dask's status servers otherwise listen on all interfaces.
    return LocalCluster(
        n_workers=workers if processes else 1,
        threads_per_worker=1 if processes else workers,
        processes=processes,
        protocol="tcp://",
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:{dashboard_port or 0}",
        worker_dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": dashboard_port is not None},
        memory_limit=0,
        silence_logs=logging.ERROR,
    )


def _batch_cluster(queue: Jobqueue) -> Any:
    import dask_jobqueue

    options = {"cores": queue.cores, "memory": queue.memory, "processes": queue.cores}
    options |= {"log_directory": "results/logs/dask"} | queue.options
    options["scheduler_options"] = {
        "dashboard": False,
        "dashboard_address": f"{LOOPBACK}:0",
    } | queue.options.get("scheduler_options", {})
    try:
        return getattr(dask_jobqueue, JOBQUEUE_CLASSES[queue.system])(**options)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"cluster.jobqueue cannot be used: {error}") from None
