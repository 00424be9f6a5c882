"""From a line's records to its model. Nothing here is set for any one line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from brt.data.checks import Array
from brt.errors import InputError
from brt.transit.records.loads import alighting_fractions
from brt.transit.records.records import Records
from brt.transit.simulation.assumptions import assumed, is_pause, left_out
from brt.transit.simulation.boarding import estimate_boarding_time
from brt.transit.simulation.days import in_passing_order, trips_by_day, whole_days
from brt.transit.simulation.model import (
    Day,
    Dispatch,
    LineModel,
    Period,
    boardable,
    passes,
    steadied,
    to_dispatch_time,
)
from brt.transit.simulation.slowing import estimate_slowing, gaps_beyond_usual
from brt.transit.simulation.smoothing import (
    STEP,
    at_times,
    by_time_of_day,
    smooth_ratio,
    spread_out,
)

_DEMAND_WIDTH, _RUNNING_WIDTH = 10.0, 30.0  # minutes of smoothing, or a headway if that is more
_MOST_OF_A_LINK = 0.9  # the share of a mean link time that boarding may take
_EDGE = 0.025  # the share of the trips, at each end of the day, that is not measured by default


def calibrate(
    records: Records, capacity: float | None = None, *, slowing: bool = True
) -> LineModel:
    """Estimate demand, running times, boarding time and noise from a line's records.

    Parameters
    ----------
    records
        One direction, on at least two days. Boardings alone suffice.
    capacity
        Passengers that a bus holds. By default no limit.
    slowing
        Whether a long gap ahead may slow a bus by more than its boardings do.

    Returns
    -------
    LineModel
        Its `notes` say what had to be assumed.

    Examples
    --------
    >>> import brt
    >>> from brt.transit.simulation.synthetic import bunching_records
    >>> records = bunching_records(seed=1, days=6, stops=8, trips=60)
    >>> line = brt.calibrate(records, capacity=80)
    >>> len(line.stops), line.capacity
    (8, 80)
    """
    return calibrate_on(whole_days(records), records, capacity, slowing)


def calibrate_on(
    records: Records, given: Records, capacity: float | None, slowing: bool = True
) -> LineModel:
    """Calibrate on all the days of `records`, and note those of the `given` that they lack."""
    if len(records.dates) < 2:
        raise InputError("Simulation needs the records of at least two days, and these have one.")
    starts, can_board = records.times[:, 0], boardable(records.served)
    gaps = np.concatenate([np.diff(np.sort(starts[rows])) for rows in trips_by_day(records)])
    if not gaps.any():
        raise InputError("No day has two trips that leave at different times.")
    usual = float(np.median(gaps[gaps > 0]))
    clock = np.arange(starts.min() - usual, starts.max() + STEP, STEP)

    links = np.diff(records.times, axis=1, prepend=starts[:, None])
    driven, express = _driven(records.served), passes(records.served)
    mean_link = by_time_of_day(clock, starts, links, driven & ~express, max(_RUNNING_WIDTH, usual))
    elapsed = steadied(clock, mean_link.cumsum(axis=1))
    passing = np.column_stack(
        [to_dispatch_time(t, clock, e) for t, e in zip(records.times.T, elapsed.T, strict=True)]
    )
    rate, expected, demand = _demand(records, clock, passing, usual)
    headway = _headway(clock, [np.sort(starts[rows]) for rows in trips_by_day(records)], usual)

    slower = (links - at_times(starts, clock, mean_link)) * driven
    by_passing = _mean_where(slower, express)
    slower -= by_passing * express
    per_bus = by_time_of_day(clock, starts, records.boardings, can_board, max(_DEMAND_WIDTH, usual))
    busier = (records.boardings - at_times(starts, clock, per_bus)) * can_board
    busier[:, [0, -1]] = 0
    expected[_crowded_out(records, capacity)] = np.nan
    boarding = estimate_boarding_time(records, slower, busier, expected)
    # At a terminal or a station, many can board in a short link, so each must take less.
    reaching = np.where(records.served.any(axis=0), (driven & records.served).mean(axis=0), 1)
    reaching[reaching == 0] = records.served.mean(axis=0)[reaching == 0]
    usual_queue = rate * headway[:, None] / reaching
    most = mean_link.mean(axis=0) / np.maximum(usual_queue.mean(axis=0), 1e-9)
    each = np.minimum(boarding.total, _MOST_OF_A_LINK * most)
    # The engine's boardings follow the headway in full, and vary by chance about that. Both parts
    # come out of the delays. An estimated count is no evidence of chance.
    by_headway = np.nan_to_num(expected - at_times(starts, clock, per_bus))
    by_headway[:, 0] = 0
    by_chance = (busier - boarding.following * by_headway) * records.counted
    extra = (by_headway + by_chance) * boarding.following * each / (boarding.total or 1)
    delays = slower - boarding.before * extra - boarding.after * np.roll(extra, 1, axis=1)
    dwell = each * usual_queue

    period = _usual_period(starts, usual)
    notes = [left_out(given, records), *boarding.notes()]
    notes += assumed(records, gaps, usual, period, capacity)
    line = LineModel(
        stops=records.stops,
        clock=clock,
        rate=rate,
        running=np.maximum(mean_link - dwell, 0),
        headway=headway,
        alighting=alighting_fractions(records),
        boarding_time=each * boarding.following,
        dwell=dwell * (1 - boarding.following),
        days=(),
        period=period,
        capacity=capacity,
        notes=tuple(filter(None, notes)),
        reaching=reaching,
        # The engine leaves out the dwell at a stop that is passed, so it must not count twice.
        passing=by_passing + _mean_where(at_times(starts, clock, dwell) * ~records.served, express),
    )
    beyond = gaps_beyond_usual(records, line) * driven
    if slowing:
        line = replace(line, slowing=estimate_slowing(records, line, delays, beyond))
    delays -= line.slowing * beyond
    days = []
    for rows, level in zip(trips_by_day(records), demand, strict=True):
        order, dispatch = _dispatch(records, rows, line)
        carried = records.carried[order] if records.carried.any() else None
        days.append(Day(dispatch, _borrowed(delays[order], driven[order]), float(level), carried))
    return replace(line, days=tuple(days))


def observed_dispatch(records: Records, line: LineModel) -> tuple[Dispatch, ...]:
    """Return when and from where each day's trips set out, and nothing of how they fared."""
    return tuple(_dispatch(records, rows, line)[1] for rows in trips_by_day(records))


