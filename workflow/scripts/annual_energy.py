"""Apply a power matrix to the wave climate of one of its `sites`."""

from job import running

from nlfk.config.seas import Site
from nlfk.storage import read_result, write_result
from nlfk.studies.annual import site_energy

with running(snakemake):
    write_result(
        site_energy(read_result(snakemake.input.matrix), Site(**snakemake.params.site)),
        snakemake.output[0],
        config={"site": snakemake.params.site},
        inputs=[*snakemake.input, *snakemake.params.files],
    )
