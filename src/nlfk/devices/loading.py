"""From a device file to a device: read or solve, adapt, fit, assemble."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from nlfk.config.device import DeviceConfig, read_device
from nlfk.devices.checking import checked_mechanism
from nlfk.devices.device import Device
from nlfk.devices.fitting import fit_device_radiation
from nlfk.devices.hydrodynamics import ingest_hydrodynamics
from nlfk.devices.response import check_response


def load_device(path: str | Path | Mapping[str, Any]) -> Device:
    """The device in a YAML file, or in a mapping of that file's keys.

    What is solved and fitted is kept for the next call.
    """
    config = read_device(path)
    source = config.name if isinstance(path, Mapping) else path
    mechanism = checked_mechanism(config, source)
    hydrodynamics = ingest_hydrodynamics(mechanism)
    device = Device(
        mechanism, hydrodynamics, fit_device_radiation(mechanism, hydrodynamics, source)
    )
    check_response(device)
    return device


def assemble_device(
    config: DeviceConfig, hydrodynamics: xr.Dataset, radiation: xr.Dataset
) -> Device:
    """The device from the stored results of `ingest_hydrodynamics` and `fit_device_radiation`."""
    return Device(checked_mechanism(config, config.name), hydrodynamics, radiation)
