"""How a study or a map is cut into jobs, and what each job needs."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_attributes
from constrained_gp.operators.text import as_operator, symbols_in
from constrained_gp.workflow.sweeps import Point, Study, folder_of, points_of, shown_point, variant

APPROACHES = {
    "constrained": "Constrained",
    "diagonal": "Diagonal",
    "artificial": "Diagonal + artificial observations",
    "relaxed": "Relaxed",
}
"""With their labels in figures."""

_MOST_SDS, _MOST_ARTIFICIAL_SDS = 800, 240
"""The test values at which an approach's sds are scored. At all of them, the paper's real data take twice as long."""

_LABELS = ("axes", "components", "units")
_BASE_MB = 700  # Python with its libraries, and the two Snakemake processes that wrap a job on Slurm
_GRID_MB = 1000  # the largest grid that a map may have
_SOLVER_MB_PER_MB = 100  # of input: a solve holds about 3 kB for a measured number, after merging close rows


def _batches(values: Sequence[int], size: int) -> list[str]:
    """Labels "first-last". They start at multiples of `size`, so more seeds leave the full batches alone."""
    return [f"{values[k]}-{values[min(k + size, len(values)) - 1]}" for k in range(0, len(values), size)]


def span(label: str) -> range:
    first, last = map(int, label.split("-"))
    return range(first, last + 1)


@dataclass(frozen=True)
class Fit:
    """One method at one point of a study's sweep. It has a job for each batch of seeds."""

    folder: str
    """Under the study's folder `fits`. The points that differ only in another method's settings share it."""
    name: str
    point: Point
    study: Study
    """As it is at that point."""
    settings: dict[str, Any]
    after: str | None = None
    """The folder of the fits whose hyperparameters it takes."""

    def files(self, seeds_per_job: int) -> list[str]:
        batches = _batches(range(self.study["seeds"]), seeds_per_job)
        return [f"fits/{self.folder}/seeds_{seeds}.json" for seeds in batches]


def methods_of(study: Study) -> dict[str, dict[str, Any]]:
    """All that a study compares, by name: its `approaches` or its `models`, and then its `methods`."""
    rows: dict[str, dict[str, Any]] = {
        name: {"kind": "approach", "model": {"approach": name}, "label": APPROACHES[name]}
        for name in study["approaches"]
    }
    if "models" in study:
        rows = {name: {"kind": "model", "model": model} for name, model in study["models"].items()}
    rows |= {name: {"kind": "method", **method} for name, method in study.get("methods", {}).items()}
    for name, row in rows.items():
        row.setdefault("label", name)
        if "model" in row:
            row["model"] = study["model"] | row["model"]
            row["approach"] = row["model"].pop("approach", "constrained")
    return rows


def fits(study: Study, counts_per_job: int) -> Iterator[Fit]:
    for point in points_of(study):
        here = variant(study, point)
        for name, row in methods_of(here).items():
            own = {key: point[key] for key in sorted(point) if _concerns(key, name)}
            settings = _fit_settings(here, row) | {"labels": {row["kind"]: name, **own}}
            start = name if row["kind"] == "approach" else f"{row['kind']}s/{name}"
            if "models" in study:
                start += f"/{own.pop('split')}"
            if row.get("approach") != "artificial":
                yield Fit(start + folder_of(own), name, point, here, settings)
                continue
            for batch in _batches(study["n_artificial"], counts_per_job):
                own_counts = span(batch)
                wanted = {
                    "counts": [n for n in study["n_artificial"] if n <= own_counts[-1]],
                    "first_count": own_counts[0],
                }
                folder = f"{start}{folder_of(own)}/n_{batch}"
                yield Fit(folder, name, point, here, settings | wanted, f"diagonal{folder_of(own)}")


def fit_files(study: Study, seeds_per_job: int, counts_per_job: int) -> list[str]:
    """The results of a study's fit jobs, relative to its folder."""
    return list(dict.fromkeys(file for fit in fits(study, counts_per_job) for file in fit.files(seeds_per_job)))


def first_fits(study: Study, seeds_per_job: int) -> list[str]:
    """The files that hold the approaches' hyperparameters of seed 0, at the point of the sweep that is shown."""
    shown = {**study, "sweep": {key: [value] for key, value in shown_point(study).items()}}
    return [fit.files(seeds_per_job)[0] for fit in fits(shown, 1) if fit.name in APPROACHES and not fit.after]


def _concerns(key: str, method: str) -> bool:
    head, *rest = key.split(".")
    return head not in ("methods", "models") or rest[0] == method


def _fit_settings(study: Study, row: Mapping[str, Any]) -> dict[str, Any]:
    if "estimator" in row:
        return {"estimator": row["estimator"], "params": row.get("params", {}), "protocol": protocol(study)}
    model = dict(row["model"])
    of_split = {"all_data": True} if model.pop("all_data", False) else {}
    settings = {"approach": row["approach"], "model": model, "protocol": protocol(study) | of_split}
    if row["kind"] == "approach":
        settings["most_sds"] = _MOST_ARTIFICIAL_SDS if row["approach"] == "artificial" else _MOST_SDS
    return settings


