"""The scoreboard's spline, in the form of a user's method."""

from typing import Self

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.holes import FOLDS
from constrained_gp.maps.choosing.spline import tuned_on_folds
from constrained_gp.maps.takes.samples import Samples


class Spline:
    """A thin-plate spline, whose smoothing is chosen by cross-validation on the training points."""

    def __init__(self, random_state: int = 0) -> None:
        self.random_state = random_state

    def fit(self, X: Floats, Y: Floats) -> Self:
        self._rows = Samples(X, Y)
        self._spline = tuned_on_folds(self._rows, np.random.default_rng(self.random_state).permutation(len(X)) % FOLDS)
        return self

    def predict(self, X: Floats) -> Floats:
        return self._spline.predict(self._rows, X)
