"""Files of named arrays, as columns: MAT, HDF5, NPZ, NPY and NetCDF."""

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constrained_gp.errors import InputError
from constrained_gp.files.handles import as_xarray, hdf5_file, netcdf_file
from constrained_gp.readers.tables.table import Frame
from constrained_gp.readers.tables.unpack import (
    Unpacked,
    foreign_errors,
    is_npz,
    refuse_beyond_limit,
    refuse_large_zip,
    zip_names,
)

_MAX_COLUMNS = 64
"""A wider array is an image or a grid."""

_MAX_ARRAYS = 5000
_DEEPEST = 8
_MAT_5, _MAT_73 = (b"\x00\x01IM", b"\x01\x00MI"), b"\x00\x02IM"


@dataclass(frozen=True, eq=False)
class Array:
    name: str
    shape: tuple[int, ...]
    load: Callable[[], Any]
    unit: str = ""

    @property
    def sides(self) -> tuple[int, ...]:
        """The array's shape without its axes of length 1."""
        return tuple(side for side in self.shape if side != 1)


def container_of(file: Unpacked) -> str | None:
    """The kind of a file of arrays, or None for any other file."""
    if file.start[124:128] in (*_MAT_5, _MAT_73):
        return "MAT"
    if file.start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05")):
        return "NetCDF"
    if file.start.startswith(b"\x89HDF"):
        with foreign_errors(file.path, "HDF5 or NetCDF"), hdf5_file(file.local) as content:
            has_dimensions = any("DIMENSION_LIST" in item.attrs for _, item in _children(content))
            return "NetCDF" if "_NCProperties" in content.attrs or has_dimensions else "HDF5"
    return "NumPy" if file.start.startswith(b"\x93NUMPY") or is_npz(zip_names(file)) else None


def read_arrays(file: Unpacked, container: str, arranged: Callable[[list[Array]], list[Array]] = list) -> Frame:
    """Read a file of arrays as columns. `arranged` may reshape the arrays first."""
    with foreign_errors(file.path, container), ExitStack() as stack:
        with warnings.catch_warnings(action="ignore"):
            found = list(islice(_READERS[container](file, stack), _MAX_ARRAYS + 1))
        if len(found) > _MAX_ARRAYS:
            raise InputError(f"{file.path} holds over {_MAX_ARRAYS:,} arrays. Save those that you need by themselves.")
        if not found:
            raise InputError(f"{file.path} holds no arrays of numbers. Save the data as plain arrays, or as CSV.")
        shapes, usable = {each.name: each.shape for each in found}, arranged(found)
        with warnings.catch_warnings(action="ignore"):
            frame = as_frame(file.path, container, usable)
    return replace(frame, shapes={name: shapes.get(name, shape) for name, shape in frame.shapes.items()})


def as_frame(path: Path, container: str, found: Sequence[Array]) -> Frame:
    """Turn each array into columns. Its longer axis is taken as the rows."""
    headings: list[str] = []
    columns: list[NDArray[Any]] = []
    arrays, size = {}, 0
    for each in (each for each in found if _is_table(each.shape)):
        size += 8 * math.prod(each.shape)
        refuse_beyond_limit(path, size, "holds arrays of over")
        for name, table in _tables(each.name, np.asarray(each.load())):
            arrays[name] = range(len(columns), len(columns) + table.shape[1])
            unit = f" ({each.unit})" if each.unit else ""
            headings += [heading + unit for heading in _headings(name, table.shape[1])]
            columns += list(table.T)
    groups = {re.sub(r"[^./]*$", "", name) for name in arrays}
    if len(groups) == 1:  # the name of a struct that holds every array does not distinguish them
        headings = [heading.removeprefix(*groups) for heading in headings]
    is_bare = len(arrays) == 1 and len(columns) > 3  # one matrix is a table without a header
    shapes = {each.name: each.shape for each in found}
    return Frame(path, container, () if is_bare else headings, columns, arrays, shapes)


def _is_table(shape: tuple[int, ...]) -> bool:
    sides = sorted(side for side in shape if side != 1)
    return (
        bool(sides)
        and sides[0] > 0
        and (sides[:-1] == [3, 3] or len(sides) == 1 or (len(sides) == 2 and sides[0] <= _MAX_COLUMNS))
    )


