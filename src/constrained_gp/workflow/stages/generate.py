"""Raw logs with a known truth."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.sensors.generate import generate_logs


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    generate_logs(outputs[0].parent, settings)
