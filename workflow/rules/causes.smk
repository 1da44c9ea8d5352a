# The claims again with other assumed values. Only the target `causes` runs these rules.

ASSUMPTIONS = {
    name: own
    for name, own in chosen(CLAIMS.assumptions if CLAIMS else {}).items()
    if STUDY.claim_settings(own.device)
}
TRIALS = {
    design_name(own.device, changes): (own.device, changes)
    for own in ASSUMPTIONS.values()
    for changes in own.designs
}
ROLES = {name: list(STUDY.claim_settings(own.device)) for name, own in ASSUMPTIONS.items()}

if ASSUMPTIONS:
    add_page(
        "causes",
        title="The causes of the claims that differ",
        notebook="causes",
        inputs={"result": "results/causes.nc"},
        order=None,
    )


rule measure_claims:
    input:
        unpack(lambda wildcards: device_inputs(TRIALS[wildcards.trial][0])),
    output:
        "results/causes/{trial}.nc",
    log:
        "results/logs/measure_claims/{trial}.log",
    benchmark:
        "results/timings/measure_claims/{trial}.tsv"
    wildcard_constraints:
        trial=any_of(TRIALS),
    priority: GRID
    conda:
        ENVIRONMENT
    threads: WORKERS
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        changes=lambda wildcards: TRIALS[wildcards.trial][1],
        sections=lambda wildcards: {
            role: settings(section)
            for role, section in STUDY.claim_settings(TRIALS[wildcards.trial][0]).items()
        },
        code=code("measure_claims.py"),
    script:
        "../scripts/measure_claims.py"


rule span_claims:
    input:
        **{role: EVIDENCE[role] for roles in ROLES.values() for role in roles},
        trials=expand(rules.measure_claims.output, trial=TRIALS),
    output:
        "results/causes.nc",
    log:
        "results/logs/span_claims.log",
    benchmark:
        "results/timings/span_claims/all.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        assumptions=lambda _: {name: settings(own) for name, own in ASSUMPTIONS.items()},
        roles=lambda _: ROLES,
        files=lambda _: [CLAIMS.file],
        code=code("span_claims.py"),
    script:
        "../scripts/span_claims.py"


rule causes:
    input:
        ["results/report/causes.html"] if ASSUMPTIONS else [],
    message:
        "See results/report/causes.html." if ASSUMPTIONS else "The claims have no assumptions."
