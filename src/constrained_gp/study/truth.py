"""Whether a simulated study's field obeys the study's law."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from constrained_gp.errors import InputError, warn
from constrained_gp.operators.functions import as_formulas, evaluate
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.particular import apply


def warn_if_lawless(F: Operator, simulated: Mapping[str, Any], rhs: Any) -> None:
    """A warning and no error, because what a wrong law costs is a fair thing to study."""
    field = as_formulas(simulated["field"], "simulated.field", F.dims)
    wanted = as_formulas([0] * F.shape[0] if rhs is None else rhs, "rhs", F.dims)
    if (len(wanted), len(field)) != F.shape:
        raise InputError(
            f"F is {F}. Give simulated.field a formula for each of its {F.shape[1]} columns, and any rhs one for "
            f"each of its {F.shape[0]} rows."
        )
    lower, upper = np.transpose(simulated["domain"])
    points = np.random.default_rng(0).uniform(lower, upper, (100, F.dims))
    size = np.abs(evaluate(field, points, "simulated.field")).max() / (upper - lower).max() ** F.order
    terms = [evaluate(apply(F.columns([k]), [f.to_sympy()]), points, "F f") for k, f in enumerate(field)]
    residual = np.abs(sum(terms) - evaluate(wanted, points, "rhs")).max(axis=1)
    if residual.max() > 1e-6 * (size + np.abs(terms).max()):
        warn(
            f"simulated.field does not obey the law: F f is off by {residual.max():.3g} at "
            f"{points[residual.argmax()].round(3).tolist()}. Unless that is meant, correct the field or the law."
        )
