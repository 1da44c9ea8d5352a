"""The command line. Each command imports what it needs when it runs, so that help is quick."""

import io
import os
import sys
import warnings
from typing import Any

from nlfk.errors import InputError, InputWarning
from nlfk.interrupts import interruptible
from nlfk.system import explain_os_error


@interruptible()
def main() -> None:
    """Run `nlfk`. Bad or doubtful input is reported in words, without a traceback."""
    _allow_any_text()
    from nlfk.cli.commands import app

    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **options: Any) -> None:
        if issubclass(category, InputWarning):
            print(f"Warning: {message}", file=sys.stderr)
        else:
            usual(message, category, *place, **options)

    warnings.showwarning = show
    try:
        app(prog_name="nlfk")
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {explain_os_error(error)}")


def _allow_any_text() -> None:
    """Let names and paths hold accents, whatever the locale."""
    # In an ASCII locale Python cannot even open such a path, and only a new start changes that.
    is_own_process = sys.orig_argv[len(sys.orig_argv) - len(sys.argv) + 1 :] == sys.argv[1:]
    if sys.getfilesystemencoding() == "ascii" and is_own_process and os.getenv("PYTHONUTF8") != "1":
        command = [sys.executable, *sys.orig_argv[1:]]
        os.execve(sys.executable, command, os.environ | {"PYTHONUTF8": "1"})
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
