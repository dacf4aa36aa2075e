"""A log as a NetCDF file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import described, write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.readers.logs.log import Log


def write_log(log: Log, path: Path, options: Mapping[str, Any]) -> None:
    """Write the samples of `log`, with the `options` that it was read with."""
    import xarray as xr

    quantities = {
        "position": ("axis", described("position in the tracker's frame", "m")),
        "orientation": ("quaternion", described("unit quaternion from body to world")),
        "angular_velocity": ("axis", described("angular velocity in the sensor's frame", "rad/s")),
        "field": ("axis", described("magnetic field in the sensor's frame", log.field_unit)),
    }
    variables = {
        name: (("time", dimension), getattr(log, name), attributes)
        for name, (dimension, attributes) in quantities.items()
        if getattr(log, name) is not None
    }
    labels = {"axis": list("xyz"), "quaternion": list("wxyz")}
    coordinates: dict[str, Any] = {dimension: labels[dimension] for (_, dimension), _, _ in variables.values()}
    coordinates["time"] = ("time", log.time, described("time on the log's own clock", "s"))
    origin = {"log_format": log.format} | ({"up": log.up} if log.up else {})
    dataset = xr.Dataset(variables, coordinates, origin)
    write_dataset(dataset, path, "log", config={"as": log.kind, **options}, inputs=checksums([log.path]))
