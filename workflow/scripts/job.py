"""What every script does around its work: log, plain errors, its note, device and cluster."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from nlfk.config.cluster import Cluster
from nlfk.errors import InputError, InputWarning
from nlfk.studies.freshness import Ledger
from nlfk.system import explain_os_error


@contextmanager
def running(snakemake: Any) -> Iterator[None]:
    """Send output to the rule's log. Bad and doubtful input reach the terminal too, in words."""
    terminal, path = sys.stderr, Path(snakemake.log[0])

    def show(message: Any, category: type, *place: Any, **_: Any) -> None:
        print(f"{category.__name__}: {message}", file=sys.stderr)
        if issubclass(category, InputWarning):
            print(f"Warning: {message}", file=terminal)

    warnings.showwarning = show
    try:
        # One thread of linear algebra, so that results do not depend on the number of cores.
        with (
            path.open("w", buffering=1, encoding="utf-8") as log,
            redirect_stdout(log),
            redirect_stderr(log),
            threadpool_limits(1),
        ):
            outputs = list(map(str, snakemake.output))
            # Taken first, so that a file which is edited meanwhile counts as changed.
            recipe = outputs and Ledger().recipe(dict(snakemake.params.items()), snakemake.input)
            yield
            for output in outputs:
                Ledger().enter(output, recipe)
    except Exception as error:
        if isinstance(error, InputError):
            message = f"Error: {error}\n"
        elif isinstance(error, OSError) and error.errno:
            message = f"Error: {explain_os_error(error)}\n"
        else:
            message = traceback.format_exc()
        with suppress(OSError), path.open("a", encoding="utf-8") as log:
            log.write(message)
        sys.exit(message)


def cluster_options(snakemake: Any) -> dict[str, Any]:
    """The `cluster` and `workers` arguments of `map_cells` for this job."""
    return {"cluster": Cluster(**snakemake.config["cluster"]), "workers": snakemake.threads}


def device_files(snakemake: Any) -> tuple[str, str, str]:
    """The arguments of `stored_device`, in a rule whose inputs come from `device_inputs`."""
    hydrodynamics, radiation = snakemake.input.hydrodynamics, snakemake.input.radiation
    return device_file(snakemake, Path(radiation).parent.name), hydrodynamics, radiation


def device_file(snakemake: Any, name: str) -> str:
    return snakemake.config["device_files"][name]
