"""Write made-up records for a validation case that has no real ones."""

from pathlib import Path

from job import device_files, running

from nlfk.config.validation import Case
from nlfk.studies.devices import stored_device
from nlfk.studies.validation.synthetic import write_synthetic_records

with running(snakemake):
    device = stored_device(*device_files(snakemake))
    write_synthetic_records(Case(**snakemake.params.case), device, Path(snakemake.output[0]))
