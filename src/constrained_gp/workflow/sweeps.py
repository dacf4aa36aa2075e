"""A study's `sweep`: its points, and the study as it is run at each. A study without a sweep has one point."""

import copy
import hashlib
import itertools
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.files.study_axes import value_text
from constrained_gp.operators.equations import equation_texts
from constrained_gp.operators.expression import formulas_from
from constrained_gp.operators.laws import NONLINEAR_LAWS, nonlinear_name
from constrained_gp.sensors.recording import recording_from

Study = Mapping[str, Any]
Point = Mapping[str, Any]
"""A value for each swept key. A dot in a key leads into a mapping."""

SOURCES = ("simulated", "table", "recording", "generated", "prepared", "paper_recording")
_OF_DATA = (*SOURCES[1:], "constraint")
_OF_FITS_ALONE = ("n_train", "n_test", "split", "methods", "models")
_PLAIN_NAME = re.compile(r"[\w.+=-]{1,80}", re.ASCII)


def sweep_of(study: Study) -> dict[str, list[Any]]:
    """The `splits` of a study that compares `models` are swept too."""
    return ({"split": study["splits"]} if "models" in study else {}) | study.get("sweep", {})


def points_of(study: Study) -> Iterator[Point]:
    sweep = sweep_of(study)
    return (dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values()))


def shown_point(study: Study) -> Point:
    """For the figures of one point: the study's own value of each key if that is swept, and else the first."""
    sweep = study.get("sweep", {})
    return {key: own if (own := value_at(study, key)) in values else values[0] for key, values in sweep.items()}


def of_splits(study: Study) -> Study:
    """With only those keys of the sweep that can change the training or test points."""
    heads = ("n_train", "n_test", "split", "calibrate", "simulated", *_OF_DATA)
    return {**study, "sweep": {key: each for key, each in study.get("sweep", {}).items() if key.split(".")[0] in heads}}


def axis_name(key: str) -> str:
    return key.replace(".", "_")


def axes_of(study: Study) -> dict[str, list[Any]]:
    """The coordinates of errors.nc. Values that are not all numbers become text."""
    return {
        axis_name(key): values if all(type(each) in (int, float) for each in values) else list(map(_text, values))
        for key, values in sweep_of(study).items()
    }


def coordinates(study: Study, point: Point) -> dict[str, Any]:
    sweep, axes = sweep_of(study), axes_of(study)
    return {axis_name(key): axes[axis_name(key)][sweep[key].index(value)] for key, value in point.items()}


def folder_of(point: Point) -> str:
    """A path that starts with a slash, or none. It does not depend on the other values of the sweep."""
    names = [f"{key}={_text(point[key])}" for key in sorted(point)]
    return "".join(
        f"/{name}" if _PLAIN_NAME.fullmatch(name) else f"/{hashlib.sha256(name.encode()).hexdigest()[:12]}"
        for name in names
    )


def value_at(study: Study, key: str) -> Any:
    found: Any = study
    for name in key.split("."):
        found = found.get(name) if isinstance(found, Mapping) else None
    return found


def with_values(study: Study, point: Point) -> dict[str, Any]:
    """A copy, without the sweep. A value of null removes its key."""
    result = copy.deepcopy({key: value for key, value in study.items() if key != "sweep"})
    for key, value in point.items():
        (*parents, last), level = key.split("."), result
        for name in parents:
            if not isinstance(level := level.setdefault(name, {}), dict):
                raise InputError(f"sweep.{key}: `{name}` has no keys here. Write its keys out, or sweep it as a whole.")
        if value is None and "params" not in parents:
            level.pop(last, None)
        else:
            level[last] = copy.deepcopy(value)
    return result


def variant(study: Study, point: Point) -> dict[str, Any]:
    """The study at a point, as its jobs need it.

    Its `data_folder` and `law_folder` follow the study's own, and are empty unless the point changes those.
    """
    result = with_values(study, point)
    spell_out_sources(result)
    _spell_out_equations(result)
    if "n_train" in point:  # so that every size has the study's own test points
        result["drawn_for"] = study["n_train"]
    of_law = {key: value for key, value in point.items() if key.split(".")[0] not in _OF_FITS_ALONE}
    of_data = {key: value for key, value in point.items() if key.split(".")[0] in _OF_DATA}
    folders = {"law_folder": folder_of(of_law), "data_folder": folder_of(of_data)}
    return result | {name: folder and f"/variants{folder}" for name, folder in folders.items()}


def spell_out_sources(study: dict[str, Any]) -> None:
    if isinstance(study.get("table"), str | list):
        study["table"] = {"path": study["table"]}
    if isinstance(study.get("recording"), dict):
        study["recording"] = recording_from(study["recording"], Path(), "its recording").settings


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


def _text(value: Any) -> str:
    return (
        value_text(value) if isinstance(value, str | float) else json.dumps(value, ensure_ascii=False, sort_keys=True)
    )
