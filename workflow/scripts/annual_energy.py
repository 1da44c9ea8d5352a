"""Apply a power matrix to the wave climate of one of its `sites`."""

from job import running

from nlfk.config.seas import Site
from nlfk.storage import read_result, write_result
from nlfk.studies.annual import site_energy

with running(snakemake):
    site, rated_power = snakemake.params.site, snakemake.params.rated_power
    write_result(
        site_energy(read_result(snakemake.input.matrix), Site(**site), rated_power),
        snakemake.output[0],
        config={"site": site, "rated_power": rated_power},
        inputs=[*snakemake.input, *snakemake.params.files],
    )
