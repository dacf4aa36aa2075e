"""One model of a comparison, on one split and a batch of seeds."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.jsonfile import read_json
from constrained_gp.maps.takes.samples import read_samples
from constrained_gp.study.approaches import fitted_values, model_for
from constrained_gp.study.readings import ReadingModel, with_turning_rate
from constrained_gp.study.splits import recorded_split
from constrained_gp.workflow.fits import Rows, write_fits


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    derivation, samples = read_json(inputs[0], "derivation"), with_turning_rate(read_samples(inputs[1]))
    options = dict(settings["model"])
    approach, all_data = options.pop("approach", "constrained"), options.pop("all_data", False)
    sensor = options.pop("sensor_errors", ()), options.pop("slow_noise", False)

    def rows_of(seed: int) -> Rows:
        split = recorded_split(samples, settings["split"], settings["n_train"], settings["n_test"], seed, all_data)
        start = time.perf_counter()
        gp = model_for(approach, derivation, options)
        model = ReadingModel(gp, *sensor).fit(split.train, split.test.position)
        row = {**model.score(split.test), **fitted_values(gp), "calibration": model.calibration()}
        return [{**row, "seconds": time.perf_counter() - start}]

    write_fits(settings, {"model": settings["name"], "split": settings["split"]}, rows_of, inputs, outputs[0])
