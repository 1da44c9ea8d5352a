# Searches for a design. Each is one job, since every trial follows from those before it.

SEARCHES = chosen(STUDY.design)

for name, search in SEARCHES.items():
    add_page(
        f"search_{name}",
        title=f"Best design: {name}",
        notebook="search",
        inputs={
            "result": f"results/design/{name}.nc",
            "device": config["device_files"][search.device],
        },
        order=12,
    )


rule search_design:
    input:
        kernels=KERNELS,
    output:
        "results/design/{name}.nc",
    log:
        "results/logs/search_design/{name}.log",
    benchmark:
        "results/timings/search_design/{name}.tsv"
    wildcard_constraints:
        name=any_of(SEARCHES),
    priority: GRID
    conda:
        ENVIRONMENT
    threads: WORKERS
    resources:
        mem_mb=lambda wildcards, threads: 400 * threads
        + memory_for(SURVEYS[SEARCHES[wildcards.name].device]),
        runtime=1440,
    params:
        search=lambda wildcards: settings(SEARCHES[wildcards.name]),
        files=search_files,
        solver=CAPYTAINE,
        code=code("search_design.py"),
    script:
        "../scripts/search_design.py"
