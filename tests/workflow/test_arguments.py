import json
from pathlib import Path

import pytest

from constrained_gp.errors import InputError
from constrained_gp.workflow.arguments import for_snakemake
from constrained_gp.workflow.cluster import refuse_unquotable


@pytest.fixture(autouse=True)
def two_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.yaml", "b.yml"):
        Path(name).write_text("seeds: 3\n")


@pytest.mark.parametrize(
    ("typed", "passed"),
    [
        ("paper -n --config seeds=3", "paper -n --config seeds=3"),
        ("--config seeds=3 data_dir=../d paper", "paper --config seeds=3 data_dir=../d"),
        ("-C seeds=3 results/n=5/errors.nc", "results/n=5/errors.nc --config seeds=3"),
        ("--config seeds=3 -n --config=data_dir=d", "-n --config seeds=3 data_dir=d"),
        ("--configfile a.yaml b.yml paper", "paper --configfile a.yaml b.yml"),
        ("--configfile=a.yaml demo --configfile b.yml", "demo --configfile a.yaml b.yml"),
        ("--config seeds=3 --forcerun fit -- demo", "--forcerun fit --config seeds=3 -- demo"),
    ],
)
def test_targets_may_follow_settings_and_repeated_options_add_up(typed, passed):
    assert for_snakemake(typed.split()) == passed.split()


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("--config seeds 3", "such as seeds=3"),
        ("--config studies.demo.seeds=3", "--configfile"),
        ("--configfile missing.yaml", "missing.yaml"),
    ],
)
def test_mistakes(typed, message):
    with pytest.raises(InputError, match=message):
        for_snakemake(typed.split())


@pytest.mark.parametrize(
    ("data", "content"),
    [
        ("seeds: 3".encode("utf-16"), {"seeds": 3}),
        (b"# only a comment", {}),
        (b"__use_yte__: true\nseeds: ?1+1", {"__use_yte__": True, "seeds": "?1+1"}),
    ],
)
def test_what_snakemake_would_refuse_or_run_reaches_it_as_json(data, content):
    Path("my.yaml").write_bytes(data)
    assert json.loads(Path(for_snakemake(["--configfile", "my.yaml"])[-1]).read_text()) == content


@pytest.mark.parametrize("text", ["$HOME", "`id`", "it's", 'a"b', "a\\b"])
def test_text_that_a_shell_would_read_is_not_sent_to_a_cluster(text):
    refuse_unquotable([{"results_dir": "a b, (c); é", "seeds": 3}], "/opt/python3.11")
    with pytest.raises(InputError, match="Rename it"):
        refuse_unquotable([{"studies": {text: {"seeds": 3}}}], "/opt/python3.11")


def test_nor_is_a_python_under_a_path_with_a_space():
    with pytest.raises(InputError, match="no space"):
        refuse_unquotable([], "/my project/python")
