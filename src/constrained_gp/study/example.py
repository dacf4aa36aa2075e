"""One seed's predictions, for the pictures of the field."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.files.netcdf import described
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.gp.prior.kernels.harmonic import vertical
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.output.grids import grid_axes, gridded, is_vector
from constrained_gp.maps.takes.conventions import axis_units, time_axes
from constrained_gp.maps.takes.samples import headings_of, units_of
from constrained_gp.study.approaches import artificial_moments
from constrained_gp.study.splits import Split

_SLICE_POINTS = 70

_FLAT = 0.1
"""The height of a walk, as a share of its width."""


def residual_fields(
    models: Mapping[str, ConstrainedGP], split: Split, counts: Sequence[int], samples: xr.Dataset | None
) -> xr.Dataset:
    """The test points' field and each approach's prediction of it. `models` are fitted."""
    predicted = {approach: model.predict(split.test.position) for approach, model in models.items()}
    if counts:
        values = {name: np.atleast_1d(value) for name, value in models["diagonal"].hyperparameters_.items()}
        *_, (means, _, _) = artificial_moments(models["diagonal"], values, split, counts, split.test.position[:1])
        predicted["artificial"] = means[0]
    length, unit = units_of(samples)
    axes = headings_of(samples, "position", (f"x{k + 1}" for k in range(split.test.position.shape[1])))
    components = headings_of(samples, "field", (f"f{k + 1}" for k in range(split.test.field.shape[1])))
    units = [length] * len(axes) if samples is None else axis_units(samples)
    n_time_axes = 0 if samples is None else len(time_axes(samples))
    law = next(iter(models.values())).constraint
    vector = len(set(units)) == 1 and not n_time_axes and is_vector(law, len(axes), len(components))
    return xr.Dataset(
        {
            "train_position": (("train", "axis"), split.train.position, described("training points", length)),
            "train_field": (("train", "component"), split.train.field, described("measured field", unit)),
            "position": (("test", "axis"), split.test.position, described("test points", length)),
            "field": (("test", "component"), split.test.field, described("field at the test points", unit)),
            "predicted": (
                ("approach", "test", "component"),
                np.array(list(predicted.values())),
                described("predicted field", unit),
            ),
        },
        coords={
            "approach": list(predicted),
            "axis": axes,
            "axis_unit": ("axis", units),
            "component_name": ("component", components),
        },
        attrs={"n_artificial": max(counts, default=0), "vector": int(vector)},
    )


def at_true_levels(example: xr.Dataset, models: Mapping[str, TrialGP]) -> xr.Dataset:
    """With each component that a model knows only up to a constant moved to the level of the truth."""
    predicted = example["predicted"].copy()
    for approach, model in models.items():
        own = {"approach": approach, "component": model.floating_components}
        predicted.loc[own] += (example["field"] - predicted).mean("test").loc[own]
    return example.assign(predicted=predicted)


def with_slices(example: xr.Dataset, model: ConstrainedGP, samples: xr.Dataset, heights: Any) -> xr.Dataset:
    """The slices have a `position` of their own, the sensor's path."""
    grid = _slices(model, samples, heights)
    both = grid.merge(example.rename(position="test_position").drop_vars("component_name"), compat="no_conflicts")
    return both.assign_attrs(example.attrs)


def _slices(model: ConstrainedGP, samples: xr.Dataset, heights: Any) -> xr.Dataset:
    """The fitted field on level planes: at `heights`, or else low, midway and high. A flat walk gets one."""
    up = samples.attrs.get("up", model.up)
    axis, _ = vertical(up)
    position = samples["position"].values
    axes = grid_axes(position, _SLICE_POINTS)
    low, high = np.quantile(position[:, axis], [0.05, 0.95])
    is_flat = high - low < _FLAT * np.ptp(position, axis=0).max()
    axes[axis] = np.unique(heights or ([np.median(position[:, axis])] if is_flat else np.linspace(low, high, 3)))
    return gridded(model, axes, samples, up)
