"""What a fit's rounding depends on, beside the project's own code."""

import platform
from collections.abc import Iterable, Mapping
from importlib import metadata

import numpy as np
import scipy


def environment(module: str | None = None) -> dict[str, str]:
    """With the version of the package that holds a user's `module`."""
    blas = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]
    found = {"Python": platform.python_version(), "NumPy": np.__version__, "SciPy": scipy.__version__}
    found |= {"BLAS": f"{blas['name']} {blas.get('version', '')}".strip()}
    found |= {"platform": f"{platform.system()} {platform.machine()}"}
    owners = metadata.packages_distributions().get(module.split(".")[0], []) if module else []
    return found | {name: metadata.version(name) for name in owners}


def differences(environments: Iterable[Mapping[str, str]]) -> str:
    """A sentence, or nothing if they agree."""
    versions: dict[str, set[str]] = {}
    for each in environments:
        for name, version in each.items():
            versions.setdefault(name, set()).add(version)
    mixed = [f"{name} {' and '.join(sorted(found))}" for name, found in versions.items() if len(found) > 1]
    return f"These results mix environments: {'; '.join(mixed)}. Run with --forceall to redo them in one." * bool(mixed)
