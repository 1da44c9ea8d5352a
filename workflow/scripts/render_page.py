"""Run a notebook on its results, and write it as an HTML page with its figures and tables."""

from job import running

from nlfk.report.render import notebook_parameters, render_page

with running(snakemake):
    known = notebook_parameters(snakemake.input.notebook)
    inputs = {name: paths for name, paths in snakemake.params.inputs.items() if name in known}
    render_page(
        snakemake.input.notebook,
        snakemake.output.page,
        inputs | snakemake.params.parameters,
        title=snakemake.params.title,
    )
