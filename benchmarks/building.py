"""Generated floors of three sizes, each in a process of its own: python benchmarks/building.py [SIDE]"""

import json
import sys
import time

import floor
import numpy as np
from common import measure

SIDES = (19, 60, 90)
STEP = 1e-4


def one(side):
    from joblib.externals.loky import get_reusable_executor

    from constrained_gp import ConstrainedGP

    points, readings = floor.walk(side)
    wanted = floor.test_points(side)
    truth = floor.field(wanted, side)
    start = time.perf_counter()
    gp = ConstrainedGP("curl-free", kernel="harmonic", constant=True).fit(points, readings)
    fitted = time.perf_counter()
    mean, sd = gp.predict(wanted, return_std=True)
    predicted = time.perf_counter()
    slopes = np.array([(gp.predict(wanted + e) - gp.predict(wanted - e)) / (2 * STEP) for e in STEP * np.eye(3)])
    get_reusable_executor().shutdown()  # so that the workers' memory is counted
    return {
        "readings": len(points),
        "fit": fitted - start,
        "predict": predicted - fitted,
        "constant": readings.std(axis=0).mean(),
        "rmse": np.sqrt(np.mean((mean - truth) ** 2)),
        "coverage": np.mean(np.abs(mean - truth) < 1.96 * sd),
        "curl": np.abs(slopes - slopes.transpose(2, 1, 0)).max() / np.abs(slopes).max(),
    }


if len(sys.argv) > 1:
    print(json.dumps(one(int(sys.argv[1]))))
else:
    seconds = {}
    for side in SIDES:
        cost = measure([sys.executable, __file__, side])
        found = json.loads(cost.output)
        seconds[side] = found["fit"] + found["predict"]
        print(
            f"{side} m, {found['readings']:,} readings: fit {found['fit']:.0f} s, predict {found['predict']:.0f} s, "
            f"{cost.mebibytes:.0f} MiB; RMSE {found['rmse']:.3f} µT (a constant {found['constant']:.1f}), "
            f"coverage {found['coverage']:.1%}, curl {found['curl']:.0e} of the largest slope",
            flush=True,
        )
    print(f"Ten times the area takes {seconds[60] / seconds[19]:.1f} times as long")
