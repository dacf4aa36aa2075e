import re
from pathlib import Path

import pytest
import yaml

from constrained_gp.errors import InputError
from constrained_gp.workflow.config import load_config


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding=encoding)
    return path


def test_each_layer_wins_over_those_below_and_keeps_the_rest():
    shipped = load_config()
    written("config/config.yaml", "data_dir: own\nresults_dir: own\nseeds_per_job: 2\ncolours: {diagonal: red}")
    first = written("first.yaml", "results_dir: first\nseeds_per_job: 3\ncounts_per_job: 3")
    second = written("second.yaml", "seeds_per_job: 4\ncounts_per_job: 4\nstudies: {demo: {n_artificial: [7, 5]}}")
    config = load_config([first, second], {"counts_per_job": 5})
    assert [config[key] for key in ("data_dir", "results_dir", "seeds_per_job", "counts_per_job")] == [
        "own",
        "first",
        4,
        5,
    ]
    assert config["colours"] == shipped["colours"] | {"diagonal": "red"}
    assert config["studies"]["demo"] == shipped["studies"]["demo"] | {"n_artificial": [5, 7]}


def test_relaxed_is_fitted_only_on_request_and_always_has_a_colour():
    shipped = load_config()
    assert not any("relaxed" in study["approaches"] for study in shipped["studies"].values())
    config = load_config([written("my.yaml", "colours: {relaxed: null}\nstudies: {demo: {approaches: [relaxed]}}")])
    assert config["colours"] == shipped["colours"]
    assert (config["studies"]["demo"]["approaches"], config["studies"]["demo"]["n_artificial"]) == (["relaxed"], [])


def test_seeds_overrides_every_study():
    assert {study["seeds"] for study in load_config(overrides={"seeds": 7})["studies"].values()} == {7}


def test_null_removes_a_study_and_an_empty_list_of_studies_removes_none():
    names = load_config()["studies"].keys()
    assert load_config([written("a.yaml", "studies: {demo: null}")])["studies"].keys() == names - {"demo"}
    assert load_config([written("b.yaml", "studies:\n# nothing yet")])["studies"].keys() == names


def test_ones_own_heat_inherits_nothing_from_the_shipped_study():
    own = "{constraint: laplace, table: t.csv}"
    studies = load_config([written("a.yaml", f"studies: {{heat: {own}, other: {own}}}")])["studies"]
    assert studies["heat"] == studies["other"] | {"title": "heat"}
    config = load_config([written("b.yaml", "maps: {heat: {constraint: laplace, inputs: t.csv}}")])
    assert "heat" in config["maps"] and "heat" not in config["studies"]
    assert load_config([written("c.yaml", "studies: {heat: {seeds: 2}}")])["studies"]["heat"]["n_train"] == 40


def test_null_is_none_in_params():
    text = "studies: {demo: {methods: {a: {estimator: 'm:C', params: {depth: null}}}}}"
    assert load_config([written("a.yaml", text)])["studies"]["demo"]["methods"]["a"]["params"] == {"depth": None}


def test_a_study_may_be_spread_over_two_files():
    files = (
        written("a.yaml", "studies: {mine: {table: t.csv}}"),
        written("b.yaml", "studies: {mine: {constraint: curl-free}}"),
    )
    assert load_config(files)["studies"]["mine"]["table"] == {"path": "t.csv"}


