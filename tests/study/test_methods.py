"""The scores of a method, against closed forms and the public model."""

import textwrap

import numpy as np
import pytest
from scipy.stats import norm

from constrained_gp import ConstrainedGP
from constrained_gp.errors import InputError
from constrained_gp.operators.report import Report
from constrained_gp.study.law_residual import LawCheck
from constrained_gp.study.methods import artificial_rows, method_row
from constrained_gp.study.splits import simulated_split

FLOW = {"field": ["sin(x2)", "cos(x1)"], "domain": [[0, 3], [0, 3]], "grid": 6, "noise_sd": 0.05}
SPLIT, LAW = simulated_split(FLOW, 12, 0), Report.of("[[d1, d2]]", 2).to_json()


@pytest.fixture
def row_of(tmp_path):
    def row(predict, init="pass", **params):
        source = f"""
            import numpy as np
            class Mine:
                def __init__(self, scale=1, random_state=None):
                    self.scale, self.seed = scale, random_state
                    {init}
                def fit(self, X, Y):
                    X[:], Y[:] = 0, 0
                def predict{predict}
            """
        (tmp_path / "mine.py").write_text(textwrap.dedent(source))
        return method_row({"estimator": f"{tmp_path / 'mine.py'}:Mine", "params": params}, LAW, SPLIT, 7)

    return row


def test_a_users_method_is_scored_on_its_means_its_sds_and_the_law(row_of):
    row = row_of(
        "(self, X, return_std=False): return (X * [1, 2], 0 * X[:, 0] + self.seed) if return_std else X * [1, 2]"
    )
    errors = SPLIT.test.field - SPLIT.test.position * [1, 2]
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert row["nlpd"] == pytest.approx(-norm.logpdf(errors, scale=7).mean())
    assert (row["coverage"], row["law_residual"]) == (1, pytest.approx(3 / 5**0.5))
    assert SPLIT.train.position.all()


def test_without_sds_there_is_no_score_of_them(row_of):
    row = row_of("(self, X): return self.scale * X * [1, -1]", scale=0.5)
    assert not {"nlpd", "coverage"} & set(row) and row["law_residual"] < 1e-10


@pytest.mark.parametrize(
    ("predict", "message"),
    [
        ("(self, X): return X.T", r"shape \(2, 36\). Return \(36, 2\)"),
        ("(self, X): return X[:, 0]", r"shape \(36,\)"),
        ("(self, X): return X * np.nan", "72 of the 72 means .* NaN"),
        ("(self, X): return X * 1j", "real numbers"),
        ("(self, X): pass", "real numbers"),
        ("(self, X): return 1 / 0", r"ZeroDivisionError: division by zero \(mine.py, line 9\)"),
        ("(self, X): raise SystemExit(0)", "SystemExit"),
        ("(self, X, return_std): return X", "a pair"),
        ("(self, X, return_std): return X, -1 - X", "negative sd"),
        ("_not(self): pass", "no method `predict`"),
        ("(self, X) return", "SyntaxError"),
    ],
)
def test_a_faulty_method_is_refused_in_words(row_of, predict, message):
    with pytest.raises(InputError, match=message):
        row_of(predict)


@pytest.mark.parametrize(
    ("law", "given", "field", "expected"),
    [
        ("[[d1^2 + d2^2]]", {}, lambda x, y: [x**2 + 3 * y**2], 8 / 40**0.5),
        ("[[d1*d2, a]]", {"symbol_values": {"a": 2}}, lambda x, y: [x * y, 0 * x + 1], 3 / 5**0.5),
        ("[[d1, d2]]", {"rhs": [2]}, lambda x, y: [x, y], 0),
        ("[[x1*d1 + 1, x1*d2]]", {}, lambda x, y: [x, -2 * y], 0),
    ],
)
def test_the_law_residual_of_known_fields(law, given, field, expected):
    check = LawCheck.of({"F": law, "config": given}, SPLIT.test.position, {})
    found = check.score(check.differences(lambda X: np.column_stack(field(*X.T))))
    assert found["law_residual"] == pytest.approx(expected, abs=1e-6)


def test_the_artificial_approach_has_the_scores_of_the_public_model():
    method = {"approach": "diagonal", "model": {"constant": True}}
    diagonal = method_row(method, LAW, SPLIT, 0)
    for row in artificial_rows(method, LAW, SPLIT, diagonal, [3, 10]):
        points = SPLIT.artificial[: row["n_artificial"]]
        settings = {"artificial_points": points, "constant": True, "fixed": diagonal["hyperparameters"]}
        gp = ConstrainedGP("[[d1, d2]]", approach="artificial", **settings).fit(SPLIT.train.position, SPLIT.train.field)
        mean, sd = gp.predict(SPLIT.test.position, return_std=True)
        check = LawCheck.of(LAW, SPLIT.test.position, {})
        assert row["nlpd"] == pytest.approx(-norm.logpdf(SPLIT.test.field, mean, sd).mean(), rel=1e-4)
        assert row["law_residual"] == pytest.approx(
            check.score(check.differences(gp.predict))["law_residual"], rel=0.01
        )
    assert method_row(method | {"approach": "constrained"}, LAW, SPLIT, 0)["law_residual"] < 1e-12 < row["law_residual"]
