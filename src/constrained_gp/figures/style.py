"""The look that all figures share, and how they are saved."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from constrained_gp.errors import InputError, warn
from constrained_gp.files.atomic import replacing

# From the Okabe–Ito palette, which colour-blind readers can tell apart.
BLUE, VERMILION, ORANGE, GREY = "#0072B2", "#D55E00", "#E69F00", "#666666"

COLUMN_INCHES = 5.5
"""The width of the paper's text."""

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "figure.titlesize": 10,
    "axes.titlesize": "medium",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    # For a study's own methods, so without the approaches' colours.
    "axes.prop_cycle": cycler(color=[ORANGE, "#56B4E9", "#000000", "#882255", "#999933", "#332288", GREY]),
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 200,
}
_TEXT_STAYS_TEXT: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False}

_SYMBOLS = {"N_c": "N_c", "x₁": "x_1", "x₂": "x_2", "x₃": "x_3", "x₄": "x_4"}
_SYMBOL = re.compile(rf"(?<![\w\\])({'|'.join(_SYMBOLS)})(?!\w)")
_LEAST_WITH_SUBSCRIPT = 10
"""In points. The subscript then has 7."""


def read_style(path: Path) -> dict[Any, Any]:
    """A Matplotlib style file. Matplotlib itself only logs a line that it cannot use."""
    logger, complaints = logging.getLogger("matplotlib"), BufferingHandler(1000)
    complaints.setLevel(logging.WARNING)
    logger.addHandler(complaints)
    try:
        style = dict(mpl.rc_params_from_file(path, use_default_template=False))
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read the figure_style {path} ({error}). Save it as UTF-8 text.") from None
    finally:
        logger.removeHandler(complaints)
    for record in complaints.buffer:
        raise InputError(
            f"figure_style: {record.getMessage().strip().splitlines()[0]}. Correct that line, or remove it."
        )
    return style


def use_any_style(settings: Mapping[str, Any], inputs: Sequence[Path]) -> Sequence[Path]:
    """If a job is `styled`, its last input is the style of all that it draws. The other inputs are returned."""
    if not settings.get("styled"):
        return inputs
    _STYLE.update(read_style(inputs[-1]))
    if _STYLE.get("text.usetex"):
        warn(f"{inputs[-1]}: text.usetex is ignored, as LaTeX would read names and titles as commands.")
    return inputs[:-1]


@contextmanager
def drawing(paths: Iterable[Path], size_inches: tuple[float, float]) -> Iterator[Figure]:
    """Yield an empty figure, then save it to each path in the format of its suffix."""
    with mpl.rc_context(_STYLE | _TEXT_STAYS_TEXT):
        figure = Figure(figsize=size_inches, layout="constrained")
        yield figure
        for text in figure.findobj(Text):
            _set_symbols(text)
        for path in paths:
            suffix = path.suffix[1:].lower()
            with replacing(path) as partial:
                # Without a date, the same results give the same bytes.
                figure.savefig(partial, format=suffix, metadata={"CreationDate": None} if suffix == "pdf" else None)


def _set_symbols(text: Text) -> None:
    """As mathematics, unless the text has a $ of the user's."""
    if _SYMBOL.search(words := text.get_text()) and "$" not in words:
        text.set(text=_SYMBOL.sub(lambda found: f"${_SYMBOLS[found[0]]}$", words), parse_math=True)
        text.set_fontsize(max(float(text.get_fontsize()), _LEAST_WITH_SUBSCRIPT))
