"""The inputs of a map, brought into one frame. Each is a take, with a clock and a bias of its own."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError, warn
from constrained_gp.maps.takes.conventions import axis_units, time_axes
from constrained_gp.maps.takes.samples import Samples, headings_of, units_of
from constrained_gp.readers.fields.guess import components_of
from constrained_gp.readers.fields.located import reprojected
from constrained_gp.sensors.error_model import turning_rate, velocity

_SPELLINGS = (
    ("[µμ]", "u"),
    ("kilo", "k"),
    ("centi", "c"),
    ("milli", "m"),
    ("met(er|re)s?", "m"),
    ("sec(ond)?s?", "s"),
    (r"[ .]s(\^|\*\*)?-1", "/s"),
    ("pix(els?)?", "px"),
)


@dataclass(frozen=True, eq=False)
class Take:
    name: str
    samples: Samples
    """All its rows in order."""
    rows: Indices
    """Those that are in use."""
    sensor: str = ""
    mount: Floats | None = None
    """w, x, y, z; sensor to body."""
    lever_arm: Floats | None = None
    """The given one, which the positions already include."""

    @classmethod
    def of(cls, name: str, dataset: xr.Dataset) -> Take:
        samples = Samples.of(dataset)
        if samples.orientation is not None and samples.time is not None:
            rate, speed = turning_rate(samples.time, samples.orientation), velocity(samples.time, samples.position)
            samples = replace(samples, rate_world=rate, velocity_world=speed)
        mount = dataset["mount"].values if "mount" in dataset else None
        sensor = str(dataset.attrs.get("sensor", ""))
        return cls(name, samples, np.arange(len(samples)), sensor, mount, _given_lever_arm(dataset))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_recording(self) -> bool:
        return self.samples.orientation is not None

    @property
    def position(self) -> Floats:
        return self.samples.position[self.rows]

    def with_unmeasured(self) -> Take:
        """With one more component, which is NaN."""
        arrays = {name: each for name in ("field", "noise_sd") if (each := getattr(self.samples, name)) is not None}
        wider = {name: np.pad(each, [(0, 0), (0, 1)], constant_values=np.nan) for name, each in arrays.items()}
        return replace(self, samples=replace(self.samples, **wider, noise_correlation=None))

    def part(self, chosen: Any) -> Take:
        return replace(self, rows=self.rows[chosen])


def joined_rows(takes: Sequence[Take]) -> Samples:
    """Those in use, end to end."""
    return Samples.joined([take.samples.take(take.rows) for take in takes])


def parts_of(takes: Sequence[Take], chosen: Mask) -> list[Take]:
    """The takes with only the `chosen` of their joined rows. One that is left empty is dropped."""
    parts = map(Take.part, takes, np.split(chosen, np.cumsum(list(map(len, takes)))[:-1]))
    return [take for take in parts if len(take)]


def thinned(takes: Sequence[Take], scalars: int) -> list[Take]:
    """A fixed random part of each take, with about so many measured numbers in all."""
    share = scalars / count_scalars(takes)
    if share >= 1:
        return list(takes)
    rng = np.random.default_rng(0)
    return [take.part(np.sort(rng.permutation(len(take))[: max(round(share * len(take)), 1)])) for take in takes]


def count_scalars(takes: Sequence[Take]) -> int:
    return sum(len(take) * take.samples.field.shape[1] for take in takes)


def take_names(paths: Sequence[Path]) -> list[str]:
    """File names, with as many parent folders as it takes to tell them apart."""
    resolved = [path.resolve() for path in paths]
    for k, path in enumerate(resolved):
        if path in resolved[:k]:
            raise InputError(f"{paths[k]} is given twice. A copy is no new measurement, so give it once.")
    depth = 1
    while len({path.parts[-depth:] for path in resolved}) < len(paths):
        depth += 1
    return ["/".join(path.parts[-depth:]) for path in resolved]


def in_one_frame(datasets: Mapping[str, xr.Dataset], law: Any) -> dict[str, xr.Dataset]:
    """With one projection, and any survey in a plane at z = 0. Inputs that do not match are refused."""
    lifted = {
        name: in_space(dataset) if _is_plane_survey(dataset, law) else dataset for name, dataset in datasets.items()
    }
    (first_name, first), *rest = lifted.items()
    for name, dataset in rest:
        for topic, (ours, theirs) in _traits(first, dataset).items():
            if ours != theirs:
                raise InputError(
                    f"{first_name} and {name} differ in {topic}: {ours} and {theirs}. "
                    "The inputs of one map must measure the same field in the same frame and units."
                )
        require_same_units(units_of(first), first_name, dataset, name)
    if "projection" in first.attrs:
        shared = _shared_projection(lifted.values())
        lifted = {
            k: each if each.attrs["projection"] == shared else reprojected(each, shared) for k, each in lifted.items()
        }
    if len({"noise_sd" in dataset for dataset in lifted.values()}) > 1:
        warn("Only some of the inputs state their noise, so one level is fitted for all instead.")
        return {
            name: dataset.drop_vars(["noise_sd", "noise_correlation"], errors="ignore")
            for name, dataset in lifted.items()
        }
    return lifted


def _shared_projection(datasets: Iterable[xr.Dataset]) -> str:
    """That of the longest, so that the order of the inputs does not matter."""
    return str(max((len(each["position"]), each.attrs["projection"]) for each in datasets)[1])


def in_standard_order(takes: Iterable[Take]) -> list[Take]:
    """The longest first, so that no result depends on the order of the inputs, or on their names."""
    return sorted(takes, key=lambda take: (-len(take), *take.position.mean(axis=0), np.nansum(take.samples.field)))


def in_order(dataset: xr.Dataset) -> xr.Dataset:
    """Sorted by time, and a table then by position, so that no result depends on the order of a file's rows."""
    keys = (
        [] if "orientation" in dataset else [*np.nan_to_num(dataset["field"].values.T), *dataset["position"].values.T]
    )
    keys += [dataset["time"].values] if "time" in dataset else []
    return dataset.isel({dataset["position"].dims[0]: np.lexsort(keys)}) if keys else dataset


