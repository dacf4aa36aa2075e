"""From the `kernel` argument to a kernel."""

import re
from collections.abc import Callable
from functools import partial

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, suggest
from constrained_gp.gp.prior.kernels.base import Kernel, Shape
from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.kernels.stationary import Matern, RationalQuadratic, SmoothedMatern, SquaredExponential
from constrained_gp.operators.expression import Formula, formulas_from

_STATIONARY: dict[str, Callable[[bool | str], Kernel]] = {
    "squared_exponential": SquaredExponential,
    **{f"matern{2 * p + 1}2": partial(Matern, p) for p in range(4)},
    **{f"smoothed_matern{2 * p + 1}2": partial(SmoothedMatern, p) for p in range(4)},
    "rational_quadratic": RationalQuadratic,
}
_NAMES = [*_STATIONARY, Harmonic.name, Sources.name]


def choose_kernel(kernel: object, points: Floats, per_axis: bool | str, up: str) -> Shape:
    """The kernel of that name, or of that formula, for data at `points`."""
    if isinstance(kernel, Shape):
        return kernel
    if callable(kernel) and not hasattr(kernel, "free_symbols"):
        raise InputError(
            f"kernel is a {type(kernel).__name__}, which cannot be differentiated. Give a name or a formula."
        )
    choice = checked_choice(kernel, per_axis)
    if choice == Sources.name:
        return Sources.around(points)
    if isinstance(choice, str):
        return Harmonic(up, points) if choice == Harmonic.name else _STATIONARY[choice](per_axis)

    from constrained_gp.gp.prior.kernels.expression import Expression  # imports SymPy

    return Expression(choice, points)


def checked_choice(kernel: object, per_axis: bool | str) -> str | Formula:
    """A known name or a formula. This much can be checked without data."""
    is_name = isinstance(kernel, str) and not re.search(r"[(*^]|\b[xy]\d", kernel)
    name = re.sub(r"[ -]", "_", str(kernel).strip().lower()) if is_name else ""
    if is_name and name not in _NAMES:
        raise InputError(f"There is no kernel {kernel!r}. {suggest(name, _NAMES)}")
    if per_axis and name not in _STATIONARY:
        raise InputError(f"per_axis=True needs a kernel with a length scale: {', '.join(_STATIONARY)}.")
    if is_name:
        return name
    formulas = formulas_from(kernel, "kernel")
    if len(formulas) != 1:
        raise InputError(f"kernel holds {len(formulas)} formulas. Give one: all potentials share it.")
    return formulas[0]
