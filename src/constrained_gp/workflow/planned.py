"""The jobs of a run, as the rules' input functions meet them while Snakemake plans it.

Snakemake's own triggers rerun a job whose params have changed. They need its records in .snakemake, and miss an edited
result or an input that was swapped for an older file. So every job also has one input, `REMINDER`, which each run
writes anew. It counts as ancient unless the job's stamps are out of date.
"""

import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import write_text
from constrained_gp.workflow.preflight import Preflight
from constrained_gp.workflow.stamps import REMINDER, Job, Stamps

_WITHOUT_RESULTS = ("verify", "archive")

_CLOCK_SKEW_S = 60
"""By which a file server's clock may be ahead of this machine's."""


class PlannedRun:
    latest: ClassVar["PlannedRun | None"] = None
    """For `./run`, since Snakemake calls no handler when there is nothing to be done."""

    def __init__(self, config: Mapping[str, Any], stamps: Stamps) -> None:
        self.config, self.stamps, self.folder = config, stamps, Path.cwd()
        self.jobs: dict[tuple[Path, ...], Job] = {}
        self._due: list[Job] = []
        self._preflight = Preflight(config, stamps.results)
        write_text(REMINDER, f"A job that finds this file updated has stamps that are out of date.\n{time.time_ns()}\n")
        PlannedRun.latest = self

    def add(self, job: Job, is_dry: bool, is_touching: bool) -> bool:
        """Check the job's settings, and tell whether it has results that are out of date."""
        self.jobs[tuple(job.logs)] = job
        is_due = not self.stamps.are_current(job)
        self._due += [job] * is_due
        self._preflight.check(job, is_due, is_dry)
        _refuse_future_dates([*job.inputs, *job.outputs] if job.outputs else [])
        if is_due and is_touching and (stale := next(filter(Path.exists, job.outputs), None)):
            raise InputError(
                f"{stale} was made with other settings, inputs or code, and --touch cannot change that. "
                "Run the same command without --touch."
            )
        return is_due and any(map(Path.exists, job.outputs))

    @property
    def has_made_results(self) -> bool:
        return any(job.outputs and self.stamps.are_current(job) for job in self._due)

    def record(self) -> None:
        """Write the provenance, unless the run only checks or packs results that are current."""
        from constrained_gp.workflow.provenance import record_run

        due = [job for job in self._due if job.stage not in _WITHOUT_RESULTS]
        if due or not any(job.stage in _WITHOUT_RESULTS for job in self.jobs.values()):
            results = self.stamps.results
            made = {path.relative_to(results).parts[0] for job in due or self.jobs.values() for path in job.outputs}
            record_run(results, self.config["as_given"], sorted(made))

    def close(self, has_succeeded: bool) -> None:
        from constrained_gp.workflow.closing import close  # a dry run need not wait for xarray

        if self.jobs:
            close(self.config, self.stamps, list(self.jobs.values()), has_succeeded)


def _refuse_future_dates(paths: list[Path]) -> None:
    """Snakemake would discard each result that is made from such a file."""
    for path in paths:
        with suppress(OSError):
            if (date := path.stat().st_mtime) > time.time() + _CLOCK_SKEW_S:
                raise InputError(
                    f"{path} is dated in the future ({time.ctime(date)}), so Snakemake cannot tell what is newer. "
                    "Check this computer's clock, or give the file today's date with `touch`."
                )
