"""One figure, chosen by what its input holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.figures import accuracy, comparison, residuals, sweep, sync_check
from constrained_gp.figures.captions import caption_of
from constrained_gp.figures.style import use_any_style
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.files.study_axes import shown_point


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> str:
    dataset = read_dataset(use_any_style(settings, inputs)[0], "errors", "scores", "example", "sync")
    title, colours, figure = settings["title"], settings.get("colours", {}), outputs[0].stem
    match dataset.attrs["kind"]:
        case "errors" | "scores" if figure == "sweep":
            sweep.draw(dataset, outputs, title, colours)
        case "errors":
            accuracy.draw(dataset.sel(shown_point(dataset)), outputs, title, colours)
        case "scores":
            comparison.draw(dataset.sel(shown_point(dataset)), outputs, title)
        case "sync":
            sync_check.draw(dataset, outputs, title)
        case _:
            options = {key: settings[key] for key in ("magnify", "show") if key in settings}
            residuals.draw(dataset, outputs, title, colours, **options)
    return f"{caption_of(dataset, figure)} {settings.get('note', '')}".strip()
