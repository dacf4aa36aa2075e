"""The options of a map, and the defaults that follow from its inputs."""

import math
import os
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import numbers
from constrained_gp.errors import InputError, suggest, warn
from constrained_gp.gp.prior.kernels.choose import checked_choice
from constrained_gp.gp.prior.kernels.harmonic import vertical
from constrained_gp.gp.prior.settings import Settings, check_count, check_settings

APPROACHES = ("constrained", "relaxed", "diagonal")

_LONGEST_INTERVAL = 1e30
"""Variances of derivatives hold high powers of it, and floats end at 1e308."""


@dataclass(frozen=True)
class Options:
    """Those of `constrained-gp map`."""

    constraint: Any = None
    approach: str = "constrained"
    kernel: str | None = None
    up: str = "z"
    n_inducing: int | None = None
    grid: int | None = None
    tiles: float | str | None = None
    """Either "auto", a side or "none". By default the grid of a large map has tiles."""
    interval: float | None = None
    walls: Any = None
    """The path of a table, or a list of lines."""
    fixed: Mapping[str, float] | None = None
    region: Sequence[float] | None = None
    spacing: float | None = None
    check: bool = True
    """Whether to score the other approaches too. Only the workflow's maps for scoring go without."""

    @property
    def leading_approach(self) -> str:
        """The one that is tried first."""
        return "constrained" if self.approach == "best" else self.approach


def options_for(datasets: Mapping[str, xr.Dataset], given: Mapping[str, Any]) -> Options:
    """What is not given, or None, follows from the inputs."""
    options = {key: value for key, value in given.items() if value is not None}
    tables = {name: dataset for name, dataset in datasets.items() if "format" in dataset.attrs}
    has_recording = len(tables) < len(datasets)
    needs_law = options.get("approach") != "diagonal" or any("orientation" in each for each in datasets.values())
    if "constraint" not in options and needs_law:
        options["constraint"] = "curl-free"
        for name, dataset in [] if has_recording else list(tables.items()):
            if "kind" not in dataset.attrs:
                raise InputError(
                    f"{name} is taken as a table, so its law is unknown. Give one, such as --constraint "
                    "divergence-free, or --approach diagonal for none. (A recording file must end in .yaml.)"
                )
            warn(f"{name} does not say which law it obeys, so it is taken as curl-free. Confirm it with --constraint.")
    for dataset in datasets.values():
        if "up" in dataset.attrs:
            options.setdefault("up", dataset.attrs["up"])
    if "up" in options:
        options["up"] = str(options["up"]).strip().lower().removeprefix("+")
    # As they are stored in the map's file.
    if isinstance(walls := options.get("walls"), os.PathLike):
        options["walls"] = os.fspath(walls)
    elif walls is not None and not isinstance(walls, str):
        options["walls"] = [numbers(line, "walls").tolist() for line in walls]
    options |= {key: numbers(options[key], key).tolist() for key in ("region", "spacing") if key in options}
    options |= {"fixed": {name: float(each) for name, each in options["fixed"].items()}} if "fixed" in options else {}
    return Options(**options)


def check_options(given: Mapping[str, Any]) -> None:
    """Refuse what can be seen to be wrong before any data are read."""
    if given["approach"] not in (known := [*APPROACHES, "best"]):
        raise InputError(f"There is no approach {given['approach']!r} for a map. {suggest(given['approach'], known)}")
    tiles = None if given["tiles"] == "none" else given["tiles"]
    check_settings(Settings(approach="diagonal", n_inducing=given["n_inducing"], tiles=tiles))
    interval = given["interval"]
    if interval is not None and (
        isinstance(interval, bool) or not isinstance(interval, Real) or not 0 < float(interval) < math.inf
    ):
        raise InputError(f"interval is {interval!r}. Give the time between two frames, as a number above 0.")
    if interval is not None and not 1 / _LONGEST_INTERVAL <= float(interval) <= _LONGEST_INTERVAL:
        raise InputError(f"interval is {interval!r}, which is too extreme to compute with. Give it in another unit.")
    if interval is not None and given.get("takes") is not None:
        raise InputError(
            "`takes` cannot be combined with `interval`, as the frames of a sequence are one take. Drop one."
        )
    if given["kernel"] is not None:
        checked_choice(given["kernel"], per_axis=False)
    if given["up"] is not None:
        vertical(given["up"])
    if given["grid"] is not None:
        check_count(given["grid"], "grid", least=3)
    check_layout(given)
    fixed = {} if given["fixed"] is None else given["fixed"]
    if not isinstance(fixed, Mapping) or not all(isinstance(e, Real) and math.isfinite(e) for e in fixed.values()):
        raise InputError(f'fixed is {fixed!r}. Give symbols with their numbers, as in {{"viscosity": 1e-6}}.')
    if fixed.get("viscosity", 0) < 0:
        raise InputError(f"The viscosity is {fixed['viscosity']}. Give the kinematic viscosity, which is 0 or more.")
    if (walls := given["walls"]) is not None and not (
        isinstance(walls, os.PathLike) or (isinstance(walls, Sized) and len(walls))
    ):
        raise InputError(f"walls is {walls!r}. Give the path of a table, or a list of (m, D) arrays.")


def check_layout(given: Mapping[str, Any]) -> None:
    if (region := given.get("region")) is not None:
        ends = numbers(region, "region")
        if ends.shape not in ((2,), (4,), (6,)) or not (np.isfinite(ends).all() and (ends[::2] < ends[1::2]).all()):
            raise InputError(
                f"region is {region!r}. Give X0, X1, Y0, Y1 and perhaps Z0, Z1, with the lower end first. "
                "Across the date line, count the east beyond 180."
            )
    if given.get("spacing") is not None:
        check_length(given["spacing"], "spacing")
        if given.get("grid") is not None:
            raise InputError("`spacing` and `grid` both say how fine the grid is. Drop one.")


def check_length(value: Any, name: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {value!r}. Give a number above 0, in the unit of the positions.")
