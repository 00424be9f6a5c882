"""The passengers of each visit: who boarded, who got off, and who was aboard from before."""

from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.transit.records.account import Account, some
from brt.transit.records.counts import dead_counters, estimate, far_from_counts, headways
from brt.transit.records.grid import VisitGrid
from brt.transit.records.ledger import WARN_ABOVE
from brt.transit.records.loads import mean_nearby
from brt.transit.records.terminals import next_buses

_IMBALANCE = 0.05
_MORE_OFF = 1.1  # alightings for each boarding, above which riders may have come in aboard
_MISFIT = 2.5  # passengers by which a load may differ from what the counts give


@dataclass(frozen=True, eq=False)
class Passengers:
    """The arrays of `Records`, and the boardings that were `used` as counted or `estimated`."""

    boardings: Array
    alightings: Array
    carried: Array
    counted: np.ndarray
    used: float
    estimated: float


def count_passengers(
    grid: VisitGrid, day: np.ndarray, times: Array, stops: tuple[str, ...], account: Account
) -> Passengers:
    """Estimate what was not counted, and make each trip's counts add up."""
    gaps = headways(day, times, grid.served)
    dead = dead_counters(grid.trips, times, gaps, grid.boardings, grid.alightings)
    account.set_aside("dead_counters", grid.boardings[dead])
    if dead.any():
        account.notes.append(f"Trips with a dead counter: {dead.sum():,}.")
    on, off, loads = (
        np.where(dead[:, None], np.nan, v) for v in (grid.boardings, grid.alightings, grid.loads)
    )
    counted, whole = ~np.isnan(on), (~np.isnan(on + off) | ~grid.served).all(axis=1)
    _note_uncounted(times, grid.served, counted, stops, account)
    loads = _trusted(loads, on, off, account)
    on, off = (estimate(day, times, gaps, counts) for counts in (on, off))

    last, taker = next_buses(day, times, grid.served)
    at_ends = np.arange(len(on)), last
    waiting, known = on[at_ends], counted[at_ends]
    # Where the line's end has such boardings too, those of short trips also ride the other way.
    if waiting[last == len(stops) - 1].sum() > WARN_ABOVE * on.sum():
        taker[:] = -1
    moves = taker >= 0
    account.set_aside("at_last_stop", waiting[known & ~moves])
    on[at_ends] *= moves
    used, estimated = float(on[counted].sum()), float(on[~counted].sum())
    if moved := waiting[known & moves].sum():
        account.notes.append(
            f"Boardings where a short trip ends, given to the next bus that goes on: {moved:,.0f}."
        )
    on[at_ends], loads[at_ends] = 0, np.nan
    carried = _carried(on, off, loads, grid.served, counted, times[:, 0])
    if carried.mean() >= 0.5:
        account.notes.append(
            f"Riders aboard before the first stop, by departure_load: {carried.mean():.1f} a trip. "
            "They take room, and do not wait."
        )
    joining = np.zeros(on.shape)
    np.add.at(joining, (taker[moves], last[moves]), waiting[moves])
    on, loads = on + joining, loads + joining
    off = _balanced(on, off, loads, carried, grid.served, whole, account)
    return Passengers(on, off, carried, counted, used, estimated)


def _note_uncounted(
    times: Array, served: np.ndarray, counted: np.ndarray, stops: tuple[str, ...], account: Account
) -> None:
    if uncounted := (served & ~counted)[:, :-1].sum():
        account.notes.append(f"Visits that were not counted, and are estimated: {uncounted:,}.")
    if never := [stops[at] for at in np.flatnonzero(~counted[:, :-1].any(axis=0))]:
        account.warn(f"Nobody was ever counted at {some(never)}, so demand there is unknown.")
    if (far := far_from_counts(times, served, counted))[:, :-1].mean() > WARN_ABOVE:
        account.warn(
            f"{far[:, :-1].mean():.0%} of the visits are at times of day when no bus was counted "
            "there. Their estimates come from other hours, and would miss a peak."
        )


