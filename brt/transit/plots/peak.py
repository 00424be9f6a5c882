"""Plots of a peak's plan beside its rivals. Each takes plain numbers, so stored runs serve too."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike

from brt.data.estimate import Estimate
from brt.plots.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, name_stops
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
    axes.set(ylabel="Headway (seconds)", ylim=(0, None))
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
            edges, rows, np.transpose(queue), cmap="Reds", norm=PowerNorm(0.5, 0, most)
        )
        axes.set(title=PLANS[name][0], ylim=(rows[-1], rows[0]))
        axes.grid(False)
        name_stops(axes.yaxis, stations, most=14)
        clock_axis(axes, "Departure from the first station", most=6)
        axes.label_outer()
    panels[0].figure.colorbar(mesh, ax=list(panels), label="Passengers left behind by a bus")


def ratio_scale(axes: Axes, direction: str, low: float, high: float) -> None:
    """Give the "x" or the "y" axis a logarithmic scale with round numbers on it."""
    axis = getattr(axes, f"{direction}axis")
    axes.set(**{f"{direction}scale": "log", f"{direction}lim": (low, high)})
    ticks = _ROUND_SECONDS[(low <= _ROUND_SECONDS) & (high >= _ROUND_SECONDS)]
    if len(ticks) < 3:
        ticks = MaxNLocator(5).tick_values(low, high)
    axis.set_ticks([tick for tick in ticks if low <= tick <= high])
    axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axis.set_minor_formatter(NullFormatter())
