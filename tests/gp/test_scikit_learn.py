import pickle
import subprocess
import sys

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.metrics import r2_score
from sklearn.utils.estimator_checks import check_estimator

from constrained_gp import ConstrainedGP

CANNOT_APPLY = {"check_regressors_train": "predict always gives (n, K), so a flat y comes back as (n, 1)"}


@pytest.mark.filterwarnings("ignore")
def test_the_estimator_checks():
    # The checks' data have any number of columns, so no law fits them all.
    results = check_estimator(ConstrainedGP(approach="diagonal"), on_fail=None)
    assert len(results) > 40
    assert {each["check_name"] for each in results if each["status"] == "failed"} == set(CANNOT_APPLY)


def test_its_not_fitted_error_catches_ours():
    with pytest.raises(NotFittedError) as caught:
        ConstrainedGP("divergence-free").predict([[0, 0]])
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), NotFittedError)


def test_that_error_does_without_it():
    program = (
        "import sys; sys.modules['sklearn'] = None; from constrained_gp import ConstrainedGP\n"
        "try: ConstrainedGP('[[d1, d2]]').predict([[0, 0]])\n"
        "except AttributeError as error: sys.exit(7 * isinstance(error, ValueError))"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 7


def test_its_names_for_values_and_weights_work(swirl):
    _, X, Y = swirl
    gp, weights = ConstrainedGP("divergence-free").fit(X, y=Y), np.arange(40)
    expected = r2_score(Y + 0.1, gp.predict(X), sample_weight=weights)
    assert gp.score(X, y=Y + 0.1, sample_weight=weights) == pytest.approx(expected)
    with pytest.raises(ValueError, match="two names"):
        gp.fit(X, Y, y=Y)
