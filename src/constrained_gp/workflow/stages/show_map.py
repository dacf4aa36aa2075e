"""A map as a picture, and its check in words."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.figures import field_map
from constrained_gp.figures.style import use_any_style
from constrained_gp.files.atomic import write_text
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.maps.choosing.verdict import describe_map


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    grid, (picture, words) = read_dataset(use_any_style(settings, inputs)[0], "map"), outputs
    field_map.draw(grid, [picture], settings["title"])
    write_text(words, "".join(f"{line}\n" for line in describe_map(grid)))
