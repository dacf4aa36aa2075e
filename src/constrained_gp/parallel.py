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

    results = Parallel(n_jobs=-1, return_as="generator", max_nbytes=None)(delayed(task)(*each) for each in arguments)
    return with_progress(results, what, count)


def with_progress(steps: Iterable[Result], what: str, count: int | None) -> Iterator[Result]:
    """With a bar on a terminal, once they have taken a second. Without a `count` it only shows how many are done."""
    from tqdm import tqdm

    return iter(tqdm(iter(steps), what, count, leave=False, unit="step", disable=None, delay=1))
