"""A map in the config. Its takes are spelled out as the sources of studies are, and each gets a name."""

import math
import os
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from constrained_gp.errors import InputError, suggest
from constrained_gp.files.schema import checked
from constrained_gp.files.sequences import frames_in
from constrained_gp.operators.laws import law_of_measured
from constrained_gp.operators.text import as_operator
from constrained_gp.sensors.recording import recording_from
from constrained_gp.workflow.names import as_folder_name, require_folder_name

Take = dict[str, Any]

_SOURCES = ("table", "recording", "generated", "prepared", "paper_recording")
_LOGS = ("gyroscope", "orientation", "magnetometer", "pose")
_COLUMNS = ("position", "field", "sd", "time", "member", "units", "takes", "valid", "degrees", "cylindrical")
_RESERVED = ("mean",)  # the last row of the scores
_TILES = dict.fromkeys(("auto", "true", "yes", "on"), "auto") | dict.fromkeys(("none", "false", "no", "off"), "none")


def complete_map(name: str, entry: dict[str, Any], schema: Mapping[str, Any], data_dir: str) -> None:
    """`inputs` and `test` become lists of names, and `takes` holds each source by its name.

    The user's own `takes`, which is a column, moves into each table.
    """
    require_folder_name(name)
    entry.setdefault("title", name)
    if "constraint" in entry:
        as_operator(law_of_measured(entry["constraint"]), None, "constraint")
    if "kernel" in entry:
        _check_kernel(entry["kernel"])
    if "tiles" in entry:
        entry["tiles"] = _tiles(str(entry["tiles"]))
    if "region" in entry or "spacing" in entry:
        from constrained_gp.maps.options import check_layout  # most configs need not wait for it

        check_layout(entry)
    columns = {key: entry.pop(key) for key in _COLUMNS if key in entry}
    take_schema = {"$defs": schema["$defs"], **schema["$defs"]["take"]}

    inputs: list[Take] = []
    if "interval" in entry and entry.get("test"):
        raise InputError("a sequence has no `test`, as each frame is at another time. Drop `test` or `interval`.")
    for place, given in _entries(entry, "inputs"):
        take = _take(given, columns, take_schema, place)
        if "interval" in entry and "takes" in take.get("table", {}):
            raise InputError("the frames of a sequence are one take. Drop `takes` or `interval`.")
        if _same_among(inputs, take, data_dir):
            raise InputError(f"{place} is given twice. A copy is no new measurement, so give it once.")
        inputs += _frames(take, data_dir) if "interval" in entry else [take]
    _name(inputs, [], "take")

    tests: list[Take] = []
    for place, given in _entries(entry, "test"):
        take = _input_called(given, inputs, place) or _take(given, columns, take_schema, place)
        if _same_among(tests, take, data_dir):
            raise InputError(f"{place} is given twice. Give it once.")
        tests.append(_same_among(inputs, take, data_dir) or take)
    unseen = [take for take in tests if take not in inputs]
    _name(unseen, inputs, "test")
    if len(inputs) == 1 and len(unseen) < len(tests):
        raise InputError("its only input cannot be its test, as nothing would be left to map. Give another take.")
    if "constraint" not in entry and entry.get("approach") != "diagonal" and all(map(_is_surely_a_table, inputs)):
        raise InputError("the law of a table is unknown. Give a `constraint`, or `approach: diagonal` for none.")

    entry["inputs"], entry["test"] = [take["name"] for take in inputs], [take["name"] for take in tests]
    entry["takes"] = {take.pop("name"): take for take in inputs + unseen}


def _frames(take: Take, data_dir: str) -> list[Take]:
    """A take for each file, if this one names a folder."""
    path = take.get("table", {}).get("path")
    if not isinstance(path, str):
        return [take]
    path = PureWindowsPath(path).as_posix()
    if not os.path.isdir(folder := Path(path.replace("{data_dir}", data_dir)).expanduser()):  # noqa: PTH112
        return [take]
    return [{"table": take["table"] | {"path": f"{path}/{frame.name}"}} for frame in frames_in(folder)]


def _check_kernel(kernel: str) -> None:
    """Only a name is checked here, as a formula needs the data's dimensions."""
    import numpy as np

    from constrained_gp.gp.prior.kernels.choose import choose_kernel  # most configs need not wait for these
    from constrained_gp.gp.prior.kernels.sources import Sources

    if kernel != Sources.name and re.fullmatch(r"[\w -]+", kernel):
        choose_kernel(kernel, np.eye(3), per_axis=False, up="z")


def _tiles(given: str) -> float | str:
    if given.lower() in _TILES:
        return _TILES[given.lower()]
    with suppress(ValueError):
        if 0 < float(given) < math.inf:
            return float(given)
    raise InputError(f"`tiles` is {given!r}. Give auto, none, or the side of a tile in the unit of the positions.")


