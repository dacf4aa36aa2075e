"""The user's options for reading a field file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from constrained_gp.errors import InputError
from constrained_gp.readers.fields.conditions import Condition, Valid, conditions_in

Column = str | int

_SENSE = re.compile(r"(from|to)(?:wards?)?\s*=\s*(.+)", re.I)


@dataclass(frozen=True)
class Choices:
    position: Sequence[Column] = ()
    field: Sequence[Column] = ()
    sd: Sequence[Column] = ()
    time: Column | None = None
    member: str | None = None
    takes: Column | None = None
    valid: Sequence[Condition] = ()
    degrees: bool = False
    cylindrical: bool = False
    sense: str | None = None
    """Either "from" or "to", if `field` is a speed and then a compass direction."""

    @classmethod
    def of(
        cls,
        position: Sequence[Column] | None = None,
        field: Sequence[Column] | None = None,
        valid: Valid | None = None,
        sd: Sequence[Column] | None = None,
        **others: Any,
    ) -> Self:
        """From the options as users write them."""
        columns, sense = _as_list(field), None
        for match in filter(None, (_SENSE.fullmatch(str(column)) for column in list(columns))):
            if len(columns) != 2 or sense:
                raise InputError(f"`field` has {match[0]}, so give just a speed beside it, as in speed,{match[0]}.")
            columns, sense = [*(column for column in columns if column != match[0]), match[2]], match[1].lower()
        return cls(_as_list(position), columns, _as_list(sd), valid=conditions_in(valid), sense=sense, **others)

    @property
    def field_names(self) -> list[str]:
        """Without the minus that reverses a component."""
        return [str(name).removeprefix("-") for name in self.field]

    @property
    def labels(self) -> list[Column]:
        """The columns that filter or group the rows.

        They are not used as position or field unless the user names them.
        """
        takes = [] if self.takes is None else [self.takes]
        return [*takes, *(each.column for each in self.valid if each.sign == "=" and "," not in each.column)]


def _as_list(columns: Sequence[Column] | None) -> list[Column]:
    """Text such as "x,y" is a list too, as on the command line."""
    columns = str(columns).split(",") if isinstance(columns, str | int) else columns or ()
    return [column.strip() if isinstance(column, str) else column for column in columns]
