"""What every format of field file comes to: columns, and whatever the format itself says about them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from constrained_gp.arrays import Floats
from constrained_gp.readers.tables.table import Table

Column = str | int
IsBad = Callable[[Floats], Any]
"""From the values of a flag to the rows that it rules out."""


@dataclass(frozen=True, eq=False)
class Source:
    """Columns count from 0. What a format leaves unsaid is found from the headings."""

    format: str
    table: Table
    position: Sequence[int] = ()
    components: Sequence[int] = ()
    sd_of: Mapping[int, int] = field(default_factory=dict)
    """The column that holds the sd of another."""
    bearing_of: Mapping[int, int] = field(default_factory=dict)
    """The column that holds the direction, in degrees clockwise from north, along which another was measured."""
    flags: Mapping[int, IsBad] | None = None
    zeros_are_masked: bool = False
    has_gaps: bool = False
    """Whether rows without values are the format's way of masking, and so need no warning."""
    is_east_north: bool = False
    no_sd: float | None = None
    """What is written where an sd could not be worked out."""
