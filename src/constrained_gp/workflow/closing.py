"""The end of a run: the results page, and a few lines on what this run concerned."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from constrained_gp.errors import InputError, warn
from constrained_gp.figures.markup import three_digits
from constrained_gp.workflow.findings import SCOREBOARD_IN_WORDS, Finding, explained, overview
from constrained_gp.workflow.home import command
from constrained_gp.workflow.hooks import Job
from constrained_gp.workflow.index_page import write_index
from constrained_gp.workflow.names import PAPER_STUDIES
from constrained_gp.workflow.stamps import Stamps

_MOST_ROWS, _MOST_WARNED = 18, 3
_MAIN_FILES = ("errors.nc", "map.nc", "scoreboard.nc")


def close(config: Mapping[str, Any], stamps: Stamps, jobs: Sequence[Job], has_succeeded: bool) -> None:
    """After a failure the page is brought up to date in silence, so that the run ends on its cause."""
    results, page = stamps.results, stamps.results / "index.html"
    current = {path for job in jobs for path in job.outputs if not job.is_due}
    names = list(dict.fromkeys([*config["studies"], *config["maps"], "scoreboard"]))
    checked = {name for name in names if {results / name / file for file in _MAIN_FILES} & current}
    for name in checked & config["maps"].keys():
        if not config["maps"][name]["test"] and stamps.read(scores := results / name / "scores.csv"):
            with suppress(OSError):
                scores.unlink()  # they were for tests that the map no longer has
    names.sort(key=lambda name: name not in checked)
    findings = [Finding(name, stamps, name in checked) for name in names if (results / name).is_dir()]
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
    cells = rows[:_MOST_ROWS].map(_cell)
    widths = [max(map(len, [column, *cells[column]])) for column in cells]
    for name, *others in [["", *cells.columns[1:]], *cells.values]:
        yield "  ".join([f"  {name:{widths[0]}}", *map(str.rjust, others, widths[1:])]).rstrip()
    if len(rows) > _MOST_ROWS:
        yield f"  and {len(rows) - _MOST_ROWS} more on the page"
    yield ""


def _cell(value: Any) -> str:
    return "" if pd.isna(value) else value if isinstance(value, str) else three_digits(value)


def _warnings(jobs: Sequence[Job], results: Path) -> Iterator[str]:
    warned: dict[str, list[tuple[Path, str]]] = {}
    for log in sorted(log for job in jobs for log in job.logs if log.is_file()):
        if found := re.search("Warning: (.*)", log.read_text(errors="replace")):
            warned.setdefault(log.relative_to(results / "logs").parts[0], []).append((log, found[1]))
    for name, logs in list(warned.items())[:_MOST_WARNED]:
        log, message = logs[0]
        yield f"{name} has warnings in {len(logs)} of its logs. The first, in {log}:\n  {message}"
    if others := list(warned)[_MOST_WARNED:]:
        yield f"There are warnings in the logs of {', '.join(others)} too."
    if warned:
        yield ""
