"""A map's grid in the formats of other programs."""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.maps.output.export.image_data import write_image_data
from constrained_gp.maps.output.export.page import write_page
from constrained_gp.maps.output.export.series import write_series
from constrained_gp.maps.output.export.table import write_table

FORMATS: dict[str, Callable[[xr.Dataset, Path, str], None]] = {
    ".csv": write_table,
    ".vti": write_image_data,
    ".pvd": write_series,
    ".html": write_page,
}


def export(grid: xr.Dataset, path: Path, title: str) -> None:
    """Write `grid` in the format of the path's suffix."""
    writer_for(path)(grid, path, title)


def writer_for(path: Path) -> Callable[[xr.Dataset, Path, str], None]:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the name does not say which format to write. End it in {' or '.join(FORMATS)}.")
    return FORMATS[path.suffix.lower()]
