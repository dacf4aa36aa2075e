# ./run paper --profile workflow/profiles/slurm
# docs/cluster.md goes through it. Each rule declares its own threads, memory and run time.
executor: slurm
jobs: 100
local-cores: 2     # for the light rules and downloads, which stay on the login node
retries: 2         # each retry asks for more memory and time
latency-wait: 60   # seconds for a shared file system to show a job's output
keep-going: true

# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# For a site without accounting, where `sacct` does not work:
# slurm-status-command: squeue
