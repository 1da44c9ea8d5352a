# From BEM files to results/report/index.html. The study is described in config/config.yaml.

from snakemake.utils import min_version

min_version("9.20")


report: "workflow/report/study.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/devices.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/control.smk"
include: "workflow/rules/seas.smk"
include: "workflow/rules/trajectories.smk"
include: "workflow/rules/designs.smk"
include: "workflow/rules/search.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/papers.smk"
include: "workflow/rules/causes.smk"
include: "workflow/rules/bem.smk"
# Last, because it renders the pages that the stages above have added.
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        TARGETS,
        "results/report/index.html",
