"""The workflow inside another one, and its jobs in another environment."""

import subprocess
import sys

import pytest
import xarray as xr

from constrained_gp.workflow.home import PACKAGE, package_alone

IMPORTER = """
config.update(samples=["a"], studies={studies!r})

module gp:
    snakefile: {snakefile!r}
    config: config
    {prefix}

use rule * from gp as gp_*

rule all:
    default_target: True
    input: rules.gp_flow.input, rules.gp_rig.input
    output: "mine.txt"
    run:
        open(output[0], "w").write(repr(sorted(config)))
"""
RIG = {"generated": {"duration": 20}, "constraint": "curl-free", "seeds": 1, "n_train": 30, "n_test": 30}


@pytest.mark.slow
@pytest.mark.parametrize(("snakefile", "prefix"), [("Snakefile", ""), ("workflow/Snakefile", "theirs")])
@pytest.mark.long
def test_a_module_takes_its_config_and_leaves_the_importers(
    project_at, snakemake, root, tmp_path, flow, flow_numbers, snakefile, prefix
):
    project = project_at(tmp_path, (*snakemake, "--cores=2"))
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text("the_importers_own: 1")
    given = {"studies": {"flow": flow, "rig": RIG}, "snakefile": str(root / snakefile)}
    (tmp_path / "Snakefile").write_text(IMPORTER.format(**given, prefix=prefix and f"prefix: {prefix!r}"))
    project.run()
    project.results = tmp_path / prefix / "results"
    assert (tmp_path / "mine.txt").read_text() == "['samples', 'studies']"
    xr.testing.assert_equal(project.numbers(), flow_numbers)
    assert "Sync check" in (project.results / "index.html").read_text()
    assert project.planned("gp_flow") == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    "source", ["{path!r}", 'gitfile({repository!r}, path="workflow/Snakefile", commit={commit!r})']
)
def test_a_module_as_snakedeploy_writes_it_has_a_default_target(
    project_at, snakemake, checkout, tmp_path, flow, source
):
    git = "git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@example.org"
    for words in (["init", "-q"], ["add", "workflow"], ["commit", "-qm", "The workflow"]):
        subprocess.run([*git, *words], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    source = source.format(path=str(checkout / "workflow" / "Snakefile"), repository=str(checkout), commit=commit)
    project = project_at(tmp_path / "deployed", (*snakemake, "--cores=2")).configure()
    module = f"module gp:\n    snakefile: {source}\n    config: config\nuse rule * from gp\n"
    (project.folder / "Snakefile").write_text(f'configfile: "config/config.yaml"\n{module}')
    assert project.planned()["figure"] == 2
    project.run("results/flow/derivation.txt")
    assert project.planned("results/flow/derivation.txt") == {}


def test_a_conda_job_finds_the_package_and_nothing_that_is_installed_beside_it(tmp_path):
    folder = package_alone(tmp_path)
    assert folder == package_alone(tmp_path)
    assert [path.name for path in folder.iterdir()] == ["constrained_gp"]
    code = "from constrained_gp.workflow.home import PACKAGE; print(PACKAGE)"
    found = subprocess.check_output([sys.executable, "-S", "-P", "-c", code], env={"PYTHONPATH": folder}, text=True)
    assert found.strip() == str(PACKAGE)
