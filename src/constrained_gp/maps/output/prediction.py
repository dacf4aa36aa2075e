"""A map's field at the positions of another file, and its score on any readings there."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.files.map_axes import axes_of, is_on_sphere, space_axes
from constrained_gp.files.map_components import WITHHELD, component_units, measured_components
from constrained_gp.files.netcdf import described
from constrained_gp.files.units import cf_described, unit_of
from constrained_gp.gp.data.inputs import as_points
from constrained_gp.gp.prior import sphere
from constrained_gp.maps.output.operators import quantity_of, warn_of_roughness
from constrained_gp.maps.output.successive import error_correlation
from constrained_gp.maps.output.values import is_level_plane, mean_and_sd_at, on_own_longitudes
from constrained_gp.maps.takes import metrics
from constrained_gp.maps.takes.conventions import axis_units
from constrained_gp.maps.takes.readings import FittedField, Readings, rmse_of_constant
from constrained_gp.maps.takes.take import Take, in_space, is_same_unit, require_same_units
from constrained_gp.readers.fields.cylindrical import AXISYMMETRIC
from constrained_gp.readers.fields.geography import to_degrees
from constrained_gp.readers.fields.located import reprojected

_DISTURBED_SHARE = 0.2


def points_on(grid: xr.Dataset, points: ArrayLike) -> xr.Dataset:
    """An array of positions on the map's own axes, as samples without readings."""
    position = on_own_longitudes(grid, as_points(points, "points"))
    if not len(position):
        raise InputError("points has no rows. Give at least one point.")
    if "projection" in grid.attrs and not is_on_sphere(grid) and position.shape[1] > 1:
        lower, upper = np.array([(grid[name].min(), grid[name].max()) for name in ("longitude", "latitude")]).T
        if ((lower <= position[:, :2]) & (position[:, :2] <= upper)).all():
            warn(
                "These points look like longitudes and latitudes, but an array is taken on the map's own axes, in "
                f"{unit_of(grid['position'])}. For degrees, give a file, a data frame or a Dataset from `read_field`."
            )
    return xr.Dataset({"position": (("row", "axis"), position, described("position"))})


def predict(
    grid: xr.Dataset,
    fitted: FittedField,
    dataset: xr.Dataset,
    name: str,
    operator: Any = None,
    smooth: float | None = None,
) -> xr.Dataset:
    """The field, or an operator of it, at the dataset's positions. The attributes hold the score on any readings."""
    quantity = quantity_of(grid, operator, smooth)
    operator = quantity.operator
    warn_of_roughness(grid, fitted.gp, quantity, smooth)
    dataset = in_frame_of(grid, dataset if operator is None else dataset.drop_vars("field", errors="ignore"), name)
    position = dataset["position"].values
    mean, sd = mean_and_sd_at(grid, fitted.gp, position, operator, smooth)
    if WITHHELD in grid.attrs and np.isnan(mean).all(axis=0).any():
        if np.isnan(mean).all() and operator is not None:
            raise InputError(grid.attrs[WITHHELD])
        warn(grid.attrs[WITHHELD])
    if beyond := int(np.isnan(mean).all(axis=1).sum()):
        places = {"inside a body": "wall_line" in grid, "on the axis": AXISYMMETRIC in grid.attrs}
        where = " or ".join(text for text, applies in places.items() if applies) or "beyond the map's plane of sources"
        verb = "lie" if smooth is None else "reach"
        warn(f"Points that {verb} {where} get NaN: {beyond:,} of {name}.")
    if beyond == len(position):
        raise InputError(f"No point of {name} lies where the map holds. Check their frame and units.")
    _warn_of_distance(grid, position, name)

    result = xr.Dataset(
        {"position": (("row", "axis"), position, cf_described("position", unit_of(grid["position"])))},
        coords={
            "axis_name": ("axis", [axis.attrs["long_name"] for axis in _axes(grid)], {"long_name": "name of the axis"}),
            **quantity.coordinates,
        },
        attrs={} if operator is None else {"operator": str(quantity.operator)},
    )
    if "projection" in grid.attrs:
        longitude, latitude = to_degrees(grid.attrs["projection"], *position.T[:2])
        latitude = dataset["latitude"].values if "latitude" in dataset else latitude  # a pole stays at exactly 90°
        result["longitude"] = "row", longitude, grid["longitude"].attrs
        result["latitude"] = "row", latitude, grid["latitude"].attrs
    result["mean"] = ("row", "component"), mean, cf_described(f"posterior mean of the {quantity.name}", quantity.unit)
    result["sd"] = (
        ("row", "component"),
        sd,
        cf_described(f"posterior sd of the {quantity.name}, without noise", quantity.unit),
    )
    if operator is None:
        stated = dataset["noise_sd"].values if "noise_sd" in dataset and "direction" not in dataset else None
        meaning = cf_described("sd of a new reading, with noise", quantity.unit)
        result["reading_sd"] = ("row", "component"), fitted.reading_sd(position, mean, sd, stated), meaning
    if "time" in dataset:
        result["time"] = "row", dataset["time"].values, dataset["time"].attrs
    if operator is None and "pressure" in dataset:
        result = result.assign_attrs(_pressure_scores(dataset["pressure"].values, mean[:, -1], sd[:, -1]))
    return _scored(result, grid, fitted, Take.of(name, dataset)) if "field" in dataset else result


