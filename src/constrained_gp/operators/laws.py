"""The laws that have a name."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from constrained_gp.errors import InputError, suggest

MAX_LAW_DIMS = 12

Rows = list[list[str]]


def _divergence(dims: int) -> Rows:
    return [[f"d{k + 1}" for k in range(dims)]]


def _curl(dims: int) -> Rows:
    # In 3D the rows and their signs are those of Example 2 in the paper's supplement.
    pairs = [(2, 1), (0, 2), (1, 0)] if dims == 3 else list(combinations(range(dims), 2))
    return [[{i: f"-d{j + 1}", j: f"d{i + 1}"}.get(k, "0") for k in range(dims)] for i, j in pairs]


def voigt(dims: int) -> list[tuple[int, int]]:
    """The entries of a symmetric tensor, in the order in which they are components of f."""
    return [(i, i) for i in range(dims)] + list(combinations(range(dims), 2))[::-1]


def _stress(dims: int) -> Rows:
    return [[{i: f"d{j + 1}", j: f"d{i + 1}"}.get(k, "0") for i, j in voigt(dims)] for k in range(dims)]


def _maxwell(dims: int) -> Rows:
    """div B = 0 and curl E + d4 B = 0, for f = (E1, E2, E3, B1, B2, B3)."""
    return [
        ["0", "0", "0", "d1", "d2", "d3"],
        ["0", "-d3", "d2", "d4", "0", "0"],
        ["d3", "0", "-d1", "0", "d4", "0"],
        ["-d2", "d1", "0", "0", "0", "d4"],
    ]


def _laplacian(dims: int) -> str:
    return f"({' + '.join(f'd{k + 1}^2' for k in range(dims))})"


def _stokes(dims: int) -> Rows:
    """viscosity Δu = grad p and div u = 0, for f = (u, p)."""
    friction = f"viscosity*{_laplacian(dims)}"
    momentum = [[*(friction if j == k else "0" for j in range(dims)), f"-d{k + 1}"] for k in range(dims)]
    return [*momentum, [*_divergence(dims)[0], "0"]]


def _maxwell_in_vacuum(dims: int) -> Rows:
    """Also div E = 0 and speed² curl B = d4 E."""
    return [
        *_maxwell(dims),
        ["d1", "d2", "d3", "0", "0", "0"],
        ["-d4", "0", "0", "0", "-speed^2*d3", "speed^2*d2"],
        ["0", "-d4", "0", "speed^2*d3", "0", "-speed^2*d1"],
        ["0", "0", "-d4", "-speed^2*d2", "speed^2*d1", "0"],
    ]


class _Law(NamedTuple):
    rows: Callable[[int], Rows]
    default_dims: int
    fewest_dims: int
    most_dims: int


LAWS = {
    "divergence-free": _Law(_divergence, 3, 1, MAX_LAW_DIMS),
    "curl-free": _Law(_curl, 3, 2, MAX_LAW_DIMS),
    "stress-equilibrium": _Law(_stress, 3, 2, 3),
    "maxwell": _Law(_maxwell, 4, 4, 4),
    "heat": _Law(lambda dims: [[f"d{dims} - diffusivity*{_laplacian(dims - 1)}"]], 2, 2, 4),
    "wave": _Law(lambda dims: [[f"d{dims}^2 - speed^2*{_laplacian(dims - 1)}"]], 2, 2, 4),
    "laplace": _Law(lambda dims: [[_laplacian(dims)]], 2, 1, 4),
    "helmholtz": _Law(lambda dims: [[f"{_laplacian(dims)} + wavenumber^2"]], 2, 1, 4),
    "biharmonic": _Law(lambda dims: [[f"{_laplacian(dims)}^2"]], 2, 1, 4),
    "stokes": _Law(_stokes, 2, 2, 3),
    "curl-and-divergence-free": _Law(lambda dims: _curl(dims) + _divergence(dims), 3, 2, 4),
    "maxwell-vacuum": _Law(_maxwell_in_vacuum, 4, 4, 4),
}


class Nonlinear(NamedTuple):
    """A law as its linear part, which holds exactly, and its other equations."""

    F: str | None
    equations: list[str]


def _momentum(space: int, has_time: bool, has_pressure: bool) -> list[str]:
    axes = range(1, space + 1)
    return [
        f"d{space + 1}(f{k}) + " * has_time
        + " + ".join(f"f{j}*d{j}(f{k})" for j in axes)
        + f" + d{k}(f{space + 1})" * has_pressure
        + f" - viscosity*({' + '.join(f'd{j}(d{j}(f{k}))' for j in axes)})"
        for k in axes
    ]


def _navier_stokes(dims: int, components: int | None) -> Nonlinear:
    space = (components or dims + 1) - 1
    if space not in (2, 3) or dims - space not in (0, 1):
        raise InputError(
            "'navier-stokes' has f = (u, v, p/ρ) on (x, y) or (x, y, t), or f = (u, v, w, p/ρ) on (x, y, z) or "
            f"(x, y, z, t). These data have {space + 1} components on {dims} inputs. If the pressure was not "
            "measured, give Y a last column of NaN."
        )
    return Nonlinear(f"[[{', '.join(_divergence(space)[0])}, 0]]", _momentum(space, dims > space, has_pressure=True))


def _burgers(dims: int, components: int | None) -> Nonlinear:
    if dims < 2 or components not in (None, dims - 1):
        raise InputError(
            "'burgers' has u on (x, t), or (u, v) on (x, y, t), and so on. "
            f"These data have {components or 1} components on {dims} inputs."
        )
    return Nonlinear(None, _momentum(dims - 1, has_time=True, has_pressure=False))


NAVIER_STOKES = "navier-stokes"
NONLINEAR_LAWS = {NAVIER_STOKES: _navier_stokes, "burgers": _burgers}


def nonlinear_name(constraint: Any) -> str | None:
    """The law's key in NONLINEAR_LAWS, if it names one."""
    is_name = isinstance(constraint, str) and looks_like_a_name(constraint)
    return {_plain(name): name for name in NONLINEAR_LAWS}.get(_plain(constraint)) if is_name else None


