"""A divergence-free volume seen at particles, each count in a process of its own: python benchmarks/particles.py [N …]

It takes the flow from `shared/trials` beside the checkout.
"""

import json
import sys
import time

import numpy as np
from common import from_trials, measure

STEP = 1e-5


def one(count):
    from scipy.interpolate import RBFInterpolator

    from constrained_gp import ConstrainedGP

    X, Y, wanted, truth = flow.particles(count, seed=0)
    start = time.perf_counter()
    gp = ConstrainedGP("divergence-free", kernel="matern72").fit(X, Y)
    mean, sd = gp.predict(wanted, return_std=True)
    seconds = time.perf_counter() - start
    slopes = np.array([(gp.predict(wanted + e) - gp.predict(wanted - e)) / (2 * STEP) for e in STEP * np.eye(3)])
    return {
        "seconds": seconds,
        "rmse": np.sqrt(np.mean((mean - truth) ** 2)),
        "spline": np.sqrt(np.mean((RBFInterpolator(X, Y, 60, kernel="cubic")(wanted) - truth) ** 2)),
        "coverage": np.mean(np.abs(mean - truth) < 1.96 * sd),
        "divergence": np.abs(np.einsum("ini->n", slopes)).max() / np.abs(slopes).max(),
    }


if (flow := from_trials("particles")) is None:
    sys.exit()
if sys.argv[1:2] == ["--one"]:
    print(json.dumps(one(int(sys.argv[2]))))
else:
    first = None
    for count in map(int, sys.argv[1:] or (10_000, 100_000)):
        cost = measure([sys.executable, __file__, "--one", count])
        found = json.loads(cost.output)
        first = first or found["seconds"]
        print(
            f"{count:,} particles: {found['seconds']:.0f} s ({found['seconds'] / first:.1f} times the first), "
            f"{cost.mebibytes:.0f} MiB; RMSE {found['rmse']:.4f}, {found['rmse'] / found['spline']:.2f} of a local "
            f"cubic spline's; coverage {found['coverage']:.1%}; "
            f"divergence {found['divergence']:.0e} of the largest slope",
            flush=True,
        )
