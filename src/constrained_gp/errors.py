"""How the package tells users about their input."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A mistake that the user can mend. The message names the place and the remedy."""


def warn(message: str) -> None:
    """Warn about a result that stands but needs care. Commands print these as one line each."""
    warnings.warn(message, UserWarning, stacklevel=3)


def warn_and_advise(finding: str, advice: str) -> None:
    """The same, with a remedy that only callers in Python can follow. A map leaves that out."""
    warning = UserWarning(f"{finding} {advice}")
    warning.finding = finding  # type: ignore[attr-defined]
    warnings.warn(warning, stacklevel=3)


def finding_of(warning: Warning | str) -> str:
    return str(getattr(warning, "finding", warning))


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a mistyped `word`, or else all of them."""
    known = list(choices)
    near = difflib.get_close_matches(str(word).lower(), known, n=1)
    return f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(known)[:1000]}."


@contextmanager
def reporting() -> Iterator[None]:
    """Print warnings without source lines, and end with status 2 on a user's mistake."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
        try:
            yield
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
