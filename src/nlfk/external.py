"""Capytaine, imported only when it is needed and without its log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def quiet_capytaine() -> Iterator[Any]:
    """The module. Its import is slow, and sets up the root logger, which belongs to our caller."""
    root = logging.getLogger()
    handlers, root_level = root.handlers[:], root.level
    import capytaine

    root.handlers[:] = handlers
    root.setLevel(root_level)
    log = logging.getLogger("capytaine")
    own_level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield capytaine
    finally:
        log.setLevel(own_level)
