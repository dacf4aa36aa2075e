"""Measurements of something other than the field at a point."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from constrained_gp.arrays import Floats, numbers
from constrained_gp.errors import InputError
from constrained_gp.gp.data.inputs import as_points, as_shaped
from constrained_gp.gp.prior.settings import check_count


@dataclass(frozen=True, eq=False)
class Observations:
    """Y = (A f)(X) + noise, for an operator matrix A such as the vorticity "[[-d2, d1]]".

    X is (n, D) and Y is (n, rows of A), with NaN for not measured. Without an operator these are
    measurements of f with a noise level of their own. With `weights` W, (n, rows of A), Y is (n,) and
    Y[i] measures W[i] · (A f)(X[i]), as a Doppler radar measures the speed along its beam.

    `noise_sd` is fitted unless it is given: as one number, one for each row, or one for each value of Y.
    """

    X: ArrayLike
    Y: ArrayLike
    operator: Any = None
    noise_sd: ArrayLike | None = None
    weights: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class LineIntegrals:
    """Y = ∫ w · f ds + noise, along straight lines from `start` to `end`, both (n, D).

    `weights` is w, (n, K). It defaults to each line's direction, which gives the work or circulation
    ∫ f · dl. The integral is a Gauss–Legendre sum over `n_nodes` points; allow three a length scale.
    """

    start: ArrayLike
    end: ArrayLike
    Y: ArrayLike
    weights: ArrayLike | None = None
    noise_sd: ArrayLike | None = None
    n_nodes: int = 24


def directions(weights: ArrayLike, name: str, count: int, width: int) -> Floats:
    """(count, width). One direction stands for all rows."""
    given = numbers(weights, name)
    each = np.tile(given, (count, 1)) if given.shape == (width,) else given
    return as_shaped(each, name, (count, width), "a row for each point and a column for each component")


def quadrature(
    start: ArrayLike, end: ArrayLike, weights: ArrayLike | None, n_nodes: int, dims: int, components: int
) -> tuple[Floats, Floats]:
    """The nodes (n, Q, D) and weights (n, Q, K) that integrate along each line."""
    check_count(n_nodes, "n_nodes")
    first = as_points(start, "start", dims)
    step = as_shaped(end, "end", first.shape, "one end for each start") - first
    if weights is not None:
        along = as_shaped(weights, "weights", (len(first), components), "one for each line and component")
        along *= np.linalg.norm(step, axis=1, keepdims=True)
    elif components == dims:
        along = step
    else:
        raise InputError(
            f"f has {components} components in {dims} dimensions, so it has no component along a line. "
            f"Give weights of shape ({len(first)}, {components})."
        )
    nodes, shares = np.polynomial.legendre.leggauss(n_nodes)
    return first[:, None] + (nodes[:, None] + 1) / 2 * step[:, None], shares[:, None] / 2 * along[:, None]
