"""The scoreboard's cells as one file, a table and a figure."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.figures import scoreboard
from constrained_gp.files.csvfile import write_csv
from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.study.scoreboard import gathered, summary


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> str:
    board, (whole, table, *pictures) = gathered([read_dataset(path, "scoreboard") for path in inputs]), outputs
    write_dataset(board, whole, "scoreboard", config=settings)
    write_csv(table, {str(name): column.tolist() for name, column in summary(board).items()})
    scoreboard.draw(board, pictures)
    return scoreboard.CAPTION
