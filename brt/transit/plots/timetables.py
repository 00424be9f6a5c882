"""Plots of a planned timetable."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from brt.plots.style import BLUE, GREY, ORANGE, RED, name_stops, whole_ticks
from brt.transit.inputs.times import clock_text
from brt.transit.timetable.planning import Plan


def demand(axes: Axes, plan: Plan) -> None:
    """Shade the mean boardings by stop and hour."""
    records = plan.records
    hour = (records.times // 60).astype(int)
    counts = np.zeros((len(records.stops), hour.max() - hour.min() + 1))
    np.add.at(counts, (np.indices(hour.shape)[1], hour - hour.min()), records.boardings)
    hours, stops = np.arange(hour.min(), hour.max() + 2), np.arange(len(counts) + 1) + 0.5
    mesh = axes.pcolormesh(60 * hours, stops, counts / len(records.dates))
    axes.figure.colorbar(mesh, ax=axes, label="Boardings an hour, mean of days")
    name_stops(axes.yaxis, records.stops)
    axes.set(ylabel="Stop, first at the bottom")
    _clock(axes, "Time at the stop")


def headways(axes: Axes, plan: Plan) -> None:
    """Draw the planned headways over the demand that they serve."""
    first, span = plan.request.first, plan.request.span
    edges = np.append(np.arange(0, span, 20), span)
    rate = np.add.reduceat(plan.days.rate, edges[:-1]) / np.diff(edges)
    behind = axes.twinx()
    shade = behind.stairs(rate, first + edges, fill=True, color=ORANGE, alpha=0.3, label="Demand")
    behind.set(ylabel="Demand (passengers/min)", ylim=(0, 1.25 * rate.max()))
    behind.grid(False)
    gaps = np.diff(plan.departures)
    steps = axes.stairs(gaps, first + plan.departures, baseline=None, color=BLUE, linewidth=1.6)
    even = axes.axhline(gaps.mean(), color=GREY, linestyle="--")
    axes.set(ylabel="Headway (min)", ylim=(0, 1.25 * gaps.max()))
    labels = ["Planned headway", "Even headway", "Demand"]
    behind.legend([steps, even, shade], labels, loc="upper center", ncols=3)
    _clock(axes, "Departure from the first stop")


def loads(axes: Axes, plan: Plan) -> None:
    """Draw each trip's greatest load: its mean and its range over the days."""
    peak, times = plan.service.load.max(axis=2), plan.request.first + plan.departures[1:]
    low, high = np.quantile(peak, [0.1, 0.9], axis=0)
    axes.fill_between(times, low, high, color=BLUE, alpha=0.2, label="10th to 90th percentile")
    axes.plot(times, peak.mean(axis=0), ".-", color=BLUE, label="Mean of days")
    if plan.request.capacity is not None:
        axes.axhline(plan.request.capacity, color=RED, linestyle="--", label="Capacity")
    axes.set(ylabel="Greatest load of the trip (passengers)", ylim=(0, None))
    axes.legend(loc="lower center", ncols=3)
    _clock(axes, "Departure from the first stop")


def trips(axes: Axes, plan: Plan) -> None:
    """Draw the least mean wait against the number of trips, from a quarter of the plan's."""
    least = plan.least_wait[plan.least_wait.index >= plan.request.trips / 4]
    axes.plot(least.index, least, ".-", color=BLUE, label="Least on these days, without capacity")
    wait = plan.per_passenger(plan.service.wait)
    axes.plot(plan.request.trips, wait, "D", color=RED, label="This plan")
    whole_ticks(axes.xaxis)
    axes.set(xlabel="Trips", ylabel="Mean wait (min)", ylim=(0, None))
    axes.legend()


CHARTS = {"demand": demand, "headways": headways, "loads": loads, "trips": trips}


def _clock(axes: Axes, label: str) -> None:
    low, high = axes.get_xlim()
    step = next(
        minutes for minutes in (1, 5, 15, 30, 60, 120, 240, 720) if high - low < 12 * minutes
    )
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda minute, _: clock_text(minute)))
    axes.set(xlabel=label)
