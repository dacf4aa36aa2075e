"""How many threads the linear algebra gets."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache

from threadpoolctl import ThreadpoolController

_SMALL = 3000


def threads_for(side: int) -> AbstractContextManager[object]:
    """One thread where the largest matrix has a small side; else what the user has set.

    Such work is many short calls. More threads gain little on it, and on a busy machine they spend most
    of their time waiting for each other.
    """
    return _pools().limit(limits=1, user_api="blas") if side <= _SMALL else nullcontext()


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()
