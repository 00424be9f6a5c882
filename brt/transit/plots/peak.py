"""Plots of a peak's plan beside its rivals. Each takes plain numbers, so stored runs serve too."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike

from brt.data.checks import Array
from brt.data.estimate import Estimate
from brt.plots.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, name_stops, whole_ticks
from brt.transit.peak.demand import Demand
from brt.transit.plots.clock import clock_axis

#: Each timetable's name on a page, with its colour and its marker.
PLANS = {
    "plan": ("Stochastic plan", BLUE, "o"),
    "max_load_rule": ("Max-load rule", GREEN, "s"),
    "mean_day_with_margin": ("Mean-day plan with a margin", SKY, "v"),
    "mean_day": ("Mean-day plan", ORANGE, "^"),
    "ignoring_capacity": ("Plan that ignores capacity", PURPLE, "P"),
    "even_headways": ("Even headways", GREY, "X"),
    "perfect_foresight": ("Perfect foresight", BLACK, "D"),
}
_ROUND_SECONDS = np.outer(10.0 ** np.arange(-1, 6), [1, 2, 5]).ravel()


def peak_waits(axes: Axes, table: pd.DataFrame) -> None:
    """Draw each timetable's mean wait with its interval, from a `Judgement`'s table."""
    names = [name for name in PLANS if name in table.index]
    for row, name in enumerate(names):
        _, colour, marker = PLANS[name]
        found = Estimate.from_columns(table.loc[name], "mean_wait_min").scaled(60)
        wait = found.value
        axes.plot([found.low, found.high], [row, row], color=colour, linewidth=2)
        axes.plot(wait, row, marker, color=colour, markersize=7)
        axes.annotate(
            f"{wait:,.1f} s", (wait, row), (0, 6), textcoords="offset points", ha="center"
        )
    axes.set_yticks(range(len(names)), [PLANS[name][0] for name in names])
    waits = 60 * table.mean_wait_min
    axes.set(xlabel="Mean wait (seconds, on a ratio scale)", ylim=(len(names) - 0.6, -0.8))
    ratio_scale(axes, "x", waits.min() / 1.4, waits.max() * 1.5)


def peak_headways(axes: Axes, first: float, timetables: Mapping[str, ArrayLike]) -> None:
    """Draw headways over the day, from departures in seconds after the minute `first`."""
    for name, seconds in timetables.items():
        label, colour, _ = PLANS[name]
        departures = np.asarray(seconds)
        style = {"plan": "-", "even_headways": ":"}.get(name, "--")
        times = first + departures[1:] / 60
        axes.plot(times, np.diff(departures), style, color=colour, label=label, linewidth=1.4)
    headways = np.concatenate([np.diff(seconds) for seconds in timetables.values()])
    axes.set(ylabel="Headway (seconds, on a ratio scale)")
    ratio_scale(axes, "y", headways.min() / 1.3, headways.max() * 1.3)
    axes.legend()
    clock_axis(axes, "Departure from the first station")


def peak_queues(
    panels: Sequence[Axes],
    edges: ArrayLike,
    queues: Mapping[str, ArrayLike],
    stations: Sequence[str],
) -> None:
    """Shade each timetable's queues in a panel, on one scale.

    A queue is in passengers, by period and station, as `queue_by_period` gives it. `edges` are the
    periods' limits, in minutes after midnight.
    """
    most = max(1.0, *(float(np.max(queue)) for queue in queues.values()))
    rows = np.arange(len(stations) + 1) + 0.5
    for axes, (name, queue) in zip(panels, queues.items(), strict=True):
        mesh = axes.pcolormesh(
            np.asarray(edges), rows, np.transpose(queue), cmap="Reds", norm=PowerNorm(0.5, 0, most)
        )
        axes.set(title=PLANS[name][0], ylim=(rows[-1], rows[0]))
        axes.grid(False)
        name_stops(axes.yaxis, stations, most=14)
        clock_axis(axes, "Departure from the first station", most=6)
        axes.label_outer()
    panels[0].figure.colorbar(mesh, ax=list(panels), label="Passengers left behind by a bus")


def two_mornings(axes: Axes, minutes: Array, on_each: Array, on_mean_day: Array) -> None:
    """Draw the waiting on a quiet and a busy morning against the minute at which a bus leaves."""
    on_both = on_each.mean(axis=1)
    curves = {
        "Busy morning": (on_each[:, 1], GREY, ":"),
        "Average of the two costs": (on_both, BLUE, "-"),
        "If every morning were average": (on_mean_day, ORANGE, "--"),
        "Quiet morning": (on_each[:, 0], GREY, ":"),
    }
    for label, (waiting, colour, style) in curves.items():
        axes.plot(minutes, waiting, style, color=colour, linewidth=2)
        axes.annotate(label, (minutes[-1], waiting[-1]), (5, -3), textcoords="offset points")
    for name, waiting in (("plan", on_both), ("mean_day", on_mean_day)):
        (label, colour, marker), best = PLANS[name], waiting.argmin()
        axes.plot(minutes[best], waiting[best], marker, color=colour, markersize=9, label=label)
    axes.set(xlabel="The middle bus leaves at minute", ylabel="Waiting (passenger-minutes)")
    axes.set_xlim(minutes[0], minutes[-1])
    axes.legend(loc="upper left")


def peak_days(axes: Axes, demand: Demand) -> None:
    """Draw the passengers who come in each minute, on every day and on the mean day."""
    rates = demand.entries[..., :-1].sum(axis=2) / np.diff(demand.edges)
    middles = (demand.edges[:-1] + demand.edges[1:]) / 2
    axes.plot(middles, rates.T, color=GREY, linewidth=0.6, alpha=0.6)[0].set_label("Each day")
    axes.plot(middles, rates.mean(axis=0), color=ORANGE, linewidth=2.5, label="The mean day")
    axes.set(ylabel="Passengers a minute, all stations", ylim=(0, None))
    axes.legend()
    clock_axis(axes, "Time of day")


def peak_fleets(axes: Axes, fleets: Sequence[Mapping[str, Any]]) -> None:
    """Draw the closest mean waits against the fleet, from the ``fleets`` of `study_peak`."""
    buses = [each["fleet"] for each in fleets]
    waits = {
        name: [60 * each["held_out"][name]["mean_wait_min"] for each in fleets]
        for name in ("plan", "max_load_rule", "mean_day_with_margin", "mean_day")
    }
    for name, wait in waits.items():
        label, colour, marker = PLANS[name]
        axes.plot(buses, wait, marker + ("-" if name == "plan" else "--"), c=colour, label=label)
    axes.set(xlabel="Buses", ylabel="Mean wait (seconds, on a ratio scale)")
    ratio_scale(axes, "y", min(map(min, waits.values())) / 1.3, max(map(max, waits.values())) * 1.3)
    whole_ticks(axes.xaxis)
    axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)


def peak_day_choices(axes: Axes, choices: Sequence[Mapping[str, Any]]) -> None:
    """Draw the mean wait of each plan that was made from a few days, as in `study_peak`."""
    choices = sorted(choices, key=lambda each: (each["days"], not each["likeliest"]))
    for row, choice in enumerate(choices):
        colour, draws = ORANGE if choice["likeliest"] else BLUE, choice["draws"]
        rows = row + np.linspace(-0.12, 0.12, len(draws))
        axes.plot(draws, rows, "o", color=colour, alpha=0.5, markersize=4)
        axes.plot(choice["wait_s"], row, "|", color=BLACK, markersize=16, markeredgewidth=2)
        text, place = f"{choice['wait_s']:,.1f} s", (choice["wait_s"], row)
        axes.annotate(text, place, (0, 10), textcoords="offset points", ha="center")
    names = [f"{c['days']} {'likeliest days' if c['likeliest'] else 'at random'}" for c in choices]
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Mean wait on unseen days (seconds)", ylim=(len(names) - 0.6, -0.7))


def ratio_scale(axes: Axes, direction: str, low: float, high: float) -> None:
    """Give the "x" or the "y" axis a logarithmic scale with round numbers on it."""
    axis = getattr(axes, f"{direction}axis")
    axes.set(**{f"{direction}scale": "log", f"{direction}lim": (low, high)})
    ticks = _ROUND_SECONDS[(low <= _ROUND_SECONDS) & (high >= _ROUND_SECONDS)]
    if len(ticks) < 3:
        ticks = np.array(MaxNLocator(5).tick_values(low, high))
    axis.set_ticks([tick for tick in ticks if low <= tick <= high])
    axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axis.set_minor_formatter(NullFormatter())
