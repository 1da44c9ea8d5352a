"""Find the optimal trajectory and the best gains in each wave of one entry under `trajectories`."""

from job import cluster_options, device_changes, device_files, running

from nlfk.config.trajectories import Trajectories
from nlfk.storage import write_result
from nlfk.studies.devices import stored_device
from nlfk.studies.provenance import device_settings
from nlfk.studies.trajectory_map import trajectory_map

with running(snakemake):
    files, keys = device_files(snakemake), snakemake.params.trajectories
    device = stored_device(*files, device_changes(snakemake))
    label = f"trajectories of {snakemake.wildcards.name}"
    write_result(
        trajectory_map(device, Trajectories(**keys), label=label, **cluster_options(snakemake)),
        snakemake.output[0],
        config={"trajectories": keys, "device": device_settings(device.written)},
        inputs=files,
    )
