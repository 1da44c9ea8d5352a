"""Run a notebook's cells in a process of their own, so that nothing they do reaches the caller."""

import gc
import json
import multiprocessing
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from nlfk.errors import InputError
from nlfk.report import shell
from nlfk.text import read_text


def execute(notebook: Path, parameters: Mapping[str, Any], folder: Path) -> Any:
    """The notebook with its outputs. `parameters` are set after the cell tagged "parameters".

    Its figures and tables go in `folder`, and its warnings to this process's `sys.stderr`.
    """
    document = nbformat.reads(read_text(notebook), as_version=4)
    # papermill leaves the parameters of an earlier run in a cell, which would override ours.
    document.cells = [
        cell for cell in document.cells if not (parameters and _tagged(cell, "injected-parameters"))
    ]
    cells = [
        {
            "code": cell.source if _runs(cell) else "",
            "may_fail": _tagged(cell, "raises-exception"),
            "then_set": dict(parameters) if _tagged(cell, "parameters") else {},
        }
        for cell in document.cells
    ]
    reply = _reply_to({"folder": str(folder), "cells": cells}, notebook)
    if failure := reply["failure"]:
        if failure["kind"] in ("InputError", "OSError", "FileNotFoundError"):
            raise InputError(failure["message"])
        raise RuntimeError(
            f"Cell {failure['cell']} of {notebook} failed with {failure['kind']}: "
            f"{failure['message']}\n{failure['traceback']}"
        )
    outputs = iter(reply["outputs"])
    for cell in document.cells:
        shown: list = next(outputs, [])
        if cell.cell_type == "code":
            cell.outputs = nbformat.from_dict(shown)
    return document


def _runs(cell: Any) -> bool:
    return cell.cell_type == "code" and not _tagged(cell, "skip-execution")


def _tagged(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", ())


def _reply_to(request: dict[str, Any], notebook: Path) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="nlfk") as name:
        scratch = Path(name)
        (scratch / shell.REQUEST_FILE).write_text(json.dumps(request, default=str), "utf-8")
        status = _fork(scratch) if _can_fork() else _start_afresh(scratch)
        if (warnings := scratch / shell.STDERR_FILE).exists():
            sys.stderr.write(warnings.read_text("utf-8", "replace"))
        if not (scratch / shell.REPLY_FILE).exists():
            raise RuntimeError(f"The process that ran {notebook} died, with status {status}.")
        return json.loads((scratch / shell.REPLY_FILE).read_bytes())


def _can_fork() -> bool:
    """A fork starts with all that is imported, but is safe only on Linux and with one thread."""
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone


def _fork(scratch: Path) -> int | None:
    process = multiprocessing.get_context("fork").Process(target=_serve, args=(scratch,))
    process.start()
    try:
        process.join()
    finally:
        process.kill()  # if the wait was interrupted
        process.join()
    return process.exitcode


def _serve(scratch: Path) -> None:
    gc.freeze()  # or each collection would visit, and so copy, all that was inherited
    shell.serve(scratch)


def _start_afresh(scratch: Path) -> int:
    return subprocess.run([sys.executable, "-P", "-m", shell.__name__, scratch]).returncode