def _entries(entry: Mapping[str, Any], key: str) -> list[tuple[str, Any]]:
    given = entry.get(key, [])
    return [(f"entry {k} of `{key}`", each) for k, each in enumerate(given if isinstance(given, list) else [given], 1)]


def _take(given: Any, columns: Mapping[str, Any], schema: Mapping[str, Any], place: str) -> Take:
    take = checked(_spelled_out(given, place), schema, place)
    if sum(source in take for source in _SOURCES) != 1:
        raise InputError(f"{place} needs exactly one source of data, out of {', '.join(_SOURCES)}.")
    if "table" in take:
        take["table"] = {**columns, **take["table"]}
    if isinstance(take.get("recording"), dict):
        take["recording"] = recording_from(take["recording"], Path(), place).settings
    return take


def _spelled_out(given: Any, place: str) -> Take:
    """A path, or the keys of a table or of a recording, may stand in the entry itself."""
    if not isinstance(given, str | dict):
        raise InputError(f"{place} is {given!r}. Give a path, or a source such as {{table: flow.csv}}.")
    keys: Take = {"path": given} if isinstance(given, str) else dict(given)
    name = {"name": keys.pop("name")} if "name" in keys else {}
    if keys.keys() == {"path"} and str(keys["path"]).lower().endswith((".yaml", ".yml")):
        return name | {"recording": keys["path"]}
    if "path" in keys:
        return name | {"table": keys}
    if keys.keys() & _LOGS:
        return name | {"recording": keys}
    if isinstance(keys.get("table"), str | list):
        keys["table"] = {"path": keys["table"]}
    if isinstance(keys.get("table"), dict):
        beside = {key: keys.pop(key) for key in _COLUMNS if key in keys}
        keys["table"] = beside | keys["table"]
    return name | keys


def _input_called(given: Any, inputs: list[Take], place: str) -> Take | None:
    by_name = {take["name"]: take for take in inputs}
    name = given["name"] if isinstance(given, dict) and given.keys() == {"name"} else given
    if not isinstance(name, str | int):
        return None
    is_word = not {".", "/", "\\"} & set(name := str(name))
    if name not in by_name and is_word and not os.path.exists(name):  # noqa: PTH110 (Path.exists can raise)
        raise InputError(f"{place}, {name!r}, is neither a file nor the name of an input. {suggest(name, by_name)}")
    return by_name.get(name)


def _same_among(takes: list[Take], take: Take, data_dir: str) -> Take | None:
    """The one with the same source, whatever its name and however its paths are written."""

    def resolved(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {inner: resolved(item, inner) for inner, item in value.items() if inner != "name"}
        if isinstance(value, list):
            return [resolved(item, key) for item in value]
        if key == "path" or key in _SOURCES:
            return os.path.realpath(PureWindowsPath(value).as_posix().replace("{data_dir}", data_dir))
        return value

    return next((each for each in takes if resolved(each) == resolved(take)), None)


def _name(takes: list[Take], named: list[Take], word: str) -> None:
    """A take without a name gets the first of its candidates that no other has."""
    candidates = {k: _candidates(take) for k, take in enumerate(takes) if "name" not in take}
    claims = Counter(name.casefold() for names in candidates.values() for name in set(names))
    claims.update([*_RESERVED, *(take["name"].casefold() for take in named + takes if "name" in take)])
    for k, names in candidates.items():
        takes[k]["name"] = next((name for name in names if name and claims[name.casefold()] == 1), f"{word}_{k + 1}")
    counts = Counter(take["name"].casefold() for take in named + takes)
    for take in takes:
        require_folder_name(take["name"], _RESERVED)
        if counts[take["name"].casefold()] > 1:
            raise InputError(f"two different takes are called {take['name']!r}. Give each a `name` of its own.")


def _candidates(take: Take) -> list[str]:
    """Its file's name, and that with its folder's."""
    path = _file_of(take)
    return [as_folder_name(path.stem), as_folder_name(f"{path.parent.name}_{path.stem}")] if path else []


def _file_of(take: Take) -> PureWindowsPath | None:
    source = take["table"]["path"] if "table" in take else next(take[key] for key in _SOURCES if key in take)
    first = source[0] if isinstance(source, list) else source
    return PureWindowsPath(first) if isinstance(first, str) else None


def _is_surely_a_table(take: Take) -> bool:
    """A NetCDF or MAT file may turn out to hold a recording, which is curl-free."""
    path = _file_of(take)
    return "table" in take and path is not None and not {".nc", ".mat"} & set(map(str.lower, path.suffixes))
