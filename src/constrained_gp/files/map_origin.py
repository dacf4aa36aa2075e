"""Where a stored map comes from and how well it predicts, in the few words that its picture and its page carry."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from constrained_gp.files.map_components import WITHHELD, component_units, printed_unit

if TYPE_CHECKING:
    import xarray as xr

_MOST_NAMES = 4


def about_source(grid: xr.Dataset) -> str:
    """Empty if the map does not say."""
    names = list(json.loads(grid.attrs.get("sources", grid.attrs.get("input_sha256", "[]"))))
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{names[0]} to {names[-1]} ({len(names):,} inputs)"


def about_model(grid: xr.Dataset) -> str:
    if "kernel" not in grid.attrs:
        return ""
    named = json.loads(grid.attrs.get("config", "{}")).get("constraint")
    law = named if isinstance(named, str) else grid.attrs["constraint"]
    law = "divergence-free" if WITHHELD in grid.attrs else law
    how = {"relaxed": f"nearly obeys its law ({law})", "diagonal": "has no law"}
    obeys = how.get(grid.attrs.get("approach", ""), f"obeys its law ({law})")
    return f"a Gaussian process with the {grid.attrs['kernel']} kernel, which {obeys}"


def about_error(grid: xr.Dataset) -> str:
    """Of the field's readings, also where the map shows an operator of it."""
    found = grid.attrs
    if "held_out_rmse" not in found:
        return ""
    rmse = f"{found['held_out_rmse']:.3g} {printed_unit(found.get('field_unit', component_units(grid)[0]))}".rstrip()
    return (
        f"RMSE {rmse}{' in the field itself' * ('operator' in found)} (a constant field gives "
        f"{found['held_out_rmse_of_constant']:.3g}); 95 % intervals cover {100 * found['held_out_coverage']:.0f} %"
    )
