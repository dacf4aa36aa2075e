"""`constrained-gp map` on the paper's recording, beside an earlier commit, and on generated logs of two lengths."""

import re
import subprocess
import tempfile
from pathlib import Path

from common import COMMAND, generate, measure, paper_recording

EARLIER = "44d3a0b"


def row(name, path, environment=None):
    cost = measure([*COMMAND, "map", path, "-o", path.with_name("map.nc")], environment=environment)
    error = re.search(r"Held-out RMSE: (\S+)", cost.output)[1]
    print(f"{name:<40}{cost.seconds:7.1f} s{cost.mebibytes:7.0f} MiB   held-out RMSE {error}", flush=True)
    return cost.seconds


def earlier_source(folder):
    """None outside a clone that has the commit."""
    archive = subprocess.run(["git", "archive", EARLIER, "src"], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        return None
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return {"PYTHONPATH": str(Path(folder, "src"))}


with tempfile.TemporaryDirectory() as folder:
    samples, earlier = paper_recording(folder), earlier_source(folder)
    now, then = [], []
    for _ in range(2):  # in turn, and the quicker of each counts
        now.append(row("the paper's recording, 16,782 points", samples))
        if earlier:
            then.append(row(f"  at commit {EARLIER}", samples, earlier))
    if then:
        print(f"{min(then) / min(now):.2f} times as fast as at {EARLIER}")
    short, long = (
        row(
            f"generated logs, about {100 * seconds:,} points",
            generate(Path(folder), duration=seconds, magnetometer_rate=100),
        )
        for seconds in (170, 1700)
    )
print(f"Ten times the points take {long / short:.1f} times as long")
