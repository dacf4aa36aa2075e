"""Print the project's speed as ratios, each measured within one run: python benchmarks [--data-dir DIR] [NAME …]

docs/performance.md explains each and gives the current figures. Use an idle machine.
"""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
NAMES = (
    "study",
    "against_gpytorch",
    "scaling",
    "frames",
    "whole_map",
    "lookup",
    "building",
    "particles",
    "sequence",
    "aeromagnetic",
    "pressure",
    "solutions",
    "prepare",
    "bag",
    "dry_run",
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; by default all")
parser.add_argument("--data-dir", type=Path, default=HERE.parent / "data", help="as the workflow's data_dir")
given = parser.parse_args()
if unknown := set(given.names) - set(NAMES):
    parser.error(f"there is no benchmark {unknown.pop()}. Choose from {', '.join(NAMES)}")

print(f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in given.names or NAMES:
    print(f"\n== {name}", flush=True)
    environment = os.environ | {"BENCHMARK_DATA_DIR": str(given.data_dir.resolve())}
    if subprocess.run([sys.executable, HERE / f"{name}.py"], env=environment).returncode:
        sys.exit(f"The benchmark {name} failed.")