def _tables(name: str, values: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    """(rows, columns), once for a plain array and for each field of a record array."""
    for part in values.dtype.names or ():
        if _is_table(values[part].shape):
            yield from _tables(f"{name}.{part}", values[part])
    values = values.squeeze()
    if values.dtype.kind == "O" and all(isinstance(cell, str | bytes) for cell in values.flat):
        values = np.array(values.tolist())
    if values.dtype.kind in "biufmMUS":
        rows_first = np.moveaxis(values, int(np.argmax(values.shape)), 0)
        yield name, rows_first.reshape(len(rows_first), -1)


def _headings(name: str, width: int) -> list[str]:
    """Headings for the columns of one array, in the words that the readers recognise."""
    pair = re.fullmatch(r"(.*?)(lon|lat)(?:g|gitude|itude)?s?_?(lon|lat)(?:g|gitude|itude)?s?", name, re.I)
    if width == 2 and pair:
        return [pair[1] + pair[2], pair[1] + pair[3]]
    if width == 9:
        return [f"{name}_r{row}{column}" for row in "123" for column in "123"]
    return [name] if width == 1 else [f"{name}_{'xyz'[k] if width <= 3 else k + 1}" for k in range(width)]


def _numpy(file: Unpacked, stack: ExitStack) -> Iterator[Array]:
    if file.start.startswith(b"\x93NUMPY"):
        only = np.load(file.local, mmap_mode="r", allow_pickle=False)
        yield Array(file.local.stem, only.shape, partial(np.array, only))
        return
    refuse_large_zip(file)
    archive = stack.enter_context(np.load(file.local, allow_pickle=False))
    for name in archive.files:
        try:
            values = archive[name]
        except ValueError as error:
            if "allow_pickle" not in str(error):  # a pickle could run code, so it is passed over
                raise
        else:
            yield Array(name, values.shape, partial(np.asarray, values))


def _mat(file: Unpacked, stack: ExitStack) -> Iterator[Array]:
    if file.start[124:128] == _MAT_73:
        yield from _hdf5(file, stack)
        return
    for name, item in load_mat(file).items():
        if not name.startswith("__"):
            yield from _nested(name, item, 0)


def load_mat(file: Unpacked) -> dict[str, Any]:
    """The variables of a MAT file of version 5 to 7, with structs as dicts and cells as lists."""
    from scipy.io import loadmat

    from constrained_gp.readers.tables.mat_check import check_mat

    with foreign_errors(file.path, "MAT"):
        check_mat(file)
        return dict(loadmat(file.local, appendmat=False, simplify_cells=True))


def _nested(name: str, item: Any, depth: int) -> Iterator[Array]:
    if depth > _DEEPEST:
        return
    if isinstance(item, dict):
        for part, inner in item.items():
            yield from _nested(f"{name}.{part}", inner, depth + 1)
    elif isinstance(item, list) or (isinstance(item, np.ndarray) and item.dtype == object):
        for k, inner in enumerate(list(item)[:_MAX_COLUMNS] if np.ndim(item) else []):
            yield from _nested(f"{name}{{{k + 1}}}", inner, depth + 1)
    elif np.asarray(item).dtype.kind in "biuf":
        yield Array(name, np.shape(item), partial(np.asarray, item))


def _hdf5(file: Unpacked, stack: ExitStack) -> Iterator[Array]:
    import h5py

    content = stack.enter_context(hdf5_file(file.local))
    is_matlab = not file.start.startswith(b"\x89HDF")

    def walk(name: str, item: Any, depth: int) -> Iterator[Array]:
        if depth > _DEEPEST:
            return
        if isinstance(item, h5py.Group):
            for part, inner in _children(item):
                yield from walk(f"{name}{'.' if is_matlab else '/'}{part}" if name else part, inner, depth + 1)
        elif not isinstance(item, h5py.Dataset) or item.shape is None or item.external or item.is_virtual:
            return  # its values, if it has any, lie in other files
        elif h5py.check_ref_dtype(item.dtype) and item.size <= _MAX_COLUMNS:  # a cell array of MATLAB's
            for k, reference in enumerate(np.ravel(item[()])):
                yield from walk(f"{name}{{{k + 1}}}", content[reference], depth + 1)
        elif is_matlab and item.attrs.get("MATLAB_class") != b"char" and "MATLAB_empty" not in item.attrs:
            yield Array(name, item.shape[::-1], lambda: item[()].T)
        elif not is_matlab:
            yield Array(name, item.shape, lambda: item[()], _unit(item.attrs))

    yield from walk("", content, 0)


def _children(group: Any) -> Iterator[tuple[str, Any]]:
    """Links to other files are not followed, and MATLAB's own groups are left out."""
    import h5py

    for name in group:
        if isinstance(group.get(name, getlink=True), h5py.HardLink) and not name.startswith("#"):
            yield name, group[name]


def _netcdf(file: Unpacked, stack: ExitStack) -> Iterator[Array]:
    from constrained_gp.readers.tables.netcdf_values import valid_values

    for folder, dataset in open_netcdf(file, stack).items():
        for name, variable in dataset.variables.items():
            # Stamps in nanoseconds must stay whole numbers.
            is_real = variable.dtype.kind == "f"
            load = partial(valid_values, dataset[name]) if is_real else variable.to_numpy
            yield Array(f"{folder}/{name}".lstrip("/"), variable.shape, load, _unit(variable.attrs))


def open_netcdf(file: Unpacked, stack: ExitStack, decode_times: bool = True) -> dict[str, Any]:
    """The xarray dataset of each group, with fill values as NaN. They stay open as long as `stack`."""
    from constrained_gp.readers.tables.netcdf_check import check_classic

    check_classic(file)

    def walk(group: Any) -> Iterator[Any]:
        yield group
        for inner in group.groups.values():
            yield from walk(inner)

    return {group.path: as_xarray(group, decode_times) for group in walk(stack.enter_context(netcdf_file(file.local)))}


def _unit(attributes: Any) -> str:
    unit = attributes.get("units", attributes.get("unit", ""))
    unit = unit.decode(errors="replace") if isinstance(unit, bytes) else unit
    return unit.strip() if isinstance(unit, str) and unit.strip() != "1" else ""


_READERS = {"MAT": _mat, "HDF5": _hdf5, "NumPy": _numpy, "NetCDF": _netcdf}