def law_of_measured(constraint: Any) -> Any:
    """The linear law of what a file holds. Under Navier–Stokes that is a velocity, without the pressure."""
    return "divergence-free" if nonlinear_name(constraint) == NAVIER_STOKES else constraint


_AXISYMMETRIC = {
    ("divergencefree", 2): [["x1*d1 + 1", "x1*d2"]],
    ("divergencefree", 3): [["x1*d1 + 1", "0", "x1*d2"]],
    ("curlfree", 2): [["d2", "-d1"]],
    ("curlfree", 3): [["d2", "0", "-d1"], ["0", "d2", "0"], ["0", "x1*d1 + 1", "0"]],
    ("laplace", 1): [["x1*d1^2 + d1 + x1*d2^2"]],
    ("helmholtz", 1): [["x1*d1^2 + d1 + x1*d2^2 + x1*wavenumber^2"]],
}
"""On (r, z), by the number of components: those along r and z, or along r, φ and z."""


def axisymmetric(constraint: Any, components: int) -> Any:
    """A named law in its form on (r, z). Any other `constraint` is returned as it is."""
    if not isinstance(constraint, str) or not looks_like_a_name(constraint):
        return constraint
    if nonlinear_name(constraint):
        raise InputError(f"{constraint!r} has no axisymmetric form here. Map the velocity as divergence-free.")
    names = ["curlfree", "divergencefree"] if _plain(constraint) == "curlanddivergencefree" else [_plain(constraint)]
    if any((name, components) not in _AXISYMMETRIC for name in names):
        raise InputError(
            f"{constraint!r} has no axisymmetric form here for {components} components. Give the law as a matrix in "
            "x1 = r and x2 = z, as divergence-free is [[x1*d1 + 1, x1*d2]]."
        )
    return "[" + ", ".join(f"[{', '.join(row)}]" for name in names for row in _AXISYMMETRIC[name, components]) + "]"


_WITH_TIME = ("maxwell", "heat", "wave", "maxwellvacuum")


def in_space(constraint: Any, dims: int, components: int | None, time_axes: Sequence[int] = ()) -> Any:
    """A named law of space as a matrix, if some inputs take no part in it. Any other `constraint` is returned as it is.

    Those inputs are the `time_axes`, or else the last ones, as far as the law then has so many `components`.
    """
    if not isinstance(constraint, str) or not looks_like_a_name(constraint) or _plain(constraint) in _WITH_TIME:
        return constraint
    known = {_plain(name): each for name, each in LAWS.items()}.get(_plain(constraint))
    space = [axis for axis in range(dims) if axis not in time_axes]
    for count in [len(space)] if time_axes else range(dims, 1, -1):
        if known and known.fewest_dims <= count <= known.most_dims and len(known.rows(count)[0]) == components:
            text = "[" + ", ".join(f"[{', '.join(row)}]" for row in known.rows(count)) + "]"
            return constraint if count == dims else re.sub(r"\bd(\d+)", lambda d: f"d{space[int(d[1]) - 1] + 1}", text)
    return constraint


def _plain(name: str) -> str:
    return re.sub(r"[\s_'’–-]", "", name.lower())


def looks_like_a_name(text: str) -> bool:
    """Whether `text` is words, and so no formula in d1…dD."""
    return bool(re.fullmatch(r"\s*[A-Za-z]{2}[\w\s'’.–-]{0,60}", text))


def law(name: str, dims: int | None, what: str) -> Rows:
    """The entries of a named law. Case, spaces, hyphens and underscores do not matter."""
    known = {_plain(key): key for key in LAWS}.get(_plain(name))
    if nonlinear_name(name):
        raise InputError(
            f"{what}: {name.strip()!r} is not linear, so it is no matrix and has no G. Give it to ConstrainedGP as the "
            "law. A map can take navier-stokes."
        )
    if known is None:
        raise InputError(
            f"{what}: no law is called {name.strip()!r}. {suggest(name.strip(), [*LAWS, *NONLINEAR_LAWS])} "
            "Any other law is a matrix, such as [[d1, d2]]."
        )
    rows, default, fewest, most = LAWS[known]
    if dims is not None and not fewest <= dims <= most:
        needed = f"{fewest} to {most} inputs" if fewest < most else f"{most} inputs (x1, x2, x3 and time)"
        raise InputError(f"{what}: {known!r} needs {needed}, not {dims}.")
    return rows(dims or default)
