"""A user's own method: any class with `fit(X, Y)` and `predict(X)`, named as "file.py:Class" or "module:Class"."""

import copy
import importlib
import importlib.util
import inspect
import random
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, suggest

_FILE_MODULE = "constrained_gp_method"


def source_of(estimator: str) -> str:
    return estimator.rpartition(":")[0]


def is_in_file(estimator: str) -> bool:
    return source_of(estimator).endswith(".py")


def file_of(estimator: str) -> Path:
    """The file that the config names, or that of the module."""
    source = source_of(estimator)
    if is_in_file(estimator):
        if not (path := Path(source).expanduser()).is_file():
            raise InputError(f"{path} does not exist. Paths in the config start from the folder that you run in.")
        return path
    with _running(f"Finding {source}"), suppress(ModuleNotFoundError):
        if (spec := importlib.util.find_spec(source)) and spec.has_location:
            return Path(str(spec.origin))
    raise InputError(f"There is no module {source}. Install it with `{sys.executable} -m pip`, or name a .py file.")


def class_of(estimator: str, params: Mapping[str, Any]) -> Any:
    """It is checked as far as it can be without data."""
    module, name = (
        _module(file_of(estimator) if is_in_file(estimator) else source_of(estimator)),
        estimator.split(":")[-1],
    )
    if not callable(found := getattr(module, name, None)):
        classes = [key for key, each in vars(module).items() if isinstance(each, type) and hasattr(each, "fit")]
        advice = suggest(name, classes) if classes else "Write one with the methods fit(X, Y) and predict(X)."
        raise InputError(f"{source_of(estimator)} has no class {name}. {advice}")
    for method in ("fit", "predict"):
        if isinstance(found, type) and not hasattr(found, method):
            raise InputError(f"{estimator} has no method `{method}`. It needs fit(X, Y) and predict(X).")
    try:
        _signature(found).bind(**_with_seed(found, params, 0))
    except TypeError as error:
        raise InputError(f"`params` do not suit {estimator}: {error}. Correct them.") from None
    return found


class Estimator:
    """A new instance, fitted. It gets copies of the arrays, and what it returns is checked."""

    def __init__(self, estimator: str, params: Mapping[str, Any], seed: int, X: Floats, Y: Floats) -> None:
        kind, self._name, self._width = class_of(estimator, params), estimator, Y.shape[1]
        random.seed(seed)  # so that a method which draws from these gives the same in any batch of seeds
        np.random.seed(seed)  # noqa: NPY002
        with _running(estimator):
            self._instance = kind(**copy.deepcopy(_with_seed(kind, params, seed)))
            self._instance.fit(X.copy(), Y.copy())

    def mean(self, X: Floats) -> Floats:
        """It may be NaN."""
        with _running(self._name):
            mean = self._instance.predict(X.copy())
        return self._shaped(mean, len(X), "means")

    def mean_and_sd(self, X: Floats) -> tuple[Floats, Floats | None]:
        if "return_std" not in _signature(self._instance.predict).parameters:
            return self._finite(self.mean(X), "means"), None
        with _running(self._name):
            both = self._instance.predict(X.copy(), return_std=True)
        if not isinstance(both, tuple | list) or len(both) != 2:
            raise InputError(f"With return_std=True, {self._name} must return a pair: the means and the sds.")
        mean = self._finite(self._shaped(both[0], len(X), "means"), "means")
        sd = self._finite(self._shaped(both[1], len(X), "sds", may_be_shared=True), "sds")
        if (sd < 0).any():
            raise InputError(f"{self._name} gave a negative sd. Correct its `predict`.")
        return mean, sd

    def _shaped(self, values: Any, count: int, what: str, may_be_shared: bool = False) -> Floats:
        shape = count, self._width
        try:
            array = np.asarray(values)
            array = array.astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise InputError(f"The {what} of {self._name} are not an array of real numbers of shape {shape}.") from None
        if array.shape in ((count,), (count, 1)) and (may_be_shared or self._width == 1):
            return np.broadcast_to(array.reshape(count, 1), shape)
        if array.shape != shape:
            raise InputError(
                f"The {what} of {self._name} have the shape {array.shape}. Return {shape}, a row for each point."
            )
        return array

    def _finite(self, array: Floats, what: str) -> Floats:
        if count := np.sum(~np.isfinite(array)):
            raise InputError(f"{count} of the {array.size} {what} of {self._name} are NaN or infinite. Correct that.")
        return array


@cache
def _module(source: Path | str) -> Any:
    """A file's folder is not searched for its imports, as an edit to those would rerun nothing."""
    if isinstance(source, str):
        with _running(f"Importing {source}"):
            return importlib.import_module(source)
    spec = importlib.util.spec_from_file_location(_FILE_MODULE, source)
    assert spec is not None and spec.loader is not None
    sys.modules[_FILE_MODULE] = module = importlib.util.module_from_spec(spec)
    # Python's cache would miss an edit of the same size within the same second.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with _running(f"Running {source}"):
            spec.loader.exec_module(module)
    finally:
        sys.dont_write_bytecode = before
    return module


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    try:
        return inspect.signature(function)
    except ValueError:  # compiled code may have none
        return inspect.signature(lambda **_: None)


def _with_seed(kind: Any, params: Mapping[str, Any], seed: int) -> dict[str, Any]:
    return {"random_state": seed, **params} if "random_state" in _signature(kind).parameters else dict(params)


@contextmanager
def _running(who: str) -> Iterator[None]:
    """A fault in the user's code is theirs to mend, so it is reported with its place."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = [each for each in traceback.extract_tb(error.__traceback__) if not each.filename.startswith("<")]
        own = [each for each in frames if each.filename != __file__ and "contextlib" not in each.filename]
        place = f" ({Path(own[0].filename).name}, line {own[0].lineno})" if own else ""
        raise InputError(
            f"{who} raised {type(error).__name__}: {error}{place}. Correct that, and run again."
        ) from error
