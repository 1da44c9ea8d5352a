"""Fit a passive state-space model to a device's radiation coefficients, and check its response."""

from job import device_file, running

from nlfk.config.device import read_device
from nlfk.devices.loading import assemble_device, fit_device_radiation
from nlfk.devices.response import check_response
from nlfk.storage import read_result, write_result
from nlfk.studies.provenance import device_settings

with running(snakemake):
    file = device_file(snakemake, snakemake.wildcards.device)
    config, hydrodynamics = read_device(file), read_result(snakemake.input.hydrodynamics)
    fit = fit_device_radiation(config, hydrodynamics)
    write_result(
        fit.assign(check_response(assemble_device(config, hydrodynamics, fit))),
        snakemake.output[0],
        config=device_settings(config),
        inputs=[file, *snakemake.input],
    )
