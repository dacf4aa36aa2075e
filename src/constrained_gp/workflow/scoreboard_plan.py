"""The scoreboard in the config, and the jobs that it calls for. A data set is written as a map is."""

import os
from collections.abc import Mapping
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.workflow.map_config import complete_map
from constrained_gp.workflow.map_plan import take_folder

NAME = "scoreboard"
_METHODS: dict[str, dict[str, Any] | None] = {
    "map": {},
    "plain_gp": {"approach": "diagonal", "kernel": "matern32"},
    "spline": None,
}
"""The options of each one's map, over the data set's own. The spline is no map."""

_OPTIONS = ("approach", "kernel", "up", "n_inducing", "tiles", "fixed")


def complete_data_set(name: str, entry: dict[str, Any], schema: Mapping[str, Any], data_dir: str) -> None:
    if "interval" in entry or "takes" in entry:
        raise InputError("the scoreboard makes its own splits, so a data set has no `interval` or `takes`. Drop that.")
    complete_map(name, entry, schema, data_dir)
    if len(entry["inputs"]) > 1 and not entry["test"]:
        raise InputError("a data set of several takes needs a `test`. Name the takes to predict.")


def data_sets(config: Mapping[str, Any]) -> dict[str, Any]:
    """By their folders. A user's own study or map of the scoreboard's name takes its place."""
    if NAME in map(str.casefold, config["studies"] | config["maps"]):
        return {}
    board = config[NAME]
    return {
        f"{NAME}/{name}": entry
        for name, entry in board["data_sets"].items()
        if name not in board["only_if_present"] or _is_present(entry, config["data_dir"])
    }


def cells(config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """By its file, less the suffix: the settings of each job, and the folders of the `takes` that it reads."""
    board, result = config[NAME], {}
    for folder, entry in data_sets(config).items():
        options = {"approach": board["approach"]} | {key: entry[key] for key in _OPTIONS if key in entry}
        runs = {
            ("takes", k): [*(t for t in entry["inputs"] if t != test), test] for k, test in enumerate(entry["test"])
        }
        seeds = range(config.get("seeds") or board["seeds"])
        runs = runs or {(split, seed): entry["inputs"] for split in board["splits"] for seed in seeds}
        for (split, seed), takes in runs.items():
            for method, own in _METHODS.items():
                labels = {"data_set": folder.partition("/")[2], "split": split, "method": method}
                settings = {"study": NAME, "labels": labels, "seeds": [seed], "constraint": entry.get("constraint")}
                settings |= {"names": takes[:-1], "n_train": board["n_train"]}
                result[f"{folder}/{split}_{seed}_{method}"] = {
                    "settings": settings if own is None else settings | {"map": options | own},
                    "takes": [take_folder(folder, take) for take in takes],
                }
    return result


def _is_present(entry: Mapping[str, Any], data_dir: str) -> bool:
    paths = [take.get("prepared") or take.get("table", {}).get("path") for take in entry["takes"].values()]
    return all(os.path.isfile(path.replace("{data_dir}", data_dir)) for path in paths if isinstance(path, str))  # noqa: PTH113
