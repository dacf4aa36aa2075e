"""results/index.html: all that a results folder holds, on one page. Every number comes from the results."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

import pandas as pd

from constrained_gp.figures.markup import (
    document,
    folded,
    heading,
    lines,
    notice,
    paragraph,
    picture,
    points,
    preformatted,
    table,
)
from constrained_gp.figures.summary_page import sync_table, tables_of
from constrained_gp.files.atomic import write_text
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.study.aggregate import summary_table
from constrained_gp.study.claims import by_seed, claims
from constrained_gp.workflow.findings import SCOREBOARD_IN_WORDS, Finding, explained, overview
from constrained_gp.workflow.names import PAPER_STUDIES

_FIGURES = ("figure_1", "figure_2", "field", "figure_3a", "figure_3b", "models")
_EARLIER = "From an earlier run. This run did not check it against the config."


def write_index(findings: Sequence[Finding], path: Path) -> None:
    """A page that would not change is left alone."""
    sections = {
        "Scoreboard": "".join(part for finding in findings for part in _scoreboard(finding)),
        "Figures": _for_each(findings, _figures),
        "Tables": _overview(findings) + _for_each(findings, _tables),
        "The paper's claims": _for_each(findings, _verdicts),
        "Derivation of G": _for_each(findings, _derivation),
        "Sync check": _for_each(findings, _sync),
        "Maps": _for_each(findings, _map),
    }
    if not sections["Figures"]:
        sections = {"Maps": sections["Maps"]} | sections
    text = document("Results", _left_out(findings) + _with_links(sections))
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)


def _with_links(sections: Mapping[str, str]) -> str:
    links, parts = [], []
    for number, (title, content) in enumerate(sections.items()):
        if content:
            links.append(f'<a href="#part-{number}">{escape(title)}</a>')
            parts.append(f'<section id="part-{number}">{heading(title, 2)}{content}</section>\n')
    return (
        f"<nav>{' '.join(links)}</nav>\n{''.join(parts)}" if parts else paragraph("There are no results to show yet.")
    )


def _for_each(findings: Sequence[Finding], describe: Callable[[Finding], Iterator[str]]) -> str:
    parts = []
    for finding in findings:
        if content := "".join(describe(finding)):
            parts += [heading(finding.name, 3), "" if finding.is_checked else notice(_EARLIER), content]
    return "".join(parts)


def _left_out(findings: Sequence[Finding]) -> str:
    shown = ("errors.nc", "map.nc", "map.png", "scores.csv", "scoreboard.nc", *(f"{figure}.png" for figure in _FIGURES))
    names = [
        finding.name
        for finding in findings
        if any((finding.folder / file).exists() and not finding.file(file) for file in shown)
    ]
    return (
        notice(f"Some results of {', '.join(names)} are out of date, and not shown. Run them again.") if names else ""
    )


def _scoreboard(finding: Finding) -> Iterator[str]:
    if path := finding.file("scoreboard.png"):
        yield "" if finding.is_checked else notice(_EARLIER)
        yield table(f"{SCOREBOARD_IN_WORDS}.", finding.scoreboard())
        yield picture(path, finding.stamps.caption(path))


def _figures(finding: Finding) -> Iterator[str]:
    for figure in _FIGURES:
        if path := finding.file(f"{figure}.png"):
            number = figure.removeprefix("figure_")
            lead = f"The paper's Figure {number}. " if number in PAPER_STUDIES.get(finding.name, ()) else ""
            yield picture(path, lead + finding.stamps.caption(path))


def _overview(findings: Sequence[Finding]) -> str:
    rows = overview([finding for finding in findings if finding.is_checked])
    return table(f"{explained(rows)}. The diagonal model ignores the law.", rows) if len(rows) else ""


def _tables(finding: Finding) -> Iterator[str]:
    if finding.errors is not None:
        for title, content in tables_of(finding.errors, summary_table(finding.errors)).items():
            yield content if title == "Scores" else heading(title, 4) + content


def _verdicts(finding: Finding) -> Iterator[str]:
    if finding.name not in PAPER_STUDIES or finding.errors is None or "approach" not in finding.errors.dims:
        return
    rmse = by_seed(finding.errors)
    if "constrained" in rmse and finding.errors.sizes["n_artificial"] > 1:
        items = []
        for claim in claims(rmse, real_data="simulated" not in json.loads(finding.errors.attrs["config"])):
            verdict, evidence = claim.weigh()
            items.append((f"{verdict.capitalize()}:", claim.text, evidence))
        yield paragraph(
            "Each claim is put to a paired comparison of RMSE over the seeds. With few, a true one may fail."
        )
        yield points(items)


def _derivation(finding: Finding) -> Iterator[str]:
    if path := finding.file("derivation.txt"):
        steps, start, result = path.read_text(encoding="utf-8").rpartition("\n\nF = ")
        yield preformatted(start.lstrip() + result)
        if steps:
            yield folded("The steps", preformatted(steps))


def _sync(finding: Finding) -> Iterator[str]:
    if path := finding.file("sync.png"):
        yield picture(path, finding.stamps.caption(path))
    if path := finding.file("sync.nc"):
        yield sync_table(read_dataset(path, "sync"))


def _map(finding: Finding) -> Iterator[str]:
    if path := finding.file("map.png"):
        yield picture(path, "The mapped field and its sd.")
    if path := finding.file("map.txt"):
        yield lines(path.read_text(encoding="utf-8"))
    if path := finding.file("scores.csv"):
        scores = pd.read_csv(path, converters={"test": str}).dropna(axis="columns", how="all")
        yield table("Each test, as predicted by a map that has not seen it.", scores)
