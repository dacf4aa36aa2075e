"""One branch of a law's solutions in numbers: at each frequency, a basis that is orthonormal over the data's region."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.linalg import lapack

from constrained_gp.arrays import Floats
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Exponents, monomials

if TYPE_CHECKING:
    from constrained_gp.operators.solutions import Branch

Complex = Any

_LARGEST_EXPONENT = 150.0
_NODES = 24


@dataclass(frozen=True, eq=False)
class Modes:
    """Mode j of frequency m is p(x − centre) exp(z · (x − centre) − shift). `mixing` makes the basis from them."""

    centre: Floats
    z: Complex
    """(M, n, D)"""
    shift: Floats
    """(M, n). It keeps each mode below 1 in the region."""
    exponents: list[Exponents]
    polynomials: Complex
    """(M, n, exponents, K)"""
    mixing: Complex
    """(M, n, n)"""

    @classmethod
    def of(cls, branch: Branch, frequencies: Floats, box: Floats, scales: Floats, wavenumbers: Floats) -> Modes:
        """`scales` are the components' natural sizes, and `wavenumbers` a natural one along each axis."""
        dims, solved = box.shape[1], list(branch.solved)
        slopes, output = branch.matrices(1j * frequencies)
        sizes = np.array([scales[k] * np.prod(wavenumbers[solved] ** powers) for k, powers in branch.states])
        slopes, output = slopes * sizes / sizes[:, None], output * sizes
        exponents = [e for degree in range(branch.multiplicities[0]) for e in monomials(solved, degree, dims)]
        mixture = np.pi ** -np.arange(len(solved)) / wavenumbers[solved]
        roots, polynomials = _split(
            slopes, output, mixture, branch.multiplicities, [np.take(e, solved) for e in exponents]
        )
        z = np.zeros((*roots.shape[:2], dims), complex)
        z[:, :, solved], z[:, :, list(branch.free)] = roots, 1j * frequencies[:, None]
        half = (box[1] - box[0]) / 2
        plain = cls(box.mean(axis=0), z, np.abs(z.real) @ half, exponents, polynomials, np.zeros(0))
        return cls(**vars(plain) | {"mixing": plain._orthonormalising(solved, half, scales, wavenumbers)})

    def applied(self, operator: Operator, points: Floats, which: Any) -> Complex:
        """(points, rows, frequencies, n): the operator applied to the basis at `which` frequencies."""
        z, apart = self.z[which], points - self.centre
        exponent = apart @ z.reshape(-1, z.shape[2]).T - self.shift[which].ravel()
        np.minimum(exponent.real, _LARGEST_EXPONENT, out=exponent.real)
        waves = np.exp(exponent).reshape(len(points), *z.shape[:2])
        powers = np.prod(apart[:, None] ** np.array(self.exponents), axis=2)
        terms = (waves.transpose(1, 0, 2)[:, :, :, None] * powers[:, None]).reshape(len(z), len(points), -1)
        mixed = self._after(operator, which)[..., None] * self.mixing[which][:, :, None, None]
        result = terms @ mixed.reshape(len(z), terms.shape[2], -1)
        return result.reshape(len(z), len(points), operator.shape[0], z.shape[1]).transpose(1, 2, 0, 3)

    def _after(self, operator: Operator, which: Any) -> Complex:
        """The polynomials of L (p exp(z · x)), which are L(z + ∂) p."""
        z, polynomials = self.z[which], self.polynomials[which]
        result = np.zeros((*polynomials.shape[:3], operator.shape[0]), complex)
        for i, k in np.ndindex(operator.shape):
            for (orders, c), (e, powers) in itertools.product(
                operator.rows[i][k].terms.items(), enumerate(self.exponents)
            ):
                for on_p in itertools.product(*(range(min(pair) + 1) for pair in zip(orders, powers, strict=True))):
                    factor = (
                        float(c) * math.prod(map(math.comb, orders, on_p)) * math.prod(map(math.perm, powers, on_p))
                    )
                    lowered = self.exponents.index(tuple(a - b for a, b in zip(powers, on_p, strict=True)))
                    result[:, :, lowered, i] += (
                        factor * np.prod(z ** np.subtract(orders, on_p), axis=2) * polynomials[:, :, e, k]
                    )
        return result

    def _orthonormalising(self, solved: list[int], half: Floats, scales: Floats, wavenumbers: Floats) -> Complex:
        """Over the region, widened to where solutions differ; then scaled to a peak of 1 within the region itself."""
        fastest = np.abs(self.z[:, :, solved]).max(axis=1)
        is_slow = fastest < 1e-3 * wavenumbers[solved]
        wide = np.maximum(half[solved], np.where(is_slow, np.pi / wavenumbers[solved], 1 / np.maximum(fastest, 1e-300)))
        # Chebyshev's nodes crowd at the edges, where steep solutions are large, and alias no oscillation.
        count = max(4, _NODES // len(solved) ** 2, 2 * self.z.shape[1] if len(solved) == 1 else 0)
        nodes = np.array(list(itertools.product(np.cos(np.linspace(0, np.pi, count)), repeat=len(solved))))

        def sampled(reach: Floats) -> Complex:
            apart = np.zeros((len(self.z), len(nodes), len(half)))
            apart[:, :, solved] = nodes * reach[..., None, :]
            waves = np.exp(np.einsum("mqd,mnd->mqn", apart, self.z) - self.shift[:, None])
            powers = np.prod(apart[:, :, None] ** np.array(self.exponents), axis=3)
            return np.einsum("mqn,mqe,mnek->mqkn", waves, powers, self.polynomials / scales)

        samples = sampled(wide).reshape(len(self.z), -1, self.z.shape[1])
        norms = np.linalg.norm(samples, axis=1)
        _, singular, directions = np.linalg.svd(samples / norms[:, None], full_matrices=False)
        inverse = singular / (singular**2 + 1e-12)
        mixing = np.einsum("mji,mj,mjk->mik", directions.conj(), inverse, directions) / norms[:, :, None]
        peak = (np.abs(sampled(half[solved]) @ mixing[:, None]) ** 2).sum(axis=(2, 3)).max(axis=1)
        return mixing / np.sqrt(peak)[:, None, None]


def _split(
    slopes: Complex, output: Complex, mixture: Floats, multiplicities: tuple[int, ...], exponents: list[Any]
) -> tuple[Complex, Complex]:
    """The roots (M, n, solved axes), and the polynomials (M, n, exponents, K) of C exp(Σ Aₖ xₖ) by root."""
    mixed, identity = np.tensordot(slopes, mixture, (1, 0)), np.eye(slopes.shape[-1])
    balance = np.array([lapack.zgebal(each, scale=1)[3] for each in mixed])
    ratio = balance[:, None, :] / balance[:, :, None]
    mixed, slopes, output = mixed * ratio, slopes * ratio[:, None], output * balance[:, None]
    eigenvalues, eigenvectors = np.linalg.eig(mixed)
    spaces = list(np.moveaxis(eigenvectors, 2, 0)[..., None])
    if multiplicities[0] > 1:
        means = np.array([_clustered(each, multiplicities) for each in eigenvalues])
        powers = (
            np.linalg.matrix_power(mixed - means[:, [k], None] * identity, m) for k, m in enumerate(multiplicities)
        )
        spaces = [np.linalg.svd(each)[2][:, -m:].conj().mT for each, m in zip(powers, multiplicities, strict=True)]

    roots, polynomials = [], []
    for space in spaces:
        size = space.shape[2]
        within = space.conj().mT[:, None] @ slopes @ space[:, None]
        root = np.trace(within, axis1=2, axis2=3) / size
        nilpotent = within - root[:, :, None, None] * np.eye(size)
        terms = []
        for orders in exponents:
            term = output @ space * (sum(orders) < size)
            for axis, order in enumerate(orders):
                term = term @ np.linalg.matrix_power(nilpotent[:, axis], order) / math.factorial(order)
            terms.append(term)
        roots.append(np.repeat(root[:, None], size, axis=1))
        polynomials.append(np.transpose(terms, (1, 3, 0, 2)))
    return np.concatenate(roots, axis=1), np.concatenate(polynomials, axis=1)


def _clustered(eigenvalues: Complex, multiplicities: tuple[int, ...]) -> list[complex]:
    """Rounding scatters a repeated eigenvalue widely, but leaves the mean of its copies accurate."""
    means = []
    for count in multiplicities:
        distances = np.abs(eigenvalues[:, None] - eigenvalues)
        tightest = np.sort(distances, axis=1)[:, count - 1].argmin()
        members = np.argsort(distances[tightest])[:count]
        means.append(eigenvalues[members].mean())
        eigenvalues = np.delete(eigenvalues, members)
    return means
