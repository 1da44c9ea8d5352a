"""Fit a passive state-space model to a device's radiation coefficients."""

from job import running

from nlfk.config.device import read_device
from nlfk.devices.loading import fit_device_radiation
from nlfk.storage import read_result, write_result
from nlfk.studies.provenance import device_settings

with running(snakemake):
    config = read_device(snakemake.input.device)
    write_result(
        fit_device_radiation(config, read_result(snakemake.input.hydrodynamics)),
        snakemake.output[0],
        config=device_settings(config),
        inputs=snakemake.input,
    )
