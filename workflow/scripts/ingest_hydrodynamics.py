"""Read or solve a device's BEM coefficients, check them, and refer them to its own axes."""

from job import running

from nlfk.devices.checking import check_device
from nlfk.devices.loading import ingest_hydrodynamics
from nlfk.storage import write_result
from nlfk.studies.provenance import device_settings

with running(snakemake):
    config = check_device(snakemake.input.device)
    write_result(
        ingest_hydrodynamics(config),
        snakemake.output[0],
        config=device_settings(config),
        inputs=snakemake.input,
    )
