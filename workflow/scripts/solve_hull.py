"""Solve one set of hulls, for all devices and designs that have it."""

from job import device_source, running

from nlfk.config.device import read_device
from nlfk.devices.cache import fingerprint, recomputing
from nlfk.devices.hydrodynamics import read_coefficients, solve_inputs
from nlfk.devices.mechanism import Mechanism
from nlfk.errors import InputError
from nlfk.storage import write_result
from nlfk.studies.reruns import was_forced

with running(snakemake), recomputing(was_forced(snakemake.output[0])):
    file, changes = device_source(snakemake)
    mechanism = Mechanism.of(read_device(file, changes))
    # The result's name is all that says what it is of.
    if not fingerprint(solve_inputs(mechanism)).startswith(snakemake.wildcards.hull):
        raise InputError(f"The hull of {file} has changed since the run began. Run again.")
    write_result(read_coefficients(mechanism), snakemake.output[0])
