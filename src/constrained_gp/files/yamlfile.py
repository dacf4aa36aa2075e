"""YAML as people type it, without YAML 1.1's silent surprises."""

import re
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar

import yaml

from constrained_gp.errors import InputError, warn
from constrained_gp.files.text import encoding_of, read_text

_TAG = "tag:yaml.org,2002:"
_MAX_LEVELS, _MAX_REPEATED = 40, 200_000
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"(?i:true|false)",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}


class _ExplainedError(yaml.MarkedYAMLError):
    """The YAML is valid, but too large or surely a mistake. The problem names its own remedy."""


class _Loader(yaml.SafeLoader):
    """1e-6 is a number; 010, 1:30, no and 2024-01-02 stay text; a repeated key is an error."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._repeated = 0
        self._measures: dict[int, tuple[int, int]] = {}  # by node: its levels and characters, with aliases spelled out

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark, is_alias = self.peek_event().start_mark, self.check_event(yaml.AliasEvent)
        self._depth += 1
        self._require_shallow(self._depth, mark)
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if not is_alias:
            self._measures[id(node)] = self._measured(node)
            return node
        if id(node) not in self._measures:
            raise _ExplainedError(
                problem="this alias refers to an anchor that contains it. Remove it", problem_mark=mark
            )
        levels, characters = self._measures[id(node)]
        self._require_shallow(self._depth + levels, mark)
        self._repeated += characters
        if self._repeated > _MAX_REPEATED:
            problem = f"the aliases up to here repeat more than the limit of {_MAX_REPEATED:,} characters. Use fewer"
            raise _ExplainedError(problem=problem, problem_mark=mark)
        return node

    def _measured(self, node: yaml.Node) -> tuple[int, int]:
        if isinstance(node, yaml.ScalarNode):
            return 1, 1 + len(node.value)
        children = chain.from_iterable(node.value) if isinstance(node, yaml.MappingNode) else node.value
        below = [self._measures[id(child)] for child in children]
        return 1 + max((levels for levels, _ in below), default=0), 1 + sum(characters for _, characters in below)

    def _require_shallow(self, levels: int, mark: Any) -> None:
        if levels > _MAX_LEVELS:
            problem = f"this is nested deeper than the limit of {_MAX_LEVELS} levels. Check the brackets"
            raise _ExplainedError(problem=problem, problem_mark=mark)

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(
                    problem="text that starts with { or [ needs quotes", problem_mark=key.start_mark
                )
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {key.value!r} appears twice; keep one", problem_mark=key.start_mark
                )
            if node.flow_style and value.value == "" and key.value[:1].isdigit():
                raise _ExplainedError(
                    problem=f"{key.value} has no key. If it follows a decimal comma, write a point",
                    problem_mark=key.start_mark,
                )
            seen.add(key.value)
            if key.tag != _TAG + "merge":
                key.tag = _TAG + "str"
        return node


for _name, _pattern in _SCALARS.items():
    _Loader.add_implicit_resolver(_TAG + _name, re.compile(rf"(?:{_pattern})\Z"), None)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping that a YAML file holds."""
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
    if encoding_of(path.read_bytes()) == "cp1252":
        warn(f"{path} is not UTF-8, and was read as Windows-1252. If its letters come out wrong, save it as UTF-8.")
    text = re.sub(r"(?m)[ \t]+$", "", text)
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(8), text)
    text = re.sub(r"(?<=[:,-])\t+|\t+(?=#)", " ", text)
    content = parse_yaml(text, path)
    if content is None:
        return {}
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of the form 'key: value'.")
    return content


def parse_yaml(text: str, source: object) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        advice = " Indent with spaces, not tabs, and put text with special characters in single quotes."
        raise InputError(
            f"{source}{place}: {error.problem}.{'' if isinstance(error, _ExplainedError) else advice}"
        ) from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source} is not YAML ({error}). Save it as plain text.") from error
