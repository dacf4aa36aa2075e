"""Every use of Snakemake's internals.

It has no public way to judge a result by its stamp, to say who holds a lock, or to act at the end of a run that had
nothing to do. If a hook is missing or is never called, the run stops: Snakemake would take stale results for current.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from constrained_gp.errors import reporting
from constrained_gp.internals import importing, require, unsupported
from constrained_gp.workflow.locks import signature
from constrained_gp.workflow.stamps import Stamps

with reporting(), importing("snakemake"):
    from snakemake.io import _IOFile, checkpoint_target
    from snakemake.jobs import Job as SnakemakeJob
    from snakemake.jobs import Reason

_WHY = "Its stamp is missing, or shows other settings, code or inputs"


@dataclass(frozen=True)
class Job:
    """One of this workflow's own jobs."""

    stage: str
    settings: dict[str, Any]
    inputs: list[Path]
    outputs: list[Path]
    logs: list[Path]
    is_due: bool


class _Current(Reason):
    """File times and the records in .snakemake are no reason to run a job whose stamps are current."""

    __slots__ = ()

    def __bool__(self) -> bool:
        return bool(self.forced or self.missing_output or self.updated_input_run)


class _Stale(Reason):
    __slots__ = ()

    def __bool__(self) -> bool:
        return True

    def __str__(self) -> str:
        return super().__str__() or _WHY

    def get_names(self) -> Any:
        return list(super().get_names()) or [_WHY.lower()]


def attach(
    workflow: Any,
    namespace: dict[str, Any],
    stamps: Stamps,
    starting: Callable[[], None],
    planned: Callable[[list[Job]], None],
    ended: Callable[[list[Job], bool], None],
) -> None:
    """Judge the rules of the Snakefile with these globals by their stamps, and call back as a run goes on.

    `ended` also gets whether the run succeeded.
    """
    _require(workflow, "is_main_process")
    if not workflow.is_main_process:
        return
    _check_internals(workflow)
    prepare_dag, build_dag, execute = workflow._prepare_dag, workflow._build_dag, workflow.execute
    is_executing = is_judged = is_planned = False

    def own_jobs() -> list[Any]:
        return [job for job in workflow.dag.jobs if job.rule.module_globals is namespace and job.rule.shellcmd]

    def judge() -> None:
        nonlocal is_judged
        _judge(workflow.dag, own_jobs(), stamps)
        is_judged = True

    def prepare_with_stamps(*arguments: Any, **options: Any) -> None:
        prepare_dag(*arguments, **options)
        _require(workflow.dag, "update_needrun", "jobs", "finished", "needrun", "reason")
        _before_each_decision(workflow.dag, judge)
        _sign_locks(workflow.persistence)

    def build_and_check() -> None:
        nonlocal is_planned
        build_dag()
        if not is_judged:
            _stop("it plans a run without Workflow._prepare_dag or DAG.update_needrun")
        if is_executing:
            planned([_described(workflow.dag, job) for job in own_jobs()])
            is_planned = True

    def execute_and_close(*arguments: Any, **options: Any) -> None:
        nonlocal is_executing
        is_executing, has_succeeded = True, False
        starting()
        try:
            has_given_up = execute(*arguments, **options) is False  # on --wait-for-files
            if not (is_planned or has_given_up):
                _stop("it plans a run without Workflow._build_dag")
            has_succeeded = True
        finally:
            if is_planned and workflow.scheduler is not None and not workflow.dryrun:
                ended([_described(workflow.dag, job) for job in own_jobs()], has_succeeded)

    workflow._prepare_dag, workflow._build_dag = prepare_with_stamps, build_and_check
    workflow.execute = execute_and_close


def _check_internals(workflow: Any) -> None:
    _require(workflow, "_prepare_dag", "_build_dag", "execute", "dag", "dryrun", "persistence", "rules", "scheduler")
    _require(Reason, "__bool__", "get_names", "forced", "missing_output", "updated_input_run")
    _require(SnakemakeJob, "rule", "params", "input", "output", "log")
    _require(_IOFile, "flags")
    _require(marked := checkpoint_target("file"), "flags")
    _require(marked.flags, "checkpoint_target")
    for rule in workflow.rules:
        _require(rule, "module_globals", "shellcmd")


def _require(owner: Any, *names: str) -> None:
    with reporting():
        require("snakemake", owner, *names)


def _stop(reason: str) -> None:
    with reporting():
        raise unsupported("snakemake", reason)


def _before_each_decision(dag: Any, judge: Callable[[], None]) -> None:
    """Snakemake decides what to run at the start, and again after each checkpoint."""
    decide = dag.update_needrun

    async def judge_and_decide(*arguments: Any, **options: Any) -> None:
        with reporting():
            judge()
        await decide(*arguments, **options)

    dag.update_needrun = judge_and_decide


def _judge(dag: Any, jobs: Iterable[Any], stamps: Stamps) -> None:
    for job in jobs:
        inputs, outputs = list(map(Path, job.input)), list(map(Path, job.output))
        if dag.finished(job) or dag.needrun(job) or not any(map(Path.exists, outputs)):
            continue
        if any(file.flags.get("checkpoint_target") and Path(file).exists() for file in job.input):
            continue  # its inputs are not known yet
        origin = stamps.origin(job.params.stage, json.loads(job.params.settings), inputs)
        dag.reason(job).__class__ = _Current if stamps.are_current(outputs, origin) else _Stale


def _described(dag: Any, job: Any) -> Job:
    inputs, outputs, logs = (list(map(Path, files)) for files in (job.input, job.output, job.log))
    is_due = dag.needrun(job) and not dag.finished(job)
    return Job(job.params.stage, json.loads(job.params.settings), inputs, outputs, logs, is_due)


def _sign_locks(persistence: Any) -> None:
    """A lock is a list of files. One more entry, which names no file, says whose it is."""
    _require(persistence, "_write_locks")
    write = persistence._write_locks
    persistence._write_locks = lambda kind, files: write(kind, [signature(), *files])
