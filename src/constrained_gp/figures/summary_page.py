"""A study's numbers and derivation as one HTML page, which Snakemake's report can show in place."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from constrained_gp.figures.captions import counted_seeds
from constrained_gp.figures.labels import labelled
from constrained_gp.figures.markup import cell_text, definitions, document, heading, notice, points, preformatted, table
from constrained_gp.files.study_axes import value_text
from constrained_gp.files.units import shown_unit

N_C = "N_c is the number of points at which the artificial approach is told that the law holds"
_NBSP = "\N{NO-BREAK SPACE}"
_ACRONYMS = {"rmse": "RMSE", "nlpd": "NLPD"}
_SYNC_NAMES = {
    "clock_offset": "clock offset",
    "clock_drift": "clock drift",
    "mount": "mount: the rotation from sensor to body, as w, x, y, z",
    "correlation": "correlation of the angular rates",
}


def page(errors: xr.Dataset, summary: pd.DataFrame, derivation: str, samples: xr.Dataset | None) -> str:
    sections = tables_of(errors, summary)
    if samples is not None and "clock_offset" in samples:
        sections["Sync"] = points([sync_verdict(samples)]) + sync_table(samples)
    if samples is not None and (fitted := [name for name in map(str, samples) if name.startswith("fitted_")]):
        rows = [(labelled(n.removeprefix("fitted_"), samples[n]), float(samples[n]), samples[n].sd) for n in fitted]
        caption = "Taken out of the readings, for all methods alike."
        sections["The sensor's errors"] = table(caption, pd.DataFrame(rows, columns=["error", "estimate", "sd"]))
    sections["Derivation of G"] = preformatted(derivation)
    body = "".join(heading(title, 2) + content for title, content in sections.items())
    return document(f"Study {errors.attrs['study']}", body)


def tables_of(errors: xr.Dataset, summary: pd.DataFrame) -> dict[str, str]:
    """A study's tables as HTML, keyed by their headings."""
    unit = shown_unit(errors["rmse"])
    scores = f"Mean ± standard error over {counted_seeds(errors)}. RMSE is over all measured components"
    if unit:
        scores += f", in {unit}"
    if errors.sizes.get("n_artificial", 0) > 1:
        scores += f". {N_C}"
    seconds = errors["seconds"].mean("seed").to_series().reset_index()
    symbols = list(errors.filter_by_attrs(symbol=bool))
    columns = [f"{name}_{each}" for name in symbols for each in ("mean", "standard_error", "median", "sd_median")]
    names = [str(name) for name in errors if f"{name}_mean" in summary and name not in symbols and errors[name].count()]
    scores += ". The median is that of the RMSE, and seconds are for one seed."
    meanings = definitions((_label(name), errors[name].long_name) for name in names if name != "rmse")
    cells = [str(axis) for axis in errors["rmse"].dims[:-1] if axis != "n_artificial"]
    mixed = notice(errors.attrs["mixed_environments"]) if "mixed_environments" in errors.attrs else ""
    tables = {"Scores": mixed + table(scores, _scores(summary.merge(seconds), cells, names)) + meanings}
    if symbols:
        tables["Symbols of the law"] = table(
            "The fitted values over the seeds. The sd is the one that each fit reports, and is 0 for a fixed symbol.",
            summary[[*cells, *columns]].dropna(how="all", subset=columns),
        )
    others = errors.drop_vars([*symbols, *(f"{name}_sd" for name in symbols)])
    if calibration := [name for name in map(str, others) if name.startswith(("bias", "soft", "delay"))]:
        means = (
            errors[calibration].mean(errors["rmse"].dims[1:]).reset_coords(drop=True).to_dataframe().dropna(how="all")
        )
        tables["Sensor calibration"] = table(
            "Estimates and their posterior sds, averaged over seeds and settings.",
            means[sorted(calibration)].T.reset_index(names="quantity"),
        )
    return tables


def _scores(summary: pd.DataFrame, cells: Sequence[str], names: Sequence[str]) -> pd.DataFrame:
    """Each mean shares a cell with its standard error, and each approach with its N_c, to keep the table narrow."""
    shown = summary[list(cells)].map(value_text)
    if "n_artificial" in summary:
        shown["approach"] += [f", N_c{_NBSP}={_NBSP}{count}" if count else "" for count in summary["n_artificial"]]
    for name in names:
        shown[_label(name)] = list(map(_with_error, summary[f"{name}_mean"], summary[f"{name}_standard_error"]))
        if name == "rmse":
            shown["median"] = summary["rmse_median"]
    return shown.assign(seconds=summary["seconds"])


def _label(score: str) -> str:
    return _ACRONYMS.get(score, score.replace("_", " "))


def _with_error(mean: float, standard_error: float) -> str:
    return cell_text(mean) + ("" if pd.isna(standard_error) else f" ±{_NBSP}{standard_error:.2g}")


def sync_verdict(synced: xr.Dataset) -> tuple[str, str, str]:
    """A verdict, its reason and the evidence. A sync that is clearly wrong has no file, because it is refused."""
    evidence = f"The angular rates of the IMU and the tracker correlate by {float(synced['correlation']):.6f}"
    if "lag" in synced and synced["lag"].size:
        evidence += f", and no part of the recording lags by more than {1000 * float(abs(synced['lag']).max()):.2g} ms"
    if warnings := synced.attrs.get("warnings", "").splitlines():
        return "Check this recording before you rely on it.", " ".join(warnings), f"{evidence}."
    return "The sync can be trusted.", "The two logs show the same motion, and passed every check.", f"{evidence}."


def sync_table(synced: xr.Dataset) -> str:
    rows = []
    for name, label in _SYNC_NAMES.items():
        values = ", ".join(f"{value:.6f}" for value in np.ravel(synced[name]))
        rows.append((labelled(label, synced[name]), values))
    caption = "What the sync found. The offset is the pose clock minus the IMU's clock, at the IMU's first sample."
    return table(caption, pd.DataFrame(rows, columns=["quantity", "value"]))
