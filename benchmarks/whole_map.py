"""`constrained-gp map` on recordings, beside an earlier release, and on generated logs of two lengths."""

import re
import tempfile
from pathlib import Path

from common import COMMAND, ONE_CORE, RELEASE, generate, measure, paper_recording, released_source, workflow

PHONE_TAKES = ("phone_walk", "ar", "back_pocket", "front_pocket", "phoning", "swinging")


def row(name, paths, source=None):
    cost = measure([*COMMAND, "map", *paths, "-o", paths[0].with_name("map.nc")], None, ONE_CORE | (source or {}))
    error = re.search(r"Held-out RMSE: (\S+)", cost.output)[1]
    print(f"{name:<40}{cost.cpu_seconds:7.1f} s{cost.mebibytes:7.0f} MiB   held-out RMSE {error}", flush=True)
    return cost.cpu_seconds


with tempfile.TemporaryDirectory() as folder:
    phone = [Path("results", "phone_campaign", "takes", take, "recording.nc") for take in PHONE_TAKES]
    workflow(folder, *phone)
    inputs = {"the paper's recording": [paper_recording(folder)], "phone_campaign": [folder / each for each in phone]}
    released = released_source(folder)
    for name, paths in inputs.items():
        now = row(name, paths)
        if released:
            print(f"  {now / row(f'  at release {RELEASE}', paths, released):.2f} times the release's time")
    short, long = (
        row(
            f"generated logs, about {100 * seconds:,} points",
            [generate(Path(folder), duration=seconds, magnetometer_rate=100)],
        )
        for seconds in (170, 1700)
    )
print(f"Ten times the points take {long / short:.1f} times as long")
