"""`python -m constrained_gp.workflow.job STAGE SETTINGS --input FILE… --output FILE…`: what every rule runs."""

import argparse
import importlib
import json
from pathlib import Path

from constrained_gp.errors import reporting


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("stage")
    parser.add_argument("settings", type=json.loads)
    parser.add_argument("--input", nargs="*", type=Path, default=[])
    parser.add_argument("--output", nargs="*", type=Path, default=[])
    job = parser.parse_args()
    with reporting():
        importlib.import_module(f"constrained_gp.workflow.stages.{job.stage}").run(job.settings, job.input, job.output)


if __name__ == "__main__":
    main()
