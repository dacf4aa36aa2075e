"""One entry of `studies`: its short forms spelled out, and the checks that a schema cannot make."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.operators.equations import equation_texts
from constrained_gp.operators.expression import formulas_from
from constrained_gp.operators.laws import NONLINEAR_LAWS, nonlinear_name
from constrained_gp.operators.text import as_operator, symbols_in
from constrained_gp.sensors.recording import recording_from
from constrained_gp.workflow.names import require_folder_name
from constrained_gp.workflow.plan import fit_files, fixed_symbols, law_shape, test_points

SOURCES = ("simulated", "table", "recording", "generated", "prepared", "paper_recording")
_COMPARISON_KEYS = ("approach", "outliers", "n_inducing", "sensor_errors", "slow_noise", "all_data")
_MOST_TEST_POINTS, _MOST_JOBS = 5_000_000, 100_000


def complete_study(name: str, study: dict[str, Any], config: Mapping[str, Any]) -> None:
    for each in (name, *study.get("models", ())):
        require_folder_name(each)
    if sum(source in study for source in SOURCES) != 1:
        raise InputError(f"give exactly one source of data, out of {', '.join(SOURCES)}.")
    study["seeds"] = config.get("seeds") or study["seeds"]
    study.setdefault("title", name)
    study["n_artificial"] = sorted(study["n_artificial"]) if "artificial" in study["approaches"] else []
    if not study["n_artificial"]:
        study["approaches"] = [approach for approach in study["approaches"] if approach != "artificial"]
    if not study["approaches"] or (study["n_artificial"] and "diagonal" not in study["approaches"]):
        raise InputError("the artificial approach needs n_artificial, and diagonal among the approaches.")
    if isinstance(study.get("table"), str | list):
        study["table"] = {"path": study["table"]}
    if isinstance(study.get("recording"), dict):
        study["recording"] = recording_from(study["recording"], Path(), "its recording").settings

    domain = study.get("simulated", {}).get("domain")
    _spell_out_equations(study)
    as_operator(study["constraint"], len(domain) if domain else None, "constraint")
    if domain:
        _check_simulated(study)
    _check_symbols(study)
    if max(study["n_artificial"], default=0) > test_points(study):
        raise InputError(f"artificial points are drawn from the {test_points(study)} test points. Lower n_artificial.")
    if "models" in study and (domain or study["n_artificial"]):
        raise InputError("`models` are compared on recorded data, without n_artificial. Drop one or the other.")
    for key in set(_COMPARISON_KEYS) & set(study["model"]) if "models" not in study else ():
        raise InputError(f"model.{key} is for a study that compares `models`. Move it under one of those.")
    _check_jobs(study, config["seeds_per_job"], config["counts_per_job"])


def _spell_out_equations(study: dict[str, Any]) -> None:
    """A named law that is not linear becomes its F, from which G is derived, and the model's equations."""
    model, name = study["model"], nonlinear_name(study["constraint"])
    given = equation_texts(model["equations"]) if "equations" in model else []
    if not (name or given or any("equations" in each for each in study.get("models", {}).values())):
        return
    if "simulated" not in study or study["n_artificial"]:
        raise InputError(
            "a study with equations needs `simulated` data, and no n_artificial. For measured data, make a map."
        )
    if name:
        size = len(formulas_from(study["simulated"]["field"], "simulated.field"))
        F, named = NONLINEAR_LAWS[name](len(study["simulated"]["domain"]), size)
        study["constraint"], given = F or str([[0] * size]), named + given
        model = model | {"bounds": {"viscosity": [0, None], **model.get("bounds", {})}}
    study["model"] = model | {"equations": given}


def _check_jobs(study: Mapping[str, Any], seeds_per_job: int, counts_per_job: int) -> None:
    jobs_of_a_seed = len(list(fit_files({**study, "seeds": 1}, 1, counts_per_job)))
    if (jobs := jobs_of_a_seed * math.ceil(study["seeds"] / seeds_per_job)) > _MOST_JOBS:
        raise InputError(
            f"its fits would be {jobs:,} jobs, and the limit is {_MOST_JOBS:,}. Lower seeds, or raise seeds_per_job."
        )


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
