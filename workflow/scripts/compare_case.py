"""Compare each model with each experiment of a validation case."""

from pathlib import Path

from job import device_files, running

from nlfk.config.validation import Case
from nlfk.devices.cache import recomputing
from nlfk.storage import write_result
from nlfk.studies.devices import stored_device
from nlfk.studies.provenance import device_settings
from nlfk.studies.reruns import was_forced
from nlfk.studies.validation.compare import compare_case

with running(snakemake), recomputing(was_forced(snakemake.output[0])):
    case, device = Case(**snakemake.params.case), stored_device(*device_files(snakemake))
    write_result(
        compare_case(case, device, Path(snakemake.params.folder)),
        snakemake.output[0],
        config={"case": snakemake.params.case, "device": device_settings(device.written)},
        inputs=[*device_files(snakemake), *snakemake.input.records, *snakemake.params.files],
    )
