# Snakemake reads this profile unless another is chosen with --workflow-profile.
cores: all
# A killed run needs no cleaning up: its unfinished jobs run again, and the Snakefile
# holds a lock that the operating system releases.
rerun-incomplete: true
nolock: true
# The default scheduler starts an optimisation solver for every choice of jobs.
scheduler: greedy
