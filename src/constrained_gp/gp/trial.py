"""The estimator as studies and maps use it. None of this is public."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.gp.data.noise import INFLATION, STATED_FACTOR
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.symbols import at_values, symbols_of
from constrained_gp.gp.fit.advice import gross_outliers, warn_of_blur
from constrained_gp.gp.fit.average import Member
from constrained_gp.gp.fit.steps import restore_fit
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.gp.prior.settings import Settings, arguments
from constrained_gp.gp.search.held_out import held_out
from constrained_gp.gp.search.patches import lengths_of
from constrained_gp.gp.search.posed import Posed
from constrained_gp.gp.search.threads import threads_for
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

        return cls._of(restore_model(read_dataset(path, "model", group="model"), path))

    @classmethod
    def averaged(cls, models: Sequence["TrialGP"]) -> Self:
        return cls._of([member for model in models for member in model._members])

    def patch_rows(self, data: Data, scalars: int) -> Indices:
        """Rows of large data that suit a search, and that exact inference can take. Any symbol is taken as 1."""
        symbols = dict.fromkeys(symbols_of(self), 1.0)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            posed = Posed.of(*at_values(Settings(**arguments(self)), data, symbols))
            return Automatic(posed.settings, posed.fixed).patches(posed.problem).rows(scalars)

    def condition(self, data: Data, hyperparameters: Mapping[str, Any]) -> Self:
        """Take the data without a search. The solver chooses a `noise_inflation`, and what an upper storey needs."""
        values = {name: np.atleast_1d(np.asarray(value, float)) for name, value in hyperparameters.items()}
        settings = Settings(**arguments(self))
        fit = restore_fit(settings, data, values, None, {}, {})
        return self._adopt(Member(replace(settings, fixed=dict(hyperparameters)), data, fit))

    def without(self, rows: Mask) -> Self:
        """Solved again without these rows, with the same hyperparameters and any inducing points."""
        fit = self._fit
        values, problem = fit.posterior.covariance.values, fit.problem.keeping(~rows)
        state = {
            name: each for name, each in fit.posterior.state().items() if fit.posterior.solver == "inducing points"
        }
        solver = replace(fit.solver, fixed={INFLATION: values.get(INFLATION)}, state=state)
        refit = replace(fit, problem=problem, posterior=solver.condition(problem, values))
        return self._of([Member(self._settings, self._data, refit)])

    def held_out(self, folds: Indices, knows_coefficients: bool) -> tuple[Floats, Floats]:
        """(n, width) each: how far an exact fit misses each row without that row's fold, and the variance of that."""
        problem, covariance = self._fit.problem, self._fit.posterior.covariance
        (rows,), count = problem.data, len(self.coef_)
        if knows_coefficients and count:
            known = rows.regressors[:, :, -count:] @ self._fit.posterior.coefficients()[0][-count:, None]
            rows = replace(rows, values=rows.values - known, regressors=rows.regressors[:, :, :-count])
            problem = replace(problem, data=[rows], coefficient_sds=problem.coefficient_sds[:-count])
        items, components = rows.scalars()
        misses, variances = np.full((2, len(folds), rows.probe.width), np.nan)
        with threads_for(problem.side):
            found = held_out(problem, covariance, folds[rows.rows[items]])
        misses[rows.rows[items], components], variances[rows.rows[items], components] = found
        return misses, variances

    @property
    def floating_components(self) -> list[int]:
        """Those that are known only up to a constant, as a pressure is."""
        return list(self._fit.imposed.floating) if self._fit.imposed else []

    @property
    def symbols(self) -> Mapping[str, float]:
        """Those of F and of the equations."""
        return self._fit.symbols

    @property
    def placed_kernel(self) -> Any:
        """The kernel, with the sources where this fit put them."""
        return self._fit.solver.settings.kernel

    @property
    def n_potentials(self) -> int:
        """Those of the parts that are not switched off."""
        return sum(part.operator.width for part in self._fit.posterior.covariance.parts)

    def noise_variance(self, stated_sd: Floats | None) -> Floats:
        """That of new readings with these stated sds, or of a typical one: for all components, or for each."""
        first, values = self._fit.problem.data[0], self._fit.posterior.covariance.values
        if stated_sd is not None and first.known_sd is not None:  # maps up to format_version 2 took them as exact
            return stated_sd**2
        if stated_sd is not None and STATED_FACTOR in values:
            slow = values.get("slow_noise_sd", 0.0)
            return values[str(first.noise)] ** 2 + slow**2 + (values[STATED_FACTOR] * stated_sd) ** 2
        return self._fit.noise_variance(self._fit.design.law.identity)

    def reach(self, points: Floats) -> Floats:
        """Roughly how far one can go from each point, along each axis, before the field changes."""
        covariance = self._fit.posterior.covariance
        return np.min([covariance.reach(part, points) for part in covariance.parts], axis=0)

    def outside(self, points: Floats) -> Mask:
        """Where the model does not hold: at or beyond a harmonic kernel's plane of sources."""
        return np.any([member.fit.posterior.outside(points) for member in self._members], axis=0)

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
        return ConstrainedGP._of(self._members)

    def as_dataset(self) -> Any:
        """What `save` writes."""
        from constrained_gp.gp.fit.saving import model_dataset

        return model_dataset(self._members)

    def check_for_blur(self) -> None:
        warn_of_blur(self._settings, self._fit)

    def shows_outliers(self) -> bool:
        return bool(len(gross_outliers(self._fit).rows))
