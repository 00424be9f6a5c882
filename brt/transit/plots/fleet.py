"""Plots of a plan's buses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from brt.plots.style import BLACK, BLUE, GREY, ORANGE, RED, plain, whole_ticks
from brt.transit.fleet.blocks import next_departures
from brt.transit.plots.timetables import _clock
from brt.transit.timetable.result import Plan

_COLOURS = (BLUE, ORANGE)  # unlike in lightness too, for print in grey
_ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "frameon": False}


def wait_by_fleet(axes: Axes, plan: Plan) -> None:
    """Draw the mean wait against the buses: the plan for each fleet size, and even headways.

    A bar is the 95% interval of the difference from even headways, whose wait is the dotted line.
    """
    table, fleet = plan.held_out, plan.request.fleet
    if table is None:
        points = {
            "plan": (plan.buses, plan.mean_wait()),
            "even_headways": (plan.even_buses, plan.mean_wait(plan.even_departures)),
        }
        if fleet and plan.even_within_fleet is not None:
            points["even_within_fleet"] = fleet, plan.mean_wait(plan.even_within_fleet)
    else:
        points = {name: (row.buses, row.mean_wait_min) for name, row in table.iterrows()}
    if (curve := plan.curve) is not None:
        axes.plot(curve.index, curve.mean_wait_min, "o-", color=BLUE, label="Planned for the fleet")
        if table is not None:
            half = curve.versus_even_min_high - curve.versus_even_min
            axes.errorbar(curve.index, curve.mean_wait_min, half, fmt="none", color=BLUE, alpha=0.4)
    marks = {
        "plan": ("D", RED, "This plan"),
        "even_headways": ("s", BLACK, "Even headways"),
        "even_within_fleet": ("^", GREY, "Most even within the fleet"),
    }
    for name, (marker, colour, label) in marks.items():
        if name in points:
            axes.plot(*points[name], marker, color=colour, markersize=7, label=label)
    axes.axhline(points["even_headways"][1], color=BLACK, linestyle=":", linewidth=1)
    low, high = axes.get_xlim()
    whole_ticks(axes.xaxis)
    axes.ticklabel_format(axis="y", useOffset=False)
    days = "fitted" if table is None else "unseen"
    axes.set(xlabel="Buses", ylabel=f"Mean wait, {days} days (min)", xlim=(low - 0.4, high + 0.4))
    axes.margins(y=0.15)
    axes.legend(**_ABOVE, ncols=4)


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
