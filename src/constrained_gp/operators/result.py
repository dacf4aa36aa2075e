"""The result of deriving G, and how it is told."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from constrained_gp.operators.ansatz import Attempt
from constrained_gp.operators.matrix import Operator, Term, Vector
from constrained_gp.operators.polynomial import Exponents, Polynomial

# With more unknowns than this, an explanation gives the size of A in place of its entries.
_MOST_SHOWN = 30


@dataclass(frozen=True)
class Derivation:
    """G for F. `extra` holds the equations that every G g obeys although F f = 0 does not imply them."""

    F: Operator
    G: Operator
    method: str
    extra: Operator
    found: tuple[Vector, ...]  # the columns before redundant ones were dropped
    attempts: tuple[Attempt, ...]

    @property
    def complete(self) -> bool:
        """Whether every smooth solution of F f = 0, on a convex region, is G g for some g."""
        return not self.extra.rows

    @property
    def extra_equations(self) -> list[list[str]]:
        return self.extra.to_strings()

    def shortfall(self) -> str | None:
        """What G lacks, if anything."""
        if not self.G.width:
            if self.complete:
                return "F has no potential, because f = 0 is its only solution. Check F."
            return "F has no potential: only G = 0 satisfies F G = 0."
        if self.complete:
            return None
        equations = " and ".join(f"{written_out(row, 'f')} = 0" for row in self.extra.rows)
        other = " The syzygy method may find more columns." if self.method == "ansatz" else ""
        return f"G is incomplete: it also imposes {equations}, so it misses some solutions of F f = 0.{other}"

    def verdict(self) -> str:
        return self.shortfall() or "G is complete: every solution of F f = 0 is f = G g for some g."

    def explanation(self) -> str:
        """The steps that led to G."""
        steps = self._ansatz_steps() if self.method == "ansatz" else self._syzygy_steps()
        if dropped := len(self.found) - self.G.width:
            steps.append(f"Dropped as sums of polynomial multiples of the other columns: {dropped}.")
        return "\n\n".join([*steps, self._check()] if self.G.width else steps)

    def to_json(self) -> dict[str, Any]:
        return {
            "F": self.F.to_strings(),
            "G": self.G.to_strings() if self.G.width else [],
            "complete": self.complete,
            "dims": self.F.dims,
            "extra_equations": self.extra_equations,
            "method": self.method,
        }

    def _check(self) -> str:
        if self.complete:
            return "Check: every equation r with r G = 0 follows from the rows of F."
        extra = table("R", self.extra_equations)
        return f"Check: R G = 0 too, and the rows of R do not follow from those of F.\n{extra}"

    def _syzygy_steps(self) -> list[str]:
        text = "The columns g with F g = 0 form a module over the polynomials in d: the syzygies of F."
        if not self.found:
            return [f"{text}\nIt holds only g = 0."]
        basis = (table(f"g{k}", [list(map(str, g))]) for k, g in enumerate(self.found, 1))
        return ["\n".join([text, "A Groebner basis generates all of them:", *basis])]

    def _ansatz_steps(self) -> list[str]:
        if not self.attempts:
            return [f"F has rank {self.F.width}, its number of columns, so no ansatz has a solution."]
        steps = []
        for attempt in self.attempts:
            steps += _attempt_steps(attempt, self.found if attempt.solutions else ())
            if not attempt.solutions:
                steps.append("Step 4. The null space is empty, so the ansatz grows.")
        return [*steps, "Step 5. Each null vector gives a column Gamma xi of G, up to its sign."]


def written_out(row: Vector, letter: str) -> str:
    """A row of an operator as it acts on components f1, f2, …: "d1 f1 - d2 f2"."""
    return _combination((str(entry), f"{letter}{k}") for k, entry in enumerate(row, 1) if entry)


def _attempt_steps(attempt: Attempt, solutions: Sequence[Vector]) -> list[str]:
    unknowns, equations, width = attempt.unknowns, attempt.equations(), attempt.F.width
    ansatz = f"Step 1. Ansatz of order {attempt.order}: g = Gamma xi"
    solve = f"Step 3. A vec(Gamma) = 0 has a null space of dimension {len(solutions)}."
    if len(unknowns) > _MOST_SHOWN:
        return [
            f"{ansatz}, with {len(attempt.xi)} monomials in xi.",
            f"Step 2. Collecting the terms of F Gamma xi gives A, {len(equations)} by {len(unknowns)}.",
            solve,
        ]

    def monomial(exponents: Exponents) -> str:
        return str(Polynomial({exponents: 1}, attempt.F.dims))

    def flat(coefficients: Mapping[Term, Fraction]) -> list[str]:
        return [str(coefficients.get(unknown, 0)) for unknown in unknowns]

    gap = "_" if max(width, len(attempt.xi)) > 9 else ""
    name = {(j, e): f"c{j + 1}{gap}{attempt.xi.index(e) + 1}" for j, e in unknowns}
    gamma = table("Gamma", [[name[j, e] for e in attempt.xi] for j in range(width)])
    collected = (
        f"  row {i + 1}, {monomial(e)}:  {_combination((str(c), name[u]) for u, c in row.items())} = 0"
        for (i, e), row in equations.items()
    )
    A = table("A", [flat(row) for row in equations.values()] or [flat({})])
    null = (
        table("vec(Gamma)", [flat({(j, e): c for j, entry in enumerate(g) for e, c in entry.terms.items()})])
        for g in solutions
    )
    return [
        "\n".join([f"{ansatz}, with", table("xi", [list(map(monomial, attempt.xi))]), gamma]),
        "\n".join(["Step 2. In F Gamma xi, the coefficient of each monomial must vanish:", *collected]),
        "\n".join([solve, A, *null]),
    ]


def _combination(terms: Iterable[tuple[str, str]]) -> str:
    """A sum of (factor, name) pairs, without factors of 1."""
    parts = []
    for factor, name in terms:
        prefix = f"({factor}) " if " " in factor else {"1": "", "-1": "-"}.get(factor, f"{factor} ")
        parts.append(prefix + name)
    return " + ".join(parts).replace("+ -", "- ")


def table(name: str, rows: Sequence[Sequence[str]]) -> str:
    """A matrix with aligned columns, in the form that is read back."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("[" + ", ".join(map(str.rjust, row, widths)) + "]" for row in rows)
    start = f"{name} = ["
    return start + (",\n" + " " * len(start)).join(lines) + "]"
