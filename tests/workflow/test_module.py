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
@pytest.mark.parametrize(
    ("snakefile", "prefix"), [pytest.param("Snakefile", "", marks=pytest.mark.long), ("workflow/Snakefile", "theirs")]
)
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


def test_a_conda_job_finds_the_package_and_nothing_that_is_installed_beside_it(tmp_path):
    folder = package_alone(tmp_path)
    assert folder == package_alone(tmp_path)
    assert [path.name for path in folder.iterdir()] == ["constrained_gp"]
    code = "from constrained_gp.workflow.home import PACKAGE; print(PACKAGE)"
    found = subprocess.check_output([sys.executable, "-S", "-P", "-c", code], env={"PYTHONPATH": folder}, text=True)
    assert found.strip() == str(PACKAGE)
