"""Data in degrees that reach too far for a plane are mapped on the sphere, where the model allows it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.errors import InputError, warn
from constrained_gp.gp.prior.kernels.choose import choose_kernel
from constrained_gp.gp.prior.kernels.radial import Radial
from constrained_gp.gp.prior.law import law_of
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.prior.sphere import SPHERE
from constrained_gp.readers.fields.geography import TOO_WIDE, is_too_wide, sphere_for
from constrained_gp.readers.fields.located import reprojected


def on_sphere_if_wide(
    datasets: Mapping[str, xr.Dataset], law: Any, kernel: str | None, is_sequence: bool
) -> dict[str, xr.Dataset]:
    """The takes share one projection. Those that stay on a plane which is too small for them are marked `distorted`."""
    first = next(iter(datasets.values()))
    if "projection" not in first.attrs:
        return dict(datasets)
    longitude, latitude = (
        np.concatenate([each[name] for each in datasets.values()]) for name in ("longitude", "latitude")
    )
    if not is_too_wide(longitude, latitude):
        return dict(datasets)
    if obstacle := _obstacle(first, law, kernel, is_sequence):
        warn(f"Some points {TOO_WIDE}. {obstacle} Otherwise cut out a smaller region.")
        return {name: dataset.assign_attrs(distorted=1) for name, dataset in datasets.items()}
    projection = sphere_for(longitude)
    return {name: reprojected(dataset, projection) for name, dataset in datasets.items()}


def _obstacle(dataset: xr.Dataset, law: Any, kernel: str | None, is_sequence: bool) -> str | None:
    """What a map on the sphere would need."""
    position, size = dataset["position"].values, dataset["direction" if "direction" in dataset else "field"].shape[1]
    if position.shape[1] != 2 or is_sequence:
        return "A map on the sphere takes one time and one level, with two horizontal components or a scalar."
    if kernel is not None and (
        kernel == "harmonic" or not isinstance(choose_kernel(kernel, position, False, "z"), Radial)
    ):
        return "A map on the sphere needs a stationary kernel."
    try:
        law_of(Settings(law, geometry=SPHERE), 2, size)
    except InputError:
        return "A map on the sphere needs the law divergence-free or curl-free, or none."
    return None
