# Needs snakemake-executor-plugin-slurm. Add slurm_account and slurm_partition if your cluster has no defaults.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
default-resources:
  runtime: 30
