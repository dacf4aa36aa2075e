"""Units and conventions: the user's options come first, then the headings, then the format."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.logs.bodies import one_body
from constrained_gp.readers.logs.layout import TURNING, VECTORS, Clock, Layout, Request, Turn
from constrained_gp.readers.logs.names import meaning, unit_of
from constrained_gp.readers.logs.stamps import filled_in
from constrained_gp.readers.tables.table import Table
from constrained_gp.readers.tables.units import SCALES, standard


def settled(layout: Layout, request: Request, options: Mapping[str, Any]) -> Layout:
    """`layout` with only the parts that `request` wants, in the units and conventions that apply."""
    vector = layout.vector if request.kind in VECTORS else None
    turn = layout.turn if request.kind in TURNING else None
    layout = one_body(replace(layout, vector=vector, turn=turn), request)
    rules = _Rules(layout.source, request, options)
    if vector and (unit := rules.unit("unit", VECTORS[request.kind], vector.columns)):
        vector = replace(vector, unit=unit, presumed=False)
    turn = turn and rules.turn(turn)
    clock = rules.clock(layout.clock and filled_in(layout.source, layout.clock))
    return replace(layout, clock=clock, vector=vector, turn=turn, up=options.get("up", layout.up))


@dataclass(frozen=True)
class _Rules:
    source: Table
    request: Request
    options: Mapping[str, Any]

    def unit(self, option: str, quantity: str, columns: Iterable[int]) -> str | None:
        path, choices = self.request.path, ", ".join(SCALES[quantity])
        labels = [self.source.label(column) for column in columns]
        stated = {standard(text, quantity) for text in map(unit_of, labels) if text is not None}
        if option in self.options:
            chosen = standard(self.options[option], quantity)
            if chosen is None:
                raise InputError(f"{path}: `{option}` is {self.options[option]!r}. Choose from: {choices}.")
            for other in stated - {None, "1", chosen}:
                warn(f"{path}: `{option}` is {chosen}, which overrides the {other} in the header.")
            return chosen
        if None in stated or len(stated) > 1:
            raise InputError(
                f"{path}: expected one unit of {quantity.replace('_', ' ')} ({choices}) in {', '.join(labels)}. "
                f"Check that this is the {self.request.kind} log; then give `{option}`, or other `columns`."
            )
        return stated.pop() if stated else None

    def clock(self, clock: Clock | None) -> Clock:
        rate, has_unit = self.options.get("rate"), "time_unit" in self.options
        if clock is None:
            if rate is None:
                raise InputError(
                    f"{self.request.path} has no time column. Name it in `columns`, or give `rate` if the "
                    "rows are evenly spaced."
                )
            return Clock(None, counts=True, rate=rate)
        rate = rate or clock.rate
        if clock.column is None or (clock.counts and (rate or not has_unit)):
            if has_unit:
                warn(f"{self.request.path} counts samples, so `time_unit` has no effect.")
            return replace(clock, rate=rate)
        if self.source.holds_dates(clock.column):
            return Clock(clock.column)
        clock = replace(clock, other=clock.other and self.clock(clock.other))
        if clock.fraction is None and (unit := self.unit("time_unit", "time", clock.columns)):
            return replace(clock, unit=unit, counts=False, rate=rate, ticks=1)
        return replace(clock, rate=rate)

    def turn(self, turn: Turn) -> Turn:
        if len(turn.columns) == 3:
            # An attitude log has no other quantity that `unit` could mean.
            plain = self.request.kind == "orientation" and "unit" in self.options
            unit = self.unit("unit" if plain else "angle_unit", "angle", turn.columns)
            turn = replace(turn, unit=unit or turn.unit)
            if "angles" in self.options:
                self._warn_of_unclear_axes(turn, self.options["angles"])
                return replace(turn, angles=self.options["angles"], presumed=False)
        if len(turn.columns) == 4 and "quaternion_order" in self.options:
            written = sorted(turn.columns) if turn.named else turn.columns
            columns = [written[self.options["quaternion_order"].index(axis)] for axis in "wxyz"]
            if turn.named and columns != list(turn.columns):
                warn(
                    f"{self.request.path}: `quaternion_order` takes {self.source.label(columns[0])} as w, "
                    f"and overrides {self.source.label(turn.columns[0])}."
                )
            return replace(turn, columns=columns, named=True, presumed=False)
        return turn

    def _warn_of_unclear_axes(self, turn: Turn, order: str) -> None:
        """Unnamed Euler angles may be listed in the order of rotation, not as x, y, z.

        Yaw is about z only if z is up.
        """
        labels = [self.source.label(column) for column in turn.columns]
        nautical = any(found and found.quantity == "roll pitch yaw" for found in map(meaning, labels))
        unclear = not turn.named or (nautical and order != "zyx")
        if unclear and not turn.assigned and order not in ("vector", "xyz"):
            warn(
                f"{self.request.path}: {', '.join(labels)} are taken as the angles about x, y and z, whatever the "
                "order of the turns. To confirm or change that, give `columns` with the keys rx, ry and rz."
            )
