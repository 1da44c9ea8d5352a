# Power matrices in irregular seas, and annual energy at each site.

SEAS = chosen(STUDY.seas)

for name, seas in unvaried(SEAS).items():
    add_page(
        f"seas_{name}",
        title=f"Irregular seas and annual energy: {name}",
        notebook="seas",
        inputs={
            "matrix": f"results/seas/{name}.nc",
            "energy": {site: f"results/seas/{name}/{site}.nc" for site in chosen(seas.sites)},
            "device_files": {
                "device": config["device_files"][seas.device],
                **device_inputs(seas.device),
            },
        },
        order=50,
    )


rule power_matrix_piece:
    input:
        unpack(lambda wildcards: entry_inputs(SEAS, wildcards)),
    output:
        "results/pieces/seas/{name}/{piece}.nc",
    log:
        "results/logs/power_matrix_piece/{name}.{piece}.log",
    benchmark:
        "results/timings/power_matrix_piece/{name}.{piece}.tsv"
    wildcard_constraints:
        name=ENTRY_OR_DESIGN,
    priority: GRID
    conda:
        ENVIRONMENT
    threads: WORKERS
    resources:
        mem_mb=lambda wildcards, threads: 1500 + 400 * threads,
        runtime=240,
    params:
        seas=lambda wildcards: settings(
            entry_of(SEAS, wildcards), but=("vary", "sites", "rated_power")
        ),
        code=code("power_matrix_piece.py"),
    script:
        "../scripts/power_matrix_piece.py"


rule join_power_matrix:
    input:
        unpack(lambda wildcards: piece_inputs(rules.power_matrix_piece, wildcards.name, SEAS)),
    output:
        "results/seas/{name}.nc",
    log:
        "results/logs/join_power_matrix/{name}.log",
    benchmark:
        "results/timings/join_power_matrix/{name}.tsv"
    wildcard_constraints:
        name=any_of(unvaried(SEAS)),
    priority: BEFORE_PAGES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        code=code("join_pieces.py"),
    script:
        "../scripts/join_pieces.py"


rule annual_energy:
    input:
        matrix="results/seas/{name}.nc",
    output:
        "results/seas/{name}/{site}.nc",
    log:
        "results/logs/annual_energy/{name}.{site}.log",
    benchmark:
        "results/timings/annual_energy/{name}.{site}.tsv"
    wildcard_constraints:
        site=NAME_PATTERN,
    priority: BEFORE_PAGES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=15,
    params:
        files=lambda wildcards: SEAS[wildcards.name].sites[wildcards.site].files,
        site=lambda wildcards: settings(SEAS[wildcards.name].sites[wildcards.site]),
        rated_power=lambda wildcards: SEAS[wildcards.name].rated_power,
        code=code("annual_energy.py"),
    script:
        "../scripts/annual_energy.py"
