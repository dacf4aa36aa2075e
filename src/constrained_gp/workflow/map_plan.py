"""The maps that one entry of `maps` calls for: itself, and those that score it. Folders start from results_dir."""

from collections.abc import Mapping
from typing import Any

from constrained_gp.operators.laws import law_of_measured

Map = Mapping[str, Any]

_OPTIONS = ("constraint", "approach", "kernel", "up", "n_inducing", "tiles", "grid", "interval", "walls", "fixed")
_LAYOUT = ("region", "spacing")
_ONLY_TO_SCORE = {"grid": 3, "check": False}  # a prediction uses the model, and neither its grid nor its rivals


def take_folder(name: str, take: str) -> str:
    return f"{name}/takes/{take}"


def baseline_folder(name: str) -> str:
    return f"{name}/diagonal"


def fits(name: str, entry: Map) -> dict[str, dict[str, Any]]:
    """By the folder of its map.nc: the `options` of each fit, and the folders of its `inputs` by their names."""
    own = {key: entry[key] for key in _OPTIONS if key in entry}
    diagonal = {key: value for key, value in own.items() if key not in ("kernel", "fixed")} | {"approach": "diagonal"}
    diagonal |= {"constraint": law_of_measured(own["constraint"])} if "constraint" in own else {}
    inputs = {take: take_folder(name, take) for take in entry["inputs"]}
    found = {name: {"inputs": inputs, "options": own | {key: entry[key] for key in _LAYOUT if key in entry}}}
    for folder, options in {name: own, baseline_folder(name): diagonal}.items():
        for test in entry["test"]:
            others = {take: place for take, place in inputs.items() if take != test}
            found.setdefault(_scorer(folder, test, entry), {"inputs": others, "options": options | _ONLY_TO_SCORE})
    return found


def predictions(name: str, entry: Map) -> dict[tuple[str, str], tuple[str, str]]:
    """By the model's folder and the test's name: the folders of a fit that has not seen the take, and of the take."""
    return {
        (folder, test): (_scorer(folder, test, entry), take_folder(name, test))
        for folder in (name, baseline_folder(name))
        for test in entry["test"]
    }


def _scorer(folder: str, test: str, entry: Map) -> str:
    return f"{folder}/without/{test}" if test in entry["inputs"] else folder
