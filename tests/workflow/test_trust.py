"""No result passes for current against its stamp, wherever its folder is and whatever Snakemake remembers."""

import json
import os
import re
import shutil
import signal
import time

import pandas as pd
import pytest
import xarray as xr

pytestmark = pytest.mark.slow

REFIT = {"fit": 2, "fit_artificial": 1, "example": 1, "aggregate": 1, "figure": 2}
MATERN = {"model": {"kernel": "matern52"}}


@pytest.fixture(scope="module")
def finished(project_at, tmp_path_factory):
    project = project_at(tmp_path_factory.mktemp("trust")).configure()
    project.run()
    return project


@pytest.fixture
def copied(finished, project):
    """The results under another name, with their dates but without .snakemake."""
    project.results = shutil.copytree(finished.results, project.folder / "kept")
    return project.configure(results_dir="kept")


def test_a_copy_is_current(copied):
    before = copied.times()
    said = copied.run()
    assert said.startswith("Nothing to be done: every result is current.\n\n") and "Mean RMSE" in said
    assert copied.times() == before
    assert copied.planned("--forcerun", "fit") == REFIT


def test_a_new_kernel_refits_a_copy(copied, flow, flow_numbers):
    copied.configure({"flow": flow | MATERN}, results_dir="kept").run("kept/flow/errors.nc")
    assert (copied.numbers()["rmse"] != flow_numbers["rmse"]).all()
    for path in copied.results.glob("flow/fits/**/*.json"):
        assert json.loads(path.read_text())["config"]["model"] == MATERN["model"]
    page = (copied.results / "index.html").read_text()
    assert "<img" not in page and "out of date" in page  # the figures were not asked for


@pytest.mark.long
def test_fewer_seeds_and_back(copied, flow_numbers):
    copied.run("kept/flow/errors.nc", "--config", "seeds=1")
    assert copied.numbers().sizes["seed"] == 1
    assert copied.started_jobs("kept/flow/errors.nc") == {"aggregate": 1}
    xr.testing.assert_identical(copied.numbers(), flow_numbers)


@pytest.mark.parametrize("triggers", [(), ("--rerun-triggers", "mtime")])
def test_plain_snakemake_goes_by_the_stamps_too(copied, project_at, snakemake, root, flow, triggers):
    copied.configure({"flow": flow | MATERN}, results_dir="kept")
    assert project_at(copied.folder, snakemake).planned("--snakefile", root / "Snakefile", *triggers) == REFIT


def test_touch_makes_no_stale_result_current(finished, project, project_at, snakemake, root, flow):
    shutil.copytree(finished.folder, project.folder, dirs_exist_ok=True)
    project.configure({"flow": flow | MATERN})
    plain = project_at(project.folder, (*snakemake, "--snakefile", root / "workflow" / "Snakefile", "--cores=1"))
    said = plain.run("--touch", status=2)
    assert said.endswith("Run the same command without --touch.\n") and "RMSE" not in said
    assert plain.planned() == REFIT


def test_every_job_leaves_a_log_and_stays_within_its_resources(finished):
    account = min(finished.folder.glob(".snakemake/log/*.log")).read_text()
    jobs = re.findall(r"(?s)    log: (\S+).*?benchmark: (\S+).*?resources: ([^\n]*)", account)
    assert len(jobs) == 8
    for log, benchmark, resources in jobs:
        assert re.fullmatch(r"(?s)Stage \w+ .*\nSettings: \{.*\nWrote results/.*", (finished.folder / log).read_text())
        measured = pd.read_csv(finished.folder / benchmark, sep="\t").fillna(0)
        asked = dict(re.findall(r"(\w+)=(\d+)", resources))
        assert measured["max_rss"][0] < int(asked["mem_mb"]) and measured["s"][0] < 60 * int(asked["runtime"])
    assert "Input results/flow/derivation.json, SHA-256" in (finished.results / "logs/flow/example.log").read_text()


def test_a_date_in_the_future_gets_a_remedy_and_a_home_is_not_needed(project, tmp_path):
    (table := project.folder / "flow.csv").write_text(
        "x,y,u,v\n" + "".join(f"{k},{k * k % 7},1,{k}\n" for k in range(9))
    )
    os.utime(table, (0, time.time() + 1e5))
    project.configure({"mine": {"table": "flow.csv", "constraint": "divergence-free"}})
    (said,) = project.run("results/mine/samples.nc", status=2).splitlines()
    assert said.startswith("Error: flow.csv is dated in the future") and "`touch`" in said
    table.touch()
    homeless = {name: value for name, value in os.environ.items() if "XDG" not in name} | {"HOME": str(table / "home")}
    assert "Warning" not in project.run("results/mine/samples.nc", env=homeless)


def test_a_result_that_was_edited_or_has_no_stamp_is_made_again(copied):
    (copied.results / ".stamps/flow/figure_2.png.stamp").unlink()
    with (copied.results / "flow/fits/artificial/n_4-9/seeds_0-1.json").open("a") as fits:
        fits.write("\n")
    assert copied.planned() == {"fit_artificial": 1, "aggregate": 1, "figure": 2}


def test_the_reports_captions_come_from_the_results(finished, project, flow):
    shutil.copytree(finished.folder, project.folder, dirs_exist_ok=True)
    project.configure({"flow": flow | {"n_train": 77}}).run("--report", "report.html")
    report = " ".join((project.folder / "report.html").read_text().split())
    assert "from 15 measurements, over 2 seeds" in report
    assert "77 measurements" not in report


@pytest.mark.parametrize("starter", ["run", "snakemake"])
def test_the_lock_of_a_live_run_stays_and_that_of_a_killed_one_goes(project, project_at, snakemake, root, starter):
    other = project_at(project.folder.parent / "elsewhere")
    if starter == "snakemake":
        other.command = (*snakemake, "--snakefile", root / "Snakefile", "--cores=1")
    with other.started("--directory", project.folder, "--configfile", project.folder / "config/config.yaml") as live:
        other.wait_for(lambda: (project.results / "logs/flow/derive.log").exists(), live)
        os.killpg(live.pid, signal.SIGSTOP)
        locks = list(project.folder.glob(".snakemake/locks/*"))
        assert f"as process {live.pid}" in project.run(status=2).splitlines()[-1]
        assert locks and all(lock.exists() for lock in locks)
    project.run("results/flow/derivation.txt")


@pytest.mark.long
def test_a_file_system_without_locks(project, without_locks, flow_numbers):
    project.run(env=without_locks)
    xr.testing.assert_identical(project.numbers(), flow_numbers)
