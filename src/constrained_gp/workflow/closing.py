"""The end of a run: the results page, and a few printed lines about the targets of this run."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from constrained_gp.errors import InputError, warn
from constrained_gp.figures.markup import cell_text
from constrained_gp.workflow.findings import MAIN_FILES, SCOREBOARD_IN_WORDS, Finding, explained, overview
from constrained_gp.workflow.home import command
from constrained_gp.workflow.index_page import write_index
from constrained_gp.workflow.names import PAPER_STUDIES
from constrained_gp.workflow.stamps import Job, Stamps

_MAX_ROWS, _MAX_WARNINGS = 18, 3


def close(config: Mapping[str, Any], stamps: Stamps, jobs: Sequence[Job], has_succeeded: bool) -> None:
    """After a failure, the page is updated but nothing is printed, so that the error message comes last."""
    results, page = stamps.results, stamps.results / "index.html"
    current = {path for job in jobs if stamps.are_current(job) for path in job.outputs}
    outdated = {path for job in jobs for path in job.outputs} - current
    stamps = Stamps(results, outdated)
    titles = {name: entry["title"] for name, entry in (config["studies"] | config["maps"]).items()}
    titles.setdefault("scoreboard", "Maps of public data, against a plain GP and a spline")
    checked = {name for name in titles if {results / name / file for file in MAIN_FILES} & current}
    tested = {name for name, entry in config["maps"].items() if entry["test"]}
    findings = [Finding(name, title, stamps, name in checked, name in tested) for name, title in titles.items()]
    findings.sort(key=lambda finding: not finding.is_checked)
    if not has_succeeded:
        with suppress(InputError):
            write_index(findings, page)
        return
    scored = [finding for finding in findings if finding.is_checked]
    lines = list(_warnings(jobs, results))
    if not any(job.stage == "verify" for job in jobs):  # which has printed the scores
        lines += _table(rows := overview(scored), explained(rows))
    for finding in scored:
        lines += _table(finding.scoreboard(), SCOREBOARD_IN_WORDS)
    if drawn := sorted(job.outputs[0].stem.removeprefix("figure_") for job in jobs if job.stage == "gather"):
        lines.append(f"The paper's Figures {', '.join(drawn)} are in {results / 'figures'}, as PDF and PNG.")
    if drawn == list(PAPER_STUDIES["divergence_free"]):
        lines.append(f"Figures 1 and 3b need the paper's recording (1.3 MB, downloaded for you): {command()} paper")
    lines += [f"Archive: {job.outputs[0]}" for job in jobs if job.stage == "archive"]
    if scored:
        lines.append("Files: " + ", ".join(str(finding.folder) for finding in scored))
    try:
        write_index(findings, page)
        lines.append(f"Results page: {page.absolute()}")
    except InputError as error:  # the results may be read-only
        warn(str(error))
    print("", *lines, sep="\n")


def _table(rows: pd.DataFrame, title: str) -> Iterator[str]:
    if rows.empty:
        return
    yield title
    cells = rows[:_MAX_ROWS].map(cell_text)
    widths = [max(map(len, [column, *cells[column]])) for column in cells]
    for name, *others in [["", *cells.columns[1:]], *cells.values]:
        yield "  ".join([f"  {name:{widths[0]}}", *map(str.rjust, others, widths[1:])]).rstrip()
    if len(rows) > _MAX_ROWS:
        yield f"  and {len(rows) - _MAX_ROWS} more on the page"
    yield ""


def _warnings(jobs: Sequence[Job], results: Path) -> Iterator[str]:
    warned: dict[str, list[tuple[Path, str]]] = {}
    for log in sorted(log for job in jobs for log in job.logs if log.is_file()):
        if found := re.search("(?m)^(?!Settings: ).*?Warning: (.*)", log.read_text(errors="replace")):
            warned.setdefault(log.relative_to(results / "logs").parts[0].removesuffix(".log"), []).append(
                (log, found[1])
            )
    for name, logs in list(warned.items())[:_MAX_WARNINGS]:
        log, message = logs[0]
        yield f"{name} has warnings in {len(logs)} of its logs. The first, in {log}:\n  {message}"
    if others := list(warned)[_MAX_WARNINGS:]:
        yield f"There are warnings in the logs of {', '.join(others)} too."
    if warned:
        yield ""
