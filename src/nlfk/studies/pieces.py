"""Join the pieces of a grid that was split into jobs."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

GRID = ("model", "dof_set", "direction", "period", "height")


def join_pieces(pieces: Sequence[xr.Dataset]) -> xr.Dataset:
    """The whole grid, on those dimensions of `GRID` that it has, from all of its pieces."""
    first = pieces[0]
    if "run" not in first.dims:  # a stage that is never split
        return first
    grid = [name for name in GRID if name in first.dims]
    shape = tuple(first.sizes[name] for name in grid)
    numbers = np.concatenate([piece["run"].values for piece in pieces])
    order = np.argsort(numbers)
    if not np.array_equal(numbers[order], np.arange(np.prod(shape))):
        raise ValueError("The pieces do not hold each run of the grid exactly once.")
    whole = first.drop_dims("run")
    for name, variable in first.data_vars.items():
        if "run" in variable.dims:
            values = np.concatenate([piece[name].values for piece in pieces])[order]
            values = values.reshape(shape + values.shape[1:])
            whole[name] = ((*grid, *variable.dims[1:]), values, variable.attrs)
    return whole
