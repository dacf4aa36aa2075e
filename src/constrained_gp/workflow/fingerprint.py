"""A hash of the code that a stage runs. Snakemake does not notice edits to imported code by itself."""

import hashlib
import re
from functools import cache

from constrained_gp.workflow.home import PACKAGE

_IMPORT = re.compile(r"^\s*from constrained_gp\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_IMPORT_BY_NAME = re.compile(r'import_module\(f"constrained_gp\.([\w.]+)\.\{')


@cache
def _source(module: str) -> str | None:
    stem = PACKAGE.joinpath(*module.split("."))
    files = [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]
    return files[0].read_text(encoding="utf-8") if files else None


@cache
def imports(module: str) -> frozenset[str]:
    """The package's modules that `module` imports, at its top or later. One chosen by name may be any of its folder."""
    found = set()
    for parent, names in _IMPORT.findall(_source(module) or ""):
        found |= {parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))}
    for package in _IMPORT_BY_NAME.findall(_source(module) or ""):
        found |= {f"{package}.{path.stem}" for path in PACKAGE.joinpath(*package.split(".")).glob("[!_]*.py")}
    return frozenset(name for name in found if _source(name) is not None)


def modules_of(stage: str) -> list[str]:
    """The stage's module and all that it imports in turn."""
    found, waiting = set(), [f"workflow.stages.{stage}"]
    while waiting:
        found.add(module := waiting.pop())
        waiting += imports(module) - found
    return sorted(found)


@cache
def fingerprint(stage: str) -> str:
    return hashlib.sha256("\0".join(_source(module) or "" for module in modules_of(stage)).encode()).hexdigest()[:16]
