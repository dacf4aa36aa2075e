"""A Snakemake that lacks a hook stops the run, and no stale result passes for current."""

import shutil
import sys
from importlib.metadata import version
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from snakemake.jobs import Reason

from constrained_gp.internals import TESTED
from constrained_gp.workflow import hooks

TARGET = "results/flow/fits/diagonal/seeds_0-1.json"
OF_WORKFLOW = ["is_main_process", "_prepare_dag", "_build_dag", "execute", "dag", "dryrun", "persistence", "scheduler"]
OF_DAG = ["update_needrun", "jobs", "finished", "needrun", "reason"]
OF_RULE = ["module_globals", "shellcmd"]
IMPORTS = """
import snakemake.cli, snakemake.jobs
from snakemake.dag import DAG
from snakemake.persistence.file import FilePersistence
from snakemake.workflow import Workflow
"""
STARTS = {"run": "from constrained_gp.cli.main import main; main()", "snakemake": "snakemake.cli.main()"}
CHANGES = {
    "Workflow has no _prepare_dag": "del Workflow._prepare_dag",
    "DAG has no update_needrun": "del DAG.update_needrun",
    "cannot import name 'Reason'": "del snakemake.jobs.Reason",
    "has no _write_locks": "for c in FilePersistence.__mro__[:2]: del c._write_locks",
    # The method is there, but Snakemake never calls what replaces it.
    "or DAG.update_needrun": "DAG.update_needrun = property(DAG.update_needrun.__get__, lambda *_: None)",
    "without Workflow._prepare_dag": "Workflow._prepare_dag = property(Workflow._prepare_dag.__get__, lambda *_: None)",
}


def assert_is_clear(output, reason):
    line = output.splitlines()[-1]
    assert line.startswith(f"Error: constrained-gp cannot work with snakemake {version('snakemake')}: ")
    assert reason in line and line.endswith(f"pip install snakemake=={TESTED['snakemake']}")
    assert "Nothing to be done" not in output and "Traceback" not in output


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        *(("workflow", name) for name in OF_WORKFLOW),
        *(("rule", name) for name in OF_RULE),
        *(("dag", name) for name in OF_DAG),
        *((Reason, name) for name in ("__bool__", "get_names", "forced", "missing_output", "updated_input_run")),
    ],
)
def test_each_name_is_checked_before_use(monkeypatch, capsys, owner, name):
    workflow, dag, rule = (SimpleNamespace(**dict.fromkeys(names, Mock())) for names in (OF_WORKFLOW, OF_DAG, OF_RULE))
    workflow.dag, workflow.rules = dag, [rule]
    owner = {"workflow": workflow, "dag": dag, "rule": rule}.get(owner, owner)
    monkeypatch.setattr(owner, name, None, raising=False)  # its delattr does not see Snakemake's lazy properties
    delattr(owner, name)
    with pytest.raises(SystemExit, match="2"):
        hooks.attach(workflow, {}, None, None, None, None)
        workflow._prepare_dag()
    assert_is_clear(capsys.readouterr().err, f"has no {name}")


@pytest.fixture(scope="module")
def finished(project_at, tmp_path_factory):
    project = project_at(tmp_path_factory.mktemp("hooks")).configure()
    assert "Nothing to be done" not in project.run(TARGET)
    return project


@pytest.mark.slow
def test_a_run_without_jobs_says_so_first(finished):
    assert finished.run(TARGET).startswith("Nothing to be done: every result is current.\n\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("starter", "reason"), [*(("run", reason) for reason in CHANGES), ("snakemake", "or DAG.update_needrun")]
)
def test_a_stale_result_is_not_taken_for_current(finished, project, root, starter, reason):
    """Only its stamp shows that this result was edited."""
    shutil.copytree(finished.results, project.results)
    with (project.folder / TARGET).open("a") as fits:
        fits.write("\n")
    before = project.times()
    words = ["run"] if starter == "run" else ["--snakefile", root / "Snakefile", "--cores=1"]
    project.command = (sys.executable, "-c", "\n".join([IMPORTS, CHANGES[reason], STARTS[starter]]), *words)
    assert_is_clear(project.run(TARGET, status=2), reason)
    assert project.times() == before


@pytest.mark.slow
def test_a_run_that_was_never_checked_does_not_succeed(finished, project_at):
    change = "Workflow._build_dag = property(Workflow._build_dag.__get__, lambda *_: None)"
    project = project_at(finished.folder, (sys.executable, "-c", "\n".join([IMPORTS, change, STARTS["run"]]), "run"))
    assert_is_clear(project.run(TARGET, status=2), "without Workflow._build_dag")
