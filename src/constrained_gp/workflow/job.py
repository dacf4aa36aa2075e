"""`python -m constrained_gp.workflow.job STAGE SETTINGS --results DIR --input … --output …`: what every rule runs."""

import argparse
import importlib
import json
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp._version import __version__
from constrained_gp.errors import reporting
from constrained_gp.workflow.stamps import REMINDER, Stamps


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("stage")
    parser.add_argument("settings", type=json.loads)
    parser.add_argument("--results", type=Path, required=True)
    parser.add_argument("--input", nargs="*", type=Path, default=[])
    parser.add_argument("--output", nargs="*", type=Path, default=[])
    job, started = parser.parse_args(), time.perf_counter()
    job.input = [path for path in job.input if path.name != REMINDER.name]
    with reporting():
        stage, stamps = importlib.import_module(f"constrained_gp.workflow.stages.{job.stage}"), Stamps(job.results)
        sources = stage.sources(job.settings, job.input, job.output) if hasattr(stage, "sources") else job.input
        # Taken first, so that an input which is edited meanwhile leaves the results out of date.
        origin = stamps.origin(job.stage, job.settings, sources)
        if job.output:  # else what it prints is its result
            _log_start(origin, job.settings, sources)
        caption = stage.run(job.settings, job.input, job.output)
        for result in job.output:
            stamps.write(result, origin, caption)
            print(f"Wrote {result} ({result.stat().st_size:,} bytes) after {time.perf_counter() - started:.1f} s")


def _log_start(origin: Mapping[str, Any], settings: Mapping[str, Any], inputs: Sequence[Path]) -> None:
    lines = [f"Stage {origin['stage']} of constrained-gp {__version__}, code {origin['code']}, on {time.ctime()}"]
    lines.append(f"Settings: {json.dumps(settings)}")
    lines += [f"Input {path}, SHA-256 {each['sha256']}" for path, each in zip(inputs, origin["inputs"], strict=True)]
    print(*lines, sep="\n", flush=True)


if __name__ == "__main__":
    main()
