"""How large an F may be, and how long exact algebra on it may take."""

import time

from constrained_gp.errors import InputError
from constrained_gp.operators.matrix import Operator

MAX_ROWS = 66  # curl-free in 12D
MAX_COLUMNS = 24
MAX_ORDER = 8
MAX_VARIABLES = 12
MAX_UNKNOWNS = 20_000
MAX_SECONDS = 10.0

NO_POTENTIAL_NEEDED = "Artificial observations need no potential: ConstrainedGP(F, approach='artificial')."


def check_size(F: Operator) -> None:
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


class Budget:
    """The processor time that one task may use. Its inner loops call `check`.

    Unlike an alarm this works on any thread, and it leaves nothing running. Counting processor time
    keeps a busy machine from changing the answer.
    """

    def __init__(self, task: str, remedy: str) -> None:
        self._task = task
        self._remedy = remedy
        self._deadline = time.thread_time() + MAX_SECONDS

    def check(self) -> None:
        if time.thread_time() > self._deadline:
            raise InputError(f"{self._task} was stopped at the limit of {MAX_SECONDS:g} s. {self._remedy}")

    def check_unknowns(self, count: int) -> None:
        if count > MAX_UNKNOWNS:
            raise InputError(
                f"{self._task} needs {count:,} unknowns, and the limit is {MAX_UNKNOWNS:,}. {self._remedy}"
            )
