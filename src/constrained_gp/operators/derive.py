"""From a law F f = 0 to an operator G such that every f = G g obeys it."""

from functools import lru_cache

from constrained_gp.errors import InputError, suggest
from constrained_gp.operators import ansatz
from constrained_gp.operators.limits import (
    MAX_COLUMNS,
    MAX_ORDER,
    MAX_ROWS,
    MAX_VARIABLES,
    NO_POTENTIAL_NEEDED,
    time_limited,
)
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.result import Derivation
from constrained_gp.operators.syzygy import essential, syzygies
from constrained_gp.operators.tidy import conventional, tidy
from constrained_gp.operators.variable import derive_variable

METHODS = ("syzygy", "ansatz")


def derive(F: Operator, method: str = "syzygy") -> Derivation:
    """Find G with F G = 0, and decide whether G reaches every solution of F f = 0.

    "syzygy" finds every column there is. "ansatz", the paper's Algorithm 1, finds those of lowest order.
    """
    if method not in METHODS:
        raise InputError(f"There is no method {method!r} of deriving G. {suggest(method, METHODS)}")
    return _derive(F, method)


@lru_cache(maxsize=128)
def _derive(F: Operator, method: str) -> Derivation:
    _check_size(F)
    return derive_variable(F, method) if F.varies else _derive_constant(F, method)


@time_limited("Deriving G", NO_POTENTIAL_NEEDED)
def _derive_constant(F: Operator, method: str) -> Derivation:
    if method == "ansatz":
        attempts = ansatz.attempts(F)
        found = tidy(attempts[-1].solutions if attempts else ())
    else:
        attempts, found = [], tidy(syzygies(F))
    G = Operator(tuple(conventional(essential(found))), F.dims, F.width).T

    # The fields G g are exactly those that obey every equation r with r G = 0.
    extra = essential(tidy(syzygies(G.T)), given=F.rows)
    return Derivation(F, G, method, Operator(tuple(extra), F.dims, F.width), tuple(found), tuple(attempts))


def _check_size(F: Operator) -> None:
    """Refuse, before any work is done, an F that is empty or too large to derive G for."""
    if 0 in F.shape:
        raise InputError("F is empty. Write its rows, as in [[d1, d2]].")
    for quantity, size, limit in (
        ("number of rows", F.shape[0], MAX_ROWS),
        ("number of columns", F.shape[1], MAX_COLUMNS),
        ("order", F.order, MAX_ORDER),
        ("number of different derivatives", len(F.axes), MAX_VARIABLES),
    ):
        if size > limit:
            raise InputError(
                f"F is too large to derive G: its {quantity} is {size}, and the limit is {limit}. "
                + NO_POTENTIAL_NEEDED
            )
