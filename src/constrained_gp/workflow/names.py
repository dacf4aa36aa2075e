"""Names in the config that become folders of results."""

import re
from collections.abc import Sequence

from constrained_gp.errors import InputError

PAPER_STUDIES = {"divergence_free": ("2", "3a"), "vicon_lab": ("1", "3b")}
"""With the numbers of their figures."""

SHARED_FOLDERS = ("figures", "downloads", "logs")
_BARRED = re.compile(r"[/\\{}\x00-\x1f]|<(?=[a-z][a-z0-9_]*>)")  # Snakemake fills in {this} and <this>


def require_folder_name(name: str, reserved: Sequence[str] = SHARED_FOLDERS) -> None:
    if not name or name != as_folder_name(name) or name.lower() in reserved:
        raise InputError(
            f"{name!r} cannot name a folder of results. Use no slash, brace or <word>, do not start with a dot, "
            f"space or hyphen, and avoid {', '.join(reserved)}."
        )


def as_folder_name(text: str) -> str:
    return _BARRED.sub("_", text).lstrip(". -")
