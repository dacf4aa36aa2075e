"""`maps:` in the config, and the jobs that it calls for."""

import re
from pathlib import Path

import pytest

from constrained_gp.errors import InputError
from constrained_gp.workflow import map_plan
from constrained_gp.workflow.config import load_config


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(text):
    Path("my.yaml").write_text(text)
    return load_config([Path("my.yaml")])


def room(keys):
    return loaded(f"maps: {{room: {{{keys}}}}}")["maps"]["room"]


@pytest.mark.parametrize(
    ("short", "spelled_out"),
    [
        ("a.yaml", "{recording: a.yaml}"),
        ("a.csv", "{table: {path: a.csv}}"),
        ("{table: [a.csv, b.csv]}", "{table: {path: [a.csv, b.csv]}}"),
        ("{path: a.csv, field: [u, v]}", "{table: {path: a.csv, field: [u, v]}}"),
        ("{table: a.csv, field: [u, v]}", "{table: {path: a.csv, field: [u, v]}}"),
        ("{gyroscope: g.csv, pose: p.csv}", "{recording: {gyroscope: {path: g.csv}, pose: {path: p.csv}}}"),
    ],
)
def test_short_forms(short, spelled_out):
    assert room(f"constraint: curl-free, inputs: {short}") == room(f"constraint: curl-free, inputs: [{spelled_out}]")


def test_takes_are_named_by_their_files_or_their_place():
    entry = room("inputs: [a/r.yaml, b/r.yaml, walk.nc, {generated: {}}, {name: 7, path: x.nc}], test: other/walk.nc")
    assert (entry["inputs"], entry["test"]) == (["a_r", "b_r", "walk", "take_4", "7"], ["other_walk"])


def test_the_maps_columns_serve_tables_without_their_own():
    takes = room("field: [u, v], inputs: [a.csv, {path: b.csv, field: [p, q]}, c.yaml]")["takes"]
    assert [takes[name]["table"]["field"] for name in "ab"] == [["u", "v"], ["p", "q"]]
    assert takes["c"] == {"recording": "c.yaml"}


@pytest.mark.parametrize("test", ["b", "{name: b}", "./data/b.yaml", "{name: new, recording: '{data_dir}/b.yaml'}"])
def test_no_map_scores_a_take_that_it_has_seen(test):
    entry = room(f"inputs: [a.yaml, data/b.yaml], test: [{test}, c.yaml], kernel: harmonic")
    fits, predictions = map_plan.fits("room", entry), map_plan.predictions("room", entry)
    assert {key: list(fits[fit]["inputs"]) for key, (fit, _) in predictions.items()} == {
        ("room", "b"): ["a"],
        ("room", "c"): ["a", "b"],
        ("room/diagonal", "b"): ["a"],
        ("room/diagonal", "c"): ["a", "b"],
    }
    assert predictions["room", "c"] == ("room", "room/takes/c")
    assert fits["room"]["options"] == {"kernel": "harmonic"}
    assert fits["room/without/b"]["options"]["kernel"] == "harmonic"
    assert fits["room/diagonal"]["options"] == {"approach": "diagonal", "grid": 3, "check": False}


@pytest.mark.parametrize(
    ("spellings", "meaning"), [("none None no off false", "none"), ("auto Auto yes true", "auto"), ("4 4.0 '4'", 4.0)]
)
def test_tiles_reach_every_fit(spellings, meaning):
    for given in spellings.split():
        fits = map_plan.fits("room", room(f"inputs: [a.yaml, b.yaml], test: b, tiles: {given}"))
        assert [fit["options"]["tiles"] for fit in fits.values()] == [meaning] * 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("input: [a.yaml]", "Did you mean 'inputs'?"),
        ("inputs: []", "Give a list of takes"),
        ("inputs: [a.yaml], check: false", "unknown key 'check'"),
        ("inputs: [a.yaml], kernel: harmonik", "Did you mean 'harmonic'?"),
        *((f"inputs: [a.yaml], tiles: {bad}", "Give auto, none, or") for bad in ("atuo", 0, -1, "nan", "4 m", [4])),
        ("inputs: [a.yaml], constraint: curl-fre", "curl-free"),
        ("inputs: [a.yaml, {tabel: b.csv}]", "entry 2 of `inputs`: unknown key 'tabel'. Did you mean 'table'?"),
        ("inputs: [{generated: {durration: 9}}]", "Did you mean 'duration'?"),
        ("inputs: [{gyroscope: g.csv, pose: p.csv, leverarm: [0, 0, 0]}]", "Did you mean 'lever_arm'?"),
        ("inputs: [{name: a}]", "exactly one source"),
        ("inputs: [[a.csv, b.csv]]", "Give a path, or a source"),
        ("inputs: [a.csv]", "Give a `constraint`"),
        ("inputs: [a.yaml, ./a.yaml]", "given twice"),
        ("inputs: [a.yaml, b.yaml], test: [a, a.yaml]", "given twice"),
        ("inputs: [a.yaml], test: a", "nothing would be left"),
        ("inputs: [walk.yaml, b.yaml], test: wlak", "Did you mean 'walk'?"),
        ("inputs: [a.yaml, b.yaml], test: {name: A, path: c.yaml}", "two different takes"),
        ("inputs: [{name: ../up, path: a.yaml}]", "cannot name a folder"),
    ],
)
def test_a_mistake_names_its_place_and_the_remedy(keys, message):
    with pytest.raises(InputError, match=rf"(?s)^my\.yaml, at maps\.room.*{re.escape(message)}"):
        room(keys)


def test_a_map_cannot_share_a_name_with_a_study():
    with pytest.raises(InputError, match="a study has this name too"):
        loaded("maps: {Demo: {inputs: [a.yaml]}}")


def test_a_study_takes_the_place_of_a_shipped_map():
    config = loaded("studies: {robot_floor: {constraint: curl-free, table: t.csv}}\nmaps:")
    assert "robot_floor" in config["studies"]
    assert list(config["maps"]) == ["phone_campaign"]


def test_the_shipped_maps_are_not_made_unasked():
    assert [entry["default"] for entry in load_config()["maps"].values()] == [False, False]


def test_a_missing_take_stops_a_dry_run(project):
    project.configure(maps={"room": {"inputs": ["gone.yaml"]}})
    assert "Take gone of map room needs gone.yaml, which does not exist" in project.run("room", "-n", status=2)


def test_a_decimal_comma_between_braces_is_refused():
    with pytest.raises(InputError, match=r"my\.yaml, line 1.*5e-6 has no key.*decimal comma"):
        room("inputs: a.csv, constraint: navier-stokes, fixed: {viscosity: 1,5e-6}")
