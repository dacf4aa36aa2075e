"""The natural unit of each symbol of some formulas, by dimensional analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.operators.expression import Formula
from constrained_gp.operators.syntax import Node

Multiples = Mapping[str, tuple[str, float]]
"""For each name whose size is not known: the unknown that it is a multiple of, and the factor."""

_POWER_OF = {"sqrt": 0.5, "abs": 1.0, "Abs": 1.0}
"""The functions whose argument may have a unit."""


def natural_units(
    sums: Sequence[Sequence[Formula]], multiples: Multiples, known: Mapping[str, Floats | float]
) -> dict[str, float]:
    """The unknowns at which the terms of each sum are alike, and the argument of each function is about 1.

    They change with the units of the `known` values just as the true values do. One that nothing settles is 1.
    """
    balance = _Balance(multiples, known)
    for terms in sums:
        balance.alike([balance.log_size(term, term.tree) for term in terms])
    rows = np.reshape(balance.zeros, (-1, len(balance.unknowns) + 1))
    logs = np.linalg.lstsq(rows[:, :-1], -rows[:, -1])[0]
    return dict(zip(balance.unknowns, np.exp(logs.clip(-300, 300)).tolist(), strict=True))


class _Balance:
    """The log of a size is linear in the logs of the unknowns: their coefficients, and then a constant.

    It is NaN for a part that is 0 or undefined, which says nothing of any unit.
    """

    def __init__(self, multiples: Multiples, known: Mapping[str, Floats | float]) -> None:
        self.unknowns = sorted({unknown for unknown, _ in multiples.values()})
        self._multiples, self._known, self._basis = multiples, known, np.eye(len(self.unknowns) + 1)
        self.zeros: list[Floats] = []
        """The logs that should be 0."""

    def alike(self, logs: Sequence[Floats]) -> Floats:
        """Ask that these be equal, and return their mean."""
        if not (finite := [each for each in logs if np.isfinite(each).all()]):
            return logs[0]
        mean = np.mean(finite, axis=0)
        self.zeros += [each - mean for each in finite]
        return np.asarray(mean)

    def log_size(self, formula: Formula, node: Node) -> Floats:
        if self._is_known(formula, node):
            sizes = np.abs(replace(formula, tree=node).evaluate(self._known))
            sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
            return np.asarray(self._basis[-1] * (np.log(sizes.mean()) if sizes.size else np.nan))
        parts = [self.log_size(formula, child) for child in node.children]
        match node.kind:
            case "name":
                unknown, factor = self._multiples[node.word]
                return np.asarray(self._basis[self.unknowns.index(unknown)] + self._basis[-1] * np.log(factor))
            case "sum":
                return self.alike(parts)
            case "product" | "negative":
                return np.asarray(np.sum(parts, axis=0))
            case "reciprocal":
                return -parts[0]
            case "call" if node.word in _POWER_OF:
                return _POWER_OF[node.word] * parts[0]
            case "power" if self._is_known(formula, node.children[1]):
                return parts[0] * float(replace(formula, tree=node.children[1]).evaluate(self._known).mean())
        # An argument or an exponent is a pure number, and so is the result.
        self.zeros += [parts[-1]] if np.isfinite(parts[-1]).all() else []
        return np.zeros(len(self._basis))

    def _is_known(self, formula: Formula, node: Node) -> bool:
        return replace(formula, tree=node).names.isdisjoint(self._multiples)
