"""`constrained-gp prepare` on an hour at 200 Hz, as three CSV logs and as one ROS bag of each kind.

python benchmarks/bag.py SECONDS measures another span.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from common import COMMAND, generate, measure

RATES = {f"{log}_rate": 200 for log in ("pose", "gyroscope", "magnetometer")}
STORAGES = {"db3": "ROS 2, SQLite", "mcap": "ROS 2, MCAP", "bag": "ROS 1"}


def prepare(recording):
    return measure([*COMMAND, "prepare", recording, "-o", recording.with_name("prepared.nc")])


def report(name, cost, csv):
    print(
        f"{name:14}{cost.seconds:7.1f} s{cost.mebibytes:7.0f} MiB   ratio {cost.seconds / csv.seconds:.2f}, "
        f"in CPU time {cost.cpu_seconds / csv.cpu_seconds:.2f} ({cost.cpu_seconds:.1f} s)",
        flush=True,
    )


with tempfile.TemporaryDirectory() as folder:
    seconds = int(sys.argv[1]) if len(sys.argv) > 1 else 3600
    csv = prepare(generate(folder, duration=seconds, clock_drift=0.01, **RATES))
    report("CSV", csv, csv)
    for storage, name in STORAGES.items():
        measure([sys.executable, Path(__file__).with_name("write_bag.py"), folder, storage])
        report(name, prepare(Path(folder, "bag.yaml")), csv)
        shutil.rmtree(Path(folder, "take"), ignore_errors=True)
print("Targets: a ratio of at most 3, and under 1,024 MiB")
