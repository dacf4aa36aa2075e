"""The data of one seed. The order of the random draws is part of the protocol: changing it changes results."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError
from constrained_gp.maps.takes.samples import Samples, held_out_stretches
from constrained_gp.operators.functions import as_formulas, evaluate


@dataclass(frozen=True, eq=False)
class Split:
    train: Samples
    test: Samples
    artificial: Floats
    """The artificial points, in the order in which they are added."""
    is_measured: bool = True
    """Whether the test values are readings, with noise, and not the true field."""

    @property
    def components(self) -> Mask:
        """Those that the training points measure."""
        return np.asarray(np.isfinite(self.train.field).any(axis=0))


def simulated_split(simulated: Mapping[str, Any], n_train: int, seed: int, drawn_for: int | None = None) -> Split:
    """Noisy measurements of a formula at uniform points of the training region, tested without noise on a grid.

    The draws are those for `drawn_for` training points. Fewer are the first of them, and more are added after them.
    """
    lower, upper = np.transpose(simulated["domain"])
    formulas = as_formulas(simulated["field"], "simulated.field", len(lower))
    rng, count = np.random.default_rng(seed), drawn_for or n_train
    (low, high), more = np.transpose(simulated.get("train_domain", simulated["domain"])), max(n_train - count, 0)
    for_position, for_noise = rng.spawn(2)
    position = np.vstack(
        [rng.uniform(low, high, (count, len(lower))), for_position.uniform(low, high, (more, len(lower)))]
    )
    noise = np.vstack([rng.standard_normal((count, len(formulas))), for_noise.standard_normal((more, len(formulas)))])
    field = evaluate(formulas, position, "simulated.field") + simulated["noise_sd"] * noise
    field[:, [k - 1 for k in simulated.get("unmeasured", [])]] = np.nan
    grid = np.array(list(itertools.product(*np.linspace(lower, upper, simulated["grid"]).T)))
    train, truth = (
        Samples(position[:n_train], field[:n_train]),
        Samples(grid, evaluate(formulas, grid, "simulated.field")),
    )
    return Split(train, truth, grid[rng.permutation(len(grid))], is_measured=False)


def recorded_split(
    samples: Samples,
    kind: str,
    n_train: int,
    n_test: int,
    seed: int,
    all_data: bool = False,
    drawn_for: int | None = None,
) -> Split:
    """A "random" or "blocked" split. With `all_data`, the same test points and every row that may be trained on."""
    pool, test = split_rows(len(samples), kind, n_train, n_test, seed, drawn_for)
    return Split(samples.take(pool if all_data else pool[:n_train]), samples.take(test), samples.position[test])


def split_rows(
    n: int, kind: str, n_train: int, n_test: int, seed: int, drawn_for: int | None = None
) -> tuple[Indices, Indices]:
    """The rows that may be trained on, in the order in which they are taken, and the test rows.

    The test rows are those for `drawn_for` training rows, as far as the data allow.
    """
    rng = np.random.default_rng(seed)
    if kind == "random":
        order, first = rng.permutation(n), max(min(drawn_for or n_train, n - n_test), 0)
        test = order[first : first + n_test]
        pool = np.delete(order, np.s_[first : first + n_test])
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
    n_train, drawn_for = protocol["n_train"], protocol.get("drawn_for")
    if samples is None:
        return simulated_split(protocol["simulated"], n_train, seed, drawn_for)
    all_data = protocol.get("all_data", False)
    return recorded_split(samples, protocol["split"], n_train, protocol["n_test"], seed, all_data, drawn_for)