def tile_batches(draft: Path, tiles_per_job: int) -> list[str]:
    """The labels of a draft's batches. A map without tiles has none."""
    return _batches(range(read_attributes(draft, "map draft", "map").get("n_tiles", 0)), tiles_per_job)


def protocol(study: Study) -> dict[str, Any]:
    """What decides a seed's training and test points."""
    sizes = {key: study[key] for key in ("n_train", "drawn_for") if key in study}
    if "simulated" not in study:
        return sizes | {key: study[key] for key in ("n_test", "split")}
    return sizes | {"simulated": {key: value for key, value in study["simulated"].items() if key not in _LABELS}}


def labels(study: Study) -> dict[str, Any]:
    """The keys of `simulated` that only name things, and so rerun no fit."""
    return {key: value for key, value in study.get("simulated", {}).items() if key in _LABELS}


def fixed_symbols(study: Study) -> dict[str, Any]:
    fixed = study["model"].get("fixed", {})
    return {name: fixed[name] for name in symbols_in(study["constraint"]) if name in fixed}


def test_points(study: Study) -> int:
    simulated = study.get("simulated")
    return simulated["grid"] ** len(simulated["domain"]) if simulated else study["n_test"]


def law_shape(study: Study) -> tuple[int, int]:
    """The shape of F. A named law on a table counts as three-dimensional, which errs on the large side."""
    domain = study.get("simulated", {}).get("domain")
    return _shape(json.dumps(study["constraint"]), len(domain) if domain else None)


@cache
def _shape(constraint: str, dims: int | None) -> tuple[int, int]:
    return as_operator(json.loads(constraint), dims).shape


def dense_cost(side: int, matrices: float, factorisations: float) -> tuple[int, int]:
    """Megabytes for so many matrices of this side, and minutes for so many Cholesky factors on a slow core."""
    return _BASE_MB + math.ceil(8e-6 * matrices * side**2), 5 + math.ceil(factorisations * side**3 / 3 / 5e9 / 60)


def search_cost(model: Mapping[str, Any], side: int, matrices: float, seeds: int) -> tuple[int, int]:
    """Like `dense_cost`, for a job that searches for this model's hyperparameters on each of its seeds."""
    factorisations = 150 * seeds
    if model.get("approach") == "relaxed":  # it has two kernels, and is fitted with and without the second
        matrices, factorisations = matrices + 1, 4 * factorisations
    if model.get("outliers"):  # it is fitted again as rows are left out
        matrices, factorisations = matrices + 1, 4 * factorisations
    return dense_cost(side, matrices, factorisations)


def fit_cost(fit: Fit, seeds: int, paths: Sequence[str]) -> tuple[int, int]:
    """A user's method gets what the constrained model would."""
    (equations, components), settings = law_shape(fit.study), fit.settings
    model = settings.get("model", {}) | {"approach": settings.get("approach")}
    if "counts" in settings:
        return artificial_cost(fit.study, settings["counts"][-1], seeds)
    if "n_inducing" not in model and "all_data" not in settings["protocol"]:
        return search_cost(model, fit.study["n_train"] * components, matrices=3, seeds=seeds)
    side = 3 * model.get("n_inducing", 5000)
    if model["approach"] == "relaxed":  # h has a potential for each equation
        side += equations * model.get("n_inducing", 0)
    (megabytes, minutes), (for_files, reading) = search_cost(model, side, matrices=5, seeds=seeds), file_cost(paths)
    return megabytes + for_files, minutes + reading


def artificial_cost(study: Study, count: int, seeds: int) -> tuple[int, int]:
    equations, components = law_shape(study)
    side = max(study["n_train"] * components + count * equations, test_points(study) * components)
    return dense_cost(side, matrices=2.5, factorisations=4 * seeds)


def map_cost(options: Mapping[str, Any], paths: Sequence[str]) -> tuple[int, int]:
    """For a map of these files. Left to itself, a map's largest matrix is about that of 1,500 inducing points."""
    megabytes, minutes = search_cost(options, 3 * options.get("n_inducing", 1500), matrices=5, seeds=1)
    for_files, reading = file_cost(paths)
    return megabytes + for_files, minutes + reading


def draft_cost(options: Mapping[str, Any], paths: Sequence[str]) -> tuple[int, int]:
    """With a solve by iteration, whose memory and time are linear in the data."""
    (megabytes, minutes), size = map_cost(options, paths), _megabytes(paths)
    return megabytes + math.ceil(_SOLVER_MB_PER_MB * size), minutes + math.ceil(2 * size)


def tiles_cost(options: Mapping[str, Any], count: int, paths: Sequence[str]) -> tuple[int, int]:
    """For loading a draft, and filling so many of its tiles."""
    megabytes, minutes = map_cost(options, paths)
    return megabytes + _GRID_MB, minutes + 2 * count


def _megabytes(paths: Sequence[str]) -> float:
    return sum(Path(path).stat().st_size for path in paths if Path(path).is_file()) / 1e6


def file_cost(paths: Sequence[str]) -> tuple[int, int]:
    """Megabytes and minutes for a job that holds these files in memory."""
    megabytes = _megabytes(paths)
    return _BASE_MB + math.ceil(8 * megabytes), 5 + math.ceil(megabytes / 50)
