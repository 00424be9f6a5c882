"""Periods without a count: zero where nobody is likely to have come, and otherwise estimated."""

from collections.abc import Iterator

import numpy as np

from brt.data.checks import Array
from brt.errors import InputError
from brt.transit.gates.grid import CountGrid
from brt.transit.inputs.times import clock_text

_TOO_MANY = 20  # passengers. Where so many are expected, no row at all is no chance.
_LULL = 10  # minutes for which taps can pause, as they come in bursts
_BESIDE = 15  # minutes on each side of a gap, which show the station's rate
_DONORS = 7  # like days from which a gap is filled
_ALIKE = np.log(1.5)  # the most by which a like day's demand differs
_CLOSED = 0.15  # of the busiest period's rate. Counts that end below it end with the service.
_LONGEST_CARRIED = 30  # minutes of departures for which a rate is carried past all counts


def fill_gaps(grid: CountGrid, first: float, last: float, are_taps: bool) -> Array:
    """Return the entries, with estimates for the cells that are unknown.

    A station that has no count on any day cannot be estimated, and stays empty.
    """
    counted = grid.has_row & ~grid.blank
    level = _levels(grid.entries, counted)
    entries, unknown = grid.entries.copy(), grid.blank.copy()
    shortest = _LULL if are_taps else 0
    for station in np.flatnonzero(counted.any(axis=(0, 1))):
        cells = np.s_[:, :, station]
        unknown[cells] |= _unlikely_zeros(
            grid.entries[cells], grid.has_row[cells], grid.edges, level, shortest
        )
        entries[cells] = _estimated(grid.entries[cells], unknown[cells], grid.edges, level)
    for gap in _runs(grid.has_row.sum(axis=(0, 2)) == 0):
        if (rate := _rate_carried(grid, entries, gap, (first, last), shortest)) is not None:
            entries[:, gap] = rate[:, None] * np.diff(grid.edges)[gap, None]
    return entries


def dead_counters(grid: CountGrid) -> np.ndarray:
    """Mark each day's stations that report nobody at all, where they usually count many."""
    totals = grid.entries.sum(axis=1)
    reported = (grid.has_row & ~grid.blank).any(axis=1)
    return reported & (totals == 0) & (np.median(totals, axis=0) >= 5 * _TOO_MANY)


def _levels(entries: Array, counted: np.ndarray) -> Array:
    """Return each day's demand over the usual, in the cells that it has."""
    usual = (entries * counted).sum(axis=0) / counted.sum(axis=0).clip(1)
    own, expected = ((values * counted).sum(axis=(1, 2)) for values in (entries, usual))
    return (own + 1) / (expected + 1)


def _like_days(day: int, usable: np.ndarray, level: Array) -> np.ndarray:
    others = np.flatnonzero(usable & (np.arange(len(level)) != day))
    distance = np.abs(np.log(level[others] / level[day]))
    nearest = np.argsort(distance, kind="stable")[:_DONORS]
    alike = nearest[distance[nearest] <= _ALIKE]
    return others[alike if len(alike) else nearest]


def _unlikely_zeros(
    entries: Array, has_row: np.ndarray, edges: Array, level: Array, shortest: float
) -> np.ndarray:
    """Mark one station's gaps in which like days, or the periods around, have many entries."""
    is_counted = has_row.sum(axis=1) > 0
    unlikely = np.repeat(~is_counted[:, None], has_row.shape[1], axis=1)
    for day in np.flatnonzero(is_counted & ~has_row.all(axis=1)).tolist():
        donors = _like_days(day, is_counted, level)
        for gap in _runs(~has_row[day]):
            minutes = edges[gap.stop] - edges[gap.start]
            if minutes < shortest:
                continue
            elsewhere = entries[donors, gap].sum(axis=1) * level[day] / level[donors]
            around = np.min(_rates_beside(entries[day], edges, gap)) * minutes
            usual = np.median(elsewhere) if len(donors) else 0
            unlikely[day, gap] = usual >= _TOO_MANY or around >= _TOO_MANY
    return unlikely


def _estimated(entries: Array, unknown: np.ndarray, edges: Array, level: Array) -> Array:
    """Return one station's entries, with those of like days or the rate around in the gaps."""
    filled, lengths = entries.copy(), np.diff(edges)
    for day in np.flatnonzero(unknown.any(axis=1)).tolist():
        known = ~unknown[day]
        guess = np.zeros(len(lengths))
        if known.any():
            middles = edges[:-1] + lengths / 2
            guess = lengths * np.interp(middles, middles[known], (entries[day] / lengths)[known])
        for period in np.flatnonzero(~known):
            if len(donors := _like_days(day, ~unknown[:, period], level)):
                guess[period] = entries[donors, period].sum() * level[day] / level[donors].sum()
        # Where one gate of several is blank, the others' entries are the least that came.
        filled[day, ~known] = np.maximum(guess, entries[day])[~known]
    return filled


def _rate_carried(
    grid: CountGrid, entries: Array, gap: slice, hours: tuple[float, float], shortest: float
) -> Array | None:
    """Return the rate by day and station for hours that no row covers, or None if it is zero."""
    since, until = grid.edges[gap.start], grid.edges[gap.stop]
    line = entries.sum(axis=(0, 2))
    quarters = np.arange(grid.edges[0], grid.edges[-1] + _BESIDE, _BESIDE)
    busiest = np.diff(np.interp(quarters, grid.edges, np.append(0, line.cumsum()))).max() / _BESIDE
    sides = [n for n, has in enumerate((gap.start > 0, gap.stop < len(line))) if has]
    rate = np.min(_rates_beside(line, grid.edges, gap)[sides])
    is_quiet = rate <= _CLOSED * busiest or rate * (until - since) < _TOO_MANY
    if is_quiet or (until - since < shortest and len(sides) == 2):
        return None
    if min(until, hours[1]) - max(since, hours[0]) > _LONGEST_CARRIED:
        raise InputError(
            f"no station has a count from {clock_text(since)} to {clock_text(until)} on any day, "
            "though the line is busy next to those hours. Choose counted hours with --start and "
            "--end. If nobody came, give rows with 0 entries."
        )
    beside = np.apply_along_axis(_rates_beside, 1, entries, grid.edges, gap)
    return beside[:, sides].mean(axis=1)


def _rates_beside(entries: Array, edges: Array, gap: slice) -> Array:
    """Return the entries a minute just before a gap and just after it, or 0 past the edges."""
    since, until = edges[gap.start], edges[gap.stop]
    times = np.clip([since - _BESIDE, since, until, until + _BESIDE], edges[0], edges[-1])
    counts = np.diff(np.interp(times, edges, np.append(0, entries.cumsum())))
    return (counts / np.diff(times).clip(1e-9))[[0, 2]]


def _runs(marked: np.ndarray) -> Iterator[slice]:
    changes = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return map(slice, changes[::2], changes[1::2])
