"""How far a relaxed model's data break the law."""

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats
from constrained_gp.gp.fit.fitted import Fit
from constrained_gp.gp.prior.law import lawful_constants
from constrained_gp.gp.prior.parts import VIOLATION
from constrained_gp.gp.prior.sphere import on_surface
from constrained_gp.operators.matrix import Operator

_MOST_POINTS = 1000


def violation(fit: Fit) -> float:
    """The share of the fitted field's variance over the data that lies in F* h and does break the law.

    Some fields are in reach of both parts: a potential flow has neither divergence nor curl. In such a field the
    terms of F f cancel, so the share is multiplied by |F f|² / Σ |term|², where that is below 1.
    """
    prior, law, posterior = fit.design.prior, fit.design.law, fit.posterior
    breaking = [part for part in posterior.covariance.parts if part.prefix == VIOLATION]
    if law.F is None or not breaking:
        return 0.0
    points = _among_data(np.vstack([each.probe.nodes for each in fit.problem.data]))
    points = points[law.F.is_finite_at(points)] if law.sphere is None else on_surface(points)
    picked = prior.potentials(prior.columns[breaking[0]])
    second = breaking[0].operator @ picked

    def mean(operator: Operator) -> Floats:
        return posterior.mean_of(operator, points)

    broken = mean(second)
    lawful = mean(prior.to_field) - broken + law.known(law.identity, points)
    # A sphere has no constant vector field to take off.
    level = lawful_constants(law.F, law.F.width).T if law.sphere is None else np.zeros((0, law.F.width))
    broken_variance = ((broken - broken.mean(axis=0) @ level.T @ level) ** 2).mean(axis=0).sum()
    lawful_variance = (lawful.var(axis=0) if law.sphere is None else (lawful**2).mean(axis=0)).sum()
    share = broken_variance / (broken_variance + lawful_variance or 1.0)
    only_second = picked.T @ picked
    whole, terms = ((mean(fit.design.on_potentials(F) @ only_second) ** 2).sum() for F in (law.F, law.F.summands()))
    return float(share * min(1.0, whole / (terms or 1.0)))


def _among_data(nodes: Floats) -> Floats:
    """Points between neighbours. At a measured point itself, a rough kernel's mean has a kink."""
    nodes = np.unique(nodes, axis=0)
    nodes = nodes[np.random.default_rng(0).permutation(len(nodes))[:_MOST_POINTS]]
    if len(nodes) < 2:
        return nodes
    scaled = nodes / np.where(np.ptp(nodes, axis=0) > 0, np.ptp(nodes, axis=0), 1.0)
    return (2 * nodes + nodes[KDTree(scaled).query(scaled, 2)[1][:, 1]]) / 3
