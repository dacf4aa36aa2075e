import numpy as np
import pytest

from constrained_gp.sensors.sync.coarse_search import Clock, correlate
from constrained_gp.sensors.sync.rates import Rates


def test_the_correlation_at_every_shift_is_that_of_a_procrustes_fit():
    random = np.random.default_rng(0)
    a, b = (Rates(0.5, random.normal(1, [3, 1, 0.2], (n, 3)), random.uniform(size=n) > 0.2) for n in (30, 50))
    shifts, found = correlate(a, b, least_samples=5.5)
    for shift, value in zip(shifts, found, strict=True):
        lag = round(shift / 0.5)
        rows = np.array([i for i in range(30) if 0 <= i + lag < 50 and a.valid[i] and b.valid[i + lag]])
        expected = 0
        if len(rows) > 5:
            x, y = (values - values.mean(axis=0) for values in (a.values[rows], b.values[rows + lag]))
            expected = np.linalg.norm(x.T @ y, "nuc") / np.linalg.norm(x) / np.linalg.norm(y)
        assert value == pytest.approx(expected, abs=1e-6)


def test_the_inverse_clock_leads_back():
    clock, time = Clock(-3.5, 0.01), np.array([0, 7, 3600.0])
    np.testing.assert_allclose(clock.inverse().pose_time(clock.pose_time(time)), time, atol=1e-10)
