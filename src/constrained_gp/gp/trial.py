"""The estimator as studies and maps use it. None of this is public."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.symbols import at_values, symbols_of
from constrained_gp.gp.fit.advice import gross_outliers, warn_of_blur
from constrained_gp.gp.fit.steps import restore_fit
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.gp.prior.settings import Settings, arguments
from constrained_gp.gp.search.patches import lengths_of
from constrained_gp.gp.search.posed import Posed
from constrained_gp.gp.solvers.choose import Automatic


class TrialGP(ConstrainedGP):
    """One of many fits that are judged on held-out data, so it spares the checks for outliers and blur."""

    _gives_advice = False

    def fit_data(self, data: Data) -> Self:
        return self._fit_data(data)

    @classmethod
    def load_group(cls, path: Path) -> Self:
        """From any file that holds `as_dataset()` as its group "model"."""
        from constrained_gp.files.netcdf import read_dataset
        from constrained_gp.gp.fit.saving import restore_model

        settings, data, fit = restore_model(read_dataset(path, "model", group="model"), path)
        return cls(**arguments(settings))._adopt(settings, data, fit)

    def pilot_lengths(self, data: Data) -> Floats:
        """The correlation lengths of large data, from a few quick searches on patches. Any symbol is taken as 1."""
        symbols = dict.fromkeys(symbols_of(self), 1.0)
        posed = Posed.of(*at_values(Settings(**arguments(self)), data, symbols))
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return Automatic(posed.settings, posed.fixed).patches(posed.problem).pilot().lengths

    def condition(self, data: Data, hyperparameters: Mapping[str, Any], like: "TrialGP | None" = None) -> Self:
        """Take the data without a search. The solver chooses a `noise_inflation`, unless that is given too.

        The inducing points are those of `like`, if there is one.
        """
        values = {name: np.atleast_1d(np.asarray(value, float)) for name, value in hyperparameters.items()}
        settings = replace(Settings(**arguments(self)), fixed=dict(hyperparameters))
        held = {name: value for name, value in values.items() if name != "noise_sd"}
        return self._adopt(
            settings, data, restore_fit(settings, data, values, None, like._fit.posterior.state() if like else {}, held)
        )

    @property
    def has_stated_noise(self) -> bool:
        return self._fit.problem.data[0].known_sd is not None

    @property
    def has_storeys(self) -> bool:
        return self.solver_.endswith("storeys")

    @property
    def placed_kernel(self) -> Any:
        """The kernel, with the sources where this fit put them."""
        return self._fit.solver.settings.kernel

    @property
    def n_potentials(self) -> int:
        """Those of the parts that are not switched off."""
        return sum(part.operator.width for part in self._fit.posterior.covariance.parts)

    def noise_variance(self) -> Floats:
        """That of a typical new reading, for all components or for each."""
        return self._fit.noise_variance(self._fit.design.law.identity)

    def reach(self, points: Floats) -> Floats:
        """Roughly how far one can go from each point, along each axis, before the field changes."""
        covariance = self._fit.posterior.covariance
        return np.min([covariance.reach(part, points) for part in covariance.parts], axis=0)

    def outside(self, points: Floats) -> Mask:
        """Where the model does not hold: at or beyond a harmonic kernel's plane of sources."""
        return self._fit.posterior.outside(points)

    def correlation_lengths(self) -> Floats:
        return lengths_of(self._fit.problem, self._fit.posterior.covariance)

    def jacobian(self, points: Floats) -> Floats:
        """(n, K, D): the derivatives of the mean."""
        size, dims = len(self.G_), self.n_features_in_
        rows = [[f"d{j + 1}" if k == i else "0" for k in range(size)] for i in range(size) for j in range(dims)]
        return np.reshape(self.predict(points, operator=rows), (len(points), size, dims))

    def coefficient_errors(self) -> Floats:
        """`coef_sd_`, widened by how much the coefficients move when parts of the data are left out."""
        errors = self._fit.posterior.coefficient_errors()
        return errors[len(errors) - len(self.coef_) :] / self._fit.design.basis_scale

    def as_model(self) -> ConstrainedGP:
        """The same fit, as the public class."""
        return ConstrainedGP(**arguments(self._settings))._adopt(self._settings, self._data, self._fit)

    def as_dataset(self) -> Any:
        """What `save` writes."""
        from constrained_gp.gp.fit.saving import model_dataset

        return model_dataset(self._settings, self._data, self._fit)

    def check_for_blur(self) -> None:
        warn_of_blur(self._settings, self._fit)

    def shows_outliers(self) -> bool:
        return bool(len(gross_outliers(self._fit).rows))
