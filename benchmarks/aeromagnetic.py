"""An airborne survey with every fifth flight line held out. It reads `shared/fields` beside the checkout."""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from constrained_gp import ConstrainedGP
from constrained_gp.readers.fields.read import read_table

PATH = Path(__file__).resolve().parents[2] / "shared" / "fields" / "aeromagnetic.csv.xz"
if not PATH.exists():
    print(f"Skipped, as {PATH} does not exist.")
    sys.exit()

samples = read_table(PATH, position=["longitude", "latitude", "height_ell_m"], field=["total_field_anomaly_nt"])
X, Y, table = samples["position"].values, samples["field"].values, pd.read_csv(PATH)
is_line = table["line_type"] == "LINE"
held = (is_line & table["line_number"].isin(np.unique(table["line_number"][is_line])[2::5])).to_numpy()
print(f"{'a constant':24}{np.sqrt(np.mean((Y[held] - Y[~held].mean()) ** 2)):6.1f} nT")
for name, solver in {"1,000 inducing points": {"n_inducing": 1000}, "tiles": {"tiles": "auto"}}.items():
    start = time.perf_counter()
    gp = ConstrainedGP(approach="diagonal", kernel="harmonic", constant=True, **solver).fit(X[~held], Y[~held])
    mean, sd = gp.predict(X[held], return_std=True, include_noise=True)
    error, seconds = mean - Y[held], time.perf_counter() - start
    covered = np.mean(np.abs(error) < 1.96 * sd)
    print(f"{name:24}{np.sqrt(np.mean(error**2)):6.1f} nT, coverage {covered:.1%}, {seconds:.0f} s")
