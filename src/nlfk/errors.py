"""The one exception and the one warning that users of nlfk meet."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class InputError(ValueError):
    """Bad input. The message names the file, the line or key, the value and the remedy."""


class InputWarning(UserWarning):
    """Doubtful input that can still be used."""


def warn(message: str) -> None:
    """Report doubtful input."""
    if (held := _held.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=3)
    elif message not in held:
        held.append(message)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Gather what `warn` is told, and show none of it. Unlike the filters of `warnings`, this
    leaves other threads alone."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)
