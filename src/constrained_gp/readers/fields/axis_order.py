"""Axes that are given in another order than that of their names, such as y, x."""

from collections.abc import Sequence
from itertools import combinations

from constrained_gp.errors import warn
from constrained_gp.operators.laws import voigt
from constrained_gp.readers.fields.names import bare_name, coordinates, family, tensor
from constrained_gp.readers.fields.opening import FieldFile


def is_mirrored(headings: Sequence[str]) -> bool:
    """Whether axes in this order are the mirror image of the same axes in the order of their names."""
    usual = coordinates([bare_name(heading)[0] for heading in headings], range(len(headings)))
    return len(usual) == len(headings) and sum(a > b for a, b in combinations(usual, 2)) % 2 == 1


def along_axes(file: FieldFile, places: list[int], values: list[int]) -> list[int]:
    """The components in the order of the axes that they are named after. An order that the user gave stands."""
    usual = coordinates(file.names, places)
    ranks = [usual.index(k) for k in places if k in usual]
    if len(ranks) < 2 or not (file.choices.field or file.choices.position):
        return values
    if entries := tensor(file.names, values, len(ranks)):
        entry_of = dict(zip(voigt(len(ranks)), entries, strict=True))
        ordered = [entry_of[min(ranks[i], ranks[j]), max(ranks[i], ranks[j])] for i, j in entry_of]
    else:
        vector = family(file.names, values, range(len(ranks), 4))
        # Names such as f1, f2 only count the components.
        is_named = vector and not file.names[vector[0]][-1].isdigit()
        ordered = [vector[rank] for rank in ranks] if is_named else []
    ordered += [k for k in values if k not in ordered]
    if not file.choices.field:
        return ordered if ranks != sorted(ranks) else values
    if ordered != values:
        names = ",".join(file.table.names[k] for k in ordered)
        warn(
            f"{file.path}: {file.named(values)} are taken in that order along {file.named(places)}, against their "
            f"names. If the names are right, give `field` {names}."
        )
    return values
