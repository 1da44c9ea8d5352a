"""The one exception and the one warning that users of nlfk meet."""

import warnings


class InputError(ValueError):
    """Bad input. The message names the file, the line or key, the value and the remedy."""


class InputWarning(UserWarning):
    """Doubtful input that can still be used."""


def warn(message: str) -> None:
    """Report doubtful input."""
    warnings.warn(message, InputWarning, stacklevel=3)
