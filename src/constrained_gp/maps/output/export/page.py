"""A map as one HTML page that needs no network."""

import base64
import html
import json
import math
import zlib
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.files.atomic import write_text
from constrained_gp.files.graticule import about_projection, graticule, is_projected
from constrained_gp.files.map_axes import axes_of, is_on_sphere, is_to_scale, points_down, reach, shown_axes, space_axes
from constrained_gp.files.map_components import (
    WITHHELD,
    component_units,
    is_pressure_withheld,
    printed_unit,
    useless_sds,
    vector_size,
)
from constrained_gp.files.map_origin import about_error, about_model, about_source
from constrained_gp.files.units import shown_unit
from constrained_gp.maps.choosing.verdict import describe_map
from constrained_gp.readers.fields.geography import KM_PER_DEGREE, north_angle

_MOST_VALUES = 4_000_000
"""Means and sds together. At 3 bytes each, the page stays below about 16 MB."""

_BITS_KEPT = 0xFFFFFF00
"""Of a 32-bit float. What is left is good to 1 part in 65,000, and packs well."""

_ABOUT_COVERAGE = (
    "That is for held-out readings near the data, and the intervals include their noise. "
    "It does not test the map far from the data."
)
_MOST_MERIDIANS = 6
_SCRIPTS = ("values.js", "drawing.js", "controls.js")
"""They are joined into one module, in this order."""


