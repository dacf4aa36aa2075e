"""G from F, as data for the fits and as text for people."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError, warn
from constrained_gp.files.atomic import write_text
from constrained_gp.files.jsonfile import write_json
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.takes.samples import read_samples
from constrained_gp.operators.report import Report
from constrained_gp.operators.text import as_operator, symbols_in


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    simulated = settings.get("simulated", {})
    dims = read_samples(inputs[0]).position.shape[1] if inputs else len(simulated["domain"])
    report = Report.of(settings["constraint"], dims, settings["method"], "constraint")
    derivation = report.derivation
    if settings["needs_potential"] and not derivation.G.width and not report.solutions:
        raise InputError(
            f"{derivation.shortfall()} So there is no constrained model. {report.failure or ''} "
            "Give the study `approaches: [diagonal, artificial]`, or each of its `models` another `approach`."
        )
    if settings["uses_potential"] and not derivation.complete and not report.solutions:
        warn(f"{derivation.shortfall()} {report.failure or ''}".strip())
    values = settings.get("symbol_values", {})
    if simulated and values.keys() >= set(symbols_in(settings["constraint"])):
        from constrained_gp.study.truth import warn_if_lawless  # imports SciPy, which every fit would wait for

        warn_if_lawless(as_operator(settings["constraint"], dims, "constraint", values), simulated, settings.get("rhs"))
    origin = {"config": settings, "input_sha256": checksums(inputs)}
    steps = f"{report.explanation()}\n\n{report.summary()}\n"
    write_json(report.to_json() | {"explanation": steps} | origin, outputs[0], "derivation")
    write_text(outputs[1], steps)
