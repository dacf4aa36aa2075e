"""The workflow's config: layers of settings, merged and checked."""

import difflib
import json
import os
import re
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError, warn
from constrained_gp.files.schema import checked
from constrained_gp.files.stamp import check_version
from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.sensors.generate_settings import GENERATED_SCHEMA
from constrained_gp.workflow.home import CONFIG, HOME
from constrained_gp.workflow.map_config import complete_map
from constrained_gp.workflow.scoreboard_plan import complete_data_set
from constrained_gp.workflow.study_config import complete_study
from constrained_gp.workflow.sweeps import SOURCES

_REPLACEABLE = ("heat", "learning_curve", "phone_walk_calibrated")
"""Shipped studies whose names users may have given to their own work, under a release that lacked them."""


def load_config(files: Sequence[Path] = (), overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The shipped config, under ./config/config.yaml if there is one, under `files`, under `overrides`."""
    own = [CONFIG] if CONFIG.is_file() and not CONFIG.samefile(HOME / CONFIG) else []
    layers = [(str(path), read_yaml(Path(path))) for path in (*own, *files)]
    return _over_shipped([*layers, ("--config", dict(overrides or {}))], _schema())


def module_config(given: Mapping[str, Any]) -> dict[str, Any]:
    """The shipped config under that of a Snakemake `module`, whose other keys are the importing workflow's."""
    schema = _schema()
    for key in given.keys() - schema["properties"].keys():
        for near in difflib.get_close_matches(str(key), schema["properties"], n=1, cutoff=0.85):
            warn(f"The module constrained-gp ignores the key {key!r} of its config. Did you mean {near!r}?")
    ours = {key: value for key, value in given.items() if key in schema["properties"]}
    return _over_shipped([("The module's config", json.loads(json.dumps(ours, default=str)))], schema)


def _schema() -> dict[str, Any]:
    schema = read_yaml(HOME / "workflow" / "schemas" / "config.schema.yaml")
    schema["$defs"]["generated"] = GENERATED_SCHEMA
    return schema


def _over_shipped(own: Sequence[tuple[str, dict[str, Any]]], schema: Mapping[str, Any]) -> dict[str, Any]:
    """Each layer has the name of its source, for messages."""
    layers = [(str(HOME / CONFIG), read_yaml(HOME / CONFIG)), *own]
    _drop_replaced(layers[0][1], reduce(_merged, [layer for _, layer in own], {}))

    stacks: list[dict[str, Any]] = [{}]
    for source, layer in layers:
        check_version(source, "config", layer.get("format_version", 1))
        stacks.append(_merged(stacks[-1], layer))
    try:
        return _valid(stacks[-1], schema, "") | {"as_given": stacks[-1]}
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


def _drop_replaced(shipped: dict[str, Any], own: Mapping[str, Any]) -> None:
    """A user's study replaces a shipped map of its name. Their map, or whole study, replaces one of `_REPLACEABLE`."""
    for name in _section(own, "studies"):
        shipped["maps"].pop(str(name).casefold(), None)
    for name in _REPLACEABLE:
        study = _section(_section(own, "studies"), name)
        has_formula = {"field", "domain"} <= _section(study, "simulated").keys()
        has_data = has_formula or any(source in study for source in SOURCES if source != "simulated")
        if ("constraint" in study and has_data) or name in (str(each).casefold() for each in _section(own, "maps")):
            del shipped["studies"][name]


def _section(unchecked: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    found = unchecked.get(key)
    return found if isinstance(found, Mapping) else {}


def _merged(below: Mapping[str, Any], above: Mapping[str, Any], keeps_null: bool = False) -> dict[str, Any]:
    """Mappings merge key by key, null removes a key, and anything else replaces. In `params`, null is Python's None."""
    result = dict(below)
    for key, value in above.items():
        if isinstance(value, Mapping):
            result[key] = _merged(_section(result, key), value, keeps_null or key == "params")
        elif value is not None or keeps_null:
            result[key] = value
        elif key not in ("studies", "maps", "scoreboard"):
            result.pop(key, None)
    return result


def _valid(settings: Mapping[str, Any], schema: Mapping[str, Any], source: str) -> dict[str, Any]:
    config = checked(settings, schema, source)
    for key in config.keys() & {"data_dir", "results_dir", "recorded", "figure_style"}:
        config[key] = plain_path(config[key])
    if re.search(r"[{}]", config["results_dir"]):
        raise InputError(f"{source}, at results_dir: Snakemake reads braces as wildcards. Choose a path without.")
    for name, study in config["studies"].items():
        try:
            complete_study(name, study, config, schema)
        except InputError as error:
            raise InputError(f"{source}, at studies.{name}: {error}") from None
    for name, entry in config["maps"].items():
        try:
            if name.casefold() in map(str.casefold, config["studies"]):
                raise InputError("a study has this name too, and they would share a folder. Rename one of them.")
            complete_map(name, entry, schema, config["data_dir"])
        except InputError as error:
            raise InputError(f"{source}, at maps.{name}: {error}") from None
    for name, entry in config["scoreboard"]["data_sets"].items():
        try:
            complete_data_set(name, entry, schema, config["data_dir"])
        except InputError as error:
            raise InputError(f"{source}, at scoreboard.data_sets.{name}: {error}") from None
    return config
