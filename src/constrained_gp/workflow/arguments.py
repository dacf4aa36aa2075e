"""A user's command line, put into the form that Snakemake needs."""

import hashlib
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import yaml

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import write_text
from constrained_gp.files.yamlfile import parse_yaml, read_yaml

STATE = Path(".snakemake")
_FEW_BRACKETS = 4
_LISTS = {"--config": "--config", "-C": "--config", "--configfile": "--configfile", "--configfiles": "--configfile"}
_FURTHER_ITEM = {"--config": re.compile(r"[^/=]*=.*", re.DOTALL), "--configfile": re.compile(r"(?i).*\.(ya?ml|json)")}


def for_snakemake(arguments: Sequence[str]) -> list[str]:
    """Snakemake takes a target after --config or --configfile for one more item, and keeps only the last list."""
    end = arguments.index("--") if "--" in arguments else len(arguments)
    lists: dict[str, list[str]] = {"--configfile": [], "--config": []}
    targets, others, option, first = [], [], None, False
    for word in arguments[:end]:
        flag, equals, value = word.partition("=")
        if word.startswith("-"):
            option, first = _LISTS.get(flag), not equals
            if option is None:
                others.append(word)
            elif equals:
                lists[option].append(value)
        elif option is None:
            others.append(word)
        elif first or _FURTHER_ITEM[option].fullmatch(word):
            lists[option].append(word)
            first = False
        else:
            targets.append(word)
    for setting in lists["--config"]:
        if not re.match(r"[a-zA-Z_][\w-]*\w=", setting):
            raise InputError(
                f"--config takes top-level keys with their values, such as seeds=3, and {setting!r} is not one. "
                "Put the settings of a study in a file, and give it with --configfile."
            )
        key, _, value = setting.partition("=")
        if key in ("studies", "maps", "colours") or value.count("[") + value.count("{") > _FEW_BRACKETS:
            parse_yaml(value, f"--config {key}")  # Snakemake's own reader has no limits
    lists["--configfile"] = [str(_readable(Path(path))) for path in lists["--configfile"]]
    gathered = [word for flag, items in lists.items() if items for word in (flag, *items)]
    return [*targets, *others, *gathered, *arguments[end:]]


def leading_targets(arguments: Sequence[str]) -> list[str]:
    """The words that are surely targets, because no option before them can take them for its values."""
    words = (word for word in arguments if not re.match(r"--(snakefile|cores)=", word))
    return list(takewhile(lambda word: not word.startswith("-"), words))


def _readable(path: Path) -> Path:
    """Snakemake reads only plain UTF-8 YAML, and runs a file marked __use_yte__. It gets a JSON copy of those."""
    content = read_yaml(path)
    with suppress(yaml.YAMLError, ValueError):
        if isinstance(yaml.safe_load(path.read_text(encoding="utf-8")), dict) and "__use_yte__" not in content:
            return path
    text = json.dumps(content, default=str)
    copy = STATE / "configs" / hashlib.sha256(text.encode()).hexdigest()[:12] / path.name
    write_text(copy, text)
    return copy
