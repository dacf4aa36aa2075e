"""A study's numbers and derivation as one HTML page, which Snakemake's report can show in place."""

from html import escape

import numpy as np
import pandas as pd
import xarray as xr

_STYLE = (
    "body{font:15px/1.5 sans-serif;margin:1.5em;color:#222;background:#fff}table{border-collapse:collapse}"
    "td,th{padding:.15em .7em;text-align:right;border-bottom:1px solid #ddd}pre{background:#f5f5f5;padding:1em}"
)


def page(errors: xr.Dataset, summary: pd.DataFrame, derivation: str, samples: xr.Dataset | None) -> str:
    unit = errors["rmse"].attrs["units"]
    scores = "Over seeds. RMSE is taken over all components of the test points" + f", in {unit}" * (unit != "1")
    if "violation" in errors:
        scores += ". Violation is the share of a relaxed model's fitted variance that breaks the law, from 0 to 1"
    seconds = errors["seconds"].mean("seed").to_series().rename("seconds_a_seed").reset_index()
    symbols = list(errors.filter_by_attrs(symbol=bool))
    columns = [f"{name}_{each}" for name in symbols for each in ("mean", "standard_error", "median", "sd_median")]
    sections = {"Scores": _table(f"{scores}.", summary.drop(columns=columns).merge(seconds))}
    if symbols:
        sections["Symbols of the law"] = _table(
            "Their values over seeds, and the median of the sd that each fit gives. That is 0 for a fixed symbol.",
            summary[[*errors["rmse"].dims[:-1], *columns]].dropna(how="all", subset=columns),
        )
    others = errors.drop_vars([*symbols, *(f"{name}_sd" for name in symbols)])
    if calibration := [name for name in map(str, others) if name.startswith(("bias", "soft", "delay"))]:
        means = errors[calibration].mean(["seed", "split"]).to_dataframe().dropna(how="all")
        sections["Sensor calibration"] = _table(
            "Estimates and their posterior sds, averaged over seeds and splits.",
            means[sorted(calibration)].T.reset_index(names="quantity"),
        )
    if samples is not None and "clock_offset" in samples:
        rows = [
            (
                samples[name].long_name,
                ", ".join(f"{v:.10g}" for v in np.ravel(samples[name]).round(6)),
                samples[name].units,
            )
            for name in ("clock_offset", "clock_drift", "mount", "correlation")
        ]
        sections["Sync"] = _table(
            "Its figure shows the check.", pd.DataFrame(rows, columns=["quantity", "value", "unit"])
        )
    sections["Derivation of G"] = f"<pre>{escape(derivation)}</pre>"
    title = escape(f"Study {errors.attrs['study']}")
    body = "".join(f"<h2>{heading}</h2>\n{content}\n" for heading, content in sections.items())
    head = f'<meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
    return f'<!doctype html>\n<html lang="en">{head}\n<h1>{title}</h1>\n{body}</html>\n'


def _table(caption: str, table: pd.DataFrame) -> str:
    shown = table.rename(columns=lambda name: name.replace("_", " ")).rename_axis(columns=None)
    cells = shown.to_html(index=False, border=0, na_rep="", float_format=lambda value: f"{value:#.3g}")
    return f"<p>{escape(caption)}</p>\n{cells}"
