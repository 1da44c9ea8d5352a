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
from nlfk.config.vary import design_label
from nlfk.errors import InputError, InputWarning
from nlfk.studies.freshness import Ledger
from nlfk.system import explain_os_error


@contextmanager
def running(snakemake: Any) -> Iterator[None]:
    """Send output to the rule's log. Bad and doubtful input reach the terminal too, in words."""
    terminal, path = sys.stderr, Path(snakemake.log[0])
    changes = device_changes(snakemake)
    design = f"With {design_label(changes)}: " if changes else ""

    def show(message: Any, category: type, *place: Any, **_: Any) -> None:
        if issubclass(category, InputWarning):
            for stream in (sys.stderr, terminal):
                stream.write(f"Warning: {design}{message}\n")
        else:
            print(f"{category.__name__}: {message}", file=sys.stderr)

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
            message = f"Error: {design}{error}\n"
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
    """The files of `stored_device`, in a rule whose inputs come from `device_inputs`."""
    return device_source(snakemake)[0], snakemake.input.hydrodynamics, snakemake.input.radiation


def device_source(snakemake: Any) -> tuple[str, dict[str, Any]]:
    """The file of this job's device, and the changes that make its design."""
    name = _device_name(snakemake)
    return snakemake.config["device_files"][name.partition(".")[0]], device_changes(snakemake)


def device_changes(snakemake: Any) -> dict[str, Any]:
    return snakemake.config["designs"].get(_device_name(snakemake), {})


def _device_name(snakemake: Any) -> str:
    if hull := snakemake.wildcards.get("hull"):
        return snakemake.config["hulls"][hull]
    stored = Path(snakemake.input.get("radiation") or "")
    return snakemake.wildcards.get("device") or stored.parent.name
