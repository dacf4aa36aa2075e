"""All that `derive` says of a law: G, any symbols, and the solutions that G misses."""

from dataclasses import dataclass
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.operators.derive import derive
from constrained_gp.operators.limits import time_limited
from constrained_gp.operators.result import Derivation, table
from constrained_gp.operators.solutions import solutions_beyond
from constrained_gp.operators.symbolic import Family, derive_family
from constrained_gp.operators.text import arbitrary_values, as_operator, symbols_in, warn_of_coordinates


@dataclass(frozen=True)
class Report:
    derivation: Derivation
    """For a law with symbols and constant coefficients, at arbitrary values."""
    family: Family | None
    solutions: str | None
    """In words, if G misses some and they are within reach."""
    failure: str | None
    """Why they are not."""

    @classmethod
    @time_limited()
    def of(cls, law: object, dims: int | None, method: str = "syzygy", what: str = "F") -> "Report":
        family = derive_family(law, dims, what) if symbols_in(law, what) else None
        warn_of_coordinates(family.symbols if family else [], what)
        if family and method != "syzygy":
            raise InputError(
                f"The method {method!r} takes no symbols. Use syzygy, or give {family.symbols[0]} a number."
            )
        derivation = family.typical if family else derive(as_operator(law, dims, what), method)
        if derivation.F.varies:  # exponentials solve no such law
            return cls(derivation, family, None, None)
        whole = derive(derivation.F) if method != "syzygy" and not derivation.complete else derivation
        if whole.complete:
            return cls(derivation, family, None, None)
        try:
            return cls(derivation, family, solutions_beyond(whole.F, whole.G).in_words(), None)
        except InputError as error:
            return cls(derivation, family, None, str(error))

    def to_json(self) -> dict[str, Any]:
        found = self.derivation.to_json()
        if self.family:
            found |= {"F": self.family.F, "G": self.family.G, "symbols": list(self.family.symbols)}
            found["validity"] = self.family.validity()
        return found | ({"solutions": self.solutions} if self.solutions else {})

    def summary(self) -> str:
        found = self.to_json()
        parts = [table(name, found[name]) for name in ("F", "G") if found[name]]
        if self.family:
            parts.append(self.family.validity())
        verdict = self.derivation.verdict()
        has_numbers = self._has_arbitrary_values and self.derivation.G.width and not self.derivation.complete
        parts.append(f"{self._values()} {verdict}" if has_numbers else verdict)
        if self.solutions:
            which = "The prior adds the others, as" if found["G"] else "The prior is made of its"
            parts.append(f"{which} exponential solutions v exp(z . x), with F(z) v = 0:\n{self.solutions}")
        return "\n\n".join([*parts, *filter(None, [self.failure])])

    def explanation(self) -> str:
        steps = self.derivation.explanation()
        return f"{self._values()}\n\n{steps}" if self._has_arbitrary_values else steps

    @property
    def _has_arbitrary_values(self) -> bool:
        return self.family is not None and not self.derivation.F.varies

    def _values(self) -> str:
        assert self.family is not None
        values = ", ".join(f"{name} = {value}" for name, value in arbitrary_values(self.family.symbols).items())
        return f"For the arbitrary choice {values}:"
