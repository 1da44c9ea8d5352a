"""Write the report's front page, and the table of the time that each rule took."""

from pathlib import Path

from job import running

from nlfk.report.index import rule_times, write_index
from nlfk.report.tables import write_csv

with running(snakemake):
    times = rule_times(Path(snakemake.output.timings).with_suffix(""))
    write_csv(times, snakemake.output.timings)
    write_index(
        snakemake.output.index,
        title=snakemake.params.title,
        pages=snakemake.input.pages,
        claims=snakemake.input.get("claims"),
        times=times,
        roles=snakemake.params.roles,
    )
