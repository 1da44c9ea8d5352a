# Entries with `vary`. Each design runs as a device of its own, and their results are stacked.

VARIED = STUDY.varied()

for (stage, name), entry in VARIED.items():
    TARGETS.append(f"results/{stage}/{name}.nc")
    if getattr(entry, "page", True):
        sites = chosen(getattr(entry, "sites", {}))
        add_page(
            f"designs_{stage}_{name}",
            title=f"Designs compared: {name} ({stage})",
            notebook="designs",
            inputs={
                "result": f"results/{stage}/{name}.nc",
                "energy": {site: f"results/seas/{name}/{site}.nc" for site in sites},
            },
            order=15,
        )


for stage in sorted({stage for stage, _ in VARIED}):

    rule:
        name:
            f"join_designs_of_{stage}"
        input:
            lambda wildcards: [
                piece for own in design_pieces(wildcards) if isinstance(own, list) for piece in own
            ],
        output:
            "results/{stage}/{name}.nc",
        log:
            "results/logs/join_designs/{stage}.{name}.log",
        benchmark:
            "results/timings/join_designs/{stage}.{name}.tsv"
        wildcard_constraints:
            stage=stage,
            name=any_of(name for own, name in VARIED if own == stage),
        priority: BEFORE_PAGES
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=4000,
            runtime=15,
        params:
            axes=lambda wildcards: VARIED[wildcards.stage, wildcards.name].axes,
            designs=design_pieces,
            code=code("join_designs.py"),
        script:
            "../scripts/join_designs.py"
