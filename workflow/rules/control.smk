# Conjugate and optimised PTO gains over regular waves.

CONTROLS = chosen(STUDY.control)

if unvaried(CONTROLS):
    add_page(
        "control",
        title="Constrained control",
        notebook="control",
        inputs={"maps": [f"results/control/{name}.nc" for name in unvaried(CONTROLS)]},
        order=20,
    )


rule optimize_control:
    input:
        unpack(lambda wildcards: entry_inputs(CONTROLS, wildcards)),
    output:
        "results/control/{name}.nc",
    log:
        "results/logs/optimize_control/{name}.log",
    benchmark:
        "results/timings/optimize_control/{name}.tsv"
    wildcard_constraints:
        name=any_of(unvaried(CONTROLS)),
    priority: GRID
    conda:
        ENVIRONMENT
    threads: WORKERS
    resources:
        mem_mb=lambda wildcards, threads: 1500 + 500 * threads,
        runtime=240,
    params:
        control=lambda wildcards: settings(entry_of(CONTROLS, wildcards), but="vary"),
        code=code("optimize_control.py"),
    script:
        "../scripts/optimize_control.py"


use rule optimize_control as optimize_control_of_design with:
    output:
        "results/pieces/control/{name}/0.nc",
    wildcard_constraints:
        name=ENTRY_OR_DESIGN,
