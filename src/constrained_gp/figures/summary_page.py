"""A study's numbers and derivation as one HTML page, which Snakemake's report can show in place."""

import numpy as np
import pandas as pd
import xarray as xr

from constrained_gp.figures.captions import counted_seeds
from constrained_gp.figures.markup import document, heading, preformatted, table
from constrained_gp.files.units import shown_unit


def page(errors: xr.Dataset, summary: pd.DataFrame, derivation: str, samples: xr.Dataset | None) -> str:
    sections = tables_of(errors, summary)
    if samples is not None and "clock_offset" in samples:
        sections["Sync"] = sync_table(samples)
    sections["Derivation of G"] = preformatted(derivation)
    body = "".join(heading(title, 2) + content for title, content in sections.items())
    return document(f"Study {errors.attrs['study']}", body)


def tables_of(errors: xr.Dataset, summary: pd.DataFrame) -> dict[str, str]:
    """As HTML, by their headings."""
    unit = shown_unit(errors["rmse"])
    scores = f"Over {counted_seeds(errors)}. RMSE is taken over all components of the test points"
    if unit:
        scores += f", in {unit}"
    if "violation" in errors:
        scores += ". Violation is the share of a relaxed model's fitted variance that breaks the law, from 0 to 1"
    seconds = errors["seconds"].mean("seed").to_series().rename("seconds_a_seed").reset_index()
    symbols = list(errors.filter_by_attrs(symbol=bool))
    columns = [f"{name}_{each}" for name in symbols for each in ("mean", "standard_error", "median", "sd_median")]
    tables = {"Scores": table(f"{scores}.", summary.drop(columns=columns).merge(seconds))}
    if symbols:
        tables["Symbols of the law"] = table(
            "Their values over seeds, and the median of the sd that each fit gives. That is 0 for a fixed symbol.",
            summary[[*errors["rmse"].dims[:-1], *columns]].dropna(how="all", subset=columns),
        )
    others = errors.drop_vars([*symbols, *(f"{name}_sd" for name in symbols)])
    if calibration := [name for name in map(str, others) if name.startswith(("bias", "soft", "delay"))]:
        means = errors[calibration].mean(["seed", "split"]).to_dataframe().dropna(how="all")
        tables["Sensor calibration"] = table(
            "Estimates and their posterior sds, averaged over seeds and splits.",
            means[sorted(calibration)].T.reset_index(names="quantity"),
        )
    return tables


def sync_table(synced: xr.Dataset) -> str:
    rows = []
    for name in ("clock_offset", "clock_drift", "mount", "correlation"):
        values = ", ".join(f"{value:.10g}" for value in np.ravel(synced[name]).round(6))
        rows.append((synced[name].long_name, values, synced[name].units))
    return table("What the sync found.", pd.DataFrame(rows, columns=["quantity", "value", "unit"]))