def _trusted(loads: Array, on: Array, off: Array, account: Account) -> Array:
    """Return the loads that the counts bear out, and NaN for the others."""
    loads = np.where((loads > 0).any(axis=1, keepdims=True), loads, np.nan)
    misfit = np.diff(loads, axis=1) - (on - off)[:, 1:]
    # Without alightings, a load can only be wrong by rising more than the boardings.
    misfit = np.abs(misfit) if (off > 0).any() else misfit.clip(0)
    busy = (on + off)[:, 1:] > _MISFIT
    if 2 * (misfit[busy] > _MISFIT).sum() > (misfit[busy] >= 0).sum():
        account.warn(
            "departure_load does not follow the boardings and alightings, so it is not used and "
            "buses start empty. Map the right column with --column departure_load=NAME."
        )
        return np.full(loads.shape, np.nan)
    return loads


def _carried(
    on: Array, off: Array, loads: Array, served: np.ndarray, counted: np.ndarray, start: Array
) -> Array:
    """Return the riders from before each trip's first stop, by the first load that it has."""
    trips, first = np.arange(len(on)), served.argmax(axis=1)
    seen = trips, (~np.isnan(loads)).argmax(axis=1)
    carried = (loads - (on - off).cumsum(axis=1))[seen] - off[trips, first]
    known = ~np.isnan(carried) & ((served & ~counted).cumsum(axis=1)[seen] == 0)
    carried = np.where(known, carried.clip(0), 0)
    for stop in np.unique(first[~known]):
        alike, wanted = known & (first == stop), ~known & (first == stop)
        carried[wanted] = mean_nearby(start[wanted], start[alike], carried[alike])
    return carried


def _balanced(
    on: Array,
    off: Array,
    loads: Array,
    carried: Array,
    served: np.ndarray,
    whole: np.ndarray,
    account: Account,
) -> Array:
    """Return alightings that give the recorded loads, or else add up to those who rode."""
    has_loads = (~np.isnan(loads)).sum(axis=1) > 0
    if not off.any() and not has_loads.any():
        account.notes.append("There are no alightings, so loads are unknown.")
        return off
    riders, alighted, staying = carried + on.sum(axis=1), off.sum(axis=1), 0.0
    at_last_stop = account.aside.get("at_last_stop", 0)
    if has_loads.any():
        by_loads = _from_loads(on, off, loads, carried, served)
        staying = np.mean((riders - by_loads.sum(axis=1))[has_loads])
    # Boardings that were logged at the wrong end explain such alightings as well.
    elif alighted[whole].sum() > _MORE_OFF * riders[whole].sum() + at_last_stop:
        account.warn(
            f"{np.mean((alighted - riders)[whole]):.1f} more passengers get off a trip than on. "
            "That is taken as a counter's error. If they are aboard from before, buses are fuller "
            "than shown: give the loads with --column departure_load=NAME."
        )
    leaving = (riders - staying).clip(0)
    unbalanced = whole & ~has_loads & (abs(leaving - alighted) > _IMBALANCE * leaving)
    account.count("trips_with_unbalanced_counts_rescaled", unbalanced & off.any())
    scaled = off * np.divide(leaving, alighted, out=np.zeros(len(on)), where=alighted > 0)[:, None]
    return np.where(has_loads[:, None], by_loads, scaled) if has_loads.any() else scaled


def _from_loads(on: Array, off: Array, loads: Array, carried: Array, served: np.ndarray) -> Array:
    """Return who got off: what the load after a visit shows, and the count where it has none."""
    first, reached = served.argmax(axis=1), served.cumsum(axis=1)
    ends = served & (reached == reached[:, -1:])
    counts = off if off.any() else np.where(ends, np.inf, 0)
    leaving, aboard = np.zeros(on.shape), np.zeros(len(on))
    for stop in range(on.shape[1]):
        shown = aboard + on[:, stop] - loads[:, stop]
        leaving[:, stop] = np.where(np.isnan(shown), counts[:, stop], shown).clip(0, aboard)
        aboard += on[:, stop] - leaving[:, stop] + carried * (first == stop)
    return leaving
