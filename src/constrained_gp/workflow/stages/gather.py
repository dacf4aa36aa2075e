"""Copies of a study's figures, under the paper's numbers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.atomic import copy


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    for source, target in zip(inputs, outputs, strict=True):
        copy(source, target)
