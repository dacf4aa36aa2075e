"""Whether the takes saw the same field. One map would hide a misfit in its noise, so each is fitted alone."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from constrained_gp.errors import warn
from constrained_gp.gp.data.averaging import Cells
from constrained_gp.maps.choosing.trials import Trial
from constrained_gp.maps.takes.averaging import Averages
from constrained_gp.maps.takes.fitting import Linearised
from constrained_gp.maps.takes.take import Take, thinned

_FITTED, _MOST_JUDGES = 450, 5
_DISAGREES = 2.0
"""The typical error, in sds of the prediction."""


def warn_of_disagreement(takes: Sequence[Take], chosen: Trial) -> None:
    if len(takes) < 2 or takes[0].samples.direction is not None:  # one radar alone does not see the whole flow
        return
    calibration = chosen.fitted.calibration
    tables = [calibration.corrected(thinned([take], _FITTED)[0]) for take in takes]
    candidate = replace(chosen.candidate.quick(), n_inducing=None)
    misses: dict[str, dict[str, float]] = {take.name: {} for take in takes}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for judge in [table for table in sorted(tables, key=len, reverse=True)[:_MOST_JUDGES] if len(table) >= 20]:
            rows = Linearised.of(Averages([judge], Cells.single(len(judge))))
            alone = rows.screened(candidate.gp(), np.zeros(len(judge), int))
            for table in [table for table in tables if table is not judge]:
                misses[table.name][judge.name] = alone.readings(table).typical_miss()
    # The lower median, so that a sound take is not blamed for one faulty judge.
    typical = {name: np.quantile(list(each.values()), 0.5, method="lower") for name, each in misses.items() if each}
    odd = [name for name, miss in typical.items() if miss > _DISAGREES]
    for name in odd[-1:] if len(takes) == 2 else odd:
        others = next(iter(misses[name])) if len(takes) == 2 else "the other takes"
        warn(
            f"{name} disagrees with {others}: it misses what is predicted for it by {typical[name]:.1f} sds. "
            "Check its frame, its sync, its units and its `sensor`, and whether the field changed in between."
        )
