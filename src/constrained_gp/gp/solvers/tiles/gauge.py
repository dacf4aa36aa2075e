"""What is blended, and the polynomials that bring the tiles' potentials into one gauge.

With f = B u and u = Σ wᵢ uᵢ, the law F B = 0 holds for any weights. But the data fix each uᵢ only up to what B
annihilates, and a difference of that kind would show as a false field in the step between two tiles. So least squares
over the overlaps removes it first (Drake, Fuselier and Wright, 2021).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.sparse.linalg import spsolve

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.gp.data.targets import Design
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Exponents, monomials


@dataclass(frozen=True, eq=False)
class Blended:
    """u is the potential g. A model that does not promise the law has nothing to keep, and there u is f."""

    is_potential: bool
    from_potentials: Operator
    exponents: list[Exponents]
    gauges: Floats
    """(components of u, monomials, k): the polynomials that B annihilates."""
    constants: Floats
    """Likewise, one that gives each constant field."""

    @classmethod
    def of(cls, design: Design, is_lawful: bool) -> Blended:
        law, to_field = design.law, design.prior.to_field
        B = to_field if is_lawful else law.identity
        exponents, matrix = _on_polynomials(B, B.order + 1)
        gauges = null_space(matrix)
        if null_space(_on_polynomials(B, B.order + 2)[1]).shape[1] > gauges.shape[1]:
            raise InputError(
                f"Tiles cannot keep this law: the data leave the potential of G = {B} open by a whole function, "
                'so neighbouring tiles cannot be matched. Use n_inducing, or tiles with approach="relaxed".'
            )
        wanted = np.zeros((len(matrix), law.constants.shape[1]))
        wanted[:: len(exponents)] = law.constants
        constants = np.linalg.lstsq(matrix, wanted)[0]
        if not np.allclose(matrix @ constants, wanted, atol=1e-8):
            raise InputError("The constant field has no potential under this G, as tiles need. Use constant=False.")
        shape = B.width, len(exponents)
        from_potentials = design.prior.potentials(range(B.width)) if is_lawful else to_field
        return cls(
            is_lawful,
            from_potentials,
            exponents,
            gauges.reshape(*shape, gauges.shape[1]),
            constants.reshape(*shape, constants.shape[1]),
        )

    def monomials(self, points: Floats, orders: Exponents) -> Floats:
        """(n, monomials): ∂^orders of each."""
        columns = []
        for powers in self.exponents:
            factor = math.prod(map(math.perm, powers, orders))
            columns.append(factor * np.prod(points ** np.maximum(np.subtract(powers, orders), 0), axis=1))
        return np.column_stack(columns)


def match_gauges(
    places: Sequence[Indices], values: Sequence[Floats], shapes: Sequence[Floats], weights: Sequence[Floats]
) -> Floats:
    """(tiles, k): what to add to each tile so that all agree at the places that they share.

    For each tile: the numbers of its places, u there (n, P), the gauges there (n, P, k) and its weights.
    """
    count, (_, size, k) = len(places), shapes[0].shape
    if not k:
        return np.zeros((count, 0))
    design = sparse.block_diag([shape.reshape(-1, k) for shape in shapes], format="csr")
    scalars = (np.concatenate(places)[:, None] * size + np.arange(size)).ravel()
    weight = np.repeat(np.concatenate(weights), size)
    total = np.bincount(scalars, weight)[scalars]
    member = sparse.csr_array((weight / np.sqrt(total), (np.arange(len(scalars)), scalars)))
    scatter = sparse.diags_array(weight) - member @ member.T  # about the weighted mean at each place
    # Each connected group keeps one common gauge. A slight pull settles it where the potentials are small.
    scatter = scatter + sparse.diags_array(1e-7 * weight)
    normal = design.T @ scatter @ design
    normal = normal + sparse.diags_array(1e-12 * normal.diagonal() + (normal.diagonal() == 0))
    return np.reshape(spsolve(normal.tocsc(), -design.T @ (scatter @ np.concatenate(values).ravel())), (count, k))


def _on_polynomials(B: Operator, degree: int) -> tuple[list[Exponents], Floats]:
    """The monomials up to `degree`, and B as a matrix on their coefficients."""
    exponents = [powers for each in range(degree + 1) for powers in monomials(range(B.dims), each, B.dims)]
    matrix = np.zeros((B.shape[0], len(exponents), B.width, len(exponents)))
    for i, j in np.ndindex(B.shape):
        for orders, c in B.rows[i][j].terms.items():
            for column, powers in enumerate(exponents):
                if factor := math.prod(map(math.perm, powers, orders)):
                    lowered = tuple(p - o for p, o in zip(powers, orders, strict=True))
                    matrix[i, exponents.index(lowered), j, column] += float(c) * factor
    return exponents, matrix.reshape(B.shape[0] * len(exponents), -1)
