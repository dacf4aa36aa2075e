"""A study's summary as a LaTeX table, for the package booktabs."""

import math
import re
import unicodedata

import pandas as pd
import xarray as xr

from constrained_gp.figures.captions import counted_seeds
from constrained_gp.figures.labels import labelled
from constrained_gp.files.study_axes import method_axis, method_labels, swept_axes, value_text

_ESCAPES = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': r"\texttt{\char34}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"},
    **{"µ": r"\ensuremath{\mu}", "−": r"\ensuremath{-}", "≤": r"\ensuremath{\leq}", "≥": r"\ensuremath{\geq}"},
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def summary_tabular(errors: xr.Dataset, summary: pd.DataFrame) -> str:
    """A `tabular` to `\\input`. The lowest RMSE of each setting is bold."""
    methods, labels, swept = method_axis(errors), method_labels(errors), swept_axes(errors)
    scores = {"nlpd": "NLPD", "coverage": r"Coverage (\%)", "law_residual": "Law residual"}
    scores = {name: title for name, title in scores.items() if summary[f"{name}_mean"].notna().any()}
    lines = [
        f"% Means over {counted_seeds(errors)}, the RMSE with its standard error. It needs \\usepackage{{booktabs}}."
    ]
    lines += [f"% {' '.join(mixed.split())}" for mixed in [errors.attrs.get("mixed_environments")] if mixed]
    lines += [rf"\begin{{tabular}}{{l{'r' * (1 + len(scores))}}}", r"\toprule"]
    lines.append(_row(["Method", as_text(labelled("RMSE", errors["rmse"])), *scores.values()]))
    for values, group in summary.groupby(swept, sort=False) if swept else [((), summary)]:
        lines.append(r"\midrule")
        if swept:
            setting = ", ".join(f"{axis} = {value_text(value)}" for axis, value in zip(swept, values, strict=True))
            lines.append(_row([rf"\multicolumn{{{2 + len(scores)}}}{{l}}{{\emph{{{as_text(setting)}}}}}"]))
        for row in group.to_dict("records"):
            name = (
                f"Artificial, $N_c = {count}$" if (count := row.get("n_artificial")) else as_text(labels[row[methods]])
            )
            rmse = _with_error(row["rmse_mean"], row["rmse_standard_error"])
            rmse = rf"{{\boldmath{rmse}}}" if row["rmse_mean"] == group["rmse_mean"].min() else rmse
            others = (_number(row[f"{score}_mean"] * (100 if score == "coverage" else 1)) for score in scores)
            lines.append(_row([f"{{{name}}}", rmse, *(f"${each}$" if each else "--" for each in others)]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def as_text(text: str) -> str:
    """What LaTeX prints as it stands. Letters of other scripts than Latin and Greek need an engine that knows them."""
    escaped = "".join(map(_escaped, " ".join(text.split())))
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # or two of them would become one sign


def _escaped(character: str) -> str:
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return rf"\ensuremath{{\{name.title() if character.isupper() else name}}}"
    return _ESCAPES.get(character, character if character.isprintable() else "")


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _number(value: float) -> str:
    if pd.isna(value):
        return ""
    digits, _, exponent = f"{value:#.3g}".partition("e")
    return digits.removesuffix(".") + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")


def _with_error(mean: float, error: float) -> str:
    """Both end at the mean's third digit."""
    if pd.isna(error) or not mean > 0:
        return f"${_number(mean)}$"
    power = math.floor(math.log10(mean))
    if -4 <= power <= 2:
        return rf"${mean:.{2 - power}f} \pm {error:.{2 - power}f}$"
    return rf"$({mean / 10**power:.2f} \pm {error / 10**power:.2f}) \times 10^{{{power}}}$"
