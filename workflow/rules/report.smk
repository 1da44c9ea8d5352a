# Render each page from its notebook, and the front page from them all.

LISTED = [name for name, page in PAGES.items() if page["order"] is not None]
PAGE_NAMES = sorted(LISTED, key=lambda name: PAGES[name]["order"])


rule render_page:
    input:
        notebook=lambda wildcards: str(PAGES[wildcards.page]["notebook"]),
        files=lambda wildcards: results_in(PAGES[wildcards.page]["inputs"]),
    output:
        page=report("results/report/{page}.html", category="Pages", labels={"page": "{page}"}),
        folder=directory("results/report/{page}"),
    log:
        "results/logs/render_page/{page}.log",
    benchmark:
        "results/timings/render_page/{page}.tsv"
    wildcard_constraints:
        page=any_of(PAGES),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        title=lambda wildcards: PAGES[wildcards.page]["title"],
        inputs=lambda wildcards: PAGES[wildcards.page]["inputs"],
        parameters=lambda wildcards: PAGES[wildcards.page]["parameters"],
        code=notebook_code,
    script:
        "../scripts/render_page.py"


rule write_index:
    input:
        **FRONT,
        pages=expand(rules.render_page.output.page, page=PAGE_NAMES),
        results=TARGETS,
    output:
        index=report("results/report/index.html", category="Front page"),
        timings="results/timings.csv",
    log:
        "results/logs/write_index.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        title=lambda _: STUDY.title,  # Snakemake expands braces in a plain string
        roles=lambda _: settings(CLAIMS, but=("file", "assumptions")) if CLAIMS else {},
        code=code("write_index.py"),
    script:
        "../scripts/write_index.py"
