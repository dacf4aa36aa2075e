import numpy as np
import pytest


@pytest.fixture
def swirl():
    """A divergence-free field in the plane, and 40 noisy measurements of it."""

    def field(x):
        return np.column_stack([np.sin(x[:, 0]) * np.sin(x[:, 1]), np.cos(x[:, 0]) * np.cos(x[:, 1])])

    rng = np.random.default_rng(0)
    X = rng.uniform(0, 3, (40, 2))
    return field, X, field(X) + 0.01 * rng.standard_normal(X.shape)


@pytest.fixture
def error_of(swirl):
    """A model's RMSE against that field."""
    points = np.random.default_rng(9).uniform(0.2, 2.8, (300, 2))
    return lambda gp: np.sqrt(np.mean((gp.predict(points) - swirl[0](points)) ** 2))


@pytest.fixture
def iterative(monkeypatch):
    """Makes `tiles` pick the iterative solver wherever it can be used, also on data that exact inference can check."""
    monkeypatch.setattr("constrained_gp.gp.solvers.choose.MOST_EXACT_WITH_TILES", 0)
    monkeypatch.setattr("constrained_gp.gp.solvers.choose._resolving", lambda *_: None)
