# Sweeps over regular waves. A large grid is split into pieces, each a job.

SWEEPS = chosen(STUDY.sweeps)

for name, sweep in unvaried(SWEEPS).items():
    TARGETS.append(f"results/sweeps/{name}.nc")
    if sweep.page:
        add_page(
            f"sweep_{name}",
            title=f"Sweep: {name}",
            notebook="sweep",
            inputs={"sweep": f"results/sweeps/{name}.nc"},
            order=10,
        )


rule sweep_piece:
    input:
        unpack(lambda wildcards: entry_inputs(SWEEPS, wildcards)),
    output:
        "results/pieces/sweeps/{name}/{piece}.nc",
    log:
        "results/logs/sweep_piece/{name}.{piece}.log",
    benchmark:
        "results/timings/sweep_piece/{name}.{piece}.tsv"
    wildcard_constraints:
        name=ENTRY_OR_DESIGN,
    priority: GRID
    conda:
        ENVIRONMENT
    threads: WORKERS
    resources:
        mem_mb=lambda wildcards, threads: 1500 + 400 * threads,
        runtime=120,
    params:
        sweep=lambda wildcards: settings(entry_of(SWEEPS, wildcards), but=("vary", "page")),
        code=code("sweep_piece.py"),
    script:
        "../scripts/sweep_piece.py"


rule join_sweep:
    input:
        unpack(lambda wildcards: piece_inputs(rules.sweep_piece, wildcards.name, SWEEPS)),
    output:
        "results/sweeps/{name}.nc",
    log:
        "results/logs/join_sweep/{name}.log",
    benchmark:
        "results/timings/join_sweep/{name}.tsv"
    wildcard_constraints:
        name=any_of(unvaried(SWEEPS)),
    priority: BEFORE_GRIDS
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=10,
    params:
        code=code("join_pieces.py"),
    script:
        "../scripts/join_pieces.py"
