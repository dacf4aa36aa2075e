"""The workflow's config: layers of settings, merged and checked."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.files.schema import checked
from constrained_gp.files.stamp import check_version
from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.operators.text import as_operator, symbols_in
from constrained_gp.sensors.generate_settings import GENERATED_SCHEMA
from constrained_gp.sensors.recording import recording_from
from constrained_gp.workflow.home import CONFIG, HOME
from constrained_gp.workflow.map_config import complete_map
from constrained_gp.workflow.names import require_folder_name
from constrained_gp.workflow.plan import fixed_symbols, law_shape, test_points

SOURCES = ("simulated", "table", "recording", "generated", "prepared", "paper_recording")
_COMPARISON_KEYS = ("approach", "outliers", "n_inducing", "sensor_errors", "slow_noise", "all_data")


def load_config(files: Sequence[Path] = (), overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The shipped config, under ./config/config.yaml if there is one, under `files`, under `overrides`."""
    own = [CONFIG] if CONFIG.is_file() and not CONFIG.samefile(HOME / CONFIG) else []
    layers = [(str(path), read_yaml(Path(path))) for path in (HOME / CONFIG, *own, *files)]
    layers.append(("--config", dict(overrides or {})))
    schema = read_yaml(HOME / "workflow" / "schemas" / "config.schema.yaml")
    schema["$defs"]["generated"] = GENERATED_SCHEMA
    _make_way_for_studies(layers[0][1]["maps"], [layer for _, layer in layers[1:]])
    _make_way_for_heat(layers[0][1]["studies"], [layer for _, layer in layers[1:]])

    stacks: list[dict[str, Any]] = [{}]
    for source, layer in layers:
        check_version(source, "config", layer.get("format_version", 1))
        stacks.append(_merged(stacks[-1], layer))
    try:
        return _valid(stacks[-1], schema, "")
    except InputError as fault:
        # Blame the layer that brought the fault in.
        for (source, _), stack in zip(layers, stacks[1:], strict=True):
            try:
                _valid(stack, schema, "")
            except InputError as earlier:
                if str(earlier) == str(fault):
                    raise InputError(f"{source}{fault}") from None
        raise


def plain_path(path: str | Path) -> str:
    """A path with ~ expanded, and without a leading hyphen, which would make it look like an option."""
    expanded = os.path.expanduser(Path(path))  # noqa: PTH111 (Path.expanduser raises on a name such as ~copy.csv)
    return str(Path(expanded).absolute()) if expanded.startswith("-") else expanded


def _make_way_for_studies(shipped_maps: dict[str, Any], layers: Sequence[Mapping[str, Any]]) -> None:
    """A user's study takes the place of a shipped map of its name."""
    for layer in layers:
        for name in layer["studies"] if isinstance(layer.get("studies"), Mapping) else ():
            shipped_maps.pop(str(name).casefold(), None)


def _make_way_for_heat(shipped_studies: dict[str, Any], layers: Sequence[Mapping[str, Any]]) -> None:
    """Users call their own work `heat` too. Their map, or their study with a law and data, inherits nothing."""
    own: dict[str, Any] = {}
    for layer in layers:
        own = _merged(own, layer)
    maps, study = _section(own, "maps"), _section(_section(own, "studies"), "heat")
    has_formula = {"field", "domain"} <= _section(study, "simulated").keys()
    has_data = has_formula or any(source in study for source in SOURCES if source != "simulated")
    if ("constraint" in study and has_data) or "heat" in (str(name).casefold() for name in maps):
        shipped_studies.pop("heat", None)


def _section(unchecked: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    found = unchecked.get(key)
    return found if isinstance(found, Mapping) else {}


def _merged(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Mappings merge key by key, null removes a key, and anything else replaces."""
    result = dict(below)
    for key, value in above.items():
        if isinstance(value, Mapping):
            result[key] = _merged(result[key] if isinstance(result.get(key), Mapping) else {}, value)
        elif value is None and key not in ("studies", "maps"):
            result.pop(key, None)
        elif value is not None:
            result[key] = value
    return result


def _valid(settings: Mapping[str, Any], schema: Mapping[str, Any], source: str) -> dict[str, Any]:
    config = checked(settings, schema, source)
    for key in ("data_dir", "results_dir"):
        config[key] = plain_path(config[key])
    if re.search(r"[{}]", config["results_dir"]):
        raise InputError(f"{source}, at results_dir: Snakemake reads braces as wildcards. Choose a path without.")
    for name, study in config["studies"].items():
        try:
            _complete_study(name, study, config.get("seeds"))
        except InputError as error:
            raise InputError(f"{source}, at studies.{name}: {error}") from None
    for name, entry in config["maps"].items():
        try:
            if name.casefold() in map(str.casefold, config["studies"]):
                raise InputError("a study has this name too, and they would share a folder. Rename one of them.")
            complete_map(name, entry, schema, config["data_dir"])
        except InputError as error:
            raise InputError(f"{source}, at maps.{name}: {error}") from None
    return config


def _complete_study(name: str, study: dict[str, Any], seeds: int | None) -> None:
    for each in (name, *study.get("models", ())):
        require_folder_name(each)
    if sum(source in study for source in SOURCES) != 1:
        raise InputError(f"give exactly one source of data, out of {', '.join(SOURCES)}.")
    study["seeds"] = seeds or study["seeds"]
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


def _check_simulated(study: Mapping[str, Any]) -> None:
    simulated = study["simulated"]
    for key in ("domain", "train_domain"):
        if any(lower >= upper for lower, upper in simulated.get(key, ())):
            raise InputError(f"each axis of simulated.{key} must be [lower, upper], with lower below upper.")
    dims, size = len(simulated["domain"]), law_shape(study)[1]
    given = simulated | {"units.position": simulated.get("units", {}).get("position")}
    for key in ("train_domain", "axes", "units.position"):
        if isinstance(given.get(key), list) and len(given[key]) != dims:
            raise InputError(f"simulated.{key} needs an entry for each of the {dims} axes of simulated.domain.")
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
