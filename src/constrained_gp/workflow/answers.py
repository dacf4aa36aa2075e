"""The main result of a study, a map or the scoreboard, in a sentence or two."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from constrained_gp.figures.captions import counted_seeds
from constrained_gp.figures.markup import three_digits
from constrained_gp.files.netcdf import read_attributes
from constrained_gp.files.study_axes import at_each_point, shown_point
from constrained_gp.files.units import shown_unit
from constrained_gp.study.comparisons import COUNT, Interval, by_seed
from constrained_gp.workflow.findings import Finding
from constrained_gp.workflow.plan import APPROACHES


def answer(finding: Finding) -> tuple[str, str] | None:
    """A headline and the numbers behind it, or None if there is no current result."""
    if finding.errors is not None:
        if shown_point(finding.errors):
            return _of_sweep(finding.errors)
        return _of_models(finding.errors) if "model" in finding.errors.dims else _of_approaches(finding.errors)
    if path := finding.file("map.nc"):
        return _of_map(finding, path)
    if not (board := finding.scoreboard()).empty:
        return _of_scoreboard(board)
    return None


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def _contenders(errors: xr.Dataset) -> tuple[pd.DataFrame, str | None]:
    """The artificial approach is ranked at its best N_c, as in the paper's claim about it. That count comes second."""
    rmse = by_seed(errors)
    if not (counts := [name for name in rmse if name.startswith(COUNT)]):
        return rmse, None
    best = rmse[counts].mean().idxmin()
    return rmse.drop(columns=counts).assign(artificial=rmse[best]), best.removeprefix(COUNT)


def _of_approaches(errors: xr.Dataset) -> tuple[str, str]:
    rmse, count = _contenders(errors)
    headline, numbers = _ranking(rmse, errors)
    return headline, numbers + f" Artificial is at its best, with {count} points." * bool(count)


def _of_sweep(errors: xr.Dataset) -> tuple[str, str]:
    tables = [_contenders(own)[0] for _, own in at_each_point(errors)]
    wins = Counter(rmse.mean().idxmin() for rmse in tables)
    (best, count), *others = wins.most_common()
    headline = f"{best} is best at {count} of {len(tables)} settings" + "".join(
        f", {name} at {n}" for name, n in others
    )
    doubts = sum(bool(_doubtful_leads(rmse)) for rmse in tables)
    chance = f" At {doubts} of them the lead could be chance: comparisons.csv has the intervals." * bool(doubts)
    return f"{headline}.", f"By the mean RMSE over {counted_seeds(errors)}.{chance}"


def _of_models(scores: xr.Dataset) -> tuple[str, str]:
    """The best two on each split."""
    headlines, numbers = [], []
    for split in scores["split"].values:
        rmse = scores["rmse"].sel(split=split).to_series().unstack("model")
        headline, sentences = _ranking(rmse[rmse.mean().nsmallest(2).index], scores, f" on the {split} split")
        headlines.append(f"on the {split} split, {headline.removesuffix('.')}")
        numbers.append(sentences)
    return f"{'; '.join(headlines)}.", " ".join(numbers)


def _ranking(rmse: pd.DataFrame, result: xr.Dataset, where: str = "") -> tuple[str, str]:
    """`rmse` has a row for each seed and a column for each model. A lead counts only if it is more than chance."""
    means = rmse.mean().sort_values()
    best, *others = means.index
    errors = _errors(means.to_dict(), shown_unit(result["rmse"]))
    numbers = f"Mean RMSE over {counted_seeds(result)}{where}: {errors}."
    if not others:
        return f"only {best} was run.", numbers
    if tied := _doubtful_leads(rmse):
        numbers += "".join(f" The RMSE of {name} minus that of {best} is {lead}." for name, lead in tied.items())
        return f"{best} is best, but its lead over {listed(list(tied))} could be chance.", numbers
    return f"{best} is best.", numbers


def _doubtful_leads(rmse: pd.DataFrame) -> dict[str, Interval]:
    """Those of the best whose interval reaches 0."""
    best, *others = rmse.mean().sort_values().index
    leads = {name: Interval.of(rmse[name] - rmse[best]) for name in others}
    return {name: lead for name, lead in leads.items() if not lead.lower > 0}


def _errors(rmse: Mapping[str, float], unit: str) -> str:
    return ", ".join(f"{name} {three_digits(value)} {unit}".rstrip() for name, value in rmse.items())


def _of_map(finding: Finding, path: Path) -> tuple[str, str]:
    """By its test takes if it has any, and otherwise by its own cross-validation."""
    found, (row,) = read_attributes(path, "map"), finding.rows()
    own = f"the {found['approach']} map"
    if finding.file("scores.csv"):
        basis = f"Mean RMSE over {row['over']}"
        rmse = {own: row[found["approach"]], "the diagonal map": row["diagonal"], "a constant field": row["constant"]}
    else:
        basis = "RMSE on held-out data"
        rivals = {"a spline": "spline", "a constant field": "constant"}
        if "compared_on" not in found:  # up to format_version 3, a large map compared them on other rows
            rivals |= {f"the {name} map": name for name in APPROACHES}
        rmse = {words: found[key] for words, name in rivals.items() if (key := f"held_out_rmse_of_{name}") in found}
        rmse[own] = found["held_out_rmse"]
    ranked = dict(sorted(rmse.items(), key=lambda item: item[1]))
    best = next(iter(ranked))
    headline = f"{own} is best." if rmse[own] <= rmse[best] else f"{best} has a lower error than {own} that was made."
    return headline, f"{basis}: {_errors(ranked, row['unit'])}."


def _of_scoreboard(board: pd.DataFrame) -> tuple[str, str]:
    best = board.set_index("data set")[["map", "plain GP", "spline"]].idxmin(axis="columns")
    losses = [f"The {method} is best on {name}." for name, method in best.items() if method != "map"]
    return f"the map has the lowest RMSE on {len(best) - len(losses)} of {len(best)} data sets.", " ".join(losses)
