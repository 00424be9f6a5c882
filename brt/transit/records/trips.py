"""Which rows make one trip, where ids are used again, shared or blank."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

_PAUSE = 30.0  # minutes without a row, after which a bus is on another trip
_ONE_STOP = 1.0  # minutes within which two rows at a stop are surely one bus

Link = tuple[int, int]


def form_trips(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows in the order of travel, with `trip` a number for each, and `named`.

    The index is each row's place in the file, which breaks ties.
    """
    rows = rows.assign(named=rows.trip >= 0, place=rows.index)
    for name, blank in (("route", ""), ("direction", ""), ("vehicle", -1)):
        rows[name] = _shared(rows, name, blank)
    rows["trip"] = rows.groupby(["day", "trip", "route", "direction"]).ngroup()
    rows["numbered"] = rows.sequence.notna() & (rows.sequence.nunique() > 1)
    rows["rank"] = _ranks(rows)
    rows = _in_order(rows)
    if (tangled := _tangled(rows)).any():
        rows["trip"] = rows.groupby([rows.trip, rows.vehicle.where(tangled, -1)]).ngroup()
        rows = _in_order(rows)
    rows = _ranked_by_the_others(rows)
    if (tangled := _tangled(rows)).any():
        part = _untangle(rows[tangled]).reindex(rows.index, fill_value=0)
        rows["trip"] = rows.groupby([rows.trip, part]).ngroup()
        rows = _in_order(rows)
    rows = _forwards(rows)
    rows["trip"] = (_repeats(rows) | (rows.trip.diff() != 0)).cumsum() - 1
    return rows.drop(columns=["place", "numbered", "rank"]).reset_index(drop=True)


def _shared(rows: pd.DataFrame, name: str, blank: object) -> pd.Series:
    """Fill a blank with the one value that the other rows of its id and day have."""
    missing = rows[name] == blank
    if missing.all() or not missing.any():
        return rows[name]
    groups = rows[name].mask(missing).groupby([rows.day, rows.trip])
    known = missing & rows.named & (groups.transform("nunique") == 1)
    return rows[name].mask(known, groups.transform("first")).astype(rows[name].dtype)


def _ranks(rows: pd.DataFrame) -> pd.Series:
    """Return the sequence in steps of one. A row without it follows the one before it in time."""
    rank = rows.sequence.where(rows.numbered).rank(method="dense")
    if rows.numbered.all():
        return rank
    by_time = rows.assign(rank=rank).sort_values(["trip", "near", "place"])
    trips = by_time.groupby("trip")
    between = (trips["rank"].ffill() + 0.5).fillna(trips["rank"].bfill() - 0.5)
    return rank.fillna(between).fillna(trips.cumcount())


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values(["trip", "rank", "near", "stop", "place"])


def _tangled(rows: pd.DataFrame) -> pd.Series:
    """Mark the ids under which a place in the sequence is reached twice, or by two buses."""
    step = rows[["trip", "rank", "near", "stop", "vehicle"]].diff()
    apart = (step.near > _ONE_STOP) | (step.stop != 0) | (step.vehicle != 0)
    twice = (step.trip == 0) & (step["rank"] == 0) & apart & rows.numbered
    # Without a sequence, two buses show by taking turns.
    turns = (step.trip == 0) & (step.vehicle != 0) & (~rows.numbered | ~rows.named)
    return (twice | turns).groupby(rows.trip).transform("any")


