"""NetCDF files that each hold some variables of one grid, as u.nc and v.nc do."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.handles import netcdf_file
from constrained_gp.readers.fields.formats.cf_axes import has_axes
from constrained_gp.readers.tables.arrays import container_of
from constrained_gp.readers.tables.netcdf_check import check_classic
from constrained_gp.readers.tables.unpack import foreign_errors, refuse_beyond_limit, unpacked


def merged_grids(paths: Sequence[Path]) -> xr.Dataset | None:
    """All their variables, as they are stored. None unless each file is NetCDF, with coordinates."""
    files = [unpacked(path) for path in paths]
    if any(container_of(file) != "NetCDF" for file in files):
        return None
    merged, size = xr.Dataset(), 0
    for file in files:
        with foreign_errors(file.path, "NetCDF"), ExitStack() as stack:
            check_classic(file)
            store = xr.backends.NetCDF4DataStore(stack.enter_context(netcdf_file(file.local)))
            grid = xr.open_dataset(store, decode_cf=False)
            if not has_axes(grid, ()):
                return None
            refuse_beyond_limit(file.path, size := size + grid.nbytes, "brings the arrays to")
            grid = grid.load().drop_encoding()
        differing = [dim for dim in grid.dims if merged.sizes.get(dim, grid.sizes[dim]) != grid.sizes[dim]]
        differing += [name for name in grid.variables if name in merged.variables and not _is_same(grid, merged, name)]
        if differing:
            raise InputError(
                f"{file.path} differs in {differing[0]} from the files before it. Joined files need the same grid and "
                "times, and each its own name for its values. Interpolate them to one grid, or rename the variable."
            )
        merged = xr.merge([merged, grid], compat="override", join="exact").assign_attrs(grid.attrs | merged.attrs)
    return merged


def _is_same(first: xr.Dataset, second: xr.Dataset, name: object) -> bool:
    ours, theirs = first.variables[name], second.variables[name]
    meanings = ("units", "scale_factor", "add_offset")
    return ours.equals(theirs) and all(ours.attrs.get(each) == theirs.attrs.get(each) for each in meanings)
