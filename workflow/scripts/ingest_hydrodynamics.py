"""Read or solve a device's BEM coefficients, check them, and refer them to its own axes."""

from job import device_file, running

from nlfk.devices.cache import recomputing
from nlfk.devices.checking import check_device
from nlfk.devices.loading import ingest_hydrodynamics
from nlfk.storage import write_result
from nlfk.studies.provenance import device_settings
from nlfk.studies.reruns import was_forced

with running(snakemake), recomputing(was_forced(snakemake.output[0])):
    config = check_device(device_file(snakemake, snakemake.wildcards.device))
    write_result(
        ingest_hydrodynamics(config),
        snakemake.output[0],
        config=device_settings(config),
        inputs=snakemake.params.files,
    )
