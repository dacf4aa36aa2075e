"""The estimator as studies and maps use it. None of this is public."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.gp.data.averaging import Cells
from constrained_gp.gp.data.noise import STATED_FACTOR
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.fit.advice import warn_of_blur
from constrained_gp.gp.fit.average import Member
from constrained_gp.gp.fit.fitted import Imposed
from constrained_gp.gp.fit.scale import LocalScale
from constrained_gp.gp.fit.steps import fit_model
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.gp.prior.settings import Settings, arguments
from constrained_gp.gp.search.lengths import lengths_of
from constrained_gp.gp.solvers.choose import Screening, choose_solver
from constrained_gp.gp.solvers.inducing import Inducing
from constrained_gp.gp.solvers.local import LocalPosterior
from constrained_gp.operators.matrix import Operator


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

    def leading(self) -> Self:
        """The member of an average that gives its sds."""
        return self._of(self._members[:1])

    def screened(self, data: Data, cells: Cells, folds: Indices) -> Self:
        """Fitted well enough to be judged on the `folds` of its rows, which are the means of `cells`."""
        settings = Settings(**arguments(self))
        return self._adopt(
            Member(settings, data, fit_model(settings, data, partial(Screening, cells=cells, folds=folds)))
        )

    @property
    def is_local(self) -> bool:
        """Whether each prediction rests on the nearest rows alone."""
        return self.solver_.startswith(LocalPosterior.solver)

    def solved(self) -> Self:
        """A screened model as one field, with one set of weights."""
        fit = self._fit
        solver = choose_solver(fit.solver.settings, fit.solver.fixed, {})
        posterior = fit.posterior.compact()
        if self.is_local:
            posterior = solver.condition(fit.problem, posterior.covariance.values)
        return self._of([replace(self._members[0], fit=replace(fit, solver=solver, posterior=posterior))])

    def for_folds(self, folds: Indices) -> Self:
        """With few weights, it keeps each fold's share of the normal equations, so that `without` needs no more."""
        fit = self._fit
        if not isinstance(fit.solver, Inducing):
            return self
        solver = replace(fit.solver, state=fit.posterior.state(), folds=folds)
        posterior = solver.condition(fit.problem, fit.posterior.covariance.values)
        return self._of([replace(self._members[0], fit=replace(fit, posterior=posterior))])

    def without(self, folds: Indices, fold: int) -> Self:
        """With the same hyperparameters, but none of the rows in this fold."""
        fit, problem = self._fit, self._fit.problem.keeping(folds != fold)
        solver, values = replace(fit.solver, state=fit.posterior.state()), fit.posterior.covariance.values
        posterior = fit.posterior.without_fold(fold) or solver.condition(problem, values)
        # The attributes stay, as some are slow to find.
        result = copy.copy(self)
        result._fit = replace(fit, problem=problem, posterior=posterior)
        result._members = (Member(self._settings, self._data, result._fit),)
        return result

    def scaled(self, points: Floats, squares: Floats) -> Self:
        """With sds that follow the squared misses, in sds, of held-out rows at these points."""
        scale = LocalScale(self._fit.design.nodes(points), squares, self.correlation_lengths())
        result = copy.copy(self)
        result._members = (replace(self._members[0], scale=scale), *self._members[1:])
        return result

    def sd_factors(self, points: Floats) -> Floats:
        return self._sd_factors(points)

    @property
    def floating_components(self) -> list[int]:
        """Those that are known only up to a constant, as a pressure is."""
        return list(self._fit.imposed.floating) if self._fit.imposed else []

    @property
    def imposed(self) -> Imposed:
        """Of a model with equations."""
        assert self._fit.imposed is not None
        return self._fit.imposed

    @property
    def symbols(self) -> Mapping[str, float]:
        """Those of F and of the equations."""
        return self._fit.symbols

    @property
    def placed_kernel(self) -> Any:
        """The kernel, with the sources where this fit put them."""
        return self._fit.solver.settings.kernel

    def noise_variance(self, points: Floats, stated_sd: Floats | None) -> Floats:
        """(n, 1) or (n, K): that of new readings with these stated sds, or of typical ones."""
        first, values = self._fit.problem.data[0], self._fit.posterior.covariance.values
        if stated_sd is not None and first.known_sd is not None:  # maps up to format_version 2 took them as exact
            return stated_sd**2
        if stated_sd is not None and STATED_FACTOR in values:
            slow = values.get("slow_noise_sd", 0.0)
            variance = values[str(first.noise)] ** 2 + slow**2 + (values[STATED_FACTOR] * stated_sd) ** 2
        else:
            variance = self._fit.noise_variance(self._fit.design.law.identity) + self._fit.growing_noise_variance(
                points
            )
        return variance * self._sd_factors(points)[:, None] ** 2

    def reach(self, points: Floats) -> Floats:
        """Roughly how far one can go from each point, along each axis, before the field changes."""
        covariance = self._fit.posterior.covariance
        return np.min([covariance.reach(part, points) for part in covariance.parts], axis=0)

    def outside(self, points: Floats) -> Mask:
        """Where the model does not hold: at or beyond a harmonic kernel's plane of sources."""
        return np.any([member.fit.posterior.outside(points) for member in self._members], axis=0)

    def correlation_lengths(self) -> Floats:
        return lengths_of(self._fit.problem, self._fit.posterior.covariance)

    def mean_and_jacobian(self, points: Floats) -> tuple[Floats, Floats]:
        """(n, K) and (n, K, D)"""
        size, entries = len(self.G_), ["1", *(f"d{j + 1}" for j in range(self.n_features_in_))]
        rows = [[entry if k == i else "0" for k in range(size)] for i in range(size) for entry in entries]
        both = np.reshape(self.predict(points, operator=rows), (len(points), size, len(entries)))
        return both[:, :, 0], both[:, :, 1:]

    def weighted(self, operator: Operator, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The mean and sd (n, 1) of Σ weights · A f over each item's nodes (n, Q, D)."""
        return self._predict(len(nodes), lambda design, k: design.weighted(operator, nodes[k], weights[k]), True, False)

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