def require_same_units(units: Sequence[str], owner: str, dataset: xr.Dataset, name: str) -> None:
    for what, ours in zip(("position", "field"), units, strict=True):
        attrs = dataset[what].attrs if what in dataset else {"units": "1"}
        for theirs in [attrs["units"], *json.loads(attrs.get("component_units", "[]"))]:
            if not is_same_unit(ours, theirs):
                raise InputError(
                    f"The {what} of {name} is in {theirs}, and that of {owner} in {ours}. Convert one of them."
                )


def is_same_unit(first: str, second: str) -> bool:
    """However they are spelt, as m/s and "meter second-1". A unit that is not stated passes."""
    return plain_unit(first) == plain_unit(second) or "1" in (first, second)


def plain_unit(unit: str) -> str:
    for pattern, replacement in _SPELLINGS:
        unit = re.sub(pattern, replacement, unit)
    return unit


def in_space(dataset: xr.Dataset) -> xr.Dataset:
    """Points of a plane, with a third coordinate of 0."""
    position = dataset["position"]
    attrs = position.attrs | {"headings": json.dumps([*headings_of(dataset, "position", "xy"), "z"])}
    if "z" in json.loads(attrs["headings"])[:2]:
        raise InputError(
            "A survey in a plane has three components on x and y, but one of these position columns is z. "
            "Add a constant column for the missing axis, and name all three in `position`."
        )
    if "axis_units" in attrs:
        attrs["axis_units"] = json.dumps([*axis_units(dataset), "1"])
    values = np.column_stack([position.values, np.zeros(len(position))])
    return dataset.drop_vars("position").assign(position=(position.dims, values, attrs))


def _is_plane_survey(dataset: xr.Dataset, law: Any) -> bool:
    if dataset["position"].shape[1] != 2 or dataset["field"].shape[1] != 3 or time_axes(dataset):
        return False
    return law is None or (components_of(law, 2) != 3 and components_of(law, 3) == 3)


def _traits(*datasets: xr.Dataset) -> dict[str, list[Any]]:
    ups = [each.attrs.get("up") for each in datasets]
    return {
        "their number of position columns": [each["position"].shape[1] for each in datasets],
        "their number of components": [each["field"].shape[1] for each in datasets],
        "kind": ["radial speeds" if "direction" in each else "whole values" for each in datasets],
        "their positions": ["degrees" if "projection" in each.attrs else "lengths" for each in datasets],
        "their axes": ["r, z" if "axisymmetric" in each.attrs else "straight" for each in datasets],
        "the axis that points up": ups if all(ups) else [None, None],
    }


def _given_lever_arm(dataset: xr.Dataset) -> Floats | None:
    if "lever_arm" in dataset:
        return dataset["lever_arm"].values
    # A file without that variable names one in its settings, where zeros stand for none.
    stated = json.loads(dataset.attrs.get("config", "{}")).get("lever_arm", ())
    return np.array(stated, float) if any(stated) else None
