"""One figure, chosen by what its input holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.figures import accuracy, comparison, residuals, sync_check
from constrained_gp.figures.captions import caption_of
from constrained_gp.files.netcdf import read_dataset


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> str:
    dataset = read_dataset(inputs[0], "errors", "scores", "example", "sync")
    title, colours = settings["title"], settings.get("colours", {})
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
    return caption_of(dataset, outputs[0].stem)
