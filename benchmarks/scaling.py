"""Cost against the number of points, for the exact and the inducing solver, on a curl-free field in 3D."""

import sys
import time

from common import measure

SIZES = {0: (250, 500, 1000, 2000), 1000: (2000, 20_000, 200_000)}


def fit(n, n_inducing, n_predicted):
    import numpy as np

    import constrained_gp.operators.derive  # noqa: F401 (imports are not timed)
    from constrained_gp import ConstrainedGP
    from constrained_gp.sensors.generate import true_field

    rng = np.random.default_rng(0)
    X, new = (rng.uniform([-2, -2, 0.3], [2, 2, 1.8], (count, 3)) for count in (n, n_predicted))
    Y = true_field(X, {}) + 0.3 * rng.standard_normal(X.shape)
    start = time.perf_counter()
    mean, _ = ConstrainedGP("curl-free", constant=True, n_inducing=n_inducing or None).fit(X, Y).predict(new, True)
    print(time.perf_counter() - start, np.sqrt(np.mean((mean - true_field(new, {}))[:1000] ** 2)))


def row(n, n_inducing, n_predicted=1000):
    cost = measure([sys.executable, __file__, n, n_inducing, n_predicted])
    seconds, error = map(float, cost.output.split())
    print(f"{n_inducing or 'exact':>8}{n:9,}{n_predicted:11,}{seconds:9.1f}{cost.mebibytes:7.0f}{error:8.3f}")
    return seconds


def main():
    print("inducing   points  predicted  seconds    MiB    RMSE")
    seconds = {(m, n): row(n, m) for m, sizes in SIZES.items() for n in sizes}
    row(250, 0, 1_000_000)
    for m, sizes in SIZES.items():
        small, large = sizes[-2:]
        ratio = seconds[m, large] / seconds[m, small]
        print(f"{'Inducing' if m else 'Exact'}: {large // small} times the points take {ratio:.1f} times as long")


if __name__ == "__main__":
    fit(*map(int, sys.argv[1:])) if sys.argv[1:] else main()
