# Snakemake reads this by itself, and it overrides --profile. So it holds nothing about a cluster.
scheduler: greedy        # the default one calls a solver for every round of jobs
rerun-incomplete: true   # carry on after a run was killed
show-failed-logs: true
conda-not-block-search-path-envvars: true   # jobs find a checkout's code by PYTHONPATH
