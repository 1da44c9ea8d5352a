# snakemake --workflow-profile slurm
executor: slurm
jobs: 100
# Cores that a sweep or an optimisation asks for. It must fit on one node.
max-threads: 8
latency-wait: 60
rerun-incomplete: true
nolock: true
scheduler: greedy
# Every rule states its own threads, memory and run time. Most sites also need:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
