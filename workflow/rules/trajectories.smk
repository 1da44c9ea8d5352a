# Optimal trajectories beside gains, over regular waves or seas.

TRAJECTORIES = chosen(STUDY.trajectories)

if unvaried(TRAJECTORIES):
    add_page(
        "trajectories",
        title="Optimal trajectories: a bound with perfect foresight",
        notebook="trajectories",
        inputs={"maps": [f"results/trajectories/{name}.nc" for name in unvaried(TRAJECTORIES)]},
        order=25,
    )


rule map_trajectories:
    input:
        unpack(lambda wildcards: entry_inputs(TRAJECTORIES, wildcards)),
    output:
        "results/trajectories/{name}.nc",
    log:
        "results/logs/map_trajectories/{name}.log",
    benchmark:
        "results/timings/map_trajectories/{name}.tsv"
    wildcard_constraints:
        name=any_of(unvaried(TRAJECTORIES)),
    priority: GRID
    conda:
        ENVIRONMENT
    threads: WORKERS
    resources:
        mem_mb=lambda wildcards, threads: 1500 + 500 * threads,
        runtime=240,
    params:
        trajectories=lambda wildcards: settings(entry_of(TRAJECTORIES, wildcards), but="vary"),
        code=code("map_trajectories.py"),
    script:
        "../scripts/map_trajectories.py"


use rule map_trajectories as map_trajectories_of_design with:
    output:
        "results/pieces/trajectories/{name}/0.nc",
    wildcard_constraints:
        name=ENTRY_OR_DESIGN,
