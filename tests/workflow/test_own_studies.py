"""A user's table and recording, under awkward names, declared in config alone."""

import hashlib
import json
import os
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest
import xarray as xr

from constrained_gp import __version__
from constrained_gp.sensors.generate import generate_logs

pytestmark = pytest.mark.slow

TRAP = "$(touch trapped) `touch trapped`"
TABLE_STUDY, TABLE = f"""Bob's "flow" <img src=x> $x^$ {TRAP}""", f"my {TRAP} it's.csv"
RIG_STUDY, LOGS = "rig, $HOME ö*", f"logs {TRAP}"
TITLE = r"$\broken{$ </script><img src=x> " + TRAP
SIZES = {"seeds": 2, "n_train": 40, "n_test": 50, "n_artificial": [5, 20]}
STUDIES = {
    TABLE_STUDY: {"table": TABLE, "constraint": "divergence-free", "title": TITLE, **SIZES},
    RIG_STUDY: {"recording": f"{LOGS}/recording.yaml", "constraint": "curl-free", "model": {"constant": True}, **SIZES},
}


def write_table(path, seed):
    x, y = np.random.default_rng(seed).uniform(0, 3, (2, 100))
    np.savetxt(path, np.c_[x, y, np.sin(y), np.cos(x)], fmt="%.3f", delimiter=",", header="x,y,u,v", comments="")


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


@pytest.fixture(scope="module")
def finished(project_at, tmp_path_factory):
    project = project_at(tmp_path_factory.mktemp("own") / f"it's {TRAP}").configure(STUDIES)
    write_table(project.folder / TABLE, seed=0)
    generate_logs(project.folder / LOGS, {"duration": 30})
    project.run()
    return project


@pytest.fixture
def again(finished, project_at, tmp_path):
    """A finished project that a test may change. Moving a project reruns nothing."""
    return project_at(shutil.copytree(finished.folder, tmp_path / "moved"))


def test_names_stay_text_in_commands_and_figures(finished):
    for name, figures in {
        TABLE_STUDY: {"field", "figure_3b"},
        RIG_STUDY: {"sync", "figure_1", "field", "figure_3b"},
    }.items():
        assert finished.numbers(name).attrs["study"] == name
        assert {path.stem for path in (finished.results / name).glob("*.pdf")} == figures
    assert not list(finished.folder.parent.rglob("trapped"))


def test_the_table_is_learnt(finished):
    rmse = finished.numbers(TABLE_STUDY)["rmse"].sel(approach="constrained", n_artificial=0)
    assert (rmse < 0.02).all()


def test_names_stay_text_in_the_report(again):
    again.run("--report", "report.html")
    html = (again.folder / "report.html").read_text()
    assert html.count("data:image/png") >= 5
    assert "derivation of G" in html
    assert ("img", {"src": "x"}) not in Tags(html).found


def test_every_result_says_where_it_came_from(finished):
    stamps = {path: xr.load_dataset(path).attrs for path in finished.results.rglob("*.nc")}
    stamps |= {path: json.loads(path.read_text()) for path in finished.results.glob("*/**/*.json")}
    assert len(stamps) == 15
    for path, stamp in stamps.items():
        assert stamp["constrained_gp_version"] == __version__
        assert {"format_version", "config", "input_sha256"} <= stamp.keys(), path
        assert "fits" not in path.parts or stamp["config"]["seeds"] == [0, 1]
    for name, source in {TABLE_STUDY: TABLE, RIG_STUDY: f"{LOGS}/pose.csv"}.items():
        stamp, path = finished.numbers(name).attrs, finished.folder / source
        assert json.loads(stamp["config"]).items() >= SIZES.items()
        assert json.loads(stamp["input_sha256"])[path.name] == hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_second_run_does_nothing_but_say_where_the_results_are(again):
    before = again.times()
    output = again.run()
    assert "Nothing to be done" in output
    assert f"results/{RIG_STUDY}" in output
    assert again.times() == before


REFIT = {"fit": 2, "fit_artificial": 1, "example": 1, "aggregate": 1, "figure": 2}
REFIT_RIG = REFIT | {"figure": 3}


@pytest.mark.parametrize(
    ("keys", "study", "jobs"),
    [
        ({"colours": {"diagonal": "red"}}, {}, {"figure": 4}),
        ({}, {"title": "New"}, {"figure": 4}),
        ({}, {"n_artificial": [5, 10]}, {"fit_artificial": 1, "example": 1, "aggregate": 1, "figure": 3}),
        ({}, {"model": {"kernel": "matern52"}}, REFIT_RIG),
    ],
    ids=["colour", "title", "n_artificial", "kernel"],
)
def test_a_setting_reruns_what_depends_on_it(again, keys, study, jobs):
    assert again.configure(STUDIES | {RIG_STUDY: STUDIES[RIG_STUDY] | study}, **keys).planned() == jobs


def test_a_table_that_is_replaced_by_an_older_file_reruns_its_study(again):
    write_table(again.folder / TABLE, seed=1)
    os.utime(again.folder / TABLE, (1e9, 1e9))
    assert again.planned() == {"load": 1, "derive": 1, **REFIT}


def test_a_new_lever_arm_does_not_rerun_sync(again):
    path = again.folder / LOGS / "recording.yaml"
    path.write_text(path.read_text().replace("0.08", "0.09"))
    assert again.planned() == {"rotate": 1, "derive": 1, **REFIT_RIG}


@pytest.mark.parametrize(
    ("edited", "jobs"),
    [
        ("figures/accuracy.py", {"figure": 6}),
        ("gp/solvers/nested.py", {rule: count + REFIT_RIG[rule] for rule, count in REFIT.items()}),
    ],
)
def test_an_edit_to_the_code_reruns_what_depends_on_it(again, checkout, project_at, snakemake, edited, jobs):
    with (checkout / "src" / "constrained_gp" / edited).open("a") as file:
        file.write("EDITED = True\n")
    assert project_at(again.folder, snakemake).planned("--snakefile", checkout / "Snakefile") == jobs
