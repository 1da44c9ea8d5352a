"""Datasets of results, without the cost of aligning variables that are known to agree."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex


@lru_cache(maxsize=64)
def _label_index(name: str, labels: tuple[str, ...]) -> PandasIndex:
    return PandasIndex.from_variables({name: xr.IndexVariable(name, list(labels))}, options={})


def result_dataset(
    variables: Mapping[str, Any], coordinates: Mapping[str, Any], attributes: Mapping[str, Any]
) -> xr.Dataset:
    """`xr.Dataset` of (dims, values, attributes), where each coordinate is that of a dimension.

    The constructor would take longer than a short run does.
    """
    arrays: dict[Any, xr.Variable] = {}
    indexes: dict[Any, Any] = {}
    for name, (dims, values, own) in variables.items():
        arrays[name] = xr.Variable(dims, np.asarray(values), own, fastpath=True)
    for name, (_, values, own) in coordinates.items():
        if isinstance(values, list):
            indexes[name] = _label_index(name, tuple(values))
        else:
            indexes[name] = PandasIndex(pd.Index(values), name, values.dtype)
        arrays[name] = indexes[name].create_variables()[name]
        arrays[name].attrs = own
    return xr.Dataset._construct_direct(
        arrays, set(coordinates), attrs=dict(attributes), indexes=indexes
    )
