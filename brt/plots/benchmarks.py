"""Plots of a benchmark's scored rows."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from brt.benchmark.store import INSTANCE_COLUMNS
from brt.plots.style import BLACK, BLUE, GREEN, ORANGE, PURPLE, RED

_LOOKS = {
    "certified": (BLUE, "o", "-"),
    "oa": (ORANGE, "s", "--"),
    "oa-split": (RED, "D", "--"),
    "oa-valid": (PURPLE, "P", "-"),
    "scip": (GREEN, "^", ":"),
    "scip-boarding": (BLACK, "v", ":"),
}
_SIZE = "Buses × stops × scenarios"


def performance_profile(axes: Axes, rows: pd.DataFrame) -> None:
    """Draw the share of instances that each method solved within a multiple of the best time."""
    seconds = rows.seconds.where(rows.solved)
    ratio = seconds / seconds.groupby([rows[name] for name in INSTANCE_COLUMNS]).transform("min")
    widest = 2 * max(ratio.max(), 5)
    for method, ratios in ratio.groupby(rows.method):
        steps = np.concatenate([[1], np.sort(ratios.dropna()), [widest]])
        shares = [100 * (ratios <= step).mean() for step in steps]
        colour, _, style = _LOOKS[str(method)]
        axes.step(steps, shares, style, where="post", color=colour, linewidth=2, label=method)
    axes.set(xscale="log", xlabel="Multiple of the fastest method's time", ylabel="Solved (%)")
    axes.legend()


def against_size(axes: Axes, rows: pd.DataFrame, values: pd.Series, label: str) -> None:
    """Draw a measure of each row against its size. A hollow mark is a solve that fell short."""
    for method, group in rows.groupby("method"):
        colour, marker, _ = _LOOKS[str(method)]
        faces = np.where(group.solved, colour, "none")
        shown = values[group.index]
        axes.scatter(group.cells, shown, 18, marker=marker, facecolors=faces, edgecolors=colour)
        if shown.notna().any():
            axes.plot([], [], marker, color=colour, label=method)
    axes.set(xscale="log", xlabel=_SIZE, ylabel=label)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    axes.legend()
