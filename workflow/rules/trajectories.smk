# Optimal trajectories beside gains, over regular waves or seas.

TRAJECTORIES = chosen(STUDY.trajectories)

if TRAJECTORIES:
    add_page(
        "trajectories",
        title="Optimal trajectories: a bound with perfect foresight",
        notebook="trajectories",
        inputs={"maps": [f"results/trajectories/{name}.nc" for name in TRAJECTORIES]},
        order=25,
    )


rule map_trajectories:
    input:
        unpack(lambda wildcards: device_inputs(TRAJECTORIES[wildcards.name].device)),
    output:
        "results/trajectories/{name}.nc",
    log:
        "results/logs/map_trajectories/{name}.log",
    benchmark:
        "results/timings/map_trajectories/{name}.tsv"
    conda:
        ENVIRONMENT
    threads: WORKERS
    resources:
        mem_mb=lambda wildcards, threads: 1500 + 500 * threads,
        runtime=240,
    params:
        trajectories=lambda wildcards: settings(TRAJECTORIES[wildcards.name]),
        code=code("map_trajectories.py"),
    script:
        "../scripts/map_trajectories.py"
