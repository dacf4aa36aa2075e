"""One entry of `studies`: its short forms spelled out, and the checks that a schema cannot make."""

import math
from collections.abc import Mapping
from typing import Any

from constrained_gp.errors import InputError, suggest
from constrained_gp.files.schema import checked
from constrained_gp.files.study_axes import in_words
from constrained_gp.operators.text import as_operator, symbols_in
from constrained_gp.workflow import sweeps
from constrained_gp.workflow.names import require_folder_name
from constrained_gp.workflow.plan import APPROACHES, fixed_symbols, law_shape, methods_of, test_points

_COMPARISON_KEYS = ("approach", "outliers", "n_inducing", "sensor_errors", "slow_noise", "all_data")
_MOST_TEST_POINTS, _MOST_JOBS = 5_000_000, 100_000
_TAKEN_NAMES = (*APPROACHES, "name", "over", "unit")
"""The others head columns of the closing table, as methods do."""

_NOT_SWEPT = {
    **dict.fromkeys(["seeds", "n_artificial", "approaches", "methods", "models", "splits"], "is an axis already"),
    **dict.fromkeys(["title", "default", "slice_heights", "sweep"], "changes no score"),
}


def complete_study(name: str, study: dict[str, Any], config: Mapping[str, Any], schema: Mapping[str, Any]) -> None:
    for each in (name, *study.get("models", ())):
        require_folder_name(each)
    study["seeds"] = config.get("seeds") or study["seeds"]
    study.setdefault("title", name)
    study["n_artificial"] = sorted(study["n_artificial"]) if "artificial" in study["approaches"] else []
    if not study["n_artificial"]:
        study["approaches"] = [approach for approach in study["approaches"] if approach != "artificial"]
    if not methods_of(study) or (study["n_artificial"] and "diagonal" not in study["approaches"]):
        raise InputError("the artificial approach needs n_artificial, and diagonal among the approaches.")
    _check_names(study)
    _check_jobs(study, config["seeds_per_job"], config["counts_per_job"])
    sweeps.spell_out_sources(study)
    _complete_sweep(study, schema)
    for point in sweeps.points_of(study):
        try:
            _check(sweeps.variant(study, point))
        except InputError as error:
            raise InputError(f"with {in_words(point)}, {error}" if study.get("sweep") else str(error)) from None


def _check(study: Mapping[str, Any]) -> None:
    if sum(source in study for source in sweeps.SOURCES) != 1:
        raise InputError(f"give exactly one source of data, out of {', '.join(sweeps.SOURCES)}.")
    domain = study.get("simulated", {}).get("domain")
    as_operator(study["constraint"], len(domain) if domain else None, "constraint")
    if domain:
        _check_simulated(study)
    _check_symbols(study)
    if max(study["n_artificial"], default=0) > test_points(study):
        raise InputError(f"artificial points are drawn from the {test_points(study)} test points. Lower n_artificial.")
    if "models" in study and (domain or study["n_artificial"]):
        raise InputError("`models` are compared on recorded data, without n_artificial. Drop one or the other.")
    if study.get("calibrate") and (domain or "table" in study):
        raise InputError("`calibrate` fits the errors of a sensor, so it needs a recording. Drop it.")
    for key in set(_COMPARISON_KEYS) & set(study["model"]) if "models" not in study else ():
        raise InputError(f"model.{key} is for one of `methods`, or a study that compares `models`. Move it there.")
    for name, method in study.get("methods", {}).items():
        if ("estimator" in method) == ("model" in method) or {"model", "params"} <= method.keys():
            raise InputError(f"methods.{name} needs either an `estimator`, with any `params`, or a `model`.")


def _check_names(study: Mapping[str, Any]) -> None:
    taken = {*_TAKEN_NAMES, *map(str.casefold, study.get("models", ()))}
    for name in study.get("methods", ()):
        require_folder_name(name)
        if name.casefold() in taken or name.startswith("N_c="):
            raise InputError(f"the name of methods.{name} is taken. Choose another, and give it any `label`.")
        taken.add(name.casefold())


