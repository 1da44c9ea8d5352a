"""Checks on the arguments of public functions."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from nlfk.conventions import Floats
from nlfk.errors import InputError


def finite(name: str, value: Any) -> float:
    """The value as a finite float."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} is {value!r}, but must be a finite number.")
    return number


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """The value as a finite float above zero, or at zero if allowed."""
    number = finite(name, value)
    if number < 0 or (number == 0 and not or_zero):
        raise InputError(f"{name} is {value}, but must be {'zero or ' * or_zero}positive.")
    return number


def water_depth(value: Any) -> float:
    """A positive depth (m), infinite for deep water."""
    return math.inf if value is None or value == math.inf else positive("depth", value)


def finite_array(name: str, values: Any, shape: tuple[int | None, ...]) -> Floats:
    """A read-only copy of finite values, of the given shape; None stands for any length."""
    wanted = " by ".join("n" if length is None else str(length) for length in shape)
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {wanted} numbers, not {str(values)[:80]}.") from None
    if array.ndim != len(shape) or any(
        length not in (None, found) for length, found in zip(shape, array.shape, strict=True)
    ):
        raise InputError(f"{name} must be {wanted} numbers, but has the shape {array.shape}.")
    if not np.isfinite(array).all():
        index = int(np.argwhere(~np.isfinite(array))[0, 0])
        raise InputError(f"{name} has {array[index]} at index {index}. Give finite numbers.")
    array.flags.writeable = False
    return array


def file_path(name: str, value: Any) -> Path:
    """The value as a path."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} is {value!r:.80}, but must be the path of a file.")
    return Path(value)
