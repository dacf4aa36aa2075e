"""Names in the config that become folders of results."""

import re
from collections.abc import Sequence

from constrained_gp.errors import InputError

PAPER_STUDIES = {"divergence_free": ("2", "3a"), "vicon_lab": ("1", "3b")}
"""With the numbers of their figures."""

SHARED_FOLDERS = ("figures", "downloads", "logs")
_BARRED = r"/\\{}\x00-\x1f"


def require_folder_name(name: str, reserved: Sequence[str] = SHARED_FOLDERS) -> None:
    if not re.fullmatch(f"[^{_BARRED}. -][^{_BARRED}]*", name) or name.lower() in reserved:
        raise InputError(
            f"{name!r} cannot name a folder of results. Use no slash or brace, do not start with a dot, "
            f"space or hyphen, and avoid {', '.join(reserved)}."
        )


def as_folder_name(text: str) -> str:
    return re.sub(f"[{_BARRED}]", "_", text).lstrip(". -")
