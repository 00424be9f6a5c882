"""Gate counts and their line, read into a scenario for each day."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from brt.data.limits import DAY
from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.files.sources import Paths, describe
from brt.transit.gates import findings, journeys
from brt.transit.gates.cleaning import placed_rows
from brt.transit.gates.counts import GateCounts
from brt.transit.gates.gaps import dead_counters, fill_gaps
from brt.transit.gates.grid import share_between, to_grid, within_hours
from brt.transit.gates.line import StationLine, from_feed, read_line_table
from brt.transit.gates.rows import GateRows, read_rows
from brt.transit.gtfs.choosing import FeedChoice
from brt.transit.gtfs.files import is_feed
from brt.transit.gtfs.line import read_feed_line
from brt.transit.inputs.filters import Filters
from brt.transit.inputs.times import clock_text
from brt.transit.peak.demand import Demand
from brt.transit.records.account import Account
from brt.transit.timetable.request import clock_minutes


def read_gate_counts(
    path: Paths,
    line: Paths | StationLine,
    start: str,
    end: str,
    *,
    filters: Filters | None = None,
    columns: Mapping[str, str] | None = None,
    options: ReadOptions | None = None,
    timezone: str | None = None,
    choice: FeedChoice | None = None,
) -> GateCounts:
    """Read the entries at a line's stations, as a scenario for each day that the filters keep.

    Parameters
    ----------
    path
        TIDES ``station_activities``, or a table of ``date``, ``time``, ``stop_id`` and ``entries``,
        perhaps with a ``destination``, or a row for each tap. Files, a folder or a zip.
    line
        A table of the stations in order, with ``stop_id`` and ``running_time_min``, or a GTFS feed.
    start, end
        The first and the last departure from the first station, as HH:MM. An end before the start
        is after midnight.
    filters
        The days and rows to use. Its route, direction and first stop also choose a feed's line.
    columns
        The file's name for each of our columns, where they differ.
    options
        Settle what a file leaves ambiguous.
    timezone
        The line's, for times in UTC.
    choice
        Settles a feed's route, direction and service, where the counts and filters do not.

    Returns
    -------
    GateCounts
        With a ledger of every entry, and what was assumed.
    """
    first, last = hours(start, end)
    filters = filters or Filters()
    read = read_rows(
        path, columns=columns or {}, filters=filters, options=options, timezone=timezone
    )
    if not isinstance(line, StationLine):
        line = _read_line(line, read, (first, last), filters, options, choice)
    _check_choices(read, line, filters)
    try:
        return _counts(read, line, first, last, filters)
    except InputError as error:
        raise InputError(f"{describe(path)}: {error}") from None


def hours(start: str, end: str) -> tuple[int, int]:
    """Return the first and the last departure in minutes after midnight."""
    first, last = clock_minutes("start", start), clock_minutes("end", end)
    last += DAY * (last < first)
    if not 0 < last - first <= DAY:
        raise InputError(f"end ({end}) must be 1 minute to 24 hours after start.")
    return first, last


def _read_line(
    path: Paths,
    read: GateRows,
    hours: tuple[int, int],
    filters: Filters,
    options: ReadOptions | None,
    choice: FeedChoice | None,
) -> StationLine:
    if not is_feed(path):
        return read_line_table(path, options and replace(options, sheet=None))
    days = read.frame.day.dropna().unique()
    dates = findings.as_dates(sorted(days[filters.admits(days)]))
    choice = choice or FeedChoice(
        likely_route=filters.route,
        likely_direction=filters.direction,
        first_stop=filters.first_stop,
    )
    counted = {*read.frame.stop.unique(), *read.frame.destination.unique()} - {""}
    return from_feed(read_feed_line(path, counted, dates, hours, choice, options))


def _check_choices(read: GateRows, line: StationLine, filters: Filters) -> None:
    """Refuse a filter that would choose nothing, since the user must have meant another line."""
    ends = f"The line runs from {line.label(0)} to {line.label(-1)}"
    first, via = filters.stops
    if first is not None and line.locate([first]).get(first) != 0:
        raise InputError(f"{ends}, so it does not start at {first!r}. List its stations that way.")
    if absent := [stop for stop in via if not line.locate([stop])]:
        raise InputError(f"{ends}, and does not pass {absent[0]!r}.")
    if filters.direction is not None and "direction" not in read.labels and not line.is_from_feed:
        raise InputError(
            f"The counts have no direction_id, so --direction chooses nothing. {ends}. For the "
            "other direction, list its stations that way."
        )


def _counts(
    read: GateRows, line: StationLine, first: int, last: int, filters: Filters
) -> GateCounts:
    rows, notes, doubts = placed_rows(read, line)
    rows["chosen"] = rows.day.isna() | filters.admits(rows.day.fillna(1).to_numpy())
    near, assumed = _travelling(rows, line, (first, last), filters, read.one_way)
    rows = rows[rows.chosen | rows.index.isin(near.index)]
    grid = to_grid(near, first, last + line.offsets[-1], len(line.ids))
    entries = fill_gaps(grid, first, last, read.are_taps)
    periods = grid.edges[:-1, None], grid.edges[1:, None]
    met = share_between(*periods, first + line.offsets, last + line.offsets)
    kinds = findings.kinds_of_day(grid.days, (entries * met).sum(axis=2))
    estimated = ((entries - grid.entries) * met).sum(axis=1)
    fractions, of_alighting = journeys.alighting(near, grid.days, line)
    only_in_counts, only_in_line = _unmatched(rows, near, line)

    account = _account(rows, near, line)
    account.notes += [*read.notes, *line.notes, *notes]
    zeros = (~grid.has_row & (entries == 0) & (met > 0))[..., :-1].sum()
    if zeros and not read.are_taps:
        account.notes.append(f"Periods of a station that have no row, and count as 0: {zeros:,}.")
    found = (
        *line.warnings,
        *doubts,
        *findings.on_stations(only_in_counts, only_in_line, line),
        findings.on_gaps(grid.days, estimated, line),
        findings.on_dead_counters(grid.days, dead_counters(grid), line),
        findings.on_absent_days(grid.days, rows.day[rows.chosen & (rows.aside == "")], filters),
        kinds.warning,
    )
    for warning in filter(None, found):
        account.warn(warning)
    ledger = account.ledger(*(float(n.sum()) for n in (rows.entries, near.used, estimated)))
    return GateCounts(
        demand=Demand(entries, grid.edges, line.offsets, fractions),
        dates=findings.as_dates(grid.days),
        line=line,
        first=first,
        last=last,
        ledger=replace(ledger, estimated_for="periods that were not counted"),
        assumptions=(*assumed, *of_alighting, _on_periods(near)),
        kinds=kinds,
        only_in_counts=tuple(only_in_counts),
        only_in_line=tuple(line.ids[station] for station in only_in_line),
    )


def _travelling(
    rows: pd.DataFrame, line: StationLine, hours: tuple[int, int], filters: Filters, one_way: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Return the rows in or near the hours, and what is assumed of their direction.

    ``riders`` travel this way, ``inside`` is the share of a row's period that lies between the
    first bus and the last at its station, and ``used`` is their product.
    """
    first, last = hours
    ours = rows[rows.aside == ""]
    near = within_hours(ours, first, last + line.offsets[-1], filters)
    passing = line.offsets[near.station.to_numpy(int)]
    near["inside"] = share_between(near.start, near.end, first + passing, last + passing)
    near = near[near.day.isin(near.day[(near.inside > 0) & near.entries.notna()])].copy()
    if near.empty:
        raise _nothing_counted(ours, first, last)
    near["exit"] = journeys.exits(near, line)
    ahead, assumed = journeys.this_way(near, line, one_way)
    near["riders"] = near.entries * ahead
    near.loc[near.station == len(line.ids) - 1, "riders"] = 0
    near["used"] = near.riders.fillna(0) * near.inside
    if not near.used.sum() > 0:
        raise InputError(
            f"nobody travels from {line.label(0)} towards {line.label(-1)} between "
            f"{clock_text(first)} and {clock_text(last)}. Check the line's order, and the hours."
        )
    return near, assumed