def test_nested_values_from_the_command_line_arrive_as_text():
    demo = load_config(overrides={"studies": {"demo": {"seeds": "4", "default": "False"}}})["studies"]["demo"]
    assert (demo["seeds"], demo["default"]) == (4, False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows(encoding):
    path = written("my.yaml", "studies:\r\n\tdemo:\r\n\t\ttitle: Fält i µT \r\n", encoding)
    assert load_config([path])["studies"]["demo"]["title"] == "Fält i µT"


def test_a_code_page_is_not_guessed_silently():
    with pytest.warns(UserWarning, match="my.yaml is not UTF-8"):
        config = load_config([written("my.yaml", "studies: {demo: {title: Fält}}", "cp1252")])
    assert config["studies"]["demo"]["title"] == "Fält"


def test_paths_expand_the_home_folder_and_never_look_like_options():
    config = load_config(overrides={"data_dir": "~/data", "results_dir": "-out"})
    assert (config["data_dir"], config["results_dir"]) == (str(Path.home() / "data"), str(Path.cwd() / "-out"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sedes: 3", "unknown key 'sedes'. Did you mean 'seeds'?"),
        ("studies: {demo: {n_trian: 3}}", "at studies.demo: unknown key 'n_trian'. Did you mean 'n_train'?"),
        ("studies: {demo: {model: {kernal: x}}}", "Did you mean 'kernel'?"),
        ("studies: {demo: {generated: {durration: 9}}}", "Did you mean 'duration'?"),
        ("studies: {phone_walk: {recording: {leverarm: [0, 0, 0]}}}", "Did you mean 'lever_arm'?"),
        ("studies: {demo: {split: bloked}}", "Did you mean 'blocked'?"),
        ("studies: {dmeo: {seeds: 2}}", "at studies.dmeo"),
        ("seeds: 0", "from 1 to 100,000"),
        ("seeds: 2.5", "whole number"),
        ("seeds: 1\nseeds: 2", "line 2"),
        ("results_dir: 'a{b}'", "braces"),
        ("format_version: 2", "Upgrade"),
        ("studies: {demo: {table: t.csv}}", "exactly one source"),
        ("studies: {demo: {constraint: '[[d1, d2]'}}", "at studies.demo"),
        ("studies: {demo: {n_artificial: [100000]}}", "Lower n_artificial"),
        ("studies: {demo: {approaches: [artificial]}}", "diagonal among"),
        ("studies: {demo: {approaches: [relaxd]}}", "Did you mean 'relaxed'?"),
        ("studies: {demo: {methods: {a: {estimator: a.py}}}}", "file.py:Class"),
        ("studies: {demo: {methods: {a: {label: A}}}}", "either an `estimator`"),
        ("studies: {demo: {methods: {Diagonal: {model: {}}}}}", "is taken"),
        ("studies: {demo: {sweep: {n_trian: [1]}}}", "Did you mean 'n_train'?"),
        ("studies: {demo: {sweep: {n_train: [5, 5.0]}}}", "twice"),
        ("studies: {demo: {sweep: {n_train: [5, 0]}}}", "1 or more"),
        ("studies: {demo: {sweep: {generated: {seed: [1]}}}}", "simulated.noise_sd"),
        ("studies: {demo: {sweep: {seeds: [1, 2]}}}", "an axis already"),
        ("studies: {demo: {sweep: {n_test: [600, 50]}}}", "with n_test = 50, artificial points"),
        ("studies: {heat: {calibrate: true}}", "needs a recording"),
        ("studies: {demo: {model: {outliers: true}}}", "compares `models`"),
        ("studies: {demo: {model: {slow_noise: true}}}", "compares `models`"),
        ("studies: {divergence_free: {simulated: {domain: [[1, 0], [0, 1]]}}}", "lower below upper"),
        ("studies: {heat: {simulated: {train_domain: [[0, 1], [1, 0]]}}}", "simulated.train_domain must be"),
        ("studies: {heat: {simulated: {train_domain: [[0, 1]]}}}", "each of the 2 axes"),
        ("studies: {heat: {simulated: {units: {position: [m]}}}}", "units.position needs"),
        ("studies: {heat: {simulated: {components: [u, v]}}}", "each of the 1 columns"),
        ("studies: {heat: {model: {fixed: null}}}", "cannot fit the law's symbol diffusivity"),
        ("studies: {heat: {model: {fixed: {diffusivity: -1}}}}", "one positive number"),
    ],
)
def test_a_mistake_names_its_file_and_the_remedy(text, message):
    files = written("before.yaml", "seeds_per_job: 2"), written("wrong.yaml", text), written("after.yaml", "")
    with pytest.raises(InputError, match=rf"(?s)^wrong\.yaml.*{re.escape(message)}"):
        load_config(files)


@pytest.mark.parametrize("name", ["../up", "a/b", "{x}", "<x>", ".hidden", "-rf", "figures", "Logs", "two\nlines"])
def test_a_study_name_must_be_a_folder_name(name, flow):
    with pytest.raises(InputError, match="cannot name a folder"):
        load_config([written("my.yaml", yaml.safe_dump({"studies": {name: flow}}))])
