"""A drifting flow in more and more frames of 10,000 vectors, each count in a process of its own."""

import json
import sys
import time

import numpy as np
from common import measure

FRAMES = (16, 64)


def flow(points):
    rng = np.random.default_rng(0)
    waves = rng.normal(size=(100, 3)) * [0.15, 0.15, 0.3]
    return np.cos(points @ waves.T + rng.uniform(0, 7, 100)) @ (waves[:, [1, 0]] * [1, -1])


def one(frames):
    from constrained_gp import ConstrainedGP

    rng, X = np.random.default_rng(1), np.mgrid[:100, :100, :frames].reshape(3, -1).T.astype(float)
    Y = np.vstack([flow(part) for part in np.array_split(X, frames)]) + rng.normal(0, 0.1, (len(X), 2))
    wanted = rng.uniform(0, [99, 99, frames - 1], (2000, 3))
    start = time.perf_counter()
    gp = ConstrainedGP("divergence-free", kernel="matern52", per_axis=True).fit(X, Y)
    error = gp.predict(wanted) - flow(wanted)
    return {"seconds": time.perf_counter() - start, "solver": gp.solver_, "rmse": np.sqrt(np.mean(error**2))}


if len(sys.argv) > 1:
    print(json.dumps(one(int(sys.argv[1]))))
else:
    seconds = []
    for frames in FRAMES:
        cost = measure([sys.executable, __file__, frames])
        found = json.loads(cost.output)
        seconds.append(found["seconds"])
        print(
            f"{frames} frames, {found['solver']}: {seconds[-1]:.0f} s, "
            f"{cost.mebibytes:.0f} MiB, RMSE {found['rmse']:.3f}"
        )
    print(f"Four times the frames take {seconds[1] / seconds[0]:.1f} times as long")
