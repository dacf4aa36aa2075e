"""A fitted field on a regular grid, with CF metadata."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.files.netcdf import described
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.study.samples import units_of

_MOST_PATH_POINTS = 20_000


def axis_names(dims: int) -> list[str]:
    return list("xyz"[:dims]) if dims <= 3 else [f"x{i + 1}" for i in range(dims)]


def grid_axes(position: Floats, longest: int) -> list[Floats]:
    """Evenly spaced coordinates over the box around the points: `longest` on its longest side."""
    lower, upper = position.min(axis=0), position.max(axis=0)
    sides = upper - lower
    counts = np.where(sides > 0, np.ceil(longest * sides / (sides.max() or 1)).clip(3, longest), 1)
    return [np.linspace(a, b, int(n)) for a, b, n in zip(lower, upper, counts, strict=True)]


def gridded(gp: ConstrainedGP, axes: Sequence[Floats], samples: xr.Dataset, up: str) -> xr.Dataset:
    """The field's mean and sd on the grid of `axes`, with the positions of `samples` for the picture."""
    names = axis_names(len(axes))
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    mean, sd = (part.reshape(*points.shape[:-1], -1) for part in gp.predict(points.reshape(-1, len(axes)), True))
    length, unit = units_of(samples)
    quantity = samples["field"].attrs["long_name"]
    measured = samples["position"].values[:: len(samples["position"]) // _MOST_PATH_POINTS + 1]
    dataset = xr.Dataset(
        {
            "mean": ([*names, "component"], mean, described(f"{quantity}: posterior mean", unit)),
            "sd": ([*names, "component"], sd, described(f"{quantity}: posterior sd, without noise", unit)),
            "position": (("measurement", "axis"), measured, described("where the field was measured", length)),
            "measured_sd": (
                (),
                np.sqrt(np.nanvar(samples["field"].values, axis=0).mean()),
                described("sd of the measured values about their mean", unit),
            ),
        },
        coords={
            "component": ("component", np.arange(1, mean.shape[-1] + 1, dtype="int32"), described("component of f")),
            **{name: (name, axis, described(name, length)) for name, axis in zip(names, axes, strict=True)},
        },
        attrs={"Conventions": "CF-1.11", "up": up, "along_path": int("orientation" in samples)},
    )
    dataset["mean"].attrs["ancillary_variables"] = "sd"
    for name in names:
        dataset[name].encoding["_FillValue"] = None  # CF allows no missing coordinates
        dataset[name].attrs |= {"axis": name.upper()} if len(names) <= 3 else {}
    if len(names) == 3:
        dataset[up[-1]].attrs["positive"] = "down" if up[0] == "-" else "up"
    return dataset.transpose("component", *reversed(names), ...)
