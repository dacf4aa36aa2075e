"""Generated floors, each in a process of its own: python benchmarks/building.py [SIDE KIND]

The floor is that of `shared/trials` beside the checkout. Its dipoles are cut off at 4.5 m, which leaves the field
curl-free but not free of divergence, as the harmonic kernel has it. So the same walk is also made over whole dipoles.
"""

import json
import sys
import time

import numpy as np
from common import from_trials, measure

FLOORS = ((19, "cut"), (60, "cut"), (19, "whole"), (60, "whole"))
STEP = 1e-4


def whole_dipoles(points, side):
    """In µT, of one dipole for each square metre."""
    rng, count = np.random.default_rng(0), (side + 4) ** 2
    places = np.c_[rng.uniform(-2, side + 2, (count, 2)), rng.uniform(-0.4, -0.1, count)]
    moments, result = rng.normal(0, 2.0, places.shape), []
    for chunk in np.array_split(points, len(points) * count // 100_000 + 1):
        squares = (chunk**2).sum(axis=1)[:, None] - 2 * chunk @ places.T + (places**2).sum(axis=1)
        inverse_cubes = 1 / (squares * np.sqrt(squares))
        along = 3 * (chunk @ moments.T - (places * moments).sum(axis=1)) * inverse_cubes / squares
        result.append(chunk * along.sum(axis=1)[:, None] - along @ places - inverse_cubes @ moments)
    return floor.EARTH + np.vstack(result)


def one(side, kind):
    from joblib.externals.loky import get_reusable_executor

    from constrained_gp import ConstrainedGP

    (points, readings, field), wanted = floor.survey(side, seed=0), floor.places(side, seed=1)
    truth = field(wanted)
    if kind == "whole":
        readings = whole_dipoles(points, side) + np.random.default_rng(1).normal(0, 0.3, points.shape)
        truth = whole_dipoles(wanted, side)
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


if (floor := from_trials("floor")) is None:
    sys.exit()
if len(sys.argv) > 1:
    print(json.dumps(one(int(sys.argv[1]), sys.argv[2])))
else:
    seconds = {}
    for side, kind in FLOORS:
        cost = measure([sys.executable, __file__, side, kind])
        found = json.loads(cost.output)
        seconds[side, kind] = found["fit"] + found["predict"]
        print(
            f"{side} m, {kind} dipoles, {found['readings']:,} readings: "
            f"fit {found['fit']:.0f} s, predict {found['predict']:.0f} s, "
            f"{cost.mebibytes:.0f} MiB; RMSE {found['rmse']:.3f} µT (a constant {found['constant']:.1f}), "
            f"coverage {found['coverage']:.1%}, curl {found['curl']:.0e} of the largest slope",
            flush=True,
        )
    print(f"Ten times the area takes {seconds[60, 'cut'] / seconds[19, 'cut']:.1f} times as long")