def _account(rows: pd.DataFrame, near: pd.DataFrame, line: StationLine) -> Account:
    account = Account()
    for reason, entries in rows[rows.aside != ""].groupby("aside").entries:
        account.set_aside(str(reason), entries)
    inside = near.inside.groupby(level=0).sum().reindex(rows.index, fill_value=0)
    outside = rows.entries * (1 - inside).round(12)
    account.set_aside("outside_the_hours", outside[rows.aside == ""])
    staying = (near.entries - near.riders) * near.inside
    at_the_end = near.station == len(line.ids) - 1
    account.set_aside("at_the_last_station", staying[at_the_end])
    account.set_aside("travelling_the_other_way", staying[~at_the_end])
    return account


def _unmatched(
    rows: pd.DataFrame, near: pd.DataFrame, line: StationLine
) -> tuple[list[str], list[int]]:
    """Return the ids that only the counts have, and the line's stations that have no count."""
    strangers = {*rows.stop[rows.aside == "other_stations"], *near.destination[near.exit.isna()]}
    counted, end = set(near.station[near.entries.notna()]), len(line.ids) - 1
    if line.is_loop or (rows.station == end).any() or (near.exit == end).any():
        counted.add(end)
    return sorted(strangers - {""}), sorted(set(range(end + 1)) - counted)


def _on_periods(rows: pd.DataFrame) -> str:
    lengths = (rows.end - rows.start)[rows.inside > 0]
    least, most = lengths.min(), lengths.max()
    length = f"{most:g}" if least == most else f"{least:g} to {most:g}"
    period = "minute" if length == "1" else f"period of {length} minutes"
    return f"Passengers come evenly within each {period}, so real waits are longer."


def _nothing_counted(rows: pd.DataFrame, first: int, last: int) -> InputError:
    if not rows.chosen.any():
        since, until = findings.as_dates([rows.day.min(), rows.day.max()])
        return InputError(f"no row is on the chosen days. The nearest are of {since} to {until}.")
    return InputError(
        f"no station of the line has a count from {clock_text(first)} to {clock_text(last)}. The "
        f"counts run from {clock_text(rows.start.min())} to {clock_text(rows.end.max())}. Choose "
        "the hours with --start and --end."
    )
