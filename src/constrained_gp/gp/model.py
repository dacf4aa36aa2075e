"""The estimator."""

from __future__ import annotations

import copy
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, suggest, warn
from constrained_gp.gp.data.headings import check_components, column_names, ordered_data, ordered_points
from constrained_gp.gp.data.inputs import as_basis, as_points, as_shaped, as_values
from constrained_gp.gp.data.observations import LineIntegrals, Observations, quadrature
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.roles import Role, name_rows
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.fit import average
from constrained_gp.gp.fit.advice import (
    warn_of_blur,
    warn_of_contradicted_noise,
    warn_of_outliers,
    warn_of_unequal_components,
)
from constrained_gp.gp.fit.average import Member, TargetOf
from constrained_gp.gp.fit.fitted import Fit
from constrained_gp.gp.fit.steps import fit_model, prior_fit
from constrained_gp.gp.fit.violation import violation
from constrained_gp.gp.prior.settings import Settings, arguments, check_count


class ConstrainedGP(Settings):
    """A Gaussian process whose every sample obeys a linear law F f = h.

    The field is f = f₀ + G g, where F G = 0, F f₀ = h and g is a vector of independent Gaussian
    processes, the potential. Hence cov(f(x), f(x′)) = G k(x, x′) G′ᵀ. Where G misses solutions, or is 0, the
    prior has a part made of the law's exponential solutions.

    Parameters
    ----------
    constraint
        F: text such as "[[d1, d2]]", a SymPy matrix, or a name such as "divergence-free", "curl-free" or "heat".
        A symbol, as in "[[d2 - a*d1^2]]", is a hyperparameter, which is positive unless its `bounds` reach below 0.
        A coefficient may be a formula in x1…xD, as in "[[x1*d1 + 1, x1*d2]]". If no G is found for such a law,
        it is imposed at points, with a warning.
    kernel
        The potential's kernel: "squared_exponential", "matern32", "matern52", "matern72",
        "smoothed_matern32" and the like, which are smooth below a fitted scale,
        "rational_quadratic", "harmonic", "sources", or a formula (SymPy or text) in x1…xD and y1…yD.
    per_axis
        One length scale for each axis. With "oblique", the first two axes are also sheared by a fitted amount.
    up
        For the harmonic kernel, the direction away from the sources: "z", "-y" and so on.
    rhs, particular
        h, as formulas in x1…xD, and a solution of F f = h. The solution is found for polynomial h.
    mean
        The potential's mean, one formula for each column of G.
    constant
        Add an unknown constant field, within the null space of F(0).
    noise_per_component
        One noise level for each component.
    fixed, initial, bounds
        Dicts by hyperparameter: a value to hold, a value to start from, a pair (lower, upper).
    n_inducing
        Approximate through the potential at this many points, in time linear in the data. Dense data then
        get a `noise_inflation` that allows for errors which neighbours share.
    approach, artificial_points
        "constrained"; "relaxed", f = G g + F* h, for data that obey the law only nearly; "diagonal", which
        ignores the law; or "artificial", which holds the diagonal model to the law at `artificial_points`
        (a count or an array).
    G
        Your own G, which is checked, instead of the derived one.
    outliers
        Use a heavy-tailed likelihood, under which gross outliers say nothing of the field.
    tiles
        "auto", or a side: use the solvers for large data from 3,000 measured numbers on, and not only from 15,000.
        `n_inducing` is then ignored. The side matters only in a map.
    geometry
        With "sphere", X is (longitude, latitude) in degrees and f is (east, north). The law is "divergence-free" or
        "curl-free". Length scales and derivatives are in degrees of arc.
    equations
        Formulas that are 0, in the components f1…fK, their derivatives, x1…xD and unknown symbols, such as
        "d2(f1) + f1*d1(f1) - nu*d1(d1(f1))". They need not be linear. F, which may then be None, still holds exactly.
        The laws "navier-stokes" and "burgers" bring their own, with the symbol `viscosity`.
    collocation_points
        Where the equations are imposed: a count or an array. By default, enough to resolve the field in the box
        around the data.

    Attributes
    ----------
    hyperparameters_
        All of them by name, in the form that `fixed` takes.
    solver_
        The one that was picked: "exact", "inducing points" or "iterative".
    symbol_sds_
        The sd of each symbol that was fitted.
    equation_residuals_
        How far each of the `equations` is from 0 between the collocation points, as a share of the size of its terms.
    nll_, jitter_
        The negative log marginal likelihood, and the relative jitter on the covariance's diagonal.
    G_
        G, as rows of strings.
    constant_, coef_, coef_sd_
        The constant field, and the mean and sd of the coefficients of `basis`.
    violation_
        For the relaxed model, the share of the fitted field's variance that breaks the law.
    outliers_
        With `outliers`, (n,): the rows of X that were found to be outliers; without X, those of `observations`.
    """

    _gives_advice = True

    def fit(
        self,
        X: ArrayLike | None = None,
        Y: ArrayLike | None = None,
        *,
        y: ArrayLike | None = None,
        noise_sd: ArrayLike | None = None,
        basis: ArrayLike | None = None,
        time: ArrayLike | None = None,
        observations: Sequence[Observations | LineIntegrals] = (),
        conditions: Sequence[Observations | LineIntegrals] = (),
    ) -> Self:
        """Fit Y = f(X) + basis · β + noise, by maximising p(Y, observations | conditions).

        X is (n, D) and Y (or y) is (n, K), with NaN for not measured. `noise_sd` is the known noise: one number,
        (n,) or (n, K). `basis` is (n, K, q). With `time`, (n,), the noise also has a part that is correlated in
        time. `observations` are further measurements. `conditions` are known exactly, as a wall is.
        """
        data = Data(X, _either(Y, y), basis, time, observations, conditions, noise_sd)
        return self._fit_data(copy.deepcopy(ordered_data(data, self.geometry)))

    def _fit_data(self, data: Data) -> Self:
        settings = Settings(**copy.deepcopy(arguments(self)))
        self._adopt(Member(settings, data, fit_model(settings, data)))
        if settings.outliers:
            unreported = np.flatnonzero(self._fit.roles == Role.OUTLIER)[self.outliers_.sum() :]
            if len(unreported):
                warn(f"{name_rows(data, unreported)}: left out as outliers.")
        elif self._gives_advice:
            warn_of_outliers(data, self._fit)
        if self._gives_advice:
            warn_of_blur(settings, self._fit)
            warn_of_contradicted_noise(data, self._fit)
            warn_of_unequal_components(settings, self._fit)
        return self

    def predict(
        self,
        X: ArrayLike,
        return_std: bool = False,
        return_cov: bool = False,
        *,
        operator: Any = None,
        basis: ArrayLike | None = None,
        include_noise: bool = False,
    ) -> Any:
        """The posterior mean (n, K) of f, and its sd (n, K) or covariance (n, K, n, K) if asked.

        With `operator` A, of A f instead. With `basis`, of f + basis · β. `include_noise` widens the sd
        to that of a new measurement.
        """
        fit = self._fitted()
        points = self._points(X)
        if include_noise and not return_std:
            raise InputError("include_noise widens the sd. Give return_std=True as well.")
        noise = None
        if include_noise:
            noise = fit.noise_variance(fit.design.law.operator(operator))
            noise = noise + fit.growing_noise_variance(points) if operator is None else noise
            noise = noise * self._sd_factors(points)[:, None] ** 2
        result = self._predict(len(points), _field(fit.design, points, operator, basis), return_std, return_cov)
        return result if noise is None else (result[0], np.sqrt(result[1] ** 2 + noise))

    def predict_potential(self, X: ArrayLike, return_std: bool = False, return_cov: bool = False) -> Any:
        """Like `predict`, for g: (n, columns of G). The data fix g only up to what G annihilates."""
        fit = self._fitted()
        if not fit.design.law.G.width:
            raise InputError("This law has no potential. Use predict for the field.")
        if any(member.fit.design.law.G != fit.design.law.G for member in self._members):
            raise InputError("This is an average of models with and without a potential. Use predict for the field.")
        points = self._points(X)
        return self._predict(len(points), lambda design, k: design.potential(points[k]), return_std, return_cov)

    def predict_line_integrals(
        self,
        start: ArrayLike,
        end: ArrayLike,
        return_std: bool = False,
        *,
        weights: ArrayLike | None = None,
        n_nodes: int = LineIntegrals.n_nodes,
    ) -> Any:
        """The mean (n,) of the integrals that `LineIntegrals` describes, and their sd if asked."""
        fit = self._fitted()
        start, end = (ordered_points(each, self._settings.geometry, self._data.X) for each in (start, end))
        nodes, shares = quadrature(start, end, weights, n_nodes, self.n_features_in_, fit.design.law.G.shape[0])
        self._check_reach(nodes.reshape(-1, self.n_features_in_))
        identity = fit.design.law.identity
        result = self._predict(
            len(nodes), lambda design, k: design.weighted(identity, nodes[k], shares[k]), return_std, False
        )
        return tuple(part[:, 0] for part in result) if return_std else result[:, 0]

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: Any = 0, *, operator: Any = None) -> Floats:
        """Draws (n, K, n_samples) of f, or of A f: from the posterior, or before `fit` from the prior."""
        check_count(n_samples, "n_samples")
        points = self._points(X) if hasattr(self, "_fit") else as_points(ordered_points(X, self.geometry), "X")
        if not len(points):
            raise InputError("X has no rows. Give at least one point.")
        members = self._members if hasattr(self, "_fit") else [Member(self, Data(None, None), prior_fit(self, points))]
        target_of = _field(members[0].fit.design, points, operator, None)
        return average.sample(members, len(points), target_of, n_samples, random_state)

    def score(
        self,
        X: ArrayLike,
        Y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        y: ArrayLike | None = None,
        basis: ArrayLike | None = None,
    ) -> float:
        """R², averaged over the measured components. `sample_weight` is (n,)."""
        predicted = self.predict(X, basis=basis)
        check_components(_either(Y, y), self._settings.geometry, self._data.Y)
        measured = np.ma.masked_invalid(as_values(_either(Y, y), "Y", *predicted.shape))
        weights: Floats = np.ones(len(predicted))
        if sample_weight is not None:
            weights = as_shaped(sample_weight, "sample_weight", (len(predicted),), "one for each point")
        if (weights < 0).any() or not weights.any():
            raise InputError("There is nothing to score. Give rows, and weights that are 0 or more and not all 0.")
        error = (weights[:, None] * (measured - predicted) ** 2).sum(axis=0)
        spread = (weights[:, None] * (measured - np.ma.average(measured, 0, weights)) ** 2).sum(axis=0)
        return float(np.ma.where(spread > 0, 1 - error / spread, error == 0).mean())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model, with its data, to a NetCDF file."""
        from constrained_gp.gp.fit.saving import save_model

        self._fitted()
        save_model(Path(path), self._members)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model that `save` wrote, or the one that a map holds. Nothing in the file is executed."""
        from constrained_gp.gp.fit.saving import load_model

        return cls._of(load_model(Path(path)))

    @cached_property
    def violation_(self) -> float:
        if not hasattr(self, "_fit") or self._settings.approach != "relaxed":
            raise AttributeError('violation_ needs a fitted model with approach="relaxed".')
        return violation(self._fit)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return arguments(self)

    def set_params(self, **params: Any) -> Self:
        for name, value in params.items():
            if name not in arguments(self):
                raise InputError(f"There is no argument {name!r}. {suggest(name, arguments(self))}")
            setattr(self, name, value)
        return self

    def __repr__(self) -> str:
        defaults = arguments(Settings())
        given = (f"{k}={v!r}" for k, v in arguments(self).items() if repr(v) != repr(defaults[k]))
        return f"{type(self).__name__}({', '.join(given)})"

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import RegressorTags, Tags, TargetTags  # only scikit-learn itself calls this

        targets = TargetTags(required=True, multi_output=True)
        return Tags(estimator_type="regressor", target_tags=targets, regressor_tags=RegressorTags())

    @classmethod
    def _of(cls, members: Sequence[Member]) -> Self:
        return cls(**copy.deepcopy(arguments(members[0].settings)))._adopt(*members)

    def _adopt(self, *members: Member) -> Self:
        """A map's model may be an average. The attributes are then those of its first member."""
        settings, data, fit = members[0].settings, members[0].data, members[0].fit
        self._members, self._settings, self._data, self._fit = members, settings, data, fit
        law, posterior, scale = fit.design.law, fit.posterior, fit.design.basis_scale
        self.n_features_in_ = law.G.dims
        self.G_ = law.G.to_strings()
        self.hyperparameters_: dict[str, Any] = {
            name: float(value[0]) if len(value) == 1 else value.copy() for name, value in fit.values.items()
        }
        self.symbol_sds_ = dict(fit.symbol_sds)
        self.nll_, self.jitter_, self.solver_ = posterior.nll, posterior.jitter, posterior.solver
        if self._fit.imposed and (bumps := self._fit.imposed.bumps):
            self.solver_ = f"{len(bumps.centres):,} bumps in place of the kernel"
        (mean, sd), first = posterior.coefficients(), law.constants.shape[1]
        self.constant_ = law.constants @ mean[:first]
        first += fit.design.n_unknowns
        self.coef_, self.coef_sd_ = mean[first:] / scale, sd[first:] / scale
        for name in ("violation_", "outliers_", "equation_residuals_"):  # of an earlier fit with other settings
            vars(self).pop(name, None)
        if fit.imposed is not None:
            self.equation_residuals_ = fit.imposed.residuals.copy()
        if settings.outliers:
            self.outliers_ = (fit.roles == Role.OUTLIER)[: None if data.X is None else len(data.sets()[0])]
        return self

    def _predict(self, count: int, target_of: TargetOf, return_std: bool, return_cov: bool) -> Any:
        if return_std and return_cov:
            raise InputError("Ask for return_std or return_cov, not both.")
        spread = "variance" if return_std else "covariance" if return_cov else None
        mean, second = average.predict(self._members, count, target_of, spread)
        if return_cov:
            return mean, second.reshape(mean.shape * 2)
        return (mean, np.sqrt(second, out=second)) if return_std else mean

    def _sd_factors(self, points: Floats) -> Floats:
        scale = self._members[0].scale
        return np.ones(len(points)) if scale is None else scale.at(self._fit.design.nodes(points))

    def _points(self, X: ArrayLike) -> Floats:
        X = ordered_points(X, self._settings.geometry)
        fitted, given = column_names(self._data.X), column_names(X)
        if fitted and given and fitted != given:
            raise InputError(
                f"X has the columns {given}, but the model was fitted on {fitted}. Select those, in order."
            )
        points = as_points(X, "X", self.n_features_in_)
        self._check_reach(points)
        return points

    def _check_reach(self, points: Floats) -> None:
        self._fit.warn_of_growth(points)
        self._fit.warn_beyond_imposed(points)

    def _fitted(self) -> Fit:
        if not hasattr(self, "_fit"):
            from constrained_gp.gp.not_fitted import NotFittedError

            raise NotFittedError("This ConstrainedGP is not fitted yet. Call fit(X, Y) first.")
        return self._fit


def _either(Y: ArrayLike | None, y: ArrayLike | None) -> ArrayLike | None:
    if Y is not None and y is not None:
        raise InputError("Y and y are two names for the measured values. Give one of them.")
    return y if Y is None else Y


def _field(design: Design, points: Floats, operator: Any, basis: ArrayLike | None) -> TargetOf:
    A = design.law.operator(operator)
    if basis is None:
        return lambda own, items: own.field(A, points[items])
    if operator is not None or not len(design.basis_scale):
        raise InputError("basis needs a model that was fitted with one, and no operator. Leave it out.")
    regressors = as_basis(basis, len(points), A.shape[0], len(design.basis_scale))
    return lambda own, items: own.field(A, points[items], regressors[items])
