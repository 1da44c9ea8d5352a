"""Optimise the PTO in each wave of one entry under `control`."""

from job import cluster_options, device_changes, device_files, running

from nlfk.config.control import Control
from nlfk.storage import write_result
from nlfk.studies.control_map import control_map
from nlfk.studies.devices import stored_device
from nlfk.studies.provenance import device_settings

with running(snakemake):
    files = device_files(snakemake)
    device = stored_device(*files, device_changes(snakemake))
    control = Control(**snakemake.params.control)
    label = f"control of {snakemake.wildcards.name}"
    write_result(
        control_map(device, control, label=label, **cluster_options(snakemake)),
        snakemake.output[0],
        config={"control": snakemake.params.control, "device": device_settings(device.written)},
        inputs=files,
    )
