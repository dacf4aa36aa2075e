"""results/index.html: all that a results folder holds, on one page. Every number comes from the results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

import pandas as pd

from constrained_gp.figures.markup import (
    definitions,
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
from constrained_gp.figures.summary_page import N_C, sync_table, sync_verdict, tables_of
from constrained_gp.files.atomic import write_text
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.study.aggregate import summary_table
from constrained_gp.workflow.answers import answer, listed
from constrained_gp.workflow.findings import SCOREBOARD_IN_WORDS, Finding, explained, overview
from constrained_gp.workflow.home import command
from constrained_gp.workflow.names import PAPER_STUDIES

_FIGURES = ("figure_1", "figure_2", "field", "figure_3a", "figure_3b", "models", "sweep")
_EARLIER = "From an earlier run. This run did not check it against the config."
_PAPER = (
    "<p>Gaussian processes that obey a physical law, after Jidling, Wahlström, Wills and Schön, "
    '<a href="https://arxiv.org/abs/1703.00787">“Linearly constrained Gaussian processes”</a>, NIPS 2017.</p>\n'
)
_TERMS = {
    "constrained": "A Gaussian process (GP) that obeys the law everywhere. This is the paper's method. Any nonlinear "
    "equations are imposed at points.",
    "diagonal": "A GP that treats each component of the field alone, and so ignores the law.",
    "artificial": f"The diagonal model, with artificial observations of the law. {N_C}.",
    "relaxed": "The constrained model, plus a second part for whatever breaks the law.",
    "RMSE": "The root mean squared error at points that the model has not seen. Lower is better.",
    "seed": "One repetition of a study, with its own random training and test points.",
}


def write_index(findings: Sequence[Finding], path: Path) -> None:
    """The file is not rewritten if its content would stay the same."""
    figures = _for_each(findings, _figures)
    sections = {
        "Summary": _summary(findings),
        "Scoreboard": "".join(part for finding in findings for part in _scoreboard(finding)),
        "Figures": figures and paragraph("Select any figure to enlarge it.") + figures,
        "Tables": _overview(findings) + _for_each(findings, _tables),
        "The paper's claims": _for_each(findings, _verdicts),
        "Derivation of G": _for_each(findings, _derivation),
        "Sync check": _for_each(findings, _sync),
        "Maps": _for_each(findings, _map),
    }
    if not figures:
        sections = {title: sections[title] for title in ("Summary", "Maps")} | sections
    text = document("Results", _PAPER + _with_links(sections))
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)


def _summary(findings: Sequence[Finding]) -> str:
    """What a reader wants first: the best approach of each study, and what is missing from the page."""
    items = [
        (f"{finding.name}: {found[0]}", found[1], _about(finding)) for finding in findings if (found := answer(finding))
    ]
    answers = points(items) or paragraph("There are no results to show yet.")
    terms = definitions((term, meaning) for term, meaning in _TERMS.items() if term in answers)
    return answers + _out_of_date(findings) + _not_run(findings) + (terms and heading("Terms", 3) + terms)


def _about(finding: Finding) -> str:
    sentences = [] if finding.title == finding.name else [f"{finding.title.removesuffix('.')}."]
    if numbers := PAPER_STUDIES.get(finding.name):
        sentences.append(f"This is the study of the paper's Figures {' and '.join(numbers)}.")
    if verdicts := [claim.weigh()[0] for claim in finding.claims()]:
        sentences.append(f"It supports {verdicts.count('supported')} of the paper's {len(verdicts)} claims about it.")
    return " ".join(sentences if finding.is_checked else [*sentences, "From an earlier run."])


def _not_run(findings: Sequence[Finding]) -> str:
    if not (names := [finding.name for finding in findings if not finding.was_run]):
        return ""
    # The page may be sent to others, so it names no path of this machine.
    run = "./run" if command() == "./run" else "constrained-gp run"
    text = f"Not run, or not finished: {', '.join(names)}. To add one, use “{run} NAME”."
    if numbers := sorted(number for name in names for number in PAPER_STUDIES.get(name, ())):
        text += f" The paper's Figures {listed(numbers)} are among them: “{run} paper” makes all four."
    return paragraph(text)


def _with_links(sections: Mapping[str, str]) -> str:
    links, parts = [], []
    for number, (title, content) in enumerate(sections.items()):
        if content:
            links.append(f'<a href="#part-{number}">{escape(title)}</a>')
            parts.append(f'<section id="part-{number}">{heading(title, 2)}{content}</section>\n')
    return f"<nav>{' '.join(links)}</nav>\n{''.join(parts)}"


def _for_each(findings: Sequence[Finding], describe: Callable[[Finding], Iterator[str]]) -> str:
    parts = []
    for finding in findings:
        if content := "".join(describe(finding)):
            parts += [heading(finding.name, 3), "" if finding.is_checked else notice(_EARLIER), content]
    return "".join(parts)


def _out_of_date(findings: Sequence[Finding]) -> str:
    shown = ("errors.nc", "map.nc", "map.png", "scoreboard.nc", *(f"{figure}.png" for figure in _FIGURES))
    names = [
        finding.name
        for finding in findings
        if any(
            (finding.folder / file).exists() and not finding.file(file)
            for file in (*shown, *["scores.csv"] * finding.has_tests)
        )
    ]
    return (
        notice(f"Some results of {', '.join(names)} are out of date, and not shown. Run them again.") if names else ""
    )


def _scoreboard(finding: Finding) -> Iterator[str]:
    if path := finding.file("scoreboard.png"):
        yield "" if finding.is_checked else notice(_EARLIER)
        caption = (
            f"{SCOREBOARD_IN_WORDS}. “Claimed” is the RMSE that the map reports for itself, and coverage is that of "
            "its 95 % intervals: everywhere, and in the calmest and the liveliest fifth of the field."
        )
        yield table(caption, finding.scoreboard())
        yield _picture(finding, path)


def _figures(finding: Finding) -> Iterator[str]:
    for figure in _FIGURES:
        if path := finding.file(f"{figure}.png"):
            number = figure.removeprefix("figure_")
            lead = f"The paper's Figure {number}." if number in PAPER_STUDIES.get(finding.name, ()) else ""
            yield _picture(finding, path, lead)


def _overview(findings: Sequence[Finding]) -> str:
    rows = overview([finding for finding in findings if finding.is_checked])
    return table(f"{explained(rows)}.", rows) if len(rows) else ""


def _tables(finding: Finding) -> Iterator[str]:
    if finding.errors is not None:
        for title, content in tables_of(finding.errors, summary_table(finding.errors)).items():
            yield content if title == "Scores" else heading(title, 4) + content


def _verdicts(finding: Finding) -> Iterator[str]:
    items = []
    for claim in finding.claims():
        verdict, evidence = claim.weigh()
        items.append((f"{verdict.capitalize()}:", f"{claim.text[0].upper()}{claim.text[1:]}.", evidence))
    if items:
        yield paragraph(
            "Each claim says that a difference in RMSE is positive. It is supported if the 95 % interval of that "
            f"difference over the seeds lies above zero, so a true claim may lack support if the seeds are few. {N_C}."
        )
        yield points(items)


def _derivation(finding: Finding) -> Iterator[str]:
    if path := finding.file("derivation.txt"):
        steps, start, result = path.read_text(encoding="utf-8").rpartition("\n\nF = ")
        yield paragraph("The law is F f = 0, and f = G g obeys it for any g. dk is the derivative along input k.")
        for block in (start.lstrip() + result).split("\n\n"):
            yield preformatted(block) if block.startswith(("F = ", "G = ")) else lines(block)
        if steps:
            yield folded("The steps", preformatted(steps))


def _sync(finding: Finding) -> Iterator[str]:
    if path := finding.file("sync.nc"):
        synced = read_dataset(path, "sync")
        yield points([sync_verdict(synced)]) + sync_table(synced)
    if path := finding.file("sync.png"):
        yield _picture(finding, path)
    for take in sorted(folder.name for folder in finding.folder.glob("takes/*")):
        if path := finding.file(f"takes/{take}/sync.nc"):
            verdict, reason, evidence = sync_verdict(read_dataset(path, "sync"))
            yield points([(f"{take}: {verdict}", reason, evidence)])


def _picture(finding: Finding, path: Path, lead: str = "") -> str:
    return picture(path, f"{lead} {finding.stamps.caption(path)}".strip(), finding.stamps.results)


def _map(finding: Finding) -> Iterator[str]:
    if path := finding.file("map.png"):
        yield _picture(finding, path, "The mapped field and its standard deviation (sd).")
    if path := finding.file("map.txt"):
        yield lines(path.read_text(encoding="utf-8"))
    if path := finding.file("scores.csv"):
        scores = pd.read_csv(path, converters={"test": str}).dropna(axis="columns", how="all")
        caption = (
            "Each test take, as predicted by a map that has not seen it. Coverage is the share of readings within the "
            "95 % intervals. “Disturbed” is the fifth of the readings where the field is farthest from its mean."
        )
        yield table(caption, scores)
