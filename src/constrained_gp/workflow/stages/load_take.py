"""A map's take that needs no sync: any such file that `map` takes. The map checks the law, as it may lift a plane."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.maps.takes.inputs import is_field_file, samples_from
from constrained_gp.workflow.stages.load import read_field, write_samples


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    if len(inputs) > 1 or is_field_file(inputs[0], settings.get("member")):
        samples = read_field(settings, inputs)
    else:
        columns: dict[str, Any] = {
            key: settings.get(key)
            for key in ("position", "field", "sd", "member", "takes", "valid", "degrees", "cylindrical")
        }
        samples, _ = samples_from(inputs[0], settings.get("constraint"), **columns)
    write_samples(samples, settings, inputs, outputs[0])
