# Conjugate and optimised PTO gains over regular waves.

CONTROLS = chosen(STUDY.control)

if CONTROLS:
    add_page(
        "control",
        title="Constrained control",
        notebook="control",
        inputs={"maps": [f"results/control/{name}.nc" for name in CONTROLS]},
        order=20,
    )


rule optimize_control:
    input:
        unpack(lambda wildcards: device_inputs(CONTROLS[wildcards.name].device)),
    output:
        "results/control/{name}.nc",
    log:
        "results/logs/optimize_control/{name}.log",
    benchmark:
        "results/timings/optimize_control/{name}.tsv"
    conda:
        ENVIRONMENT
    threads: WORKERS
    resources:
        mem_mb=lambda wildcards, threads: 1500 + 500 * threads,
        runtime=240,
    params:
        control=lambda wildcards: settings(CONTROLS[wildcards.name]),
        code=code("optimize_control.py"),
    script:
        "../scripts/optimize_control.py"
