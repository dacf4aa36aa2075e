"""`constrained-gp map` on all of the paper's recording, and on generated recordings of two lengths."""

import tempfile
from pathlib import Path

from common import COMMAND, generate, measure, paper_recording


def row(name, path):
    cost = measure([*COMMAND, "map", path, "-o", path.with_name("map.nc")])
    print(f"{name:<40}{cost.seconds:7.1f} s{cost.mebibytes:7.0f} MiB")
    return cost.seconds


with tempfile.TemporaryDirectory() as folder:
    row("the paper's recording, 16,782 points", paper_recording(folder))
    short, long = (
        row(
            f"generated logs, about {100 * seconds:,} points",
            generate(Path(folder), duration=seconds, magnetometer_rate=100),
        )
        for seconds in (170, 1700)
    )
print(f"Ten times the points take {long / short:.1f} times as long (target: at most 12)")
