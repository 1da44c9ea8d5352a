# Compile the kernels, and take each device from its BEM files to a radiation model.

from importlib import metadata

CAPYTAINE = metadata.version("capytaine")

for name, page in chosen(STUDY.device_pages).items():
    add_page(
        f"device_{name}",
        title=f"Device: {name}",
        notebook="device",
        inputs={"device": config["device_files"][page.device], **device_inputs(page.device)},
        parameters={"height": page.height, "period": page.period},
        order=5,
    )


rule compile_kernels:
    output:
        KERNELS,
    log:
        "results/logs/compile_kernels.log",
    benchmark:
        "results/timings/compile_kernels/all.tsv"
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        code=code("compile_kernels.py"),
    script:
        "../scripts/compile_kernels.py"


rule solve_hull:
    output:
        "results/hulls/{hull}.nc",
    log:
        "results/logs/solve_hull/{hull}.log",
    benchmark:
        "results/timings/solve_hull/{hull}.tsv"
    wildcard_constraints:
        hull=any_of(config["hulls"]),
    priority: BEFORE_GRIDS
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards: memory_for(SURVEYS[config["hulls"][wildcards.hull]]),
        runtime=lambda wildcards: minutes_for(SURVEYS[config["hulls"][wildcards.hull]]),
    params:
        solver=CAPYTAINE,
        code=code("solve_hull.py"),
    script:
        "../scripts/solve_hull.py"


rule ingest_hydrodynamics:
    input:
        unpack(solved_hull),
    output:
        "results/devices/{device}/hydrodynamics.nc",
    log:
        "results/logs/ingest_hydrodynamics/{device}.log",
    benchmark:
        "results/timings/ingest_hydrodynamics/{device}.tsv"
    priority: BEFORE_GRIDS
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards: memory_for(surveyed(wildcards)),
        runtime=lambda wildcards: minutes_for(surveyed(wildcards)),
    params:
        files=lambda wildcards: surveyed(wildcards).files,
        solver=lambda wildcards: surveyed(wildcards).solves and CAPYTAINE,
        code=code("ingest_hydrodynamics.py"),
    script:
        "../scripts/ingest_hydrodynamics.py"


rule fit_radiation:
    input:
        hydrodynamics=rules.ingest_hydrodynamics.output[0],
        kernels=KERNELS,
    output:
        "results/devices/{device}/radiation.nc",
    log:
        "results/logs/fit_radiation/{device}.log",
    benchmark:
        "results/timings/fit_radiation/{device}.tsv"
    priority: BEFORE_GRIDS
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        code=code("fit_radiation.py"),
    script:
        "../scripts/fit_radiation.py"


rule solve_bem_data:
    output:
        directory("results/regenerated/{name}"),
    log:
        "results/logs/solve_bem_data/{name}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=6000,
        runtime=60,
    params:
        files=lambda wildcards: [shipped_bem_devices()[wildcards.name]],
        solver=CAPYTAINE,
        code=code("solve_bem_data.py"),
    script:
        "../scripts/solve_bem_data.py"


# Not in place: data/bem is an input of the study, which must not set off a solve.
rule regenerate_data:
    input:
        lambda _: expand(rules.solve_bem_data.output[0], name=shipped_bem_devices()),
