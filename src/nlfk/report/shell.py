"""An IPython shell that keeps what each cell shows, as a Jupyter kernel would send it.

It takes over its process: the streams, `__main__` and Matplotlib's backend. `execute.py` therefore
gives it one of its own.
"""

import base64
import gc
import json
import os
import sys
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from nlfk.report.folder import FOLDER_VARIABLE

REQUEST_FILE, REPLY_FILE = "request.json", "reply.json"
STDOUT_FILE, STDERR_FILE = "stdout.txt", "stderr.txt"


class _Outputs:
    """The outputs of each cell so far, with what was printed between them."""

    def __init__(self, printed: Path) -> None:
        self.cells: list[list[dict[str, Any]]] = []
        self._printed = printed.open(encoding="utf-8", errors="replace", newline="")
        self._named: list[tuple[str, dict[str, Any]]] = []
        self._clear_at_next = False

    def take_printed(self) -> None:
        sys.stdout.flush()
        if text := self._printed.read():
            self._add({"output_type": "stream", "name": "stdout", "text": text})

    def show(self, data: dict, metadata: dict | None, name: str | None, update: bool) -> None:
        self.take_printed()
        content = {"data": dict(data), "metadata": metadata or {}}
        for other, output in self._named:
            if other == name:
                output.update(content)
        if not update:
            self._add(output := {"output_type": "display_data", **content})
            self._named += [(name, output)] if name else []

    def clear(self, wait: bool) -> None:
        self.take_printed()
        self._clear_at_next = wait
        if not wait:
            self.cells[-1].clear()

    def begin_cell(self) -> None:
        self.cells.append([])
        self._clear_at_next = False

    def _add(self, output: dict[str, Any]) -> None:
        if self._clear_at_next:
            self.cells[-1].clear()
            self._clear_at_next = False
        self.cells[-1].append(output)


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *_: Any, **options: Any) -> None:
        name = (options.get("transient") or {}).get("display_id")
        self.shell.outputs.show(data, metadata, name, options.get("update", False))

    def clear_output(self, wait: bool = False) -> None:
        self.shell.outputs.clear(wait)


class _LastValue(DisplayHook):
    shell: Any

    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        self.shell.display_pub.publish(format_dict, md_dict)


class _Shell(InteractiveShell):
    outputs: _Outputs
    last_traceback = ""

    def enable_gui(self, gui: Any = None) -> None:
        """A page has no window, so no event loop."""

    def _showtraceback(self, etype: Any, evalue: Any, stb: list[str]) -> None:
        self.last_traceback = self.InteractiveTB.stb2text(stb)


def serve(scratch: Path) -> None:
    """Run the cells of the request in this folder, up to the first error, and write the reply."""
    request = json.loads((scratch / REQUEST_FILE).read_bytes())
    os.environ[FOLDER_VARIABLE] = request["folder"]
    gc.set_threshold(50_000, 3, 3)  # a figure is many small objects, none of them garbage yet
    shell = _start(scratch)
    failure = None
    for number, cell in enumerate(request["cells"], 1):
        shell.outputs.begin_cell()
        if cell["code"].strip():
            shell.last_traceback = ""
            result = shell.run_cell(cell["code"], store_history=True)
            shell.outputs.take_printed()
            error = result.error_before_exec or result.error_in_exec
            if isinstance(error, SystemExit) and not error.code:
                break
            if error is not None and not cell["may_fail"]:
                failure = {"cell": number, "kind": type(error).__name__, "message": str(error)}
                failure["traceback"] = shell.last_traceback
                break
            if error is not None:
                text = shell.last_traceback
                shell.outputs.show({"text/plain": text}, None, None, False)
        shell.push(cell["then_set"])
    reply = json.dumps({"outputs": shell.outputs.cells, "failure": failure}, default=_as_text)
    (scratch / REPLY_FILE).write_text(reply, encoding="utf-8")
    gc.freeze()  # the process is about to end, so a search for garbage would be wasted
    shell.atexit_operations()  # which a fork would skip; it closes the files that cells left open


def _start(scratch: Path) -> _Shell:
    # The descriptors too, for what compiled code and other programs print.
    for number, name in ((1, STDOUT_FILE), (2, STDERR_FILE)):
        with (scratch / name).open("ab") as file:
            os.dup2(file.fileno(), number)
    sys.stdout, sys.stderr = (
        os.fdopen(number, "w", 1, "utf-8", "backslashreplace", closefd=False) for number in (1, 2)
    )
    sys.stdin = Path(os.devnull).open()  # noqa: SIM115
    warnings.showwarning = _show_warning  # a fork has the caller's
    sys.path.append("")  # a notebook may import the modules of the working folder
    InteractiveShell.clear_instance()
    shell = _Shell.instance(
        config=Config({"HistoryManager": {"enabled": False}}),
        ipython_dir=str(scratch),
        display_pub_class=_Publisher,
        displayhook_class=_LastValue,
        colors="nocolor",
    )
    shell.outputs = _Outputs(scratch / STDOUT_FILE)
    pd.set_option("display.max_columns", 20)  # its default in Jupyter
    # Jupyter shows help, and acts on these magics, outside the page.
    shell.set_hook("show_in_pager", lambda *_, **__: None)
    for name in ("autosave", "clear", "less", "man", "more"):
        shell.register_magic_function(lambda _: None, magic_name=name)
    shell.enable_matplotlib("inline")
    return shell


def _show_warning(
    message: Any, category: Any, filename: str, lineno: int, *_: Any, **__: Any
) -> None:
    sys.stderr.write(warnings.formatwarning(message, category, filename, lineno))


def _as_text(value: Any) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes) else str(value)


if __name__ == "__main__":
    from nlfk.report import shell  # IPython replaces `__main__`

    shell.serve(Path(sys.argv[1]))
