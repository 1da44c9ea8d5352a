"""Hold the claims' values under each assumption against their ranges."""

from pathlib import Path

from job import running

from nlfk.config.claims import read_claims
from nlfk.config.papers import Assumption
from nlfk.storage import read_result, write_result
from nlfk.studies.papers.causes import claim_spans, trials_of
from nlfk.studies.papers.measures import measure

with running(snakemake):
    params = snakemake.params
    designs = {Path(file).stem: read_result(file) for file in snakemake.input.trials}
    shipped, trials = {}, []
    for name, keys in params.assumptions.items():
        own = {role: read_result(snakemake.input[role]) for role in params.roles[name]}
        trials += trials_of(name, Assumption(**keys), designs, own)
        shipped |= own
    write_result(
        claim_spans(read_claims(*params.files), measure(shipped), trials),
        snakemake.output[0],
        config={"assumptions": params.assumptions},
        inputs=[*snakemake.input, *params.files],
    )
