"""One figure, chosen by what its input holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.colors import is_color_like

from constrained_gp.errors import InputError
from constrained_gp.figures import accuracy, comparison, residuals, sync_check
from constrained_gp.files.netcdf import read_dataset


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    dataset = read_dataset(inputs[0], "errors", "scores", "example", "sync")
    title, colours = settings["title"], settings.get("colours", {})
    for approach, colour in colours.items():
        if not is_color_like(colour):
            raise InputError(f'In the config, colours.{approach} is {colour!r}. Give a colour such as "#0072B2".')
    match dataset.attrs["kind"]:
        case "errors":
            accuracy.draw(dataset, outputs, title, colours)
        case "scores":
            comparison.draw(dataset, outputs, title)
        case "sync":
            sync_check.draw(dataset, outputs, title)
        case _:
            options = {key: settings[key] for key in ("magnify", "show") if key in settings}
            residuals.draw(dataset, outputs, title, colours, **options)
