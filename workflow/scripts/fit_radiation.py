"""Fit a passive state-space model to a device's radiation coefficients, and check its response."""

from job import device_source, running

from nlfk.config.device import read_device
from nlfk.devices.cache import recomputing
from nlfk.devices.device import Device
from nlfk.devices.fitting import fit_device_radiation
from nlfk.devices.mechanism import Mechanism
from nlfk.devices.response import check_response
from nlfk.storage import read_result, write_result
from nlfk.studies.provenance import device_settings
from nlfk.studies.reruns import was_forced

with running(snakemake), recomputing(was_forced(snakemake.output[0])):
    file, changes = device_source(snakemake)
    config, hydrodynamics = read_device(file, changes), read_result(snakemake.input.hydrodynamics)
    mechanism = Mechanism.of(config)
    fit = fit_device_radiation(mechanism, hydrodynamics, file)
    write_result(
        fit.assign(check_response(Device(mechanism, hydrodynamics, fit))),
        snakemake.output[0],
        config=device_settings(config),
        inputs=[file, snakemake.input.hydrodynamics],
    )
