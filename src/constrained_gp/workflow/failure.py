"""Why a run failed, in a few lines."""

import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

_LEAST_FREE_BYTES = 1_000_000
_MOST_LINES = 12


def cause_of(folder: Path, failed_jobs: Sequence[Mapping[str, Any]], errors: Sequence[str]) -> str:
    """`failed_jobs` are Snakemake's records of them, `errors` its other messages, and `folder` is where it ran."""
    logs = [folder / log for job in failed_jobs for log in job["log"]]
    for place in (*logs[:1], folder / ".snakemake"):
        existing = next(path for path in (place, *place.parents) if os.path.isdir(path))  # noqa: PTH112 (never raises)
        if shutil.disk_usage(existing).free < _LEAST_FREE_BYTES:
            return f"Error: The disk that holds {existing} is full. Make room, and run again to carry on."
    if not logs:
        return f"Error: {_last_lines(errors[0])}" if errors else "The run was stopped; run again to carry on."
    first, *others = failed_jobs
    if not first["output"]:  # it has printed its log
        return ""
    more = f", and {len(others)} more" if others else ""
    return (
        f"A job of rule {first['rule_name']} failed{more}. Its log is {first['log'][0]}\n{_from_log(logs[0], errors)}"
    )


def _from_log(log: Path, errors: Sequence[str]) -> str:
    try:
        text = "\n" + log.read_text(errors="replace")
    except OSError:  # it never started
        return f"Error: {_last_lines(errors[0]) if errors else 'It left no log. Give --snakemake-output for more.'}"
    if "\nError: " in text:
        return _last_lines(text[text.rindex("\nError: ") :])
    if "Traceback" in text and "MemoryError" not in text:
        fault = text.strip().splitlines()[-1]
        return f"Error: {fault}\nThis is a fault of constrained-gp. Please report it, with the log."
    return "Error: It ran out of memory or time, or was killed. Run again, with fewer --cores or more resources."


def _last_lines(text: str) -> str:
    return "\n".join(text.strip().splitlines()[-_MOST_LINES:])
