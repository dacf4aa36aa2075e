"""What every field format is parsed into: columns, and whatever the format itself says about them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from constrained_gp.arrays import Floats
from constrained_gp.readers.tables.table import Table

IsBad = Callable[[Floats], Any]
"""From the values of a flag to the rows that it rules out."""


@dataclass(frozen=True)
class Beam:
    """The direction along which a radial speed counts as positive."""

    bearing: int
    """The column that holds it, in degrees clockwise from north, once `offset_deg` is added."""
    offset_deg: float = 0.0
    east_north: Sequence[int] = ()
    """The columns that hold the same speed as a vector, if any do."""


@dataclass(frozen=True, eq=False)
class Source:
    """Columns count from 0. Whatever the format leaves empty or None is later found from the headings."""

    format: str
    table: Table
    position: Sequence[int] = ()
    components: Sequence[int] = ()
    sd_of: Mapping[int, int] | None = None
    """For a value's column, the column that holds its sd."""
    covariance: int | None = None
    """The column that holds the covariance of the errors of the two `components`."""
    beam_of: Mapping[int, Beam] = field(default_factory=dict)
    turn: tuple[int, str] | None = None
    """The column of the anticlockwise angle, in radians, that brings `components` to the position's axes, and why."""
    negated: Sequence[int] = ()
    """The columns that count downwards, and so change sign."""
    flags: Mapping[int, IsBad] | None = None
    unread: Sequence[str] = ()
    """What the file holds beside the columns of `table`."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the "position" and the "field", for the columns whose headings give none."""
    zeros_are_masked: bool = False
    has_gaps: bool = False
    """Whether rows without values are the format's way of masking, and so need no warning."""
    is_east_north: bool = False
    is_survey: bool = False
    """Whether a height is the third axis, whatever the law."""
    no_sd: float | None = None
    """The code that the format writes for an unknown sd."""
