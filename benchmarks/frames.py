"""`map --approach best` on whole frames, beside an earlier release, a one-model script and GPBoost.

Each runs in a process of its own on one thread, on the scoreboard's split `whole`. The frames and the script are read
from `shared` beside the checkout.
"""

import importlib.util
import json
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr
from common import ONE_CORE, RELEASE, SHARED, measure, released_source

FRAMES = ("soap_film.vec", "davis.txt", "radar_totals.tuv", "openpiv_vortex.txt", "cylinder_frame.txt.xz")


def by_map(train, points):
    from constrained_gp import FieldMap

    return FieldMap("divergence-free", approach="best").fit(train).model_.predict(points)


def by_script(train, points):
    sys.path.append(str(SHARED / "trials"))
    import one_path

    stated = train["noise_sd"].values if "noise_sd" in train else None
    return one_path.fit(one_path.Flow, train["position"].values, train["field"].values, stated, points)[0]


def by_gpboost(train, points):
    """A Matérn 3/2 model of each component, with Vecchia's approximation."""
    import gpboost

    means = []
    for values in train["field"].values.T:
        model = gpboost.GPModel(gp_coords=train["position"].values, cov_function="matern", gp_approx="vecchia")
        model.fit(values - values.mean())
        means.append(model.predict(gp_coords_pred=points)["mu"] + values.mean())
    return np.column_stack(means)


def one(method, folder):
    train, test = (xr.load_dataset(Path(folder, name)) for name in ("train.nc", "test.nc"))
    start = time.process_time()
    mean = {"map": by_map, "script": by_script, "GPBoost": by_gpboost}[method](train, test["position"].values)
    return time.process_time() - start, np.sqrt(np.mean((mean - test["field"].values) ** 2))


def write_split(name, folder):
    from constrained_gp import read_field
    from constrained_gp.maps.takes.samples import Samples
    from constrained_gp.study.scoreboard import split_table

    samples = read_field(SHARED / "fields" / name)
    for part, rows in zip(("train.nc", "test.nc"), split_table(Samples.of(samples), "whole", 0, seed=0), strict=True):
        samples.isel(row=rows).to_netcdf(Path(folder, part))


def compare(folder):
    runs = {"now": ("map", {}), RELEASE: ("map", released_source(folder)), "script": ("script", {})}
    runs["GPBoost"] = "GPBoost", {} if importlib.util.find_spec("gpboost") else None
    for name in FRAMES:
        write_split(name, folder)
        found = {
            label: json.loads(measure([sys.executable, __file__, method, folder], None, ONE_CORE | source).output)
            for label, (method, source) in runs.items()
            if source is not None
        }
        print(name)
        for label, (seconds, error) in found.items():
            ratio = found["now"][0] / seconds
            print(f"  {label:10}{seconds:6.1f} s   RMSE {error:<8.3g} time of the map / this {ratio:.2f}", flush=True)


if not (SHARED / "fields").exists():
    print(f"Skipped, as {SHARED / 'fields'} does not exist.")
elif sys.argv[1:]:
    print(json.dumps(one(*sys.argv[1:])))
else:
    with TemporaryDirectory() as scratch:
        compare(scratch)
