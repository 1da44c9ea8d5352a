"""Join the pieces of a sweep or a power matrix into one grid."""

import json

from job import device_files, running

from nlfk.storage import read_result, write_result
from nlfk.studies.pieces import join_pieces

with running(snakemake):
    whole = join_pieces([read_result(file) for file in snakemake.input.pieces])
    config = json.loads(whole.attrs["config"])
    write_result(whole, snakemake.output[0], config=config, inputs=device_files(snakemake))
