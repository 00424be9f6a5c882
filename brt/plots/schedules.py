"""Plots of one schedule or of several dispatch plans."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brt.data.checks import Array
from brt.data.schedule import Schedule
from brt.plots.style import BLUE, MARKERS, ORANGE, RED, canvas, name_stops, plain, whole_ticks


def time_space(axes: Axes, schedule: Schedule, scenario: int) -> None:
    """Draw each bus's way along the route, and mark where it leaves people behind."""
    times, left = schedule.departures[scenario], schedule.left_behind[scenario] > 0.01
    stops = np.broadcast_to(np.arange(1, times.shape[1] + 1), times.shape)
    axes.plot(times.T, stops.T, color=BLUE, linewidth=1)[0].set_label("A bus")
    if left.any():
        axes.plot(times[left], stops[left], "o", color=RED, ms=4, label="Leaves people behind")
    name_stops(axes.yaxis, schedule.problem.scenarios.stop_labels)
    axes.set(xlabel="Departure time (min)", ylabel="Stop")
    axes.legend(loc="upper left")


def loads(axes: Axes, schedule: Schedule, scenario: int) -> None:
    """Draw each bus's load along the route against capacity."""
    load = schedule.load[scenario]
    stops = np.arange(1, load.shape[1] + 1)
    axes.plot(stops, load[-1], color=ORANGE, marker="o", ms=3, label="Last bus", zorder=3)
    if len(load) > 1:
        axes.plot(stops, load[:-1].T, color=BLUE, linewidth=0.8)[0].set_label("Earlier buses")
    axes.axhline(schedule.problem.line.capacity, color=RED, linestyle="--", label="Capacity")
    whole_ticks(axes.xaxis)
    axes.set(xlabel="Stop, in route order", ylabel="Load (passengers)", ylim=(0, None))
    axes.legend(loc="lower right")


def left_behind(axes: Axes, schedule: Schedule, scenario: int, most: float) -> None:
    """Shade the passengers whom each bus leaves at each stop, on a scale up to `most`."""
    left = schedule.left_behind[scenario]
    edges = [np.arange(size + 1) + 0.5 for size in left.shape[::-1]]
    mesh = axes.pcolormesh(*edges, left, vmin=0, vmax=max(most, 1))
    axes.figure.colorbar(mesh, ax=axes, label="Left behind (passengers)")
    whole_ticks(axes.xaxis)
    whole_ticks(axes.yaxis)
    axes.set(xlabel="Stop, in route order", ylabel="Bus")


def headways(axes: Axes, plans: Mapping[str, Array]) -> None:
    """Draw the headway before each bus, from minutes of departure from stop 1."""
    for (name, plan), marker in zip(plans.items(), itertools.cycle(MARKERS)):
        buses = np.arange(1, len(plan) + 1)
        axes.plot(buses, np.diff(plan, prepend=0), marker=marker, ms=4, label=plain(name, 40))
    whole_ticks(axes.xaxis)
    axes.set(xlabel="Bus", ylabel="Headway at stop 1 (min)", ylim=(0, None))
    axes.legend()


def panels(schedule: Schedule, scenario: int, among: Sequence[Schedule]) -> dict[str, Figure]:
    """Return small figures of headways, loads and who is left behind, by their description.

    Their scales fit all the schedules in `among`, so that those can be compared.
    """
    figures, (first, second, third) = zip(
        *(canvas(height=2.3, width=3) for _ in range(3)), strict=True
    )
    line = schedule.problem.line
    headways(first, {"Even": line.even_dispatch, "Best": schedule.departures[scenario, :, 0]})
    first.set_ylim(0, 1.1 * max(each.headways[scenario, :, 0].max() for each in among))
    first.legend(loc="upper left")
    loads(second, schedule, scenario)
    second.set_ylim(0, 1.35 * max(each.problem.line.capacity for each in among))
    second.legend(loc="upper center", ncols=2, fontsize="small", frameon=False, borderaxespad=0)
    left_behind(third, schedule, scenario, max(each.left_behind[scenario].max() for each in among))
    for axes in (first, second, third):
        axes.locator_params("x", nbins=5)
    descriptions = (
        "The headway before each bus at the first stop, beside even headways.",
        "Each bus's load along the route, under a dashed capacity line.",
        "A heat map of passengers left behind, by bus and stop.",
    )
    return dict(zip(descriptions, figures, strict=True))
