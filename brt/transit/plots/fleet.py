"""Plots of a plan's buses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from brt.plots.style import BLACK, BLUE, GREY, ORANGE, RED, plain, whole_ticks
from brt.transit.fleet.blocks import next_departures
from brt.transit.plots.timetables import _clock
from brt.transit.timetable.result import Plan

_COLOURS = (BLUE, ORANGE)  # unlike in lightness too, for print in grey
_ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "frameon": False}


def wait_by_fleet(axes: Axes, plan: Plan) -> None:
    """Draw the mean wait with late turns against the buses, for the plan and for even headways.

    A bar is the 95% interval of the difference from even headways, whose wait is the dotted line.
    """
    table, like, late = plan.held_out, plan.comparison, "wait_with_late_turns_min"
    points: dict[str, tuple[float, float]] = {}
    if table is not None:
        points = {name: (row.buses, row[late]) for name, row in table.iterrows()}
    elif like is not None:
        ours = plan.buses if like.plan == "plan" else like.buses
        points = {like.plan: (ours, like.plan_wait), like.rival: (like.buses, like.rival_wait)}
    if plan.curve is not None:
        fleet_curve(axes, plan.curve)
    marks = {
        "even_headways": ("s", BLACK, "Even headways"),
        "even_within_fleet": ("^", GREY, "Most even within the fleet"),
        "even_with_spare_buses": ("^", GREY, "Even, with the plan's buses"),
        "plan_with_same_buses": ("o", BLUE, "Plan with the same buses"),
        "plan": ("D", RED, "This plan"),
    }
    if table is None:
        marks["even_unshifted"] = marks["even_headways"]
    for name, (marker, colour, label) in marks.items():
        if name in points:
            size = 9 if marker == "s" else 6  # so that a plan that is even headways hides nothing
            axes.plot(*points[name], marker, color=colour, markersize=size, label=label)
    if "even_headways" in points:
        axes.axhline(points["even_headways"][1], color=BLACK, linestyle=":", linewidth=1)
    low, high = axes.get_xlim()
    whole_ticks(axes.xaxis)
    axes.ticklabel_format(axis="y", useOffset=False)
    days = "fitted" if table is None else "unseen"
    axes.set(xlabel="Buses", ylabel=f"Mean wait, {days} days (min)", xlim=(low - 0.4, high + 0.4))
    axes.margins(y=0.15)
    axes.legend(**_ABOVE, ncols=3)


def fleet_curve(axes: Axes, curve: pd.DataFrame) -> None:
    """Draw the waits of `Plan.curve`, with late turns and with every trip on time.

    A bar is the 95% interval of the difference from even headways.
    """
    late, versus = curve.wait_with_late_turns_min, "versus_even_with_late_turns_min"
    axes.plot(curve.index, late, "o-", color=BLUE, label="Planned, with late turns")
    axes.plot(curve.index, curve.mean_wait_min, ".--", color=ORANGE, label="If no trip left late")
    if f"{versus}_high" in curve:
        half = curve[f"{versus}_high"] - curve[versus]
        axes.errorbar(curve.index, late, half, fmt="none", color=BLUE, alpha=0.4)
    whole_ticks(axes.xaxis)


def replayed(
    axes: Axes, planned: ArrayLike, left: ArrayLike, took: ArrayLike, bus: ArrayLike
) -> None:
    """Draw trips by `bus` as they ran, with a tick at each `planned` minute and any delay named."""
    trips = pd.DataFrame({"planned": planned, "left": left, "took": took, "bus": bus})
    delay = trips.left - trips.planned
    slow = trips.took > trips.took.median()
    colours = np.where(slow, BLUE, np.where(delay > 0, ORANGE, "#BBBBBB"))
    bars = axes.barh(trips.bus, trips.took, 0.6, trips.left, color=colours, lw=0)
    names = np.where(slow, "slow trip", np.where(delay > 0, delay.map("{:g} min late".format), ""))
    for text, is_slow in zip(axes.bar_label(bars, names, label_type="center"), slow, strict=True):
        text.set_color("white" if is_slow else BLACK)
    axes.vlines(trips.planned, trips.bus - 0.45, trips.bus + 0.45, color=BLACK)
    whole_ticks(axes.yaxis)
    axes.grid(False)
    axes.set(ylabel="Bus", ylim=(trips.bus.max() + 0.6, 0.4), xlim=(-1, None))


def time_space(
    axes: Axes,
    plan: Plan,
    between: tuple[float, float] | None = None,
    names: Mapping[str, str] | None = None,
) -> None:
    """Draw every trip from end to end, and the first bus's day in bold.

    Parameters
    ----------
    axes, plan
        Where to draw, and what.
    between
        The minutes after midnight to show. By default the whole day.
    names
        Of the stops, by id. By default the ids are shown.
    """
    blocks = plan.blocks().block.to_numpy().reshape(len(plan.directions), -1)
    following = plan.request.first + next_departures(plan.all_departures, blocks)
    for number, direction in enumerate(plan.directions):
        times = direction.stop_times()
        elapsed = (times - times[:, :1]).mean(axis=0)
        place = abs(number - elapsed / (elapsed[-1] or 1))
        trips = np.stack(np.broadcast_arrays(times, place), axis=-1)
        axes.add_collection(LineCollection(list(trips), colors=_COLOURS[number], linewidths=0.8))
        first = blocks[number] == 1
        for trip, again in zip(trips[first], following[number, first], strict=True):
            rest = [(again, place[-1])] if plan.back is not None else []
            axes.plot(*np.vstack([trip, *rest]).T, color=BLACK, linewidth=1.6)
    ends = plan.records.stops[0], plan.records.stops[-1]
    axes.set_yticks([0, 1], [plain((names or {}).get(stop, stop), 18) for stop in ends])
    axes.set(
        ylim=(-0.04, 1.04), xlim=between or (plan.request.first, plan.blocks().arrival_min.max())
    )
    _clock(axes, "Time")


def gantt(axes: Axes, plan: Plan) -> None:
    """Draw each bus's trips, and after each the time until it is ready again."""
    blocks = plan.blocks()
    for label, colour in zip(plan.labels, _COLOURS, strict=False):
        trips = blocks[blocks.direction == label]
        name = f"Direction {plain(label, 16)}" if plan.back is not None else "In service"
        length = trips.arrival_min - trips.departure_min
        axes.barh(trips.block, length, 0.7, trips.departure_min, color=colour, lw=0, label=name)
    turning = blocks[blocks.departure_min < blocks.groupby("block").departure_min.transform("max")]
    if len(turning):
        length, left = turning.ready_min - turning.arrival_min, turning.arrival_min
        axes.barh(turning.block, length, 0.25, left, color=GREY, lw=0, label="Not yet ready")
    whole_ticks(axes.yaxis)
    axes.grid(False, axis="y")
    axes.set(ylabel="Bus", ylim=(plan.buses + 0.6, 0.4))
    axes.legend(**_ABOVE, ncols=3)
    _clock(axes, "Time")
