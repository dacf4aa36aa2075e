"""Stamped JSON files, for the small results that pass between jobs."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import write_text
from constrained_gp.files.stamp import check_stamp, stamp


def write_json(content: Mapping[str, Any], path: Path, kind: str) -> None:
    write_text(path, json.dumps(stamp(kind) | dict(content), ensure_ascii=False, indent=1) + "\n")


def read_json(path: Path, kind: str) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} ({error}). Delete it and run again.") from error
    check_stamp(path, content if isinstance(content, dict) else {}, [kind])
    return content