def _ranked_by_the_others(rows: pd.DataFrame) -> pd.DataFrame:
    """Give a sequence to the ids whose rows, in time order, go to and fro between two buses."""
    moves = rows[~rows.numbered & rows.named & (rows.stop >= 0) & (rows.stop.diff() != 0)]
    again = moves.duplicated(["trip", "stop"])
    repeats = again.groupby(moves.trip).transform("sum")
    plain = moves[(repeats <= 1) & ~again]
    if plain.empty:
        return rows
    order = plain.groupby("trip").cumcount().groupby(plain.stop).median().rank()
    step = moves.stop.map(order).groupby(moves.trip).diff()
    # A spur goes back a stop at a time, and a block once a trip.
    jumps = (step < 0) & (step.shift(-1) > 1)
    onward = moves.stop[again].map(order).groupby(moves.trip).diff() > 0
    signs = pd.DataFrame({"jumps": jumps, "onward": onward.reindex(moves.index, fill_value=False)})
    signs = signs.groupby(moves.trip).transform("sum")
    mixed = (signs.jumps >= np.maximum(2, repeats / 10)) & (signs.onward > repeats / 2)
    rank = rows.stop.map(order).where(rows.trip.isin(moves.trip[mixed]))
    if rank.isna().all():
        return rows
    rank = rank.groupby(rows.trip).ffill()
    return _in_order(
        rows.assign(rank=rank.fillna(rows["rank"]), numbered=rows.numbered | rank.notna())
    )


def _untangle(rows: pd.DataFrame) -> pd.Series:
    """Return a number for each trip under an id, by the file's order or else by following buses."""
    listed = rows.sort_values(["trip", "place"])
    step = listed[["trip", "rank", "near", "stop"]].diff()
    inside, reopened = step.trip == 0, (step["rank"] == 0) & (step.stop == 0)
    onward = (step["rank"] > 0) & ~(step.near < 0)
    counts = pd.DataFrame(
        {"onward": onward, "steps": ~(reopened & (step.near.abs() <= _ONE_STOP))}
        | {"back": step.near < -_ONE_STOP}
    )
    counts = counts.mul(inside, axis=0).groupby(listed.trip).transform("sum")
    # A file that is sorted by time mixes two buses' rows. One that goes back in time does not.
    by_trip = (counts.onward >= 0.8 * counts.steps) & (counts.back > 0)
    part = (~(step["rank"] > 0) & ~reopened).cumsum()
    rest = listed[~by_trip & listed.near.notna()].sort_values(["trip", "near", "place"])
    if len(rest):
        part[rest.index] = _follow(rest)
    return part


@dataclass
class _Bus:
    number: int
    rank: float
    stop: int
    minute: float


