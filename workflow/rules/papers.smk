# The three papers' figures, and the table of their claims.

PAPERS = STUDY.papers
PAPER_TITLES = {
    "prismatic": ("A prismatic hull in heave and pitch", 10),
    "six_dof": ("A buoy in six DoFs, with parametric roll", 30),
    "heaving": ("Closed forms for heaving buoys", 40),
}
PAPER_DEVICES, PAPER_SWEEPS, EVIDENCE = {}, {}, {}

for paper, (title, order) in PAPER_TITLES.items():
    if section := getattr(PAPERS, paper):
        EVIDENCE[paper] = f"results/papers/{paper}.nc"
        PAPER_SWEEPS[paper] = {}
        if paper == "heaving":
            PAPER_DEVICES[paper] = section.device
        else:
            PAPER_DEVICES[paper] = SWEEPS[section.sweep].device
            EVIDENCE[f"{paper}_sweep"] = f"results/sweeps/{section.sweep}.nc"
            PAPER_SWEEPS[paper]["sweep"] = EVIDENCE[f"{paper}_sweep"]
        inputs = {"figures": EVIDENCE[paper], **PAPER_SWEEPS[paper]}
        add_page(paper, title=title, notebook=paper, inputs=inputs, order=order)

if CLAIMS := PAPERS.claims:
    FRONT["claims"] = "results/claims.csv"
    for role in ("control", "gyroscope"):
        if getattr(CLAIMS, role) in CONTROLS:
            EVIDENCE[role] = f"results/control/{getattr(CLAIMS, role)}.nc"
    if CLAIMS.tank in CASE_RESULTS:
        EVIDENCE["tank"] = CASE_RESULTS[CLAIMS.tank]


rule study_paper:
    input:
        unpack(lambda wildcards: device_inputs(PAPER_DEVICES[wildcards.paper])),
        unpack(lambda wildcards: PAPER_SWEEPS[wildcards.paper]),
    output:
        "results/papers/{paper}.nc",
    log:
        "results/logs/study_paper/{paper}.log",
    benchmark:
        "results/timings/study_paper/{paper}.tsv"
    priority: GRID
    conda:
        ENVIRONMENT
    threads: lambda wildcards: WORKERS if wildcards.paper == "six_dof" else 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        paper=lambda wildcards: settings(getattr(PAPERS, wildcards.paper)),
        code=code("study_paper.py"),
    script:
        "../scripts/study_paper.py"


rule judge_claims:
    input:
        **EVIDENCE,
    output:
        report("results/claims.csv", category="Front page"),
    log:
        "results/logs/judge_claims.log",
    benchmark:
        "results/timings/judge_claims/all.tsv"
    priority: BEFORE_PAGES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        files=lambda _: [CLAIMS.file],
        code=code("judge_claims.py"),
    script:
        "../scripts/judge_claims.py"
