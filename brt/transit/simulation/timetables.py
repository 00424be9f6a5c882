"""Reading a timetable to simulate, such as the ``timetable.csv`` of ``brt plan``."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError, InputWarning
from brt.files.options import ReadOptions
from brt.files.reader import Layout, read_table
from brt.transit.inputs.times import DAY, moment_parser
from brt.transit.simulation.model import LineModel, period_text

_LAYOUT = Layout(
    [("departure_time",)],
    ["trip", "stop_sequence", "stop_id", "direction"],
    ["stop_sequence"],
    "A timetable needs a row with a departure_time for each trip at the first stop.",
)
_BEYOND = 60  # minutes outside the observed service at which a timetable earns a warning


def read_timetable(
    path: str | Path,
    line: LineModel,
    direction: str | None = None,
    options: ReadOptions | None = None,
) -> Array:
    """Read the trips of a timetable that start at a line's first stop.

    Parameters
    ----------
    path
        A table with ``departure_time``, and any of ``trip``, ``stop_sequence``, ``stop_id`` and
        ``direction``. The rows of the first stop suffice.
    line
        Its stops pick the rows, and so the direction.
    direction
        Which to take if the first stop cannot tell.
    options
        For a file that is ambiguous by itself.

    Returns
    -------
    numpy.ndarray
        Minutes after midnight, shape (trips, stops), with NaN where no time is listed.
    """
    table = read_table(path, _LAYOUT, options)
    day, minute, _ = table.convert(
        "departure_time", moment_parser(table, "departure_time"), float
    ).T
    if len(set(day[~np.isnan(day)])) > 1:
        minute = minute + DAY * np.nan_to_num(day - np.nanmin(day))
    rows = pd.DataFrame({"minute": minute})
    for name in ("trip", "stop_id", "direction"):
        rows[name] = table.ids(name) if name in table else ""
    # ``brt plan`` puts an apostrophe before text that a spreadsheet would run.
    rows["stop_id"] = [s if s in line.stops else s.removeprefix("'") for s in rows.stop_id]
    rows["sequence"] = table.numbers("stop_sequence") if "stop_sequence" in table else 0.0

    trips = _trips(rows, line, "trip" in table)
    ours = [trip for trip in trips if trip.stop_id.iloc[0] in ("", line.stops[0])]
    named = sorted({trip.direction.iloc[0] for trip in ours} - {""})
    if len(named) > 1:
        if direction not in named:
            raise InputError(
                f"{path} has the directions {named}, and its stops do not show which is that of "
                "the records. Give --direction, or keep only one in the file."
            )
        ours = [trip for trip in ours if trip.direction.iloc[0] in (direction, "")]
    if len(ours) < 2:
        found = sorted({trip.stop_id.iloc[0] for trip in trips})[:6]
        raise InputError(
            f"{path} needs at least two trips from the records' first stop, {line.stops[0]!r}, and "
            f"has {len(ours)}. Its trips start at {found}. Is it the same line and direction?"
        )
    directions = {trip.direction.iloc[0] for trip in ours}
    others = [trip for trip in trips if trip.direction.iloc[0] in directions]
    if len(others) > len(ours):
        message = (
            f"Trips of {path} that start at another stop are left out: {len(others) - len(ours)}."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    for trip in ours:
        if np.isnan(trip.minute.iloc[0]):
            table.refuse(trip.index[0], "departure_time", "a time of day is missing.")
    return _on_the_service_day(np.array([_along(trip, line) for trip in ours]), line, path)


def _trips(rows: pd.DataFrame, line: LineModel, has_ids: bool) -> list[pd.DataFrame]:
    """Return each trip's rows in order. Without trip ids, only first rows can be told apart."""
    if has_ids:
        rows = rows.sort_values("sequence", kind="stable")
        if rows.stop_id.eq("").all() or rows.sequence.any():
            # A number that comes again at the same place in the sequence is another trip.
            again = rows.groupby(["direction", "trip", "sequence"]).cumcount()
            rows["trip"] += "/" + (again * rows.sequence.any()).astype(str)
        return [trip for _, trip in rows.groupby(["direction", "trip"], sort=False)]
    first = rows[rows.sequence == rows.sequence.min()]
    if not rows.sequence.any() and (here := first.stop_id == line.stops[0]).any():
        if line.stops[0] == line.stops[-1] and not here.all():
            raise InputError("The timetable of a loop needs a trip or a stop_sequence column.")
        first = first[here]
    return [first.iloc[[row]] for row in range(len(first))]


def _along(trip: pd.DataFrame, line: LineModel) -> Array:
    """Return a trip's times at the line's stops, matching its rows in order."""
    times, place = np.full(len(line.stops), np.nan), 0
    times[0] = trip.minute.iloc[0]
    for stop, minute in zip(trip.stop_id.tolist()[1:], trip.minute.tolist()[1:], strict=True):
        if stop in line.stops[place + 1 :]:
            place = line.stops.index(stop, place + 1)
            times[place] = minute + DAY * (minute < times[0] - DAY / 2)
    return times


def _on_the_service_day(times: Array, line: LineModel, path: str | Path) -> Array:
    """Read 00:10 as 24:10 where that is nearer to the observed service."""
    first, last = line.clock[[0, -1]]

    def outside(minutes: Array) -> Array:
        return np.maximum(np.maximum(first - minutes, minutes - last), 0)

    times = times + DAY * (outside(times[:, :1] + DAY) < outside(times[:, :1]))
    if np.ptp(times[:, 0]) > 1.25 * DAY:
        raise InputError(f"{path} covers several days. Give the timetable of one.")
    if outside(times[:, 0]).max() > _BEYOND:
        message = (
            f"The records cover {period_text((first, last))}, and {path} goes beyond that. "
            "Nothing is known of demand there, and it is taken as zero."
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return times[np.argsort(times[:, 0], kind="stable")]
