"""The command line. Each command imports what it needs when it runs, so that help is quick."""

import sys
import warnings
from typing import Any

from nlfk.errors import InputError, InputWarning
from nlfk.system import explain_os_error


def main() -> None:
    """Run `nlfk`. Bad or doubtful input is reported in words, without a traceback."""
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