def _complete_sweep(study: dict[str, Any], schema: Mapping[str, Any]) -> None:
    """Each value is checked, and converted, as it would be in the study itself."""
    of_study, sweep = {**schema["$defs"]["study"], "$defs": schema["$defs"]}, study.get("sweep", {})
    for key, values in sweep.items():
        head, *rest = key.split(".")
        if reason := _NOT_SWEPT.get("splits" if key == "split" and "models" in study else key):
            raise InputError(f"sweep.{key}: `{key}` {reason}. Give it in the study itself.")
        if key in ("n_test", "split") and "simulated" in study:
            raise InputError(f"sweep.{key}: a simulated study is tested on its grid. Sweep simulated.grid instead.")
        if head in ("methods", "models") and rest[0] not in study.get(head, {}):
            raise InputError(f"sweep.{key}: `{head}` has no {rest[0]!r}. {suggest(rest[0], study.get(head, {}))}")
        for other in sweep.keys() - {key}:
            if other.startswith(f"{key}.") or sweeps.axis_name(other) == sweeps.axis_name(key):
                raise InputError(f"sweep.{key} and sweep.{other} overlap. Drop one of them.")
        completed = (checked(sweeps.with_values(study, {key: value}), of_study, f"in sweep.{key}") for value in values)
        sweep[key] = [sweeps.value_at(each, key) for each in completed]
        if any(value in sweep[key][:k] for k, value in enumerate(sweep[key])):
            raise InputError(f"sweep.{key} has a value twice. Give each once.")


def _check_jobs(study: Mapping[str, Any], seeds_per_job: int, counts_per_job: int) -> None:
    """By counting, as a list of them could take for ever."""
    of_seed = len(methods_of(study).keys() - {"artificial"}) + math.ceil(len(study["n_artificial"]) / counts_per_job)
    points = math.prod(map(len, sweeps.sweep_of(study).values()))
    if (jobs := of_seed * points * math.ceil(study["seeds"] / seeds_per_job)) > _MOST_JOBS:
        advice = "Lower seeds, " + "sweep fewer values, " * bool(study.get("sweep")) + "or raise seeds_per_job."
        raise InputError(f"its fits would be {jobs:,} jobs, and the limit is {_MOST_JOBS:,}. {advice}")


def _check_simulated(study: Mapping[str, Any]) -> None:
    simulated = study["simulated"]
    for key in ("domain", "train_domain"):
        if any(lower >= upper for lower, upper in simulated.get(key, ())):
            raise InputError(f"each axis of simulated.{key} must be [lower, upper], with lower below upper.")
    dims, size = len(simulated["domain"]), law_shape(study)[1]
    if test_points(study) > _MOST_TEST_POINTS:
        raise InputError(
            f"simulated.grid is {simulated['grid']} along each of {dims} axes, and the limit is "
            f"{_MOST_TEST_POINTS:,} test points in all. Lower it."
        )
    given = simulated | {"units.position": simulated.get("units", {}).get("position")}
    for key in ("train_domain", "axes", "units.position"):
        if isinstance(given.get(key), list) and len(given[key]) != dims:
            raise InputError(f"simulated.{key} needs an entry for each of the {dims} axes of simulated.domain.")
    if max(unmeasured := simulated.get("unmeasured", [0]), default=0) > size or set(unmeasured) == {
        *range(1, size + 1)
    }:
        raise InputError(f"simulated.unmeasured must name some of the components 1 to {size}, and not all.")
    if "components" in simulated and len(simulated["components"]) != size:
        raise InputError(f"simulated.components needs a name for each of the {size} columns of F.")


def _check_symbols(study: Mapping[str, Any]) -> None:
    fixed = fixed_symbols(study)
    for name in symbols_in(study["constraint"]):
        if name in fixed and (isinstance(fixed[name], list) or not 0 < fixed[name] < float("inf")):
            raise InputError(f"model.fixed.{name} is {fixed[name]}. A symbol of the law is one positive number.")
        if name not in fixed and study["n_artificial"]:
            raise InputError(
                f"the artificial approach cannot fit the law's symbol {name}, because it takes the hyperparameters of "
                f"the diagonal model, which ignores the law. Give {name} a value under model.fixed, or set "
                "`n_artificial: []`."
            )
