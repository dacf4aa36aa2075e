"""A law as the model uses it: f = f₀ + N c + G g, with f₀ known and N the constants that F allows.

SymPy is imported only to derive G or to differentiate f₀.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.linalg import null_space

from constrained_gp.arrays import LARGEST, Floats
from constrained_gp.errors import InputError, suggest, warn, warn_and_advise
from constrained_gp.gp.prior.settings import WITH_POTENTIAL, Settings
from constrained_gp.gp.prior.solving import potential_for_kernel
from constrained_gp.gp.prior.sphere import SPHERE, Sphere
from constrained_gp.operators.expression import Formula, formulas_from
from constrained_gp.operators.functions import as_formulas, evaluate
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.text import as_operator

if TYPE_CHECKING:
    from constrained_gp.operators.result import Derivation
    from constrained_gp.operators.solutions import Solutions

_ON_SPHERE = {"divergence-free": "[[-d2], [d1]]", "curl-free": "[[d1], [d2]]"}
"""Each law's G. What the one misses, the other gives."""

_NOT_ON_SPHERE = ("rhs", "particular", "mean", "equations")


@dataclass(frozen=True, eq=False)
class Law:
    F: Operator | None
    G: Operator
    constants: Floats
    """N, with orthonormal columns; none without a constant term."""
    rhs: list[Formula] | None
    potential_mean: list[Any] | None
    field_mean: list[Any] | None
    """f₀: the particular solution plus G times the potential's mean, as SymPy expressions."""
    solutions: "Solutions | None"
    """Those that G misses."""
    symbols: Mapping[str, float] = field(default_factory=dict)
    """The values that the symbols in the user's F have here."""
    at_points: bool = False
    """Whether the law is imposed by artificial observations, and not through G."""
    sphere: Sphere | None = None
    """Given, F and G are the plane's, and their derivatives stand for the covariant ones."""

    @property
    def identity(self) -> Operator:
        return Operator.identity(self.G.shape[0], self.G.dims)

    def operator(self, operator: Any) -> Operator:
        """A user's operator on f. None is f itself."""
        if operator is None:
            return self.identity
        result = as_operator(operator, self.G.dims, "operator", self.symbols)
        if result.shape[1] != self.G.shape[0]:
            raise InputError(
                f"operator has {result.shape[1]} columns, but f has {self.G.shape[0]} components. "
                "Give one column for each."
            )
        return _within_range(result, "operator")

    @property
    def breaking(self) -> Operator:
        """F*, whose fields F* h break the law."""
        assert self.F is not None
        if self.F.varies:
            from constrained_gp.operators.variable import regular_adjoint

            return regular_adjoint(self.F)
        if self.sphere is not None:
            return as_operator(next(G for G in _ON_SPHERE.values() if str(self.G) != G))
        return self.F.adjoint.without_zero_columns()

    def known(self, operator: Operator, points: Floats) -> Floats:
        """A f₀ at each point."""
        if self.field_mean is None:
            return np.zeros((len(points), operator.shape[0]))
        from constrained_gp.operators.particular import apply

        return evaluate(apply(operator, self.field_mean), points, "The mean of the field")

    def potentials_of_constants(self, points: Floats) -> Floats:
        """(n, P, columns of N): for each constant field, a polynomial potential that gives it."""
        if not self.constants.shape[1]:
            return np.zeros((len(points), self.G.shape[1], 0))
        import sympy

        from constrained_gp.operators.particular import particular_solution

        at_zero = np.zeros((1, self.G.shape[0])) if self.F is None else _conditions_on_constants(self.F)
        exact = sympy.Matrix(at_zero).applyfunc(lambda c: sympy.nsimplify(c, rational=True)).nullspace()
        try:
            potentials = [particular_solution(self.G, list(column)) for column in exact]
        except InputError:
            raise InputError("The constant field has no potential under this G. Fit with constant=False.") from None
        mixing = np.linalg.lstsq(np.hstack(exact).astype(float), self.constants)[0]
        return np.stack([evaluate(each, points, "The potential") for each in potentials], axis=-1) @ mixing


def law_of(settings: Settings, dims: int, components: int | None) -> Law:
    """The law for points in `dims` dimensions. `components` is needed only where there is no F."""
    F = None if settings.constraint is None else _within_range(as_operator(settings.constraint, dims), "F")
    size = components if F is None else F.shape[1]
    if size is None:
        raise InputError("With neither a law nor Y, the number of components is unknown. Give one of them.")
    constrained = settings.approach in WITH_POTENTIAL
    if settings.geometry is not None:
        return _on_sphere(settings, F, dims, size)
    at_points = settings.approach == "artificial"
    if F is not None and F.varies and constrained and settings.G is None:
        from constrained_gp.operators.derive import derive

        at_points = falls_back_on_points(derive(F), settings)
        constrained = not at_points
    G, solutions = Operator.identity(size, dims), None
    if F is not None and constrained:
        G, solutions = (_given_potential(F, settings.G), None) if settings.G is not None else _derived(F, settings)

    constants = lawful_constants(F, size) if settings.constant else np.zeros((size, 0))
    rhs = _formulas(settings.rhs, "rhs", dims, F.shape[0] if F else 0, "row of F")
    particular = _formulas(settings.particular, "particular", dims, size, "component of f")
    mean = _formulas(settings.mean, "mean", dims, G.shape[1], f"column of G = {G}")
    potential_mean = field_mean = None
    if mean or particular or (rhs and constrained):
        from constrained_gp.operators.particular import apply, check_particular, particular_solution

        field_mean = _symbolic(particular, size)
        if F is not None and particular:
            check_particular(F, field_mean, _symbolic(rhs, F.shape[0]))
        elif F is not None and rhs and constrained:
            field_mean = particular_solution(F, _symbolic(rhs, F.shape[0]))
        potential_mean = _symbolic(mean, G.shape[1])
        field_mean = [a + b for a, b in zip(field_mean, apply(G, potential_mean), strict=True)]
    return Law(F, G, constants, rhs, potential_mean, field_mean, solutions, at_points=at_points)