def _follow(rows: pd.DataFrame) -> np.ndarray:
    """Give each row, in time order, to the bus that was due there."""
    step = rows[["trip", "rank", "near"]].diff()
    onward = step[(step.trip == 0) & (step["rank"] > 0) & step.near.between(0, _PAUSE)]
    pace = max(float(np.nan_to_num((onward.near / onward["rank"]).median())), 0.5)
    columns = rows[["rank", "stop", "near"]].to_numpy().tolist()
    starts = np.flatnonzero(step.trip != 0)
    ids = [columns[a:b] for a, b in zip(starts, [*starts[1:], len(rows)], strict=True)]
    # The steps that had only one reading show the links' times, for a second pass.
    seen: dict[Link, list[float]] = defaultdict(list)
    for visits in ids[:: 1 + len(rows) // 50_000]:
        _thread(visits, {}, pace, _PAUSE, seen)
    usual = {link: float(np.median(times)) for link, times in seen.items() if len(times) > 2}
    numbers = []
    for visits in ids:
        buses = _thread(visits, usual, pace, _PAUSE, seen)
        if _lingers(visits, buses):  # at every stop: these are two buses, one behind the other
            buses = _thread(visits, usual, pace, _ONE_STOP, seen)
        numbers += buses
    return np.array(numbers)


def _thread(
    visits: list[list],
    usual: dict[Link, float],
    pace: float,
    longest_stay: float,
    seen: dict[Link, list[float]],
) -> list[int]:
    running: list[_Bus] = []
    numbers: list[int] = []
    for rank, stop, minute in visits:
        running = [bus for bus in running[-20:] if minute - bus.minute <= 4 * _PAUSE]
        options = []
        for bus in running:
            gap, steps = minute - bus.minute, rank - bus.rank
            if stop == bus.stop and 0 <= steps <= 1 and gap <= longest_stay:
                options.append((-1 if gap <= _ONE_STOP / 2 else gap + 3 * pace, bus))
            elif steps > 0 and gap <= max(_PAUSE, 2 * steps * pace):
                due = usual.get((bus.stop, stop))
                misfit = pace + abs(gap - steps * pace) if due is None else abs(gap - due)
                options.append((misfit + (steps - 1) * pace / 2, bus))
        if options:
            bus = min(options, key=lambda option: option[0])[1]
            if len(options) == 1:
                seen[bus.stop, stop].append(minute - bus.minute)
            bus.rank, bus.stop, bus.minute = rank, stop, minute
        else:
            running.append(bus := _Bus(len(numbers), rank, stop, minute))
        numbers.append(bus.number)
    return numbers


def _lingers(visits: list[list], buses: list[int]) -> bool:
    first: dict[Link, float] = {}
    long = {
        (bus, stop)
        for (_, stop, minute), bus in zip(visits, buses, strict=True)
        if minute - first.setdefault((bus, stop), minute) > _ONE_STOP
    }
    return len(long) > max(2, len(first) / 2)


def _forwards(rows: pd.DataFrame) -> pd.DataFrame:
    """Turn round the trips whose sequence counts down, as that of the other direction may."""
    link = rows.minute.dropna().groupby(rows.trip).diff()
    falls, rises = ((sign * link > 0).groupby(rows.trip).sum() for sign in (-1, 1))
    backwards = rows.trip.isin(falls.index[(falls >= 2) & (falls > 4 * rises)])
    if not backwards.any():
        return rows
    turned = _in_order(rows.assign(rank=rows["rank"].mask(backwards, -rows["rank"])))
    links = pd.MultiIndex.from_arrays([turned.direction, turned.stop, turned.stop.shift()])
    ours = backwards[turned.index].to_numpy()
    # If they would then run with the others, and are too many for a slip, the clock is in doubt.
    return rows if ours.mean() > 0.2 and links[ours].isin(links[~ours]).mean() > 0.5 else turned


def _repeats(rows: pd.DataFrame) -> pd.Series:
    """Mark where a trip starts, under ids whose sequence is absent or runs on through the day.

    A loop visits a stop twice, but hardly ever runs a link twice.
    """
    moves = rows[(rows.stop >= 0) & ((rows.stop.diff() != 0) | (rows.trip.diff() != 0))]
    links = pd.DataFrame({"trip": moves.trip, "to": moves.stop, "from": moves.stop.shift()})
    again = pd.DataFrame(
        {
            "link": links.duplicated(),
            "stop": links.duplicated(["trip", "to"]),
            "pause": (moves.groupby("trip").near.diff() > _PAUSE) & ~moves.numbered,
        }
    ).groupby(moves.trip)
    totals = again.sum()
    reused = totals.link >= np.maximum(2, again.size() / 5)
    reused |= (totals.pause > 0) & (totals.stop > 1)
    starts = pd.Series(False, rows.index)
    for _, visits in rows[rows.trip.isin(totals.index[reused])].groupby("trip"):
        starts[visits.index[_cuts(visits.stop.tolist(), visits.near.to_numpy())]] = True
    return starts


def _cuts(stops: list[int], minutes: np.ndarray) -> list[int]:
    """Cut at each long pause, and at the longest one shortly before a stop comes up again."""
    gaps, cuts, start, visited = np.nan_to_num(np.diff(minutes, prepend=np.nan)), [], 0, set()
    for at, stop in enumerate(stops):
        again = stop in visited and stop != stops[at - 1] and stop >= 0
        if again and stop == stops[start]:  # a loop ends here, if the bus then stays
            stays = stops[at + 1 : at + 2] in ([], [stop])
            again = not (stays or gaps[at + 1] > 3 * gaps[start + 1 : at + 1].mean())
        if gaps[at] > _PAUSE or again:
            earliest = max(start + 1, at - 2)
            recent = gaps[earliest : at + 1]
            paused = recent.max() > 2 * np.median(gaps[start + 1 : at + 1])
            turned = at > start + 1 and stops[at - 1] == stops[at - 2]
            start = at - 1 if turned and gaps[at] <= _PAUSE else at
            if paused and not turned:
                start = earliest + int(recent.argmax())
            cuts.append(start)
            visited = set(stops[start:at])
        visited.add(stop)
    return cuts
