"""Figures of a line as it runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from brt.plots.style import BLACK, BLUE, GREY, MARKERS, ORANGE, PALETTE, plain, whole_ticks
from brt.transit.inputs.times import DAY, clock_text
from brt.transit.records.records import Records
from brt.transit.simulation.measures import GRADE_LIMITS
from brt.transit.simulation.model import Period
from brt.transit.simulation.ranking import Ranking


def time_space(axes: Axes, records: Records, day: int = 0, period: Period | None = None) -> None:
    """Draw a day's trips as lines through time and along the stops. Bunched buses run together.

    Parameters
    ----------
    axes
        Where to draw.
    records, day
        Observed records, or those of `Simulation.records`, and the day's position in them.
    period
        The minutes after midnight to show. By default the whole day.
    """
    rows, stops = records.day == day, np.arange(1, len(records.stops) + 1)
    trips = zip(records.times[rows], records.served[rows], strict=True)
    paths = [np.column_stack([times[served], stops[served]]) for times, served in trips]
    axes.add_collection(LineCollection(paths, colors=BLUE, linewidths=0.9))
    whole_day = records.times[rows].min(), records.times[rows].max()
    axes.set(xlim=period or whole_day, ylim=(1, stops[-1]), xlabel="Time of day", ylabel="Stop")
    step = 60 * np.ceil(np.ptp(axes.get_xlim()) / 300)
    left, right = axes.get_xlim()
    axes.set_xticks(np.arange(np.ceil(left / step) * step, right + 1e-6, step))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda minute, _: clock_text(minute % DAY)))
    whole_ticks(axes.yaxis)


def spread_along_line(axes: Axes, spreads: Mapping[str, ArrayLike]) -> None:
    """Draw how the spread of headways grows from stop to stop, over the bands of its grades.

    Parameters
    ----------
    axes
        Where to draw.
    spreads
        A spread for each stop under each curve's name, such as `Validation.spread`.
    """
    for number, (name, spread) in enumerate(spreads.items()):
        values = np.asarray(spread, dtype=float)
        colour, marker, stops = PALETTE[number % 7], MARKERS[number % 7], np.arange(len(values)) + 1
        axes.plot(stops, values, label=plain(name, 40), color=colour, marker=marker, markersize=3)
    top = max(1.08 * axes.dataLim.ymax, 0.3) if np.isfinite(axes.dataLim.ymax) else 1
    edges = [0, *(limit for limit in GRADE_LIMITS if limit < top), top]
    for letter, low, high in zip("ABCDEF", edges, edges[1:], strict=False):
        axes.axhline(high, color=GREY, linewidth=0.5, linestyle=":")
        place = axes.get_yaxis_transform()
        axes.text(1.01, (low + high) / 2, letter, transform=place, va="center", color=BLACK)
    axes.set(xlabel="Stop", ylabel="Headway spread", ylim=(0, top))
    axes.grid(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    whole_ticks(axes.xaxis)


def savings(axes: Axes, ranking: Ranking) -> None:
    """Draw the waiting and the riding that each intervention saves, and their sum's interval.

    Parameters
    ----------
    axes
        Where to draw.
    ranking
        From `rank`.
    """
    table = ranking.table[::-1]
    rows, total = np.arange(len(table)), table.total_saved_s
    axes.barh(rows + 0.19, table.wait_saved_s, 0.36, color=BLUE, label="Waiting")
    axes.barh(rows - 0.19, table.ride_saved_s, 0.36, color=ORANGE, label="Riding")
    error = (table.total_saved_s_high - total).fillna(0)
    axes.errorbar(total, rows, xerr=error, fmt="o", color=BLACK, markersize=4, label="Both")
    axes.axvline(0, color=BLACK, linewidth=0.8)
    axes.set_yticks(rows, [plain(label, 40) for label in table.label])
    axes.set_xlabel("Seconds saved a passenger")
    axes.xaxis.set_major_locator(MaxNLocator(7))
    axes.grid(False, axis="y")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def savings_by_route(axes: Axes, seconds: pd.DataFrame) -> None:
    """Draw what each change saves on each of several routes, best first.

    Parameters
    ----------
    axes
        Where to draw.
    seconds
        Saved a passenger, with a row for each change's label and a column for each route.
    """
    seconds = seconds.loc[seconds.mean(axis=1).sort_values().index]
    rows = np.arange(len(seconds))
    axes.hlines(rows, seconds.min(axis=1), seconds.max(axis=1), color=GREY, linewidth=0.8)
    for number, (route, values) in enumerate(seconds.items()):
        look: dict[str, Any] = {
            "color": PALETTE[number % 7],
            "marker": MARKERS[number % 7],
            "linestyle": "",
        }
        axes.plot(values, rows, label=plain(str(route)), markersize=5.5, **look)
    axes.axvline(0, color=BLACK, linewidth=0.8)
    axes.set_yticks(rows, [plain(label, 40) for label in seconds.index])
    axes.set_xlabel("Seconds of waiting plus riding saved a passenger")
    axes.grid(False, axis="y")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def curves(axes: Axes, table: pd.DataFrame, ylabel: str) -> None:
    """Draw each column of a table against its index, which is a count such as the buses."""
    for number, (name, values) in enumerate(table.items()):
        look: dict[str, Any] = {"color": PALETTE[number % 7], "marker": MARKERS[number % 7]}
        axes.plot(table.index, values, label=plain(str(name), 40), **look)
    axes.axhline(0, color=BLACK, linewidth=0.8)
    axes.set(xlabel=table.index.name, ylabel=ylabel)
    axes.legend(frameon=False)
    whole_ticks(axes.xaxis)
