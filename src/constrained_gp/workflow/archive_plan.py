"""What an archive holds beside the results: a config that makes them again, and the files that it names."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.study.estimators import file_of, is_in_file, source_of
from constrained_gp.workflow import plan
from constrained_gp.workflow.home import CONFIG, HOME

_OF_THIS_MACHINE = ("data_dir", "results_dir", "recorded")


def own_files(config: Mapping[str, Any], names: Collection[str]) -> dict[str, tuple[str, Path]]:
    """By their paths as the config writes them: the name in the archive, and the file."""
    fits = (fit for name in names if name in config["studies"] for fit in plan.fits(config["studies"][name], 10**6))
    estimators = (fit.settings.get("estimator", "") for fit in fits)
    files = {source_of(each): file_of(each) for each in estimators if is_in_file(each)}
    if "figure_style" in config:
        files[config["as_given"]["figure_style"]] = Path(config["figure_style"])
    return {
        given: (f"files/{k}/{path.name}" if path.is_absolute() or ".." in path.parts else path.as_posix(), path)
        for k, (given, path) in enumerate(files.items(), 1)
    }


def portable_config(config: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """Laid over the shipped config, it gives these studies and maps as they are now, and makes only them."""
    given, shipped = config["as_given"], read_yaml(HOME / CONFIG)
    result = {key: value for key, value in given.items() if key not in (*_OF_THIS_MACHINE, "scoreboard")}
    for section in ("studies", "maps"):
        own = {name: entry | {"default": True} for name, entry in given[section].items() if name in names}
        result[section] = {
            name: {"default": False} for name, each in shipped[section].items() if each.get("default", True)
        }
        result[section] |= {name: _replacing(shipped[section].get(name, {}), entry) for name, entry in own.items()}
    if "scoreboard" in names:
        result["scoreboard"] = _replacing(shipped["scoreboard"], given["scoreboard"])
    return _renamed(result, {path: name for path, (name, _) in own_files(config, names).items()})


def _replacing(below: Mapping[str, Any], wanted: Mapping[str, Any]) -> dict[str, Any]:
    """`wanted`, with null for each key that it would inherit."""
    layer = {
        key: _replacing(below[key], value) if isinstance(value, dict) and isinstance(below.get(key), dict) else value
        for key, value in wanted.items()
    }
    return layer | {key: None for key in below if key not in wanted}


def _renamed(item: Any, names: Mapping[str, str]) -> Any:
    if isinstance(item, dict):
        return {key: _renamed(value, names) for key, value in item.items()}
    if isinstance(item, list):
        return [_renamed(each, names) for each in item]
    if isinstance(item, str) and (source := item if item in names else source_of(item)) in names:
        return names[source] + item.removeprefix(source)
    return item
