"""Independent tasks on all cores."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

Result = TypeVar("Result")

_FEW = 4
"""So many tasks are done before a second process would have started."""


def in_parallel(
    task: Callable[..., Result], arguments: Iterable[tuple[Any, ...]], count: int, what: str
) -> Iterator[Result]:
    """The results in order, with a progress bar on a terminal. LOKY_MAX_CPU_COUNT limits the cores."""
    if count <= _FEW:
        return (task(*each) for each in arguments)
    from joblib import Parallel, delayed
    from tqdm import tqdm

    results = Parallel(n_jobs=-1, return_as="generator", max_nbytes=None)(delayed(task)(*each) for each in arguments)
    return iter(tqdm(results, what, count, leave=False, unit="tile", disable=None, delay=1))
