import numpy as np
import pytest

from constrained_gp.errors import InputError
from constrained_gp.maps.takes.metrics import scores
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.operators.functions import as_formulas, evaluate
from constrained_gp.study.splits import recorded_split, simulated_split
from constrained_gp.workflow.config import load_config

ROWS = Samples(np.arange(900.0)[:, None], np.zeros((900, 1)))


def rows(samples):
    return samples.position[:, 0].astype(int)


def test_the_blocked_split_follows_the_protocol():
    rng = np.random.default_rng(3)
    held = np.sort(np.concatenate([np.arange(30 * k, 30 * k + 30) for k in rng.permutation(30)[:6]]))
    train, test = rng.permutation(np.setdiff1d(np.arange(900), held))[:50], rng.permutation(held)[:100]
    split = recorded_split(ROWS, "blocked", 50, 100, 3)
    np.testing.assert_array_equal(rows(split.train), train)
    np.testing.assert_array_equal(rows(split.test), test)


@pytest.mark.parametrize(("kind", "available"), [("random", 800), ("blocked", 720)])
def test_all_data_keeps_the_test_points_and_never_trains_on_them(kind, available):
    few, everything = (recorded_split(ROWS, kind, 50, 100, 1, all_data) for all_data in (False, True))
    np.testing.assert_array_equal(rows(few.test), rows(everything.test))
    assert len(set(rows(everything.train)) - set(rows(everything.test))) == len(everything.train) == available


def test_a_training_region_moves_the_training_points_and_no_other_draw():
    simulated = {"field": ["x1"], "domain": [[0, 1], [0, 1]], "grid": 4, "noise_sd": 0.1}
    whole, early = (simulated_split(simulated | more, 9, 2) for more in ({}, {"train_domain": [[0, 1], [0, 0.2]]}))
    np.testing.assert_array_equal(whole.train.position, np.random.default_rng(2).uniform(size=(9, 2)))
    np.testing.assert_allclose(early.train.position, whole.train.position * [1, 0.2])
    np.testing.assert_array_equal(early.train.field, whole.train.field)
    np.testing.assert_array_equal(early.artificial, whole.artificial)


def test_too_few_rows_are_refused():
    with pytest.raises(InputError, match=r"900 rows.*Lower n_train"):
        recorded_split(ROWS, "blocked", 50, 200, 0)


@pytest.mark.parametrize("name", ["divergence_free", "plane_stress"])
def test_each_simulated_field_obeys_its_law(name, differences):
    study = load_config()["studies"][name]
    formulas = as_formulas(study["simulated"]["field"], "field", 2)
    for point in np.random.default_rng(0).uniform(*np.transpose(study["simulated"]["domain"]), (10, 2)):
        residual, size = differences(study["constraint"], lambda x: evaluate(formulas, x, "field"), point, 1e-5)
        assert np.abs(residual).max() < 1e-6 * size


def test_the_hole_in_the_plate_triples_the_stress():
    formulas = as_formulas(load_config()["studies"]["plane_stress"]["simulated"]["field"], "field", 2)
    np.testing.assert_allclose(
        evaluate(formulas, np.array([[0.0, 1.0], [1e4, 1e4]]), "f"), [[3, 0, 0], [1, 0, 0]], atol=1e-7
    )


def test_scores_pass_over_what_was_not_measured():
    found = scores(np.array([[0, np.nan], [3, 0.0]]), np.zeros((2, 2)), np.ones((2, 2)))
    assert found == pytest.approx({"rmse": 3**0.5, "nlpd": 1.5 + np.log(2 * np.pi) / 2, "coverage": 2 / 3})


@pytest.mark.parametrize("kind", ["simulated", "random", "blocked"])
def test_along_n_train_the_test_points_stay_and_the_training_sets_are_nested(kind):
    def split(n_train, drawn_for):
        if kind != "simulated":
            return recorded_split(ROWS, kind, n_train, 100, 3, drawn_for=drawn_for)
        return simulated_split(
            {"field": ["x1"], "domain": [[0, 1]] * 2, "grid": 4, "noise_sd": 1}, n_train, 3, drawn_for
        )

    largest = split(90, 50)
    for each in (split(20, 50), split(50, None), split(70, 50)):
        for name in ("position", "field"):
            np.testing.assert_array_equal(getattr(each.train, name), getattr(largest.train, name)[: len(each.train)])
        np.testing.assert_array_equal(each.test.position, largest.test.position)
        np.testing.assert_array_equal(each.artificial, largest.artificial)
    assert len(np.unique(largest.train.position, axis=0)) == 90
