"""The NetCDF library reads the missing end of a cut-off classic file as zeros, so its length is checked here."""

import math

from constrained_gp.readers.tables.unpack import Unpacked


def check_classic(file: Unpacked) -> None:
    """Raises an error of any type if the file is cut off or damaged."""
    if file.start.startswith((b"CDF\x01", b"CDF\x02")):
        from scipy.io import netcdf_file

        with file.local.open("rb") as stream:
            netcdf_file(stream, mmap=False).close()  # it fails on a variable that the file is too short for
    elif file.start.startswith(b"CDF"):
        import netCDF4

        with netCDF4.Dataset(file.local) as content:
            size = sum(math.prod(each.shape) * each.dtype.itemsize for each in content.variables.values())
        if size > file.local.stat().st_size:
            raise EOFError("it is shorter than its variables")
