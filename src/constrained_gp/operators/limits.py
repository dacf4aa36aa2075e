"""How large an F may be, and how long exact algebra on any formula may take."""

import ctypes
import threading
import time
from collections.abc import Callable
from functools import partial, wraps
from typing import ParamSpec, TypeVar

from constrained_gp.errors import InputError

MAX_ROWS = 66  # curl-free in 12D
MAX_COLUMNS = 24
MAX_ORDER = 8
MAX_VARIABLES = 12
MAX_UNKNOWNS = 20_000
MAX_SECONDS = 10.0

NO_POTENTIAL_NEEDED = "Artificial observations need no potential: ConstrainedGP(F, approach='artificial')."
_SIMPLIFY = "Write it with fewer terms, lower powers or fewer derivatives."

_TICK_SECONDS = 0.05
"""How often the clock is read."""

_GRACE_SECONDS = 1.0
"""In which a task may still give a partial answer, after one of its steps was stopped."""

_P = ParamSpec("_P")
_R = TypeVar("_R")
_this_thread = threading.local()


class _StopError(BaseException):
    """Ends a task from within. It is no Exception, which SymPy would catch here and there."""


def time_limited(task: str | None = None, remedy: str = _SIMPLIFY) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Stop a function, wherever it is, once it has used `MAX_SECONDS` of processor time.

    One that runs inside another shares that one's time, and is named in the error only if it has a `task`.
    """

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        @wraps(function)
        def limited(*args: _P.args, **kwargs: _P.kwargs) -> _R:
            work, is_inner = partial(function, *args, **kwargs), getattr(_this_thread, "is_watched", False)
            if is_inner and task is None:
                return work()
            try:
                return work() if is_inner else _watched(work)
            except _StopError as error:
                reason = str(error) or f"was stopped at the limit of {MAX_SECONDS:g} s"
            except RecursionError:
                reason = "needs formulas that are nested too deeply"
            raise InputError(f"{task or 'The algebra on a formula'} {reason}. {remedy}")

        return limited

    return decorate


def check_unknowns(count: int) -> None:
    """Stop the `time_limited` task that would need so many."""
    if count > MAX_UNKNOWNS:
        raise _StopError(f"needs {count:,} unknowns, and the limit is {MAX_UNKNOWNS:,}")


def _watched(work: Callable[[], _R]) -> _R:
    """A second thread watches the clock, and raises in this one. Unlike an alarm, that works on any thread.

    Counting processor time keeps a busy machine from changing the answer. macOS counts it only for a whole process.
    """
    thread, is_done = threading.get_ident(), threading.Event()
    has_own_clock = hasattr(time, "pthread_getcpuclockid")
    clock = partial(time.clock_gettime, time.pthread_getcpuclockid(thread)) if has_own_clock else time.process_time

    def watch(deadline: float) -> None:
        while not is_done.wait(_TICK_SECONDS):
            if clock() > deadline:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(_StopError))
                deadline = clock() + _GRACE_SECONDS

    watcher = threading.Thread(target=watch, args=[clock() + MAX_SECONDS], daemon=True)
    try:
        _this_thread.is_watched = True
        watcher.start()
        return work()
    finally:
        try:
            is_done.set()
        finally:  # the stop may arrive just as the work ends
            _this_thread.is_watched = False
            is_done.set()
            watcher.join()
