"""The data of one seed. The order of the random draws is part of the protocol: changing it changes results."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.maps.takes.samples import Samples, held_out_stretches
from constrained_gp.operators.functions import as_formulas, evaluate


@dataclass(frozen=True, eq=False)
class Split:
    train: Samples
    test: Samples
    artificial: Floats
    """The artificial points, in the order in which they are added."""


def simulated_split(simulated: Mapping[str, Any], n_train: int, seed: int) -> Split:
    """Noisy measurements of a formula at uniform points of the training region, tested without noise on a grid."""
    lower, upper = np.transpose(simulated["domain"])
    formulas = as_formulas(simulated["field"], "simulated.field", len(lower))
    rng = np.random.default_rng(seed)
    train_lower, train_upper = np.transpose(simulated.get("train_domain", simulated["domain"]))
    position = rng.uniform(train_lower, train_upper, (n_train, len(lower)))
    field = evaluate(formulas, position, "simulated.field")
    field += simulated["noise_sd"] * rng.standard_normal(field.shape)
    field[:, [k - 1 for k in simulated.get("unmeasured", [])]] = np.nan
    grid = np.array(list(itertools.product(*np.linspace(lower, upper, simulated["grid"]).T)))
    truth = Samples(grid, evaluate(formulas, grid, "simulated.field"))
    return Split(Samples(position, field), truth, grid[rng.permutation(len(grid))])


def recorded_split(samples: Samples, kind: str, n_train: int, n_test: int, seed: int, all_data: bool = False) -> Split:
    """A "random" or "blocked" split. With `all_data`, the same test points and every row that may be trained on."""
    pool, test = split_rows(len(samples), kind, n_train, n_test, seed)
    return Split(samples.take(pool if all_data else pool[:n_train]), samples.take(test), samples.position[test])


def split_rows(n: int, kind: str, n_train: int, n_test: int, seed: int) -> tuple[Indices, Indices]:
    """The rows that may be trained on, in the order in which they are taken, and the test rows."""
    rng = np.random.default_rng(seed)
    if kind == "random":
        order = rng.permutation(n)
        test = order[n_train : n_train + n_test]
        pool = np.delete(order, np.s_[n_train : n_train + n_test])
    else:
        held = held_out_stretches(n, rng)
        pool = rng.permutation(np.setdiff1d(np.arange(n), held))
        test = rng.permutation(held)[:n_test]
    if len(pool) < n_train or len(test) < n_test:
        raise InputError(
            f"The data have {n} rows, too few for a {kind} split into {n_train} training and {n_test} "
            "test points. Lower n_train or n_test."
        )
    return pool, test


def split_for(protocol: Mapping[str, Any], samples: Samples | None, seed: int) -> Split:
    """The split that a study's `protocol` asks for. A simulated study has no samples."""
    if samples is None:
        return simulated_split(protocol["simulated"], protocol["n_train"], seed)
    return recorded_split(samples, protocol["split"], protocol["n_train"], protocol["n_test"], seed)
