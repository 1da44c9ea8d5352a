"""Run one job's share of a power matrix, as set under `seas`."""

from job import cluster_options, device_changes, device_files, running

from nlfk.config.seas import Seas
from nlfk.storage import write_result
from nlfk.studies.devices import stored_device
from nlfk.studies.power_matrix import matrix_piece
from nlfk.studies.provenance import device_settings

with running(snakemake):
    files = device_files(snakemake)
    device = stored_device(*files, device_changes(snakemake))
    seas = Seas(**snakemake.params.seas)
    piece = int(snakemake.wildcards.piece)
    label = f"{snakemake.wildcards.name} in seas, piece {piece + 1} of {seas.jobs}"
    write_result(
        matrix_piece(device, seas, piece, seas.jobs, label=label, **cluster_options(snakemake)),
        snakemake.output[0],
        config={"seas": snakemake.params.seas, "device": device_settings(device.written)},
        inputs=files,
    )
