"""The look that all figures share, and how they are saved."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from constrained_gp.files.atomic import replacing

# From the Okabe–Ito palette, which colour-blind readers can tell apart.
BLUE, VERMILION, ORANGE, GREY = "#0072B2", "#D55E00", "#E69F00", "#666666"

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 200,
    "text.parse_math": False,  # a $ in a user's name for something stays a $
}


@contextmanager
def drawing(paths: Iterable[Path], size_inches: tuple[float, float]) -> Iterator[Figure]:
    """Yield an empty figure, then save it to each path in the format of its suffix."""
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=size_inches, layout="constrained")
        yield figure
        for path in paths:
            suffix = path.suffix[1:].lower()
            with replacing(path) as partial:
                # Without a date, the same results give the same bytes.
                figure.savefig(partial, format=suffix, metadata={"CreationDate": None} if suffix == "pdf" else None)
