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
from nlfk.devices.mechanism import Mechanism
from nlfk.devices.response import check_response
from nlfk.devices.scaling import scaled_device
from nlfk.hulls.build import with_hull_blocks


def load_device(path: str | Path | Mapping[str, Any]) -> Device:
    """The device in a YAML file, or in a mapping of that file's keys.

    In a mapping, a `hull` may be a hull object, and paths are relative to the working folder.
    What is solved and fitted is kept for the next call.
    """
    config = read_device(with_hull_blocks(path))
    source = config.name if isinstance(path, Mapping) else path
    return completed_device(checked_mechanism(config, source), source)


def completed_device(mechanism: Mechanism, source: object) -> Device:
    """The device with these bodies, read or solved and then fitted."""
    hydrodynamics = ingest_hydrodynamics(mechanism)
    device = Device(
        mechanism, hydrodynamics, fit_device_radiation(mechanism, hydrodynamics, source)
    )
    check_response(device)
    return scaled_device(device)


def assemble_device(
    config: DeviceConfig, hydrodynamics: xr.Dataset, radiation: xr.Dataset, source: object = None
) -> Device:
    """The device from the stored results of `ingest_hydrodynamics` and `fit_device_radiation`."""
    mechanism = checked_mechanism(config, source or config.name)
    return scaled_device(Device(mechanism, hydrodynamics, radiation))
