"""A config that would take for ever is refused at once. A cap on memory and time shows it."""

import resource

import pytest

from constrained_gp.errors import InputError
from constrained_gp.files.yamlfile import parse_yaml
from constrained_gp.workflow.arguments import for_snakemake
from constrained_gp.workflow.config import load_config

LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{', '.join([f'*a{k}'] * 9)}]\n" for k in range(9))
MERGES = "a0: &a0 {x: 1}\n" + "".join(f"a{k + 1}: &a{k + 1} {{<<: [*a{k}, *a{k}]}}\n" for k in range(18))
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(99))
MANY = list(range(1000, 2000))
REFUSED = {
    "aliases": (LAUGHS, "limit of 200,000 characters"),
    "merges": (MERGES, "limit of 200,000 characters"),
    "brackets": ("seeds: " + "[" * 5000 + "]" * 5000, "limit of 40 levels"),
    "chain": (CHAIN, "limit of 40 levels"),
    "itself": ("studies: &all {mine: *all}", "an anchor that contains it"),
    "grid": ("studies: {divergence_free: {simulated: {grid: 100000}}}", "limit is 5,000,000 test points"),
    "map's grid": ("maps: {robot_floor: {grid: 100000}}", "from 3 to 10,000"),
    "seeds": ("seeds: 1000000000", "from 1 to 100,000"),
    "study's seeds": ("studies: {demo: {seeds: 1.0e+9}}", "from 1 to 100,000"),
    "sweep": (f"studies: {{demo: {{sweep: {{n_train: {MANY}, n_test: {MANY}}}}}}}", "3,000,000 jobs, and the limit"),
    "jobs": ("{seeds: 100000, seeds_per_job: 1}", "300,000 jobs, and the limit is 100,000"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_it_is_refused_with_the_file_and_the_limit(case, tmp_path):
    text, limit = REFUSED[case]
    (tmp_path / "my.yaml").write_text(text)
    with pytest.raises(InputError, match=f"my.yaml, .*{limit}") as refusal:
        load_config([tmp_path / "my.yaml"])
    assert len(str(refusal.value)) < 400


def test_so_is_a_value_on_the_command_line():
    with pytest.raises(InputError, match=r"--config seeds.*40 levels"):
        for_snakemake(["--config", "seeds=" + "[" * 5000])


def test_ordinary_anchors_work():
    found = parse_yaml("a: &a {n: [1, 2]}\nb: {<<: *a, m: *a}", "my.yaml")
    assert found["b"] == {"n": [1, 2], "m": {"n": [1, 2]}}


@pytest.mark.slow
@pytest.mark.parametrize("case", ["aliases", "brackets", "itself", "grid", "seeds"])
def test_a_run_refuses_in_one_line_under_a_cap(project, case):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    text, limit = REFUSED[case]
    (project.folder / "my.yaml").write_text(text)
    (line,) = project.run("--configfile", "my.yaml", status=2, preexec_fn=cap).splitlines()
    assert limit in line
