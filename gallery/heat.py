"""Two warm spots in a rod, forecast from the first 30 seconds. The diffusivity is unknown."""

import numpy as np
from show import compare, grid

from constrained_gp import ConstrainedGP


def temperature(points):
    x, t = points.T
    variance = 0.6 + 2 * 0.02 * t  # the diffusivity is 0.02 cm²/s
    return (
        8 * np.exp(-((x - 3.5) ** 2) / (2 * variance)) + 5 * np.exp(-((x - 7) ** 2) / (2 * variance))
    ) / variance**0.5


rng = np.random.default_rng(0)
X = rng.uniform([0, 0], [10, 30], (50, 2))
Y = temperature(X) + rng.normal(0, 0.1, 50)

plain = ConstrainedGP(approach="diagonal", per_axis=True).fit(X, Y)
lawful = ConstrainedGP("[[d2 - a*d1^2]]").fit(X, Y)
print(f"Diffusivity: {lawful.hyperparameters_['a']:.2g} cm²/s")

points = grid((0, 10), (0, 100))
labels = "x (cm)", "t (s)", "temperature rise"
compare("heat", points, temperature(points), plain.predict(points), lawful.predict(points), X, labels, "K")
