# Models against tank records. A reference case runs only if its records are there.

VALIDATION = STUDY.validation
ALL_CASES = chosen(VALIDATION.cases) if VALIDATION else {}
ABSENT = {name: files for name in ALL_CASES if (files := VALIDATION.absent_files(name))}
CASES = {name: case.resolved() for name, case in ALL_CASES.items() if name not in ABSENT}
CASE_RESULTS = {name: f"results/validation/{name}.nc" for name in CASES}

if ALL_CASES:
    add_page(
        "validation",
        title="Validation against tank records",
        notebook="validation",
        inputs={"results": CASE_RESULTS},
        parameters={"absent": ABSENT},
        order=55,
    )


rule make_synthetic_records:
    input:
        unpack(lambda wildcards: device_inputs(CASES[wildcards.name].device)),
    output:
        directory("results/validation/synthetic_records/{name}"),
    log:
        "results/logs/make_synthetic_records/{name}.log",
    benchmark:
        "results/timings/make_synthetic_records/{name}.tsv"
    priority: BEFORE_PAGES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        case=lambda wildcards: settings(CASES[wildcards.name]),
        code=code("make_synthetic_records.py"),
    script:
        "../scripts/make_synthetic_records.py"


rule compare_case:
    input:
        unpack(lambda wildcards: case_inputs(wildcards.name)),
    output:
        "results/validation/{name}.nc",
    log:
        "results/logs/compare_case/{name}.log",
    benchmark:
        "results/timings/compare_case/{name}.tsv"
    priority: BEFORE_PAGES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        case=lambda wildcards: settings(CASES[wildcards.name]),
        files=lambda wildcards: record_files(wildcards.name),
        folder=lambda wildcards: str(VALIDATION.folder_of(wildcards.name)),
        code=code("compare_case.py"),
    script:
        "../scripts/compare_case.py"


# It has no output, so that Snakemake never deletes a record and always looks for missing ones.
rule download_records:
    log:
        "results/logs/download_records.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=30,
    params:
        downloads=lambda _: [
            (settings(case.download), str(VALIDATION.folder_of(name)))
            for name, case in ALL_CASES.items()
            if case.download
        ],
    script:
        "../scripts/download_records.py"


rule validate:
    input:
        ["results/report/validation.html"] if ALL_CASES else [],
    message:
        "".join(f"No records for {name}, so it was not compared. " for name in ABSENT)
        + ("See results/report/validation.html." if ALL_CASES else "The study has no cases.")
