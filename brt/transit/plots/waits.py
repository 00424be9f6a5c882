"""Pictures of waiting: the queue at one stop, and what each timetable saves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from brt.plots.style import BLACK, BLUE, ORANGE

_NAMES = {
    "plan": "Plan",
    "plan_with_same_buses": "Plan for the same buses",
    "square_root_rule": "Square-root rule",
    "unsmoothed_optimum": "Plan without smoothing",
    "perfect_foresight": "Perfect foresight",
}
_MEASURES = (
    ("versus_even_min", "If every trip leaves on time", "o", ORANGE, -0.14),
    ("versus_even_with_late_turns_min", "With late turns", "s", BLUE, 0.14),
)


def queue(axes: Axes, rate: ArrayLike, departures: Sequence[int]) -> None:
    """Draw the queue at a stop, and write the passenger-minutes under each bus's part of it.

    `rate` has the passengers who come in each minute, and `departures` are whole minutes.
    """
    arrived = np.append(0, np.cumsum(np.asarray(rate, float)))
    for before, bus in zip(departures[:-1], departures[1:], strict=True):
        minutes = np.arange(before, bus + 1)
        waiting = arrived[minutes] - arrived[before]
        axes.fill_between(minutes, waiting, color=BLUE, alpha=0.3, linewidth=0)
        axes.plot([*minutes, bus], [*waiting, 0], color=BLUE)
        area = f"{np.trapezoid(waiting):g}"
        axes.text(bus - 0.3 * (bus - before), 1, area, ha="center", va="bottom")
    axes.set(xticks=departures, xlabel="Minute at which a bus leaves", ylabel="People waiting")


def against_even(axes: Axes, scores: pd.DataFrame) -> None:
    """Draw each timetable's wait less that of even headways, from `Plan.held_out`, in seconds."""
    rows = scores.loc[[name for name in _NAMES if name in scores.index]]
    for column, label, marker, colour, shift in _MEASURES:
        value, low, high = (60 * rows[column + end].astype(float) for end in ("", "_low", "_high"))
        places, bars = np.arange(len(rows)) + shift, [value - low, high - value]
        axes.errorbar(value, places, xerr=np.abs(bars), fmt=marker, color=colour, label=label)
    axes.axvline(0, color=BLACK, linewidth=1)
    labels = [
        _NAMES[name] + ("" if pd.isna(buses) else f"\n(fleet of {buses:.0f})")
        for name, buses in rows.buses.items()
    ]
    axes.set_yticks(range(len(rows)), labels)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    even = f"even headways (fleet of {scores.buses['even_headways']:.0f})"
    axes.set_xlabel(f"Seconds a passenger against {even}. Left is better")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
