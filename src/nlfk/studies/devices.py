"""A device rebuilt from the stages that a study has stored."""

from pathlib import Path

from nlfk.config.device import read_device
from nlfk.devices.device import Device
from nlfk.devices.loading import assemble_device
from nlfk.storage import read_result


def stored_device(file: str | Path, hydrodynamics: str | Path, radiation: str | Path) -> Device:
    """A device from its YAML file and the results of the ingest and fit stages."""
    return assemble_device(read_device(file), read_result(hydrodynamics), read_result(radiation))
