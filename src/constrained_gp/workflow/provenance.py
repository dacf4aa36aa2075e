"""results/provenance.json: the code, packages, machine, command and config of each run that made results."""

import json
import platform
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from constrained_gp.files.jsonfile import read_json, write_json
from constrained_gp.files.stamp import stamp
from constrained_gp.workflow.home import HOME

FILE = "provenance.json"


def record_run(results: Path, config: Mapping[str, Any], made: Sequence[str]) -> None:
    """`made` are the folders that it has jobs for. What the file held goes under `earlier_runs`."""
    earlier = []
    if (path := results / FILE).exists():
        last = read_json(path, "provenance")
        own = {key: value for key, value in last.items() if key not in (*stamp("provenance"), "earlier_runs")}
        earlier = [own, *last["earlier_runs"]]
    write_json(this_run(config, made) | {"earlier_runs": earlier}, path, "provenance")


def this_run(config: Mapping[str, Any], made: Sequence[str]) -> dict[str, Any]:
    import scipy.linalg  # noqa: F401 (it loads the BLAS)
    from threadpoolctl import threadpool_info

    packages = {each.name: each.version for each in reversed(list(metadata.distributions())) if each.name}
    pools = [each for each in threadpool_info() if each["user_api"] == "blas"]
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": shlex.join(map(_without_folders, sys.orig_argv)),
        "made": list(made),
        **(_checkout(HOME) if (HOME / ".git").exists() else _installed()),
        "project": _checkout(Path.cwd()),
        "python": platform.python_version(),
        "platform": platform.platform(),
        "blas": [{key: each.get(key) for key in ("internal_api", "version", "architecture")} for each in pools],
        "packages": dict(sorted(packages.items(), key=lambda item: item[0].lower())),
        "config": config,
    }


def _checkout(folder: Path) -> dict[str, Any]:
    """Clean means that no tracked file is changed. Both are null outside a repository."""

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", *arguments]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.strip()

    try:
        return {"commit": git("rev-parse", "HEAD"), "clean": not git("status", "--porcelain", "--untracked-files=no")}
    except (OSError, subprocess.CalledProcessError):
        return {"commit": None, "clean": None}


def _installed() -> dict[str, Any]:
    """pip records the commit of a package that came from a `git+` URL."""
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = json.loads(metadata.distribution("constrained-gp").read_text("direct_url.json") or "{}")
        return {"commit": origin["vcs_info"]["commit_id"], "clean": True}
    return {"commit": None, "clean": None}


def _without_folders(argument: str) -> str:
    """An archive is published, and should not show where its author keeps things."""
    return argument.replace(sys.prefix, "<environment>").replace(str(Path.cwd()), ".").replace(str(Path.home()), "~")
