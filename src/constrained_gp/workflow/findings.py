"""The results in a folder that agree with their stamps, and their headline scores."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from constrained_gp.figures.captions import counted_seeds
from constrained_gp.files.netcdf import read_attributes, read_dataset, read_variable_attributes
from constrained_gp.files.study_axes import at_each_point, in_words, shown_point, swept_axes
from constrained_gp.files.units import shown_unit
from constrained_gp.study.claims import Claim, claims
from constrained_gp.study.comparisons import by_seed
from constrained_gp.workflow.names import PAPER_STUDIES
from constrained_gp.workflow.plan import APPROACHES
from constrained_gp.workflow.stamps import Stamps

MAIN_FILES = ("errors.nc", "map.nc", "scoreboard.nc")
SCOREBOARD_IN_WORDS = "Mean RMSE on unseen data. The ratios, the coverage and the seconds are those of the map"


@dataclass(frozen=True)
class Finding:
    """The results of one study, of one map or of the scoreboard. Their folder need not exist."""

    name: str
    title: str
    stamps: Stamps
    is_checked: bool
    """Whether this run compared it with the config."""
    has_tests: bool = True
    """A map without any may have the scores of earlier ones."""

    @property
    def folder(self) -> Path:
        return self.stamps.results / self.name

    @property
    def was_run(self) -> bool:
        return any((self.folder / name).exists() for name in MAIN_FILES)

    def file(self, name: str) -> Path | None:
        """None if it is missing, or older than what it was made from."""
        if name == "scores.csv" and not self.has_tests:
            return None
        return self.folder / name if self.stamps.agrees_with_folder(self.folder / name) else None

    @cached_property
    def errors(self) -> xr.Dataset | None:
        path = self.file("errors.nc")
        return None if path is None else read_dataset(path, "errors", "scores")

    def rows(self) -> list[dict[str, Any]]:
        """Its rows in a table of RMSE that has a column for each approach, and for maps one for a constant field."""
        if self.errors is not None:
            return self._rows_of_study(self.errors)
        if (path := self.file("map.nc")) is None:
            return []
        found, unit = (
            read_attributes(path, "map"),
            shown_unit(xr.DataArray(attrs=read_variable_attributes(path, "mean"))),
        )
        if scores := self.file("scores.csv"):
            table = pd.read_csv(scores)
            mean, basis = table.iloc[-1], f"{len(table) - 1} test{'s' * (len(table) > 2)}"
            errors = {"constant": mean["rmse_of_constant"], "diagonal": mean["rmse_of_diagonal"]}
            errors[found["approach"]] = mean["rmse"]
        else:
            errors = {name: found.get(f"held_out_rmse_of_{name}") for name in ("constant", *APPROACHES)}
            errors[found["approach"]], basis = found["held_out_rmse"], "held out"
        return [{"name": self.name, "over": basis, "unit": unit, **errors}]

    def claims(self) -> list[Claim]:
        """Empty, unless this is one of the paper's studies and has all three of its approaches."""
        if self.name not in PAPER_STUDIES or self.errors is None or "approach" not in self.errors.dims:
            return []
        rmse = by_seed(self.errors.sel(shown_point(self.errors)))
        return list(claims(rmse, real_data="simulated" not in json.loads(self.errors.attrs["config"])))

    def scoreboard(self) -> pd.DataFrame:
        """Empty, unless this is the scoreboard's folder."""
        path = self.file("scoreboard.csv")
        return pd.DataFrame() if path is None else pd.read_csv(path, converters={"data set": str, "unit": str})

    def _rows_of_study(self, errors: xr.Dataset) -> list[dict[str, Any]]:
        about, rows = {"over": counted_seeds(errors), "unit": shown_unit(errors["rmse"])}, []
        has_models = "model" in errors.dims
        for point, own in at_each_point(errors, swept_axes(errors)[has_models:]):
            rmse, name = own["rmse"].mean("seed"), self.name + f": {in_words(point)}" * bool(point)
            if has_models:
                by_model = rmse.to_pandas().rename(columns=lambda split: f"{split} split")
                rows += [{"name": f"{name}: {model}", **about, **row} for model, row in by_model.iterrows()]
            else:
                row = rmse.sel(n_artificial=0).to_series()
                row["artificial"] = float(rmse.sel(approach="artificial")[-1])
                rows.append({"name": name, **about, **row})
        return rows


def overview(findings: list[Finding]) -> pd.DataFrame:
    """Mean RMSE on held-out data, with the columns that some row has."""
    rows = [row for finding in findings for row in finding.rows()]
    columns = [
        *dict.fromkeys(["name", "over", *APPROACHES, *(key for row in rows for key in row if key != "unit")]),
        "unit",
    ]
    table = pd.DataFrame(rows, columns=columns)
    table = table.astype(dict.fromkeys(columns[2:-1], float)).dropna(axis="columns", how="all")
    return table.drop(columns="unit") if "unit" in table and not any(table["unit"]) else table


def explained(overview: pd.DataFrame) -> str:
    words = "Mean RMSE on held-out data"
    return f"{words} (artificial: with the most points)" if "artificial" in overview else words
