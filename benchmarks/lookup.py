"""`FieldMap.lookup` beside `FieldMap.predict`, at random points in the boxes of several maps, on one thread."""

import tempfile
import time
import timeit
import warnings
from pathlib import Path

import numpy as np
from common import SHARED, paper_recording, workflow
from threadpoolctl import threadpool_limits

from constrained_gp import FieldMap
from constrained_gp.files.map_axes import axes_of

POINTS, ROUNDS = 2000, 7


def row(name, mapped):
    grid, start = mapped.grid(), time.process_time()
    lookup = mapped.lookup()
    making = time.process_time() - start
    lower, upper = np.transpose([grid[axis].values[[0, -1]] for axis in axes_of(grid)])
    batches = np.random.default_rng(1).uniform(lower, upper, (ROUNDS, POINTS, len(lower)))
    # New points in each round, so that the table is not simply in the processor's cache.
    slow, fast = np.median([[microseconds(each, X) for each in (mapped.predict, lookup)] for X in batches], axis=0)
    exact, at = mapped.predict(batches[0]), lookup(batches[0])
    misses = np.array([at.mean - exact["mean"].values, at.sd - exact["sd"].values]) / float(grid["measured_sd"])
    rms, largest = np.sqrt(np.mean(misses**2, axis=(1, 2))), np.abs(misses).max(axis=(1, 2))
    print(
        f"{name:<28}table {making:4.1f} s, predict {slow:5.0f} µs, lookup {fast:4.2f} µs: "
        f"{slow / fast:4.0f} times as fast. "
        f"Errors (RMS, largest): mean {rms[0]:.3%}, {largest[0]:.2%}; sd {rms[1]:.3%}, {largest[1]:.2%}",
        flush=True,
    )


def microseconds(function, points):
    return 1e6 * timeit.timeit(lambda: function(points), timer=time.process_time, number=1) / len(points)


def small_flow(path, count):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 3, (count, 2))
    Y = np.c_[np.sin(2 * X[:, 1]), np.cos(X[:, 0])] + rng.normal(0, 0.02, X.shape)
    np.savetxt(path, np.c_[X, Y], delimiter=",", header="x,y,u,v", comments="")
    return path


with tempfile.TemporaryDirectory() as folder, threadpool_limits(1), warnings.catch_warnings(action="ignore"):
    for count in (60, 500):
        row(f"a flow of {count} vectors", FieldMap("divergence-free").fit(small_flow(Path(folder, "flow.csv"), count)))
    workflow(folder, "results/robot_floor/map.nc")
    row("the robot's floor", FieldMap.load(Path(folder, "results", "robot_floor", "map.nc")))
    row("the paper's recording", FieldMap().fit(paper_recording(folder)))
    if (radar := SHARED / "fields" / "radar_totals.tuv").exists():
        row("currents from radar", FieldMap("divergence-free", approach="best").fit(radar))
