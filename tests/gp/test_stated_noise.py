"""A noise that the user states is exact in `fit`, which says so if the data contradict it."""

import re
import warnings

import numpy as np
import pytest

from constrained_gp import ConstrainedGP

RNG = np.random.default_rng(0)
X = RNG.uniform(0, 4, (120, 2))
Y = np.c_[np.sin(X[:, 1]), np.cos(X[:, 0])] + RNG.normal(0, 0.05, X.shape)


@pytest.mark.parametrize(
    ("stated", "found"), [(0.01, r"[45](\.\d)? times"), (np.full(120, 0.01), "about 0.0[45]"), (0.5, r"0\.(1|09)")]
)
def test_a_wrong_noise_is_kept_and_named(stated, found):
    with pytest.warns(UserWarning) as caught:
        gp = ConstrainedGP("divergence-free").fit(X, Y, noise_sd=stated)
    (message,) = [each for each in caught if "contradict noise_sd" in str(each.message)]
    assert re.search(found, str(message.message))
    assert gp.hyperparameters_.get("noise_sd", stated) == pytest.approx(stated)


@pytest.mark.parametrize("stated", [0.04, 0.07])
def test_a_fair_noise_passes(stated):
    with warnings.catch_warnings(action="error"):
        assert ConstrainedGP("divergence-free").fit(X, Y, noise_sd=stated).hyperparameters_["noise_sd"] == stated
