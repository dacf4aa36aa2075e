"""The MAT file of the paper's recording."""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.io import loadmat, whosmat

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import described
from constrained_gp.readers.tables.mat_check import check_mat
from constrained_gp.readers.tables.unpack import Unpacked, foreign_errors, unpacked

_RATE_HZ = 100


def is_paper_recording(file: Unpacked) -> bool:
    if file.start[124:128] not in (b"\x00\x01IM", b"\x01\x00MI"):
        return False
    with foreign_errors(file.path, "MAT"):
        check_mat(file)
        return any(name == "data_obj" for name, *_ in whosmat(file.local, appendmat=False))


def read_paper_recording(path: Path) -> xr.Dataset:
    """The authors' file. It is already synchronised and rotated, and its own time vector does not match its rows."""
    file = unpacked(path)
    try:
        sensor = loadmat(file.local, appendmat=False, squeeze_me=True, struct_as_record=False)["data_obj"][1]
        position, field, orientation = sensor.pos, sensor.mag, sensor.quat
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise InputError(
            f"{path} is not laid out like the paper's dataSet14.mat ({error!r}). Check the path."
        ) from error
    samples = xr.Dataset(
        {
            "position": (("row", "axis"), position, described("position of the sensor, world frame", "m")),
            "field": (("row", "component"), field, described("magnetic field, world frame")),
            "orientation": (
                ("row", "quaternion"),
                orientation,
                described("rotation from sensor to world (w, x, y, z)"),
            ),
            "time": ("row", np.arange(len(field)) / _RATE_HZ, described("row number over the rate", "s")),
        }
    )
    return samples.dropna("row")
