"""A map over time as a ParaView collection, with one file of image data for each time."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import replacing
from constrained_gp.files.map_axes import axes_of, space_axes
from constrained_gp.maps.output.export.image_data import write_image_data


def write_series(grid: xr.Dataset, path: Path, title: str) -> None:
    """The times go into a folder beside `path`, of the same name unless that holds other files, such as the frames."""
    timed = [name for name in axes_of(grid) if name not in space_axes(grid)]
    if len(timed) != 1 or not space_axes(grid):
        raise InputError(f"{path}: a time series needs a map over space and one time, and this is none. Write a .vti.")
    folder, own = path.with_suffix(""), re.compile(rf"\..*|{re.escape(path.stem)}_\d+\.vti")
    while folder.exists() and not (folder.is_dir() and all(own.fullmatch(each.name) for each in folder.iterdir())):
        folder = folder.with_name(f"{folder.name}_vti")
    root = Element("VTKFile", type="Collection", version="1.0")
    collection = SubElement(root, "Collection")
    for k, time in enumerate(grid[timed[0]].values):
        name = f"{folder.name}/{path.stem}_{k:04d}.vti"
        write_image_data(grid.isel({timed[0]: k}, drop=True), path.parent / name, title)
        SubElement(collection, "DataSet", timestep=str(float(time)), file=name)
    indent(root)
    with replacing(path) as partial:
        ElementTree(root).write(partial, encoding="utf-8", xml_declaration=True)
