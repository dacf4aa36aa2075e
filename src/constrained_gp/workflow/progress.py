"""A progress bar in the place of Snakemake's account of each job. That account still goes to .snakemake/log.

It goes by the events of Snakemake's logger plugin interface, but is a filter on the logger. A plugin would get them
late, on another thread, and would replace Snakemake's output for `--report` and the like too.
"""

import logging
import signal
import sys
from pathlib import Path
from typing import Any, Self

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from constrained_gp.workflow.failure import cause_of

_BAR = "{percentage:3.0f}%|{bar:30}| {n_fmt} of {total_fmt} jobs, {elapsed}"
_PLAIN_STEPS, _MOST_WARNINGS = 5, 3


class Progress:
    """It takes over once jobs are to be run, so `--report`, `--lint` and the like print what they always do."""

    def __init__(self) -> None:
        self.folder: Path | None = None
        self.failed_jobs: dict[int, dict[str, Any]] = {}
        self.errors: list[str] = []
        self.is_interrupted = False
        self._bar: Any = None
        self._step = 0
        self._warnings: set[str] = set()

    def __enter__(self) -> Self:
        logging.raiseExceptions = False  # on a full disk, each line of the log would print a traceback
        logger.addFilter(self._see)
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        logger.removeFilter(self._see)
        self._close()
        if self.is_interrupted:  # Snakemake takes Ctrl-C for one more failure
            raise KeyboardInterrupt

    def explain_failure(self) -> None:
        if self.folder is not None and (cause := cause_of(self.folder, list(self.failed_jobs.values()), self.errors)):
            print(cause, file=sys.stderr)

    def _interrupt(self, *_: object) -> None:
        self.is_interrupted = True
        raise KeyboardInterrupt

    def _see(self, record: logging.LogRecord) -> bool:
        facts = vars(record)
        event = facts.get("event")
        if self.is_interrupted:  # what follows is only the wreckage
            return False
        if event == LogEvent.WORKFLOW_STARTED:
            self.folder = Path.cwd()
            logger.handlers = [handler for handler in logger.handlers if isinstance(handler, logging.FileHandler)]
        elif self.folder is None:  # a run is preceded by a remark on the file system
            return record.levelno > logging.INFO or record.funcName != "execute_workflow"
        elif event == LogEvent.RUN_INFO and "stats" in facts:
            self._begin(facts["stats"]["total"])
        elif event == LogEvent.PROGRESS:
            self._advance(facts["done"], facts["total"])
        elif event == LogEvent.JOB_INFO and facts["log"] and not facts["output"]:  # its result is what it prints
            self._close()
        elif event == LogEvent.JOB_ERROR:
            self.failed_jobs[facts["jobid"]] = facts
        elif event == LogEvent.JOB_FINISHED:  # perhaps at its second attempt
            self.failed_jobs.pop(facts["job_id"], None)
        elif event == LogEvent.ERROR:
            self.errors.append(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self._warn(record.getMessage())
        return True

    def _begin(self, total: int) -> None:
        if sys.stderr.isatty():
            self._bar = tqdm(total=total, bar_format=_BAR, mininterval=0, miniters=1)
        else:
            print(f"Running {total:,} job{'s' * (total > 1)}", file=sys.stderr)

    def _advance(self, done: int, total: int) -> None:
        if self._bar is not None:
            self._bar.total = total  # a map's tiles are counted on the way
            self._bar.update(done - self._bar.n)
            if done == total:
                self._close()
        elif not sys.stderr.isatty() and (step := _PLAIN_STEPS * done // total) > self._step:
            self._step = step
            print(f"{done:,} of {total:,} jobs done", file=sys.stderr)

    def _warn(self, message: str) -> None:
        """Such as a cluster's. What follows a failure only repeats it."""
        line = " ".join(message.split())[:300]
        is_news = line not in self._warnings and not (self.failed_jobs or self.errors)
        if is_news and len(self._warnings) < _MOST_WARNINGS:
            self._warnings.add(line)
            tqdm.write(f"Snakemake: {line}", file=sys.stderr)

    def _close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