def _dispatch(records: Records, rows: np.ndarray, line: LineModel) -> tuple[np.ndarray, Dispatch]:
    first = records.served[rows].argmax(axis=1)
    times = records.times[rows, first]
    for stop in set(first) - {0}:
        times[first == stop] = line.dispatch_time(times[first == stop], stop)
    order = np.argsort(times, kind="stable")
    return rows[order], Dispatch(times[order], records.served[rows[order]])


def _driven(served: np.ndarray) -> np.ndarray:
    """Return whether each trip drove the link that ends at each stop."""
    started = np.cumsum(served, axis=1) > served
    return started & np.logical_or.accumulate(served[:, ::-1], axis=1)[:, ::-1]


def _mean_where(values: Array, where: np.ndarray) -> Array:
    return values.sum(axis=0, where=where) / np.maximum(where.sum(axis=0), 1)


def _crowded_out(records: Records, capacity: float | None) -> np.ndarray:
    """Return the visits whose boardings cannot follow the headway: it or the bus ahead was full."""
    if capacity is None or not records.has_alightings:
        return np.zeros(records.times.shape, bool)
    full = records.loads >= capacity - 0.5
    for rows in trips_by_day(records):
        for stop in np.flatnonzero(full[rows].any(axis=0)).tolist():
            buses = in_passing_order(records, rows[records.served[rows, stop]], stop)
            full[buses[1:], stop] |= full[buses[:-1], stop]
    return full


def _borrowed(delays: Array, known: np.ndarray) -> Array:
    """Give the links that a short trip did not drive the delays of the trips that did."""
    for stop in np.flatnonzero(known.any(axis=0) & ~known.all(axis=0)):
        rows = known[:, stop]
        delays[~rows, stop] = np.resize(delays[rows, stop], (~rows).sum())
    return delays


def _demand(
    records: Records, clock: Array, passing: Array, usual: float
) -> tuple[Array, Array, Array]:
    """Return the rates, each visit's expected boardings, and each day's level of demand."""
    days, can_board = trips_by_day(records), boardable(records.served)
    stops, expected = len(records.stops), np.full(passing.shape, np.nan)

    def calls() -> Iterator[tuple[int, int, np.ndarray]]:
        for day, rows in enumerate(days):
            for stop in range(stops - 1):
                if len(buses := rows[can_board[rows, stop]]):
                    yield day, stop, in_passing_order(records, buses, stop)

    sums = np.zeros((2, len(clock), stops))
    for _, stop, buses in calls():
        # The day's first bus has no bus before it. Its passengers came over one usual headway.
        times = np.append(passing[buses[0], stop] - usual, passing[buses, stop])
        sums[:, :, stop] += spread_out(clock, times, records.boardings[buses, stop])
    rate = smooth_ratio(sums[0], sums[1], max(_DEMAND_WIDTH, usual / 2), 0.0)
    curve = (rate.cumsum(axis=0) - rate / 2) * STEP
    for _, stop, buses in calls():
        expected[buses[1:], stop] = np.diff(np.interp(passing[buses, stop], clock, curve[:, stop]))
    seen, usually = (
        np.bincount(records.day, np.sum(each, axis=1, where=~np.isnan(expected)))
        for each in (records.boardings, expected)
    )
    level = np.divide(seen, usually, out=np.ones(len(days)), where=usually > 0)
    return rate, expected * level[records.day, None], level


def _headway(clock: Array, days: Sequence[Array], usual: float) -> Array:
    """Return the usual headway, smoothed as much as best foretells one half from the other."""
    sums = np.array([spread_out(clock, times, np.ones(len(times) - 1)) for times in days])
    halves = sums[::2].sum(axis=0), sums[1::2].sum(axis=0)

    def frequency(both: Array, width: float) -> Array:
        return smooth_ratio(both[0], both[1], width, 1 / usual)

    def error(width: float) -> float:
        fits = [frequency(half, width) for half in halves[::-1]]
        return sum(f**2 @ half[1] - 2 * f @ half[0] for f, half in zip(fits, halves, strict=True))

    return 1 / frequency(sums.sum(axis=0), min(usual * 2.0 ** np.arange(5), key=error))


def _usual_period(starts: Array, usual: float) -> Period:
    """Return the longest stretch of service without a pause, less its thin ends."""
    times = np.sort(starts)
    pauses = np.flatnonzero(is_pause(np.diff(times), usual)) + 1
    stretch = max(np.split(times, pauses), key=len)
    first, last = np.quantile(stretch, [_EDGE, 1 - _EDGE], method="nearest")
    return float(np.floor(first)), float(np.ceil(last))
