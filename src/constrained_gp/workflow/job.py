"""`python -m constrained_gp.workflow.job STAGE SETTINGS --results DIR --input … --output …`: what every rule runs."""

import argparse
import importlib
import json
from pathlib import Path

from constrained_gp.errors import reporting
from constrained_gp.workflow.stamps import Stamps


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("stage")
    parser.add_argument("settings", type=json.loads)
    parser.add_argument("--results", type=Path, required=True)
    parser.add_argument("--input", nargs="*", type=Path, default=[])
    parser.add_argument("--output", nargs="*", type=Path, default=[])
    job = parser.parse_args()
    with reporting():
        stage, stamps = importlib.import_module(f"constrained_gp.workflow.stages.{job.stage}"), Stamps(job.results)
        sources = stage.sources(job.settings, job.input, job.output) if hasattr(stage, "sources") else job.input
        # Taken first, so that an input which is edited meanwhile leaves the results out of date.
        origin = stamps.origin(job.stage, job.settings, sources)
        caption = stage.run(job.settings, job.input, job.output)
        for result in job.output:
            stamps.write(result, origin, caption)


if __name__ == "__main__":
    main()
