"""Plots of how the methods work and converge."""

import pandas as pd
from matplotlib.axes import Axes

from brt.data.result import Result
from brt.plots.style import BLACK, BLUE, GREEN, ORANGE, RED, whole_ticks

_BOXES = {
    "start": (0.09, 0.8, "Start: note which\nbuses are full at\neven headways"),
    "subproblem": (0.37, 0.8, "Subproblem (21):\nthe best times with\nthose buses full"),
    "cut": (0.72, 0.8, "Add a cut (22b):\nthe tangent at\nthat schedule"),
    "master": (0.72, 0.2, "Master problem (22):\nthe lowest point\nabove all cuts"),
    "test": (0.37, 0.2, "Master infeasible, gap met,\nor out of iterations or time?"),
    "end": (0.07, 0.2, "Return the\nbest schedule"),
}
_ARROWS = (
    ("start", "subproblem", ""),
    ("subproblem", "cut", "a schedule"),
    ("cut", "master", ""),
    ("master", "test", "its value"),
    ("test", "subproblem", "no: take the master's choice of full buses"),
    ("test", "end", "yes"),
)


def flowchart(axes: Axes) -> None:
    """Draw the steps of the outer approximation."""
    style = {"boxstyle": "round,pad=0.6", "facecolor": "#EAF4FA", "edgecolor": BLUE}
    boxes = {
        name: axes.text(x, y, text, ha="center", va="center", bbox=style)
        for name, (x, y, text) in _BOXES.items()
    }
    for source, target, label in _ARROWS:
        arrow = {"arrowstyle": "-|>", "color": BLACK, "shrinkA": 3, "shrinkB": 3}
        ends = {"patchA": boxes[source].get_bbox_patch(), "patchB": boxes[target].get_bbox_patch()}
        (x0, y0), (x1, y1) = _BOXES[source][:2], _BOXES[target][:2]
        axes.annotate("", (x1, y1), (x0, y0), arrowprops=arrow | ends)
        if x0 == x1:
            axes.text(x0 - 0.01, 0.47, label, ha="right", style="italic")
        else:
            nudge = {"yes": -0.02, "its value": 0.015}.get(label, 0)
            axes.text((x0 + x1) / 2 + nudge, y0 + 0.04, label, ha="center", style="italic")
    axes.set(xlim=(-0.02, 0.83), ylim=(0, 1))
    axes.set_axis_off()


def convergence(axes: Axes, result: Result) -> None:
    """Draw the best cost, and the master's value or the proven bound, by iteration."""
    log = result.log()
    axes.plot(log.iteration, log.objective, "o-", color=BLUE, ms=3, label="Best schedule")
    for values, style, colour, label in (
        (log.master_value, "s--", ORANGE, "Master, unproven"),
        (log.lower_bound, "^--", GREEN, "Proven bound"),
    ):
        if values.notna().any():
            axes.plot(log.iteration, values, style, color=colour, ms=3, label=label)
    whole_ticks(axes.xaxis)
    axes.locator_params("x", nbins=5)
    axes.ticklabel_format(axis="y", useOffset=False)
    step = {"certified": "Branching", "oa-valid": "Round"}.get(result.method, "Iteration")
    axes.set(
        xlabel=step, ylabel="Passenger-minutes", title=f"{result.method}, {result.seconds:.1f} s"
    )
    axes.legend()


def cut_against_cost(axes: Axes, way: pd.DataFrame) -> None:
    """Draw the true cost less a cut, along a way of feasible schedules."""
    margin = way.cost - way.cut
    axes.plot(way.index, margin, color=BLUE, label="True cost less the cut")
    axes.fill_between(
        way.index,
        margin,
        where=margin < 0,
        interpolate=True,
        color=RED,
        alpha=0.3,
        label="The cut is above the cost",
    )
    axes.axhline(0, color=BLACK, linewidth=0.8)
    axes.set(xlabel="Share of the way from the cut's schedule", ylabel="Passenger-minutes")
    axes.legend()
