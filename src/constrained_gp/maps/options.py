"""The options of a map, and the defaults that follow from its inputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import xarray as xr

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
