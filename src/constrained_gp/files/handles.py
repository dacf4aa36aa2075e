"""Open NetCDF and HDF5 files apart from any handle that the user holds on them.

HDF5 shares one state among all the handles on a file that it opens by name. A second handle is refused if its mode or
its locking differs, and closing it leaves the first with strings that crash the interpreter when they are next read.
So HDF5 gets the file's bytes, and never its name. The libraries are imported on demand, because they are slow to load.
"""

import mmap
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def netcdf_file(path: Path) -> Iterator[Any]:
    """A `netCDF4.Dataset` to read. Only the parts that are used are loaded."""
    import netCDF4

    with path.open("rb") as file, ExitStack() as stack:
        is_hdf5 = file.read(4) == b"\x89HDF"
        image = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if is_hdf5 else None
        dataset = netCDF4.Dataset(path, memory=image)  # closing it lets go of the image
        stack.callback(lambda: dataset.isopen() and dataset.close())
        yield dataset


@contextmanager
def hdf5_file(path: Path) -> Iterator[Any]:
    """An `h5py.File` to read."""
    import h5py

    with path.open("rb") as file, h5py.File(file) as content:
        yield content


def as_xarray(group: Any, decode_times: bool = False) -> Any:
    """One group of a `netcdf_file`, as a Dataset that can be read for as long as the file is open."""
    import xarray as xr

    dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(group), decode_times=decode_times, decode_timedelta=False)
    dataset.set_close(None)
    return dataset
