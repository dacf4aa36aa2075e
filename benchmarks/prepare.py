"""`constrained-gp prepare` on an hour of three CSV logs at 200 Hz with clocks 1 % apart, and on a tenth of it."""

import tempfile

from common import COMMAND, generate, measure

RATES = {f"{log}_rate": 200 for log in ("pose", "gyroscope", "magnetometer")}

costs = []
for seconds in (360, 3600):
    with tempfile.TemporaryDirectory() as folder:
        recording = generate(folder, duration=seconds, clock_drift=0.01, **RATES)
        costs.append(cost := measure([*COMMAND, "prepare", recording, "-o", recording.with_name("prepared.nc")]))
    print(f"{seconds // 60:3} minutes{cost.seconds:7.1f} s{cost.mebibytes:7.0f} MiB")
print(f"Ten times the length takes {costs[1].seconds / costs[0].seconds:.1f} times as long")