def lawful_constants(F: Operator | None, size: int) -> Floats:
    """Orthonormal columns that span the constant fields with F f = 0."""
    conditions = np.zeros(0) if F is None else _conditions_on_constants(F)
    return null_space(conditions) if conditions.any() else np.eye(size)


def falls_back_on_points(derivation: "Derivation", settings: Settings) -> bool:
    """Under variable coefficients nothing makes up for the solutions that G misses, so such a G is not used."""
    if derivation.complete and derivation.G.width:
        return False
    if settings.approach == "relaxed":
        raise InputError(f'{derivation.shortfall()} The relaxed model needs a G. Give one, or approach="artificial".')
    warn_and_advise(
        f"{derivation.shortfall()} So the law is imposed at points among the data, and is not exact between them.",
        'To choose the points, or to silence this, pass approach="artificial". If you know a G, pass it.',
    )
    return True


def _within_range(operator: Operator, what: str) -> Operator:
    numbers = (c for row in operator.rows for entry in row for c in entry.terms.values() if isinstance(c, Fraction))
    if any(abs(c) > LARGEST for c in numbers):
        raise InputError(
            f"{what} has a coefficient above {LARGEST:g}, which is too large to compute with. Use other units."
        )
    return operator


def _conditions_on_constants(F: Operator) -> Floats:
    if not F.varies:
        return F.at_zero()
    from constrained_gp.operators.particular import conditions_on_constants

    return conditions_on_constants(F)


def _on_sphere(settings: Settings, F: Operator | None, dims: int, size: int) -> Law:
    if not isinstance(settings.geometry, str) or settings.geometry != SPHERE:
        raise InputError(f"There is no geometry {settings.geometry!r}. {suggest(settings.geometry, [SPHERE])}")
    if dims != 2:
        raise InputError(f'With geometry="sphere", X has two columns, longitude and latitude. These have {dims}.')
    given = [name for name in _NOT_ON_SPHERE if getattr(settings, name) is not None]
    given += ["per_axis"] * bool(settings.per_axis) + ['approach="artificial"'] * (settings.approach == "artificial")
    if given:
        raise InputError(f'{given[0]} cannot be combined with geometry="sphere". Leave it out.')
    if settings.constant and size == 2:
        raise InputError("A sphere has no constant vector field. Leave out constant=True.")
    G = Operator.identity(size, dims)
    if F is not None and not F.is_zero and settings.approach in WITH_POTENTIAL:
        names = [name for name in _ON_SPHERE if _is_multiple(F, as_operator(name, dims))]
        if not names:
            raise InputError(f"The laws on the sphere are {' and '.join(_ON_SPHERE)}, and F is neither.")
        G = as_operator(_ON_SPHERE[names[0]])
    if settings.G is not None and as_operator(settings.G, dims, "G") != G:
        raise InputError(f"On the sphere, this law has G = {G}. Leave G out.")
    constants = np.eye(size, size * bool(settings.constant))
    return Law(F, G, constants, None, None, None, None, sphere=Sphere(size))


def _is_multiple(F: Operator, other: Operator) -> bool:
    from constrained_gp.operators.tidy import tidy

    return not F.varies and tidy(row for row in F.rows if any(row)) == tidy(other.rows)


def _derived(F: Operator, settings: Settings) -> "tuple[Operator, Solutions | None]":
    from constrained_gp.operators.derive import derive
    from constrained_gp.operators.solutions import solutions_beyond

    derivation = derive(F)
    G = derivation.G
    if derivation.complete:
        if not G.width and settings.approach != "relaxed":
            raise InputError(str(derivation.shortfall()))
        return G, None
    if not G.width and (own := potential_for_kernel(F, settings)):
        return own, None
    try:
        return G, solutions_beyond(F, G)
    except InputError as error:
        if not G.width and settings.approach != "relaxed":
            raise InputError(f"F has no potential. {error}") from None
        warn(f"{derivation.shortfall()} {error}")
        return G, None


def _given_potential(F: Operator, given: Any) -> Operator:
    G = _within_range(as_operator(given, F.dims, "G", {}), "G")
    if G.shape[0] != F.shape[1] or G.is_zero:
        raise InputError(f"G must have {F.shape[1]} rows, one for each column of F, and must not be zero.")
    if not (F @ G).is_zero:
        from constrained_gp.operators.particular import annihilates

        if not annihilates(F, G):
            raise InputError(f"F G is {F @ G}, not zero. Correct G, or leave it out to have it derived.")
    return G.without_zero_columns()


def _formulas(value: Any, what: str, dims: int, count: int, each: str) -> list[Formula] | None:
    formulas = None if value is None else as_formulas(value, what, dims)
    if formulas is not None and len(formulas) != count:
        raise InputError(f"{what} has {len(formulas)} entries, but needs {count}: one for each {each}.")
    return formulas


def _symbolic(formulas: list[Formula] | None, count: int) -> list[Any]:
    return [formula.to_sympy() for formula in formulas or formulas_from(0, "zero") * count]
