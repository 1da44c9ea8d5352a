"""Take a device's BEM coefficients from its files or its solve, and refer them to its own axes."""

from job import device_source, running

from nlfk.config.device import read_device
from nlfk.devices.cache import recomputing
from nlfk.devices.checking import checked_mechanism
from nlfk.devices.hydrodynamics import ingest_hydrodynamics
from nlfk.storage import read_result, without_provenance, write_result
from nlfk.studies.provenance import device_settings
from nlfk.studies.reruns import was_forced

with running(snakemake), recomputing(was_forced(snakemake.output[0])):
    file, changes = device_source(snakemake)
    config, solved = read_device(file, changes), None
    if snakemake.input:
        solved = without_provenance(read_result(snakemake.input.solved))
    write_result(
        ingest_hydrodynamics(checked_mechanism(config, file), solved),
        snakemake.output[0],
        config=device_settings(config),
        inputs=snakemake.params.files,
    )
