"""Fit the keys of one entry under `calibration`, and write the calibrated device's file."""

from pathlib import Path

from job import device_files, running

from nlfk.config.calibration import Calibration
from nlfk.config.validation import Case
from nlfk.storage import write_result
from nlfk.studies.calibration.calibrate import calibrate
from nlfk.studies.calibration.device_file import write_calibrated_device
from nlfk.studies.devices import stored_device
from nlfk.studies.provenance import device_settings

with running(snakemake):
    params, files = snakemake.params, device_files(snakemake)
    calibration, device = Calibration(**params.calibration), stored_device(*files)
    result = calibrate(calibration, Case(**params.case), device, Path(params.folder))
    write_calibrated_device(calibration, result, files[0], snakemake.output.device)
    settings = {"calibration": params.calibration, "case": params.case}
    write_result(
        result,
        snakemake.output.result,
        config=settings | {"device": device_settings(device.written)},
        inputs=[*files, *snakemake.input.records, *params.files],
    )
