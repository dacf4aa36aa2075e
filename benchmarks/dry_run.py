"""Planning the paper's studies with one job for each approach, N_c and seed."""

import re
import tempfile

from common import workflow

costs = []
for seeds in (100, 1000):
    with tempfile.TemporaryDirectory() as folder:
        costs.append(cost := workflow(folder, "paper", "--dry-run", seeds=seeds, seeds_per_job=1, counts_per_job=1))
    jobs = int(re.findall(r"^total +(\d+)", cost.output, re.MULTILINE)[-1])
    print(f"{seeds:5,} seeds{jobs:8,} jobs{cost.seconds:7.1f} s{cost.mebibytes:7.0f} MiB")
print(f"Ten times the seeds take {costs[1].seconds / costs[0].seconds:.1f} times as long")
