"""What cannot be sent to a cluster.

Snakemake builds a remote job's command line itself, and its quoting lets a shell read some characters.
"""

import re
import sys
from collections.abc import Iterable, Mapping

from constrained_gp.errors import InputError


def refuse_unquotable(texts: object, python: str = sys.executable) -> None:
    """Stop if `python`, or any text nested in `texts`, would not arrive as it is."""
    if not re.fullmatch(r"[\w@%+=:,./-]+", python):
        raise InputError(
            f"Snakemake cannot start cluster jobs with {python}, because it does not quote that path. "
            "Install in a folder whose path has no space or special character."
        )
    _check(texts)


def _check(item: object) -> None:
    if isinstance(item, str):
        if found := re.search(r"""[$`\\"']""", item):
            raise InputError(
                f"Snakemake cannot send the character {found[0]} to a cluster job, and {item} has it. "
                "Rename it, or run without the cluster's profile."
            )
    elif isinstance(item, Iterable):
        for part in item.items() if isinstance(item, Mapping) else item:
            _check(part)
