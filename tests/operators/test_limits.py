"""Every formula gets an answer or a refusal within the limit on time."""

import threading

import numpy as np
import pytest

from constrained_gp import ConstrainedGP
from constrained_gp.errors import InputError
from constrained_gp.operators import limits

X = np.random.default_rng(0).uniform(0.1, 1, (12, 2))


def nested(function, depth, inner):
    return f"{function}(" * depth + inner + ")" * depth


@pytest.fixture
def short_limit(monkeypatch):
    ConstrainedGP("[[x1*d1 + 1, x1*d2]]").sample_y(X[:1])  # so that no import is stopped

    monkeypatch.setattr(limits, "MAX_SECONDS", 0.15)
    threads = threading.active_count()
    yield
    assert threading.active_count() == threads


@pytest.mark.parametrize(
    "settings",
    [
        {"equations": ["f1 + " + nested("d1", 30, "tan(exp(x1))")]},
        {"equations": ["d1(" + "*".join(f"(f1 + {k})" for k in range(400)) + ")"]},
        {"constraint": "[[(exp(x1*x2)*d1 + sin(x2)*d2)^8, d2]]"},
        {"constraint": "divergence-free", "kernel": nested("tanh", 25, "(x1 - y1)^2 + x2*y2")},
        {"G": "[[-d2^8], [d1*d2^7]]", "constraint": "[[d1, d2]]", "mean": nested("tan", 30, "x1*x2")},
    ],
)
def test_the_algebra_of_a_fit_is_stopped(short_limit, settings):
    with pytest.raises(InputError, match=r"was stopped at the limit of 0\.15 s"):
        ConstrainedGP(**settings).fit(X, X)


def test_the_steps_of_derive_share_one_limit(short_limit, cli):
    result = cli("derive", "[[(exp(x1*x2)*d1+sin(x2)*d2)^8,d2]]")
    assert result.exit_code == 2 and "was stopped at the limit" in result.stderr


def test_a_task_that_goes_on_after_a_stop_is_stopped_again(short_limit, monkeypatch):
    monkeypatch.setattr(limits, "_GRACE_SECONDS", 0.05)

    def spin():
        while True:
            pass

    @limits.time_limited("The whole")
    def whole():
        with pytest.raises(InputError, match="A step was stopped"):
            limits.time_limited("A step")(spin)()
        limits.time_limited()(spin)()

    with pytest.raises(InputError, match="The whole was stopped"):
        whole()


def test_a_kernel_that_overflows_is_refused():
    with pytest.raises(InputError, match="kernel"):
        ConstrainedGP("divergence-free", kernel=nested("exp", 6, "x1*y1 + x2*y2")).fit(X[:3], X[:3])
