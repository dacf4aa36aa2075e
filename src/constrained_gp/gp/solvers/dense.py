"""What the solvers for large data share: a check that dense rows are not trusted too far.

The likelihood judges a row by its nearest neighbours. Along a line they fit it closely, even with a noise so low that
the mean swings wildly between the lines. Only rows in held-out holes show that.
"""

from dataclasses import replace

import numpy as np

from constrained_gp.gp.data.averaging import Cells
from constrained_gp.gp.data.holes import FOLDS, WORTHWHILE, holes_of, judged_rows, shuffled
from constrained_gp.gp.data.noise import INFLATION
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.search.estimate import Estimate
from constrained_gp.gp.search.interface import Solver
from constrained_gp.gp.search.lengths import lengths_of
from constrained_gp.gp.solvers.local import Local

_MOST_DOUBLINGS = 5


class ForDenseData(Solver):
    def _search_in_blocks(self, averaged: Problem, cells: Cells) -> Estimate:
        """Slow noise already allows for shared errors, and sources choose their own inflation."""
        found = super()._search_in_blocks(averaged, cells)
        is_open = INFLATION in found.values and self.fixed.get(INFLATION) is None and averaged.data[0].time is None
        if cells.are_single or not is_open or averaged.prior.has_finite_part:
            return found
        return replace(found, values=self._inflated(averaged, found.values))

    def _inflated(self, problem: Problem, values: Values) -> Values:
        """Doubled while that predicts the holes better. Unless the cells showed shared errors, it must gain 2 %."""
        rows = problem.data[0]
        points = rows.probe.nodes
        if problem.prior.has_axis_scales:
            points = points / lengths_of(problem, Covariance(problem.prior, values))
        folds, is_judged = shuffled(holes_of(points)) % FOLDS, judged_rows(points)
        local = Local(self.settings, self.fixed)
        local = replace(local, state=local.condition(problem, values).state())

        def error(own: Values) -> float:
            misses = []
            for fold in np.unique(folds[is_judged]):
                others = replace(problem, data=[rows.take(np.flatnonzero(folds != fold))])
                tested = rows.take(np.flatnonzero(is_judged & (folds == fold)))
                misses.append(local.condition(others, own).residuals(tested))
            return float(np.linalg.norm(np.concatenate(misses)))

        best, least = values, (first := error(values))
        for _ in range(_MOST_DOUBLINGS):
            doubled = best | {INFLATION: 2 * best[INFLATION]}
            if not (tried := error(doubled)) < least:
                break
            best, least = doubled, tried
        return best if values[INFLATION][0] > 1 or least < WORTHWHILE * first else values