def _pressure_scores(known: Floats, mean: Floats, sd: Floats) -> dict[str, float]:
    """Up to its constant."""
    if (both := np.isfinite(known + mean)).sum() < 2 or not known[both].std():
        return {}
    known, mean = (each[both] - each[both].mean() for each in (known, mean))
    found = metrics.scores(known, mean, sd[both]) | {"rmse_of_constant": float(known.std())}
    return {f"pressure_{name}": value for name, value in found.items() if name != "nlpd"}


def _scored(result: xr.Dataset, grid: xr.Dataset, fitted: FittedField, take: Take) -> xr.Dataset:
    take = take.with_unmeasured() if grid.attrs.get("with_pressure") else take
    known = [str(sensor) for sensor in grid["take_sensor"].values] if "take_sensor" in grid else []
    if take.is_recording and take.sensor not in known:
        has = f"has {json.dumps(sorted(set(known)))}" if known else "was made from tables"
        warn(f"{take.name} has the sensor {take.sensor!r}, and the map {has}. So only its bias is allowed for.")
    is_plain = not take.is_recording and take.samples.direction is None
    given = take.samples.field, result["mean"].values, result["reading_sd"].values
    readings, unit = Readings(*given) if is_plain else fitted.readings(take), unit_of(result["mean"])
    if take.is_recording:
        for name, values, meaning in (
            ("reading", readings.mean, "predicted reading, world frame"),
            ("reading_sd", readings.sd, "sd of the predicted reading, with noise"),
            ("measured", readings.measured, "measured reading, world frame"),
        ):
            result[name] = ("row", "component"), values, cf_described(meaning, unit)
    scores = readings.scores()
    scores["rmse_of_constant"] = rmse_of_constant(fitted.calibration.typical_field, [take], with_bias=True)
    disturbance = np.nan_to_num(fitted.disturbance(result["mean"].values))
    is_disturbed = disturbance > np.quantile(disturbance, 1 - _DISTURBED_SHARE)
    if is_disturbed.any():
        scores["coverage_disturbed"] = readings.part(is_disturbed).scores()["coverage"]
        scores["coverage_elsewhere"] = readings.part(~is_disturbed).scores()["coverage"]
    errors_in_sds = (readings.measured - readings.mean) / readings.sd
    path = take.position[:, np.isin(axes_of(grid), space_axes(grid))]
    scores |= error_correlation(errors_in_sds, sphere.in_space(path) if is_on_sphere(grid) else path, take.samples.time)
    return result.assign_attrs(scores | {"n_scored": int(np.isfinite(errors_in_sds).sum())})


