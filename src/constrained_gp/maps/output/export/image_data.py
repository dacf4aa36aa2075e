"""A map as VTK image data, which ParaView opens."""

import base64
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.files.atomic import replacing
from constrained_gp.files.map_axes import axes_of, space_axes
from constrained_gp.files.map_components import WITHHELD, component_units, is_pressure_withheld, vector_size
from constrained_gp.files.units import unit_of
from constrained_gp.readers.fields.geography import north_angle, turned


def write_image_data(grid: xr.Dataset, path: Path, title: str) -> None:
    names = axes_of(grid)
    if len(names) > 3:
        remedy = "a .pvd for a time series, or a .csv" if len(space_axes(grid)) == 3 else "a .csv"
        raise InputError(f"{path}: VTK image data have up to 3 axes, and this map has {len(names)}. Write {remedy}.")
    axes = [grid[name].values for name in names] + [np.zeros(1)] * (3 - len(names))
    extent = " ".join(f"0 {len(axis) - 1}" for axis in axes)
    root = Element(
        "VTKFile",
        type="ImageData",
        version="1.0",
        byte_order="LittleEndian",
        header_type="UInt64",
        compressor="vtkZLibDataCompressor",
    )
    origin = " ".join(str(float(axis[0])) for axis in axes)
    spacing = " ".join(str(_step(axis, path)) for axis in axes)
    image = SubElement(root, "ImageData", WholeExtent=extent, Origin=origin, Spacing=spacing)

    notes = SubElement(image, "FieldData")
    _add_texts(notes, "title", [title])
    _add_texts(notes, "axis_names", [grid[name].attrs["long_name"] for name in names])
    _add_texts(notes, "axis_units", [unit_of(grid[name]) for name in names])
    _add_texts(notes, "field_unit", list(dict.fromkeys(component_units(grid))))
    if is_pressure_withheld(grid):
        _add_texts(notes, WITHHELD, [grid.attrs[WITHHELD]])

    size = vector_size(grid)
    active = {"Vectors" if size else "Scalars": "mean"}
    points = SubElement(SubElement(image, "Piece", Extent=extent), "PointData", active)
    sizes = {name: grid.sizes[name] for name in reversed(names)}
    degrees = {
        name: grid[name].variable.set_dims(sizes).values.ravel()
        for name in ("longitude", "latitude")
        if name in grid.variables
    }
    for name in ("mean", "sd"):
        values = grid[name].transpose(*reversed(names), "component").values.reshape(-1, grid.sizes["component"])
        components = [str(each) for each in grid["component_name"].values]
        for k in range(size, len(components)) if size else ():  # a pressure is no part of the vector
            _add_array(points, f"{name}_{_printable(components[k])}", values[:, [k]], [components[k]])
        if name == "mean" and size and grid.attrs.get("east_north"):
            # ParaView draws a vector along the image's axes. The sds stay those of east and north.
            angle = north_angle(grid.attrs["projection"], degrees["longitude"], degrees["latitude"])
            values, components[:2] = turned(values, angle), ["x", "y"]
        if size:
            values, components = _along_three_axes(grid, values, components)
        _add_array(points, name, values, components)
    for name, values in degrees.items():
        _add_array(points, name, values[:, None], [name])
    indent(root)
    with replacing(path) as partial:
        ElementTree(root).write(partial, encoding="utf-8", xml_declaration=True)


def _step(axis: Floats, path: Path) -> float:
    if len(axis) == 1:
        return 1.0
    step = float(axis[-1] - axis[0]) / (len(axis) - 1)
    if not np.allclose(np.diff(axis), step, rtol=1e-3, atol=0):
        raise InputError(f"{path}: VTK image data are evenly spaced, and this map's grid is not. Write a .csv.")
    return step


def _along_three_axes(grid: xr.Dataset, values: Floats, components: list[str]) -> tuple[Floats, list[str]]:
    """ParaView draws arrows and streamlines only of three components, so the missing ones are 0."""
    padded, labels = np.zeros((len(values), 3)), ["none"] * 3
    for k, name in enumerate(space_axes(grid)):
        place = axes_of(grid).index(name)
        padded[:, place], labels[place] = values[:, k], components[k]
    return padded, labels


def _printable(text: str) -> str:
    """XML has no way to write a control character."""
    return "".join(filter(str.isprintable, text))


def _add_array(parent: Element, name: str, values: Floats, components: list[str]) -> None:
    labels = {f"ComponentName{k}": _printable(text) for k, text in enumerate(components)}
    array = SubElement(
        parent, "DataArray", labels, type="Float64", Name=name, NumberOfComponents=str(len(components)), format="binary"
    )
    raw = values.astype("<f8").tobytes()
    packed = zlib.compress(raw, 1)
    # The number of blocks, the size of one, that of the last, and its size when packed.
    header = np.array([1, len(raw), len(raw), len(packed)], "<u8").tobytes()
    array.text = (base64.b64encode(header) + base64.b64encode(packed)).decode()


def _add_texts(parent: Element, name: str, texts: list[str]) -> None:
    """VTK stores a text as the numbers of its bytes, ended by 0."""
    array = SubElement(parent, "Array", type="String", Name=name, NumberOfTuples=str(len(texts)), format="ascii")
    encoded = "".join(f"{text}\0" for text in texts).encode(errors="replace")
    array.text = " ".join(map(str, np.frombuffer(encoded, np.int8)))
