"""Compute our value of each claim on one design under `papers.claims.assumptions`."""

from job import cluster_options, device_files, running

from nlfk.storage import write_result
from nlfk.studies.devices import stored_device
from nlfk.studies.papers.trials import measure_design
from nlfk.studies.provenance import device_settings

with running(snakemake):
    files, sections = device_files(snakemake), snakemake.params.sections
    device = stored_device(*files).with_changes(snakemake.params.changes)
    write_result(
        measure_design(device, sections, **cluster_options(snakemake)),
        snakemake.output[0],
        config=sections | {"device": device_settings(device.written)},
        inputs=files,
    )
