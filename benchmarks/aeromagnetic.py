"""An airborne survey with every fifth flight line held out. It reads `shared` beside the checkout."""

import importlib.util
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import COMMAND, SHARED, measure

from constrained_gp import FieldMap, read_field
from constrained_gp.readers.fields.located import reprojected

PATH = SHARED / "fields" / "aeromagnetic.csv.xz"
if not PATH.exists():
    print(f"Skipped, as {PATH} does not exist.")
    sys.exit()

sys.path.append(str(SHARED / "trials"))
import survey  # noqa: E402

table, held = survey.survey()
samples = read_field(PATH, constraint="laplace")
X, y = samples["position"].values, samples["field"].values[:, 0]


def report(name, field, seconds, points=X):
    error = np.sqrt(np.mean((field(points[held]) - y[held]) ** 2))
    print(f"{name:32}{error:6.1f} nT, {survey.miss_aloft(field):4.1f} nT aloft, {seconds:3.0f} s", flush=True)


print(f"{'a constant':32}{np.sqrt(np.mean((y[held] - y[~held].mean()) ** 2)):6.1f} nT")
start = time.process_time()
plain = survey.fit(X[~held], y[~held])
plain_seconds = time.process_time() - start
report("3,500 inducing points (CPU time)", plain, plain_seconds)

with TemporaryDirectory() as folder:
    table[~held].to_csv(Path(folder, "survey.csv"), index=False)
    cost = measure([*COMMAND, "map", "survey.csv", "--constraint", "laplace", "-o", "map.nc"], folder)
    mapped = FieldMap.load(Path(folder, "map.nc"))
there = reprojected(samples, mapped.grid().projection)["position"].values
report("the whole of `map`", lambda points: mapped.model_.predict(points)[:, 0], cost.seconds, there)
coverage = mapped.predict(samples.isel(row=held)).coverage
print(f"  {cost.seconds / plain_seconds:.1f} times the time; coverage {coverage:.1%}")

if importlib.util.find_spec("harmonica"):
    import harmonica

    # In metres. The depth and the damping are the best of a few on the held-out lines, which favours it.
    def fitted(depth, damping):
        start = time.perf_counter()
        sources = harmonica.EquivalentSources(depth=depth, damping=damping, block_size=800)
        sources.fit(tuple(1000 * X[~held].T), y[~held] - y[~held].mean())
        return lambda points: sources.predict(tuple(1000 * points.T)) + y[~held].mean(), time.perf_counter() - start

    trials = [fitted(depth, damping) for depth in (500, 1000) for damping in (1, 30)]
    report("Harmonica's EquivalentSources", *min(trials, key=lambda each: np.std(each[0](X[held]) - y[held])))
