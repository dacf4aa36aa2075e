"""The pressure around a simulated cylinder, from 1,000 noisy vectors. It reads `shared` beside the checkout."""

import os
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import xarray as xr
from common import SHARED

from constrained_gp import FieldMap

if not (SHARED / "trials" / "pressure.py").exists():
    print(f"Skipped, as {SHARED} lacks the script to compare with.")
    sys.exit()

sys.path.insert(0, str(SHARED / "trials"))
import pressure as script


def table(position, field):
    return xr.Dataset({"position": (("row", "axis"), position), "field": (("row", "component"), field)})


for seed in range(5):
    X, Y, walls, points, truth = script.cylinder(seed)
    start = time.process_time()
    list(script.fit(X, Y, np.vstack(walls), script.VISCOSITY))
    between = time.process_time()
    mapped = FieldMap("navier-stokes", walls=walls, fixed={"viscosity": script.VISCOSITY}).fit(table(X, Y))
    seconds, score = time.process_time() - between, mapped.predict(table(points, truth))
    print(
        f"seed {seed}: pressure {score.pressure_rmse / score.pressure_rmse_of_constant:.1%}, "
        f"coverage {score.pressure_coverage:.0%}, velocity {score.rmse:.4f}, {seconds:.0f} CPU s, "
        f"{seconds / (between - start):.1f} times the script's",
        flush=True,
    )
