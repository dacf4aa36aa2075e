import itertools
import re

import pytest

from constrained_gp.workflow import plan

STUDY = {"approaches": ["constrained", "diagonal", "artificial"], "n_artificial": [10, 19, 37, 72, 139], "seeds": 23}
STUDY |= {"constraint": "curl-free", "model": {}, "n_train": 500, "n_test": 200, "split": "random"}


def cells(file):
    approach, counts, seeds = re.fullmatch(r"fits/(\w+)/(?:n_(.+)/)?seeds_(.+)\.json", file).groups()
    chosen = [n for n in STUDY["n_artificial"] if n in plan.span(counts)] if counts else [0]
    return itertools.product([approach], chosen, plan.span(seeds))


@pytest.mark.parametrize(("seeds_per_job", "counts_per_job", "jobs"), [(1, 1, 161), (10, 2, 15), (100, 100, 3)])
def test_every_fit_is_in_exactly_one_job(seeds_per_job, counts_per_job, jobs):
    files = list(plan.fit_files(STUDY, seeds_per_job, counts_per_job))
    wanted = [("constrained", 0), ("diagonal", 0), *(("artificial", n) for n in STUDY["n_artificial"])]
    assert len(files) == jobs
    assert sorted(cell for file in files for cell in cells(file)) == sorted((*w, s) for w in wanted for s in range(23))


def test_more_seeds_add_jobs_and_change_none():
    before, after = (set(plan.fit_files(STUDY | {"seeds": seeds}, 10, 100)) for seeds in (50, 60))
    assert before < after
    assert {seed for file in after - before for *_, seed in cells(file)} == set(range(50, 60))


@pytest.mark.parametrize("seeds_per_job", [1, 10, 100])
def test_the_example_needs_no_fit_of_its_own(seeds_per_job):
    first = plan.first_fits(STUDY, seeds_per_job)
    assert set(first) < set(plan.fit_files(STUDY, seeds_per_job, 1))
    assert [next(cells(file)) for file in first] == [("constrained", 0, 0), ("diagonal", 0, 0)]


def test_a_comparison_has_a_job_for_each_model_and_split():
    study = STUDY | {"models": {"a": {}, "b": {}}, "splits": ["random", "blocked"], "seeds": 3}
    assert len(set(plan.fit_files(study, 2, 1))) == 2 * 2 * 2


def test_a_comparison_fits_the_approaches_of_its_models():
    study = STUDY | {"model": {"approach": "relaxed"}, "models": {"a": {}, "b": {"approach": "diagonal"}}}
    assert [each["approach"] for each in plan.methods_of(study).values()] == ["relaxed", "diagonal"]
    assert [each["approach"] for each in plan.methods_of(study | {"model": {}}).values()] == ["constrained", "diagonal"]


def test_a_new_value_of_a_sweep_adds_jobs_and_changes_none():
    def jobs(sweep):
        study = STUDY | {"methods": {"mine": {"estimator": "a:B"}}, "sweep": sweep}
        return {fit.folder: (fit.settings, fit.study["law_folder"]) for fit in plan.fits(study, 100)}

    before = jobs({"n_train": [20, 40], "methods.mine.params.c": [0.5]})
    larger = jobs({"methods.mine.params.c": [0.5], "n_train": [10, 20, 40, 800]})
    assert len(larger) == 2 * len(before) == 16 and before == {folder: larger[folder] for folder in before}
    new = jobs({"n_train": [20], "methods.mine.params.c": [0.5, "a/b"]}).keys() - before.keys()
    assert len(new) == 1 and re.fullmatch(r"methods/mine/\w+/n_train=20", new.pop())


@pytest.mark.parametrize("model", [{"approach": "relaxed"}, {"outliers": True}])
def test_a_longer_search_is_given_more(model):
    plain, longer = (plan.search_cost(each, 3000, matrices=3, seeds=10) for each in ({}, model))
    assert plain == plan.dense_cost(3000, matrices=3, factorisations=1500)
    assert longer[0] > plain[0] and longer[1] > 3 * plain[1]


def test_costs_grow_with_the_problem(tmp_path):
    megabytes, minutes = plan.dense_cost(20_000, matrices=2, factorisations=10)
    assert megabytes > 2 * 8e-6 * 20_000**2
    assert minutes > plan.dense_cost(100, matrices=2, factorisations=10)[1]
    with (tmp_path / "log").open("wb") as log:
        log.truncate(10**9)
    assert plan.file_cost([str(tmp_path / "log")])[0] > 1000 + plan.file_cost([str(tmp_path / "not yet made")])[0]