def write_page(grid: xr.Dataset, path: Path, title: str) -> None:
    shown = _thinned(grid)
    note = ""
    if shown["mean"].shape != grid["mean"].shape:
        kept, whole = (" × ".join(str(each.sizes[name]) for name in axes_of(grid)) for each in (shown, grid))
        note = f"The grid is thinned from {whole} points to {kept}. Export a .csv or a .vti for all of them."
    folder = files("constrained_gp.maps.output.export")
    page = Template((folder / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(title),
        facts=_facts(grid),
        notices="".join(f'<p class="notice">{html.escape(text)}</p>' for text in _notices(grid)),
        check=_check(grid),
        projection=about_projection(grid) if "projection" in grid.attrs else "",
        note=note,
        # No user's text can then close the script element.
        data=json.dumps(_contents(shown), separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join((folder / name).read_text(encoding="utf-8") for name in _SCRIPTS),
    )
    write_text(path, page)


def _thinned(grid: xr.Dataset) -> xr.Dataset:
    """Every n-th point of the longest axes, so that the page shows the map's own values and none in between."""
    strides = dict.fromkeys(axes_of(grid), 1)
    counts = {name: grid.sizes[name] for name in strides}
    while 2 * grid.sizes["component"] * math.prod(counts.values()) > _MOST_VALUES:
        longest = max(counts, key=counts.__getitem__)
        strides[longest] += 1
        counts[longest] = math.ceil(grid.sizes[longest] / strides[longest])
    return grid.isel({name: slice(None, None, stride) for name, stride in strides.items()})


def _facts(grid: xr.Dataset) -> str:
    error = about_error(grid)
    facts = {
        "Source": about_source(grid),
        "Model": about_model(grid),
        "Held-out error": error and f"{error}. {_ABOUT_COVERAGE}",
    }
    return "".join(f"<div><dt>{name}</dt> <dd>{html.escape(text)}</dd></div>" for name, text in facts.items() if text)


def _notices(grid: xr.Dataset) -> Iterator[str]:
    """What a reader must know before trusting the picture."""
    found = grid.attrs
    if is_pressure_withheld(grid):
        yield found[WITHHELD]
    if (spline := found.get("held_out_rmse_of_spline")) and (ratio := found["held_out_rmse"] / spline) >= 1:
        yield (
            "This map is no better than a plain interpolator: "
            f"its held-out error is {ratio:.2f} times that of a thin-plate spline."
        )


def _check(grid: xr.Dataset) -> str:
    """What `map` printed. An operator's map lacks some of that, and one of the first release too."""
    if "operator" in grid.attrs or "n_outliers" not in grid.attrs:
        return ""
    lines = "".join(f"<li>{html.escape(line)}</li>" for line in describe_map(grid))
    return f"<h2>How the map was checked</h2><ul>{lines}</ul>"


def _contents(grid: xr.Dataset) -> dict[str, Any]:
    """What the scripts read. The axes are those of the picture and then the sliders', and the first runs fastest."""
    across, space = shown_axes(grid), space_axes(grid)
    names = across + [name for name in axes_of(grid) if name not in across]
    mean, sd = (grid[name].transpose("component", *reversed(names)).values for name in ("mean", "sd"))
    # About its middle, a large and nearly constant field keeps its detail when it is rounded.
    middles = [float(np.nanmedian(each)) if np.isfinite(each).any() else 0.0 for each in mean]
    measured = grid["position"].values[:, [axes_of(grid).index(name) for name in names]]
    from_corner = measured[np.isfinite(measured).all(axis=1)] - [float(grid[name][0]) for name in names]
    axes = [
        {
            "name": grid[name].attrs["long_name"],
            "unit": shown_unit(grid[name]),
            "values": grid[name].values.tolist(),
            "reach": reach(grid[name]) if grid.sizes[name] > 1 else None,
            "down": points_down(grid, name),
            "isTime": name not in space,
            "component": space.index(name) if name in space and vector_size(grid) else None,
        }
        for name in names
    ]
    components = zip(grid["component_name"].values, component_units(grid), middles, useless_sds(grid), strict=True)
    return {
        "axes": axes,
        "shown": len(across),
        "toScale": is_to_scale(grid, across),
        "components": [
            {"name": str(name), "unit": printed_unit(unit), "middle": middle, "uselessSd": min(useless, 1e300)}
            for name, unit, middle, useless in components
        ],
        "vectorSize": vector_size(grid),
        "eastNorth": bool(grid.attrs.get("east_north")),
        "mean": _packed(_rounded(mean - np.reshape(middles, (-1,) + (1,) * len(names)))),
        "sd": _packed(_rounded(sd)),
        "geography": _geography(grid) if is_projected(grid, across) else None,
        "colours": {"mean": _colours("viridis"), "sd": _colours("Oranges")},
        "dots": _packed(from_corner),
        "walls": _walls(grid, across),
        "isPressureWithheld": is_pressure_withheld(grid),
    }


def _walls(grid: xr.Dataset, across: list[str]) -> list[dict[str, Any]]:
    """Lines of points along the picture's axes. They lie on the map's first two, so no other picture has any."""
    plane = axes_of(grid)[:2]
    if "wall_position" not in grid.variables or set(across) != set(plane):
        return []
    position = grid["wall_position"].transpose("wall_point", "wall_axis").values[:, [plane.index(n) for n in across]]
    numbers = grid["wall_line"].values
    lines = [position[numbers == number].tolist() for number in np.unique(numbers)]
    return [{"points": line, "isBody": line[0] == line[-1]} for line in lines]


def _geography(grid: xr.Dataset) -> dict[str, Any]:
    longitude, latitude = (grid[name].transpose("y", "x").values for name in ("longitude", "latitude"))
    return {
        "longitude": _packed(longitude),
        "latitude": _packed(latitude),
        "kmPerUnit": KM_PER_DEGREE if is_on_sphere(grid) else 1,
        "northAngle": _packed(_rounded(north_angle(grid.attrs["projection"], longitude, latitude))),
        "lines": [
            [
                {"label": line.label, "points": line.points_km.round(4).tolist(), "at": line.crossings_km}
                for line in family
            ]
            for family in graticule(grid, _MOST_MERIDIANS)
        ],
    }


def _colours(name: str) -> list[list[int]]:
    from matplotlib import colormaps

    return colormaps[name](np.arange(256), bytes=True)[:, :3].tolist()


def _rounded(values: Floats) -> np.ndarray:
    bits = np.where(np.isfinite(values), values, np.nan).astype(np.float32).view(np.uint32)
    return ((bits + 0x80) & _BITS_KEPT).view(np.float32)


def _packed(values: np.ndarray) -> str:
    """32-bit floats, with all their first bytes first, and so on, which halves the packed size."""
    shuffled = np.ascontiguousarray(values, "<f4").reshape(-1, 1).view(np.uint8).T
    return base64.b64encode(zlib.compress(shuffled.tobytes(), 3)).decode()
