"""How large a dense matrix may be."""

from constrained_gp.errors import InputError

MAX_SCALARS = 15_000
"""The largest side: 1.7 GiB."""


def refuse_too_large(size: int, what: str, remedy: str) -> None:
    if size > MAX_SCALARS:
        raise InputError(
            f"{what} needs a matrix of {size:,} rows ({8 * size**2 / 2**30:,.1f} GiB), and the limit is "
            f"{MAX_SCALARS:,}. {remedy}"
        )
