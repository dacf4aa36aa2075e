"""How a study or a map is cut into jobs, and what each job needs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_attributes
from constrained_gp.operators.text import as_operator, symbols_in

Study = Mapping[str, Any]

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


def fit_files(study: Study, seeds_per_job: int, counts_per_job: int) -> Iterator[str]:
    """The results of a study's fit jobs, relative to its folder."""
    if "models" in study:
        folders = [f"models/{model}/{split}" for model in study["models"] for split in study["splits"]]
    else:
        folders = [approach for approach in study["approaches"] if approach != "artificial"]
        folders += [f"artificial/n_{counts}" for counts in _batches(study["n_artificial"], counts_per_job)]
    for folder in folders:
        for seeds in _batches(range(study["seeds"]), seeds_per_job):
            yield f"fits/{folder}/seeds_{seeds}.json"


def first_fits(study: Study, seeds_per_job: int) -> list[str]:
    """The files that hold the hyperparameters of seed 0."""
    first = {**study, "seeds": min(study["seeds"], seeds_per_job), "n_artificial": []}
    return list(fit_files(first, seeds_per_job, 1))


def tile_batches(draft: Path, tiles_per_job: int) -> list[str]:
    """The labels of a draft's batches. A map without tiles has none."""
    return _batches(range(read_attributes(draft, "map draft", "map").get("n_tiles", 0)), tiles_per_job)


def models_of(study: Study) -> list[dict[str, Any]]:
    """The study's `model`, or each of the `models` that it compares, laid over that."""
    return [study["model"] | model for model in study.get("models", {"": {}}).values()]


def fitted_approaches(study: Study) -> set[str]:
    """The study's `approaches`, or those of the `models` that it compares instead."""
    if "models" not in study:
        return set(study["approaches"])
    return {model.get("approach", "constrained") for model in models_of(study)}


def shared_by_fits(study: Study, model: str | None = None) -> dict[str, Any]:
    """The settings that all the fits of a study have in common, or those of one of its `models`."""
    if model is None:
        return {"model": study["model"], "protocol": protocol(study)}
    return {"model": study["model"] | study["models"][model], "n_train": study["n_train"], "n_test": study["n_test"]}


def protocol(study: Study) -> dict[str, Any]:
    """What decides a seed's training and test points."""
    if "simulated" not in study:
        return {key: study[key] for key in ("n_train", "n_test", "split")}
    simulated = {key: value for key, value in study["simulated"].items() if key not in _LABELS}
    return {"n_train": study["n_train"], "simulated": simulated}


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
    return as_operator(study["constraint"], len(domain) if domain else None).shape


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
