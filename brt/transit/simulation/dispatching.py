"""Other ways to send out a day's buses. Each keeps the day's passengers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from brt.data.checks import Array, check_number
from brt.errors import InputError
from brt.transit.simulation.model import Dispatch, LineModel, Period

_NEIGHBOURS = 9  # trips over which a drift from regular dispatch is a change of plan, not lateness
_ON_TIME = 0.05  # the share of observed trips that is taken to have left on time


def timetabled(
    line: LineModel,
    times: ArrayLike,
    lateness: bool = False,
    *,
    served: np.ndarray | None = None,
    picks_up: np.ndarray | None = None,
    blocks: np.ndarray | None = None,
) -> tuple[Dispatch, ...]:
    """Return days on which buses leave by a timetable.

    Parameters
    ----------
    line
        The line that they run on.
    times
        Minutes after midnight: one for each trip, or the shape (trips, stops) as from
        `read_timetable`. A NaN after the first stop is filled by the mean running times.
    lateness
        Whether to add an observed day's lateness. Records do not say when a bus should have left,
        so it is the time behind regular dispatch, counted from the earliest twentieth of the trips.
    served, picks_up, blocks
        As in `Dispatch`, in the order of `times`. By default every trip serves every stop.
    """
    given = np.array(times, dtype=float)
    listed = np.full((len(np.atleast_1d(given)), len(line.stops)), np.nan)
    if given.shape not in (listed.shape, listed.shape[:1]) or len(given) < 2:
        raise InputError("A timetable needs at least two trips, with one time or one a stop each.")
    listed[:, : 1 if given.ndim == 1 else None] = given.reshape(len(given), -1)
    order = np.argsort(listed[:, 0], kind="stable")
    listed, planned = listed[order], listed[order, 0]
    for stop in range(1, len(line.stops)):
        usual = listed[:, stop - 1] + line.due(planned, stop) - line.due(planned, stop - 1)
        listed[:, stop] = np.where(np.isnan(listed[:, stop]), usual, listed[:, stop])
    exact = Dispatch(
        times=planned,
        served=np.ones(listed.shape, bool) if served is None else served[order],
        planned=planned,
        listed=listed,
        picks_up=None if picks_up is None else picks_up[order],
        blocks=None if blocks is None else blocks[order],
    )
    if not lateness:
        return (exact,)
    return tuple(
        replace(exact, times=planned + np.resize(late, len(planned))) for late in _lateness(line)
    )


def regular(line: LineModel, period: Period | None = None) -> tuple[Dispatch, ...]:
    """Return the observed days with the same trips, evenly spaced at the usual frequency.

    Peaks keep their shorter headways. The first and the last trip of the `period`, by default the
    line's, stay where they were, and so do all outside it.
    """
    return evenly_spaced(line, [day.dispatch for day in line.days], period or line.period)


def evenly_spaced(
    line: LineModel, days: Sequence[Dispatch], period: Period
) -> tuple[Dispatch, ...]:
    """Do as `regular` does, to any days of departures."""
    return tuple(respaced(day, period, *_pace(line)) for day in days)


def respaced(dispatch: Dispatch, period: Period, clock: Array, trips: Array) -> Dispatch:
    """Move a period's trips so that they keep a pace: `trips` run by each time of `clock`."""
    times, inside = dispatch.times.copy(), dispatch.within(period)
    if inside.sum() > 2:
        first, last = np.interp(times[inside][[0, -1]], clock, trips)
        moved = np.flatnonzero(inside)[1:-1]
        times[moved] = np.interp(np.linspace(first, last, inside.sum())[1:-1], trips, clock)
    return replace(dispatch, times=times, planned=times)


def more_trips(line: LineModel, share: float, period: Period | None = None) -> tuple[Dispatch, ...]:
    """Return the observed days with this share more trips in the period, and as irregular."""
    check_number("The share of more trips", share, 0, 10)
    period, (clock, trips) = period or line.period, _pace(line)
    counts = np.array([day.dispatch.within(period).sum() for day in line.days])
    # Fractions of a trip carry over to the next day.
    added = np.diff(np.rint(share * counts.cumsum()), prepend=0).astype(int)

    def denser(day: Dispatch, inside: np.ndarray, extra: int) -> Dispatch:
        places = np.interp(day.times[inside], clock, trips)
        if len(places) < 2 or not np.ptp(places):
            return day
        # The day's own headways come again, from its middle, and all shrink to fit.
        gaps = np.diff(places)
        again = np.resize(np.roll(np.arange(len(gaps)), len(gaps) // 2), extra)
        steps = np.append(0, np.append(gaps, gaps[again]).cumsum())
        times = np.interp(places[0] + steps * np.ptp(places) / steps[-1], trips, clock)
        served = day.served[inside]
        return _spliced(day, inside, Dispatch(times, np.concatenate([served, served[again + 1]])))

    return tuple(
        denser(day.dispatch, day.dispatch.within(period), extra)
        for day, extra in zip(line.days, added, strict=True)
    )


def in_place_of_observed(line: LineModel, times: Array | Dispatch) -> tuple[Dispatch, ...]:
    """Return the observed days with these departures instead of theirs, from first to last."""
    if not isinstance(times, Dispatch):
        times = Dispatch(times, np.ones((len(times), len(line.stops)), bool))
    span = times.times.min(), times.times.max()
    return tuple(_spliced(day.dispatch, day.dispatch.within(span), times) for day in line.days)


def _spliced(day: Dispatch, dropped: np.ndarray, new: Dispatch) -> Dispatch:
    kept = ~dropped
    order = np.argsort(np.concatenate([day.times[kept], new.times]), kind="stable")

    def joined(old: np.ndarray, added: np.ndarray) -> np.ndarray:
        return np.concatenate([old[kept], added])[order]

    return Dispatch(
        times=joined(day.times, new.times),
        served=joined(day.served, new.served),
        span=day.span,
        picks_up=joined(day.boards, new.boards),
        blocks=None if new.blocks is None else joined(np.full(len(kept), "", object), new.blocks),
    )


def _pace(line: LineModel) -> tuple[Array, Array]:
    """Return times of day, and the trips that have usually left by each."""
    clock = np.concatenate([[line.clock[0] - 1440], line.clock, [line.clock[-1] + 1440]])
    frequency = 1 / line.usual_headway(clock)
    return clock, np.append(0, (np.diff(clock) * (frequency[1:] + frequency[:-1]) / 2).cumsum())


def _lateness(line: LineModel) -> list[Array]:
    behind = []
    for day, even in zip(line.days, regular(line), strict=True):
        drift = (day.dispatch.times - even.times)[day.dispatch.within(line.period)]
        drift = drift if len(drift) else np.zeros(1)
        behind.append(drift - uniform_filter1d(drift, _NEIGHBOURS, mode="nearest"))
    on_time = np.quantile(np.concatenate(behind), _ON_TIME)
    return [np.maximum(each - on_time, 0) for each in behind]
