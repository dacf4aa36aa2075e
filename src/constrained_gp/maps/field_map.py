"""Maps from Python. The commands `map` and `predict`, and the workflow's jobs, are thin layers over this."""

from __future__ import annotations

import json
import os
import pickle
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, cast

import xarray as xr
from numpy.typing import ArrayLike

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import refuse_overwriting
from constrained_gp.files.netcdf import read_dataset, stamped, write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.gp.data.headings import column_names
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.mapping import begin_map
from constrained_gp.maps.options import check_options, options_for
from constrained_gp.maps.output.drafts import Draft
from constrained_gp.maps.output.lookup import Lookup
from constrained_gp.maps.output.operators import derived_grid
from constrained_gp.maps.output.prediction import joined, points_on, predict
from constrained_gp.maps.output.storing import fitted_field
from constrained_gp.maps.output.targets import in_order_of, read_data_frame, read_input
from constrained_gp.maps.takes.doubts import without_repeats
from constrained_gp.maps.takes.inputs import Input, checked_samples, named_inputs, read_inputs, with_frames
from constrained_gp.maps.takes.splitting import split_into_takes
from constrained_gp.readers.fields.conditions import Valid


class FieldMap:
    """A field with error bars, from one or more takes. It chooses its model, and checks it, on held-out rows.

    The arguments are the options of `constrained-gp map`, with the same defaults.

    Parameters
    ----------
    constraint
        The law, as for `ConstrainedGP`. A recording is curl-free; a table must name one.
    approach
        "constrained", "relaxed", "diagonal", or "best" for the one with the least held-out error.
    kernel
        The only kernel to try.
    up
        The direction away from the floor: "z", "-y" and so on.
    n_inducing, tiles
        A number of inducing points, and how the grid is split into tiles, if not as the map would choose.
    interval
        The time between frames. With it the inputs, or a folder's files, are frames at t = 0, interval, …
    grid
        The number of grid points on the longest side.
    region, spacing
        The grid's box, as (x0, x1, y0, y1) and perhaps (z0, z1), and its step.
    walls
        No-slip walls: the path of a table of points along them, or a list of (m, D) arrays. A closed line is a body.
    fixed
        Known symbols of the law, such as {"viscosity": 1e-6}.
    position, field, member
        The columns of a table, and the part of a file that holds it, where an input is a path.
    valid
        The rows of a table to keep, such as "status=0" or "q>=0.9", or a list or a dict of such conditions.
    sd
        The columns of a table that hold the sd of each component, or one for them all.
    degrees
        Whether a table's first two position columns are longitude and latitude, whatever their headings.
    cylindrical
        Whether a table's position is (r, φ, z) or (r, z), with a vector's components along those.
    time
        The column of a table that says when each row was measured.
    takes
        A column of the tables, or a variable along the rows of a Dataset, such as a flight line or a day. The rows
        that share a value are one take.
    progress
        A function that is called with a line of text at each step, such as `print`.

    Attributes
    ----------
    model_
        The fitted `ConstrainedGP`.
    """

    def __init__(
        self,
        constraint: Any = None,
        *,
        approach: str = "constrained",
        kernel: str | None = None,
        up: str | None = None,
        n_inducing: int | None = None,
        tiles: float | str | None = None,
        interval: float | None = None,
        grid: int | None = None,
        position: Sequence[str] | None = None,
        field: Sequence[str] | None = None,
        member: str | None = None,
        valid: Valid | None = None,
        degrees: bool = False,
        time: str | int | None = None,
        takes: str | None = None,
        sd: Sequence[str] | None = None,
        cylindrical: bool = False,
        walls: str | os.PathLike[str] | Sequence[ArrayLike] | None = None,
        fixed: Mapping[str, float] | None = None,
        region: Sequence[float] | None = None,
        spacing: float | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self._options = {"constraint": constraint, "approach": approach, "kernel": kernel, "up": up}
        self._options |= {"n_inducing": n_inducing, "tiles": tiles, "grid": grid, "interval": interval}
        self._options |= {"walls": walls, "fixed": fixed, "region": region, "spacing": spacing}
        self._columns: dict[str, Any] = {"position": position, "field": field, "member": member}
        self._columns |= {"valid": valid, "degrees": degrees, "time": time, "takes": takes, "sd": sd}
        self._columns |= {"cylindrical": cylindrical}
        self._progress = progress or _say_nothing
        self._files: list[Path] = []
        self._grid: xr.Dataset | None = None
        self._gp: TrialGP | None = None
        self._lookup: Lookup | None = None

    def fit(self, *inputs: Input | Sequence[Input] | Mapping[str, Input]) -> Self:
        """Each input is a take: a path, or a Dataset as from `read_field`. A dict gives the takes their names."""
        return self._finish(self._begin(*self._read(inputs)))

    def predict(
        self,
        points: ArrayLike | Input | Sequence[Input] | Mapping[str, Input],
        *more: Input,
        operator: Any = None,
        position: Sequence[str] | None = None,
        field: Sequence[str] | None = None,
        member: str | None = None,
        valid: Valid | None = None,
        degrees: bool = False,
        time: str | int | None = None,
        cylindrical: bool = False,
        smooth: float | None = None,
    ) -> xr.Dataset:
        """The field's `mean` and `sd` at points: an (n, D) array on the axes of the grid, or paths or Datasets.

        A data frame is read as the same table in a file would be, by the names of its columns.
        If there are readings at the points, the attributes hold the map's score on them. With an `operator`
        ("vorticity", "divergence", "gradient", "strain" or a matrix), `mean` and `sd` are its own, and there is no
        score. With `smooth`, they are those of the mean over a disc or ball of that diameter.
        The rows of several inputs follow each other, and `source` names the input of each.
        """
        inputs: list[Any] = [*points, *more] if isinstance(points, list | tuple) else [points, *more]
        columns: dict[str, Any] = {"position": position, "field": field, "member": member, "valid": valid}
        columns |= {"degrees": degrees, "time": time, "cylindrical": cylindrical}
        if not more and column_names(points):
            table = read_data_frame(points, self._fitted_grid(), **columns)
            return self._predict({"the data frame": table}, [], operator, smooth)
        if not more and not any(isinstance(each, str | os.PathLike | xr.Dataset | dict) for each in inputs):
            return self._predict(
                {"the input": points_on(self._fitted_grid(), cast(ArrayLike, points))}, [], operator, smooth
            )
        return self._predict(*self._read_targets(inputs, columns), operator, smooth)

    def lookup(self) -> Lookup:
        """A fast function of (n, D) points, for filters and other programs that ask again and again.

        `at = m.lookup()(X)` has `at.mean` and `at.sd` (n, K) as `predict` gives them, and `at.jacobian` (n, K, D).
        They come from a table, which is made on the first call and then kept. It is refined until the mean is within
        1 % of the field's spread, and the sd within 10 % of its own value. Where it cannot be, the model answers.

        A point outside the box of the map's grid has `at.inside` False, and still gets the model's own values, with
        their larger sd. The table reaches a tenth beyond each level side of the box. Points farther out are computed
        as by `predict`, and as slowly. Where the model does not hold, the values are NaN.
        """
        if self._lookup is None:
            self._lookup = Lookup(self._fitted_grid(), self._model())
        return self._lookup

    def grid(self, operator: Any = None, *, smooth: float | None = None) -> xr.Dataset:
        """What `save` writes, but for the model: `mean` and `sd` on a grid, the sensors' errors and the scores.

        With an `operator` or `smooth`, as for `predict`, `mean` and `sd` are its own.
        """
        if operator is not None or smooth is not None:
            return derived_grid(self._fitted_grid(), self._model(), operator, smooth)
        return self._fitted_grid().copy(deep=True)

    @property
    def model_(self) -> ConstrainedGP:
        return self._model().as_model()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the map as NetCDF, with its model, as `constrained-gp map` does."""
        refuse_overwriting(Path(path), self._files)
        write_dataset(self._fitted_grid(), Path(path), "map", groups={"model": self._model().as_dataset()})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a map that `save`, the command or the workflow wrote. Nothing in the file is executed."""
        grid = read_dataset(Path(path), "map")
        config, loaded = json.loads(grid.attrs.get("config", "{}")), cls()
        loaded._options |= {name: config[name] for name in loaded._options if name in config}
        loaded._grid, loaded._gp = grid, TrialGP.load(path) if int(grid.attrs["format_version"]) > 1 else None
        return loaded

    def __getstate__(self) -> dict[str, Any]:
        """A `progress` that cannot be pickled, such as a lambda, is left behind."""
        try:
            pickle.dumps(self._progress)
        except (pickle.PicklingError, AttributeError, TypeError):
            return vars(self) | {"_progress": _say_nothing}
        return vars(self)

    def __repr__(self) -> str:
        defaults = FieldMap()._options
        given = (f"{name}={value!r}" for name, value in self._options.items() if repr(value) != repr(defaults[name]))
        return f"FieldMap({', '.join(given)})"

    def _read(self, inputs: Sequence[Any]) -> tuple[dict[str, xr.Dataset], list[Path]]:
        check_options(self._options | self._columns)
        inputs = with_frames(inputs, is_sequence=self._options["interval"] is not None)
        datasets, files = read_inputs(inputs, self._options["constraint"], self._columns, self._progress)
        return datasets, [*files, Path(walls)] if isinstance(
            walls := self._options["walls"], str | os.PathLike
        ) else files

    def _begin(self, datasets: Mapping[str, xr.Dataset], files: Sequence[Path], check: bool = True) -> Draft:
        """All of `fit` but the work that a workflow can split among jobs."""
        datasets = split_into_takes(datasets)  # the workflow stores each table whole
        datasets = {name: without_repeats(name, each) for name, each in datasets.items()}
        options, self._files = options_for(datasets, self._options | {"check": check}), list(files)
        draft = begin_map(datasets, options, self._progress)
        is_split = any("take_column" in each.attrs for each in datasets.values())
        sources = [file.name for file in files if str(file) != options.walls] if is_split and files else list(datasets)
        grid = draft.grid.assign_attrs(sources=json.dumps(sources, ensure_ascii=False))
        return Draft(stamped(grid, "map", config=vars(options), inputs=checksums(files)), draft.model)

    def _finish(self, draft: Draft, batches: Sequence[xr.Dataset] = ()) -> Self:
        self._grid, self._gp, self._lookup = draft.finish(batches), draft.model, None
        return self

    def _read_targets(
        self, inputs: Sequence[Any], columns: Mapping[str, Any]
    ) -> tuple[dict[str, xr.Dataset], list[Path]]:
        """What each input of `predict` holds, by its name, and all the files that were read."""
        named, datasets, files = named_inputs(inputs), {}, []
        for name, given in named.items():
            if isinstance(given, xr.Dataset):
                datasets[name] = in_order_of(self._fitted_grid(), checked_samples(given, name))
                continue
            label = name if len(named) > 1 else None
            datasets[name], sources = read_input(Path(given), self._fitted_grid(), self._progress, label, **columns)
            files += sources
        return datasets, files

    def _predict(
        self,
        datasets: Mapping[str, xr.Dataset],
        files: Sequence[Path],
        operator: Any = None,
        smooth: float | None = None,
    ) -> xr.Dataset:
        grid = self._fitted_grid()
        fitted = fitted_field(grid, self._model())
        result = joined({name: predict(grid, fitted, each, name, operator, smooth) for name, each in datasets.items()})
        return stamped(result, "prediction", inputs=checksums(files))

    def _fitted_grid(self) -> xr.Dataset:
        if self._grid is None:
            from constrained_gp.gp.not_fitted import NotFittedError

            raise NotFittedError("This FieldMap is not fitted yet. Call fit(samples) first.")
        return self._grid

    def _model(self) -> TrialGP:
        self._fitted_grid()
        if self._gp is None:
            raise InputError(
                "This is a map of format_version 1, which holds a grid but no model. `export` still reads it. "
                "For anything else, make it again with `constrained-gp map`."
            )
        return self._gp


def _say_nothing(_: str) -> None:
    pass


class StagedMap(FieldMap):
    """The steps of `fit` and `predict` one by one, for the commands and the workflow. None of this is public."""

    read, begin, finish = FieldMap._read, FieldMap._begin, FieldMap._finish
    read_targets, predict_targets = FieldMap._read_targets, FieldMap._predict

    def reporting(self, progress: Callable[[str], None]) -> Self:
        self._progress = progress
        return self

    def predict_take(self, dataset: xr.Dataset, name: str, files: Sequence[Path]) -> xr.Dataset:
        return self._predict({name: dataset}, files)
