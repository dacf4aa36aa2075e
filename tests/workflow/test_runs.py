"""How a run is started, cut into jobs or cut short changes no number."""

import json
import resource
import signal

import pytest
import xarray as xr

pytestmark = pytest.mark.slow

ERRORS = "results/flow/errors.nc"


def test_one_job_for_each_approach_count_and_seed(project, flow_numbers):
    jobs = project.started_jobs(ERRORS, "--config", "seeds_per_job=1", "counts_per_job=1")
    assert (jobs["fit"], jobs["fit_artificial"]) == (2 * 2, 2 * 2)
    xr.testing.assert_identical(project.numbers(), flow_numbers)


@pytest.mark.parametrize("snakefile", ["Snakefile", "workflow/Snakefile"])
def test_plain_snakemake_on_one_core(project, project_at, snakemake, root, flow_numbers, snakefile):
    project_at(project.folder, snakemake).run("--cores", "1", "--snakefile", root / snakefile)
    xr.testing.assert_identical(project.numbers(), flow_numbers)
    assert (project.results / "flow" / "figure_3a.pdf").is_file()


@pytest.mark.long
def test_more_seeds_fit_only_the_new_ones(project, flow_numbers):
    project.run(ERRORS, "--config", "seeds=10")
    before = project.times("seeds_*.json")
    project.run(ERRORS, "--config", "seeds=20")
    after = project.times("seeds_*.json")
    assert before.items() < after.items()
    assert {path.name for path in after.keys() - before.keys()} == {"seeds_10-19.json"}
    assert project.numbers().sizes["seed"] == 20
    xr.testing.assert_equal(project.numbers().sel(seed=[0, 1]), flow_numbers)


@pytest.mark.long
def test_a_run_that_is_killed_again_and_again(project, flow_numbers):
    moments = ["logs/flow/derive.log", "flow/fits/*/*.json", "logs/flow/aggregate.log", "flow/*.pdf"]
    statuses = []
    for moment in moments:
        with project.started() as process:
            project.wait_for(lambda moment=moment: any(project.results.glob(moment)), process)
        statuses.append(process.returncode)
        project.assert_results_are_whole()
    assert statuses[0] == -signal.SIGKILL
    project.run()
    project.assert_results_are_whole()
    xr.testing.assert_identical(project.numbers(), flow_numbers)
    assert not list(project.results.rglob(".*.partial"))
    assert project.planned() == {}


@pytest.mark.long
def test_a_full_disk(project, flow_numbers, monkeypatch):
    """A limit on file size stands in for it, and needs no root. The first file to reach it is a figure."""
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # some Pythons would keep a cut-off .pyc
    output = project.run(status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (32_000, 32_000)))
    assert "Cannot write results/flow/figure_" in output
    assert output.endswith("that the disk has room.\n") and output.count("Error") == 1
    project.assert_results_are_whole()
    project.run()
    assert len(list(project.results.glob("flow/*.png"))) == 2
    xr.testing.assert_identical(project.numbers(), flow_numbers)


def test_a_failed_fit_stops_its_study_and_is_named(project, flow):
    output = project.configure({"flow": flow | {"model": {"kernel": "matern12"}}}).run("--keep-going", ERRORS, status=1)
    assert "The fit failed for study flow, approach constrained, seed 0" in output
    assert "Traceback" not in output
    assert output.splitlines()[-1].startswith("Error: The fit failed") and output.count("too rough") == 1
    assert not (project.folder / ERRORS).exists()


@pytest.mark.parametrize("target", ["flwo", "results/flwo/errors.nc"])
def test_a_mistyped_target_gets_a_suggestion(project, target):
    assert "Did you mean 'flow'?" in project.run(target, status=2)


def test_a_run_ends_by_naming_warnings(project, flow):
    lawless = flow | {"simulated": flow["simulated"] | {"field": ["sin(x1)", "x2"]}}
    output = project.configure({"flow": lawless}).run(ERRORS)
    assert "results/logs/flow/derive.log:\n  simulated.field does not obey the law" in output


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"table": "missing.csv"}, "Study mine needs missing.csv"),
        ({"table": "results/mine/summary.csv"}, "would overwrite its input"),
        ({"table": "{datadir}/t.csv"}, "braces"),
        ({"recording": "my.yaml"}, "my.yaml: unknown key 'studies'"),
        ({"tabel": "t.csv"}, "my.yaml, at studies.mine: unknown key 'tabel'. Did you mean 'table'?"),
    ],
)
def test_a_mistake_ends_with_status_2(project, study, message):
    (project.folder / "my.yaml").write_text(json.dumps({"studies": {"mine": {"constraint": "curl-free", **study}}}))
    output = project.run("--configfile", "my.yaml", "mine", status=2)
    assert message in output
    assert "Traceback" not in output
