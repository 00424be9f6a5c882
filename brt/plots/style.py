"""The look that all figures share."""

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#777777", "#222222"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
HEAT = "cividis"

# Seaborn's paper theme on a white grid. Importing Seaborn for it would cost each command a second.
_THEME: dict[Any, Any] = {
    **dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize"], 10.08),
    **dict.fromkeys(["legend.fontsize", "xtick.labelsize", "ytick.labelsize"], 9.24),
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.color", "ytick.color"], ".15"),
    **dict.fromkeys(["axes.grid", "axes.axisbelow", "patch.force_edgecolor"], True),
    **dict.fromkeys(["xtick.bottom", "ytick.left"], False),
    **dict.fromkeys(["lines.markersize", "xtick.major.size", "ytick.major.size"], 4.8),
    **{"axes.edgecolor": ".8", "axes.linewidth": 1, "axes.prop_cycle": cycler(color=PALETTE)},
    **{"lines.linewidth": 1.2, "lines.solid_capstyle": "round", "grid.color": "#E6E6E6"},
    **{"patch.edgecolor": "w", "patch.linewidth": 0.8, "savefig.dpi": 150, "image.cmap": HEAT},
}


def canvas(
    rows: int = 1, columns: int = 1, *, height: float = 3.2, width: float = 8, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure as wide as a page of the book, and its axes.

    Parameters
    ----------
    rows, columns
        The grid of axes.
    height, width
        Of the whole figure, in inches.
    **options
        Passed to `matplotlib.figure.Figure.subplots`.
    """
    mpl.rcParams.update(_THEME)
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def plain(text: str, most: int = 28) -> str:
    """Shorten a user's label to `most` characters and keep Matplotlib from reading it as maths."""
    text = re.sub(r"\s+", " ", text)
    text = text if len(text) <= most else text[: most - 1] + "…"
    # A legend drops labels that start with an underscore.
    return re.sub(r"^_", " _", text.replace("$", r"\$"))


def whole_ticks(axis: Axis) -> None:
    """Put ticks only on whole numbers, as for buses and stops."""
    axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def name_stops(axis: Axis, labels: Sequence[str], most: int = 10) -> None:
    """Label positions from 1 with at most `most` of the stops' names."""
    step = -(-len(labels) // most)
    axis.set_ticks(range(1, len(labels) + 1, step), [plain(name, 18) for name in labels[::step]])


def png(figure: Figure) -> bytes:
    """Return the figure as a PNG file."""
    file = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, which needs no warning.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format="png")
    return file.getvalue()