def joined(predictions: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """The rows of all, with the scores of each as variables along `input`, and pooled scores as attributes."""
    parts = list(predictions.values())
    if len(parts) == 1:
        return parts[0]
    whole = xr.concat(parts, "row", data_vars="all", coords="minimal", compat="override")
    sources = np.repeat(list(predictions), [part.sizes["row"] for part in parts])
    whole["source"] = "row", sources, {"long_name": "name of the row's input"}
    whole.attrs = {name: value for name, value in parts[0].attrs.items() if name == "operator"}
    if not (scored := {name: part.attrs for name, part in predictions.items() if "rmse" in part.attrs}):
        return whole
    whole["input_name"] = "input", list(scored), {"long_name": "name of an input with readings"}
    units = dict.fromkeys(["rmse", "rmse_of_constant"], component_units(whole)[0])
    units["error_correlation_length"] = unit_of(whole["position"])
    units["error_correlation_time"] = unit_of(whole["time"]) if "time" in whole else "1"
    counts = np.array([each["n_scored"] for each in scored.values()])
    for name in dict.fromkeys(name for each in scored.values() for name in each):
        values = np.array([each.get(name, np.nan) for each in scored.values()])
        whole[f"input_{name}"] = "input", values, cf_described(f"{name} of each input", units.get(name, "1"))
        power, known = 2 if "rmse" in name else 1, np.isfinite(values)
        whole.attrs[name] = float(np.average(values[known] ** power, weights=counts[known]) ** (1 / power))
    return whole.assign_attrs(n_scored=int(counts.sum()))


def as_columns(result: xr.Dataset) -> dict[str, Floats]:
    """For a CSV file. Programs find its columns by name, so the units have columns of their own."""
    columns = {"source": result["source"].values} if "source" in result else {}
    columns |= dict(zip(result["axis_name"].values, result["position"].values.T, strict=True))
    columns |= {name: result[name].values for name in ("longitude", "latitude", "time") if name in result}
    for name in [name for name in ("mean", "sd", "reading", "reading_sd", "measured") if name in result]:
        for component, values in zip(result["component_name"].values, result[name].values.T, strict=True):
            columns[f"{name}_{component}"] = values
    units = {"position": unit_of(result["position"])}
    units |= dict(zip(result["component_name"].values, component_units(result), strict=True))
    return columns | {f"unit_{name}": np.full(result.sizes["row"], unit) for name, unit in units.items() if unit != "1"}


def _axes(grid: xr.Dataset) -> list[xr.DataArray]:
    return [grid[name] for name in axes_of(grid)]


def in_frame_of(grid: xr.Dataset, dataset: xr.Dataset, name: str) -> xr.Dataset:
    """On the map's own axes, or an error if its columns or units do not fit them."""
    axes = _axes(grid)
    if is_level_plane(grid) and dataset["position"].shape[1] == 2:
        dataset = in_space(dataset)
    if dataset["position"].shape[1] != len(axes):
        raise InputError(
            f"{name} has {dataset['position'].shape[1]} position columns, and the map {len(axes)}. "
            "Name them with --position."
        )
    size = len(measured_components(grid))
    if grid.attrs.get("with_pressure") and "field" in dataset and dataset["field"].shape[1] == size + 1:
        dataset = _with_pressure_apart(dataset)
    if "field" in dataset and "direction" not in dataset and dataset["field"].shape[1] != size:
        raise InputError(
            f"{name} has {dataset['field'].shape[1]} components, and the map {size}. Name them with --field."
        )
    if "projection" in dataset.attrs:
        if "projection" not in grid.attrs:
            raise InputError(f"{name} is in degrees, and the map is not. Give positions in the map's own frame.")
        dataset = reprojected(dataset, grid.attrs["projection"])
    require_same_units([unit_of(grid[each]) for each in ("position", "mean")], "the map", dataset, name)
    for axis, unit in zip(axes, axis_units(dataset), strict=True):
        if not is_same_unit(unit, unit_of(axis)):
            raise InputError(
                f"The map's axis {axis.attrs['long_name']} is in {unit_of(axis)}, but {name} gives it in {unit}. "
                "Convert that column."
            )
    return dataset


def _with_pressure_apart(dataset: xr.Dataset) -> xr.Dataset:
    field = dataset["field"]
    unit = json.loads(field.attrs.get("component_units", "null")) or [field.attrs["units"]]
    velocity = dataset.isel({field.dims[1]: slice(-1)})
    velocity["field"] = velocity["field"].assign_attrs(units=unit[0])
    return velocity.assign(pressure=(field.dims[0], field.values[:, -1]))


def _warn_of_distance(grid: xr.Dataset, position: Floats, name: str) -> None:
    lower, upper = np.array([(axis.values[0], axis.values[-1]) for axis in _axes(grid)]).T
    margin = (upper - lower).max() / 4
    if (far := ((position < lower - margin) | (position > upper + margin)).any(axis=1)).mean() > 0.5:
        warn(f"{far.sum():,} points of {name} lie far outside the map. Check their frame and units.")
