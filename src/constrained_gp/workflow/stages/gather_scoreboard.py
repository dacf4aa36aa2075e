"""The scoreboard's cells as one file, a table and a figure."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.figures import scoreboard
from constrained_gp.figures.style import use_any_style
from constrained_gp.files.csvfile import write_csv
from constrained_gp.files.jsonfile import read_json
from constrained_gp.files.netcdf import write_dataset
from constrained_gp.study.scoreboard import gathered, summary


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> str:
    cells, (whole, table, *pictures) = use_any_style(settings, inputs), outputs
    board = gathered([row for path in cells for row in read_json(path, "fits")["rows"]])
    write_dataset(board, whole, "scoreboard", config=settings)
    write_csv(table, {str(name): column.tolist() for name, column in summary(board).items()})
    scoreboard.draw(board, pictures)
    return scoreboard.CAPTION
