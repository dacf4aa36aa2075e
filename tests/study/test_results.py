"""Aggregation, and the verdicts drawn from it."""

import numpy as np
import pytest
from scipy.stats import ttest_rel

from constrained_gp.errors import InputError
from constrained_gp.study.aggregate import errors_dataset, summary_table
from constrained_gp.study.comparisons import by_seed, comparisons_table
from constrained_gp.study.verification import verify, weighed_claims

LEVELS = {("constrained", 0): 1.0, ("diagonal", 0): 2.0, ("artificial", 5): 1.0, ("artificial", 10): 0.5}
SCATTER = 0.1 * np.random.default_rng(0).standard_normal((4, 12))
ROWS = [
    {"approach": a, "n_artificial": n, "seed": seed, "rmse": level + SCATTER[k, seed], "hyperparameters": {}}
    for k, ((a, n), level) in enumerate(LEVELS.items())
    for seed in range(12)
]


def collected(rows):
    return errors_dataset(rows, ["constrained", "diagonal", "artificial"], [5, 10], 12, ("m", "uT"))


def test_the_summary_gives_mean_standard_error_and_median():
    errors = collected(reversed(ROWS))
    assert errors["rmse"].dims == ("approach", "n_artificial", "seed")
    assert errors["rmse"].sel(approach="diagonal", n_artificial=5).isnull().all()
    table = summary_table(errors)
    values = SCATTER + np.array([*LEVELS.values()])[:, None]
    assert list(zip(table["approach"], table["n_artificial"], strict=True)) == list(LEVELS)
    np.testing.assert_allclose(table["rmse_mean"], values.mean(axis=1))
    np.testing.assert_allclose(table["rmse_standard_error"], values.std(axis=1, ddof=1) / 12**0.5)
    np.testing.assert_allclose(table["rmse_median"], np.median(values, axis=1))


def test_the_relaxed_approach_adds_its_own_cells_and_variables():
    plain = collected(ROWS)
    assert list(plain["approach"]) == ["constrained", "diagonal", "artificial"]
    assert not [name for name in [*plain, *summary_table(plain)] if "violation" in name]

    hyperparameters = {"violation_sd": [3, 4], "violation_length_scale": [2, 8], "violation_alpha": [7]}
    relaxed = {"approach": "relaxed", "n_artificial": 0, "rmse": 0.3, "hyperparameters": hyperparameters}
    rows = ROWS + [relaxed | {"seed": seed, "violation": seed / 100} for seed in range(12)]
    errors = errors_dataset(rows, ["relaxed", "constrained", "diagonal", "artificial"], [5, 10], 12, ("m", "uT"))
    assert errors[list(plain)].isel(approach=slice(3)).identical(plain)
    cell = errors.sel(approach="relaxed", n_artificial=0, seed=2)
    expected = {"": (0.02, "1"), "_sd": (5, "uT"), "_length_scale": (4, "m"), "_alpha": (7, "1")}
    for suffix, (value, unit) in expected.items():
        name = f"violation{suffix}"
        assert (float(cell[name]), cell[name].units, errors[name].count()) == (pytest.approx(value), unit, 12)
    np.testing.assert_allclose(summary_table(errors)["violation_mean"], [np.nan] * 4 + [0.055])
    assert verify("s", by_seed(errors), by_seed(plain)) == verify("s", by_seed(plain), by_seed(plain))


def test_a_missing_fit_is_never_averaged_over():
    with pytest.raises(InputError, match="approach diagonal, n_artificial 0, seed 3"):
        collected(ROWS[:15] + ROWS[16:])


def test_claims_are_reported_as_the_data_have_them():
    errors = collected(ROWS)
    report = weighed_claims("s", by_seed(errors), real_data=True, recorded_seeds=12)
    assert "  supported: the constrained model beats" in report
    assert "CONTRADICTED: the constrained model beats artificial" in report
    assert "CONTRADICTED: the last step" in report
    low, high = ttest_rel(2 + SCATTER[1], 1 + SCATTER[0]).confidence_interval()
    assert f"[{low:+.3g}, {high:+.3g}]" in report


def test_a_mean_that_moved_is_a_mismatch_and_one_that_is_missing_was_not_run():
    rmse = by_seed(collected(ROWS))
    found = verify("s", rmse.drop(columns="N_c=5"), rmse * [1, 1.02, 1, 1])
    assert (found.compared, found.mismatches, found.not_run) == (3, 1, 1) and "nan" not in found.report
    for words, name in {"MISMATCH": "diagonal", "not run": "N_c=5"}.items():
        assert [line.split()[0] for line in found.report.splitlines() if words in line] == [name]


def test_each_pair_has_its_paired_t_interval():
    table = comparisons_table(collected(ROWS)).set_index(["first", "second"]).sort_index()
    found = table.loc["constrained", "N_c=5"]
    lower, upper = ttest_rel(SCATTER[0], SCATTER[2]).confidence_interval()
    expected = (lower + upper) / 2, lower, upper, np.sum(SCATTER[0] < SCATTER[2]), 12
    assert len(table) == 6 and list(found) == pytest.approx(expected)
