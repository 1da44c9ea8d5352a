"""Run one job's share of a sweep, as set under `sweeps`."""

from job import cluster_options, device_changes, device_files, running

from nlfk.config.sweep import Sweep
from nlfk.storage import write_result
from nlfk.studies.devices import stored_device
from nlfk.studies.provenance import device_settings
from nlfk.studies.sweep import sweep_piece

with running(snakemake):
    files = device_files(snakemake)
    device = stored_device(*files, device_changes(snakemake))
    sweep = Sweep(**snakemake.params.sweep)
    piece = int(snakemake.wildcards.piece)
    label = f"{snakemake.wildcards.name}, piece {piece + 1} of {sweep.jobs}"
    write_result(
        sweep_piece(device, sweep, piece, sweep.jobs, label=label, **cluster_options(snakemake)),
        snakemake.output[0],
        config={"sweep": snakemake.params.sweep, "device": device_settings(device.written)},
        inputs=files,
    )
