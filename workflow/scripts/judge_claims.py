"""Hold the results against the papers' claims, by the criteria in `papers.claims.file`."""

from job import running

from nlfk.config.claims import read_claims
from nlfk.report.tables import write_csv
from nlfk.storage import read_result
from nlfk.studies.papers.claims import judge_claims

with running(snakemake):
    claims = read_claims(*snakemake.params.files)
    datasets = {role: read_result(file) for role, file in snakemake.input.items()}
    write_csv(judge_claims(claims, datasets), snakemake.output[0])
