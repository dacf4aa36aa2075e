"""Where the workflow's files are: inside an installed wheel, or at the top of a checkout."""

import hashlib
import shlex
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
HOME = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parents[1]
CONFIG = Path("config", "config.yaml")


def command() -> str:
    """How to start a run in the current folder, as a user would type it."""
    if not (HOME / "run").is_file():
        return "constrained-gp run"
    return "./run" if Path.cwd() == HOME else shlex.quote(str(HOME / "run"))


def package_alone(folder: Path) -> Path:
    """A folder for PYTHONPATH that holds only this package, and none of those installed beside it."""
    link = folder.absolute() / hashlib.sha256(bytes(PACKAGE)).hexdigest()[:12] / PACKAGE.name
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(PACKAGE)
    return link.parent
