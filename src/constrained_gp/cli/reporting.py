"""Mistakes and warnings reach the terminal as plain sentences."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from constrained_gp.errors import InputError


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
