"""Read or solve a device's BEM coefficients, check them, and refer them to its own axes."""

from job import device_file, running

from nlfk.config.device import read_device
from nlfk.devices.cache import recomputing
from nlfk.devices.checking import checked_mechanism
from nlfk.devices.hydrodynamics import ingest_hydrodynamics
from nlfk.storage import write_result
from nlfk.studies.provenance import device_settings
from nlfk.studies.reruns import was_forced

with running(snakemake), recomputing(was_forced(snakemake.output[0])):
    config = read_device(file := device_file(snakemake, snakemake.wildcards.device))
    write_result(
        ingest_hydrodynamics(checked_mechanism(config, file)),
        snakemake.output[0],
        config=device_settings(config),
        inputs=snakemake.params.files,
    )
