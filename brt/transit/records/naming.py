"""The id of each position on the route, where it changes or a detour stands in."""

import datetime

import numpy as np
import pandas as pd

from brt.transit.inputs.performed import TripStatus
from brt.transit.records.account import Account, some
from brt.transit.records.route import ONE_DAY_IS_A_DETOUR, Route


def ids_in_use(
    visits: pd.DataFrame, route: Route, ids: list[str], account: Account
) -> tuple[str, ...]:
    """Return each position's id: the commonest of those still in use on its latest days."""
    stops, replaced = [ids[stop] for stop in route.stops], []
    served = visits[(visits.position >= 0) & (visits.status < TripStatus.SKIPPED)]
    counts = served[served.proper][["position", "day", "stop"]].value_counts().sort_index()
    for position, own in counts.groupby("position"):
        by_day = own.droplevel("position").unstack(fill_value=0)
        latest = by_day.tail(2 if len(by_day) >= ONE_DAY_IS_A_DETOUR else 1).sum()
        stops[position] = ids[by_day.sum()[latest >= latest.max() / 3].idxmax()]
        others = [ids[stop] for stop in by_day if ids[stop] != stops[position]]
        if others:
            replaced.append(f"{some(others)} as {stops[position]!r}")
    if replaced:
        account.notes.append(f"Stops that stand in for another: {'; '.join(replaced[:10])}.")
    _note_detours(visits, ids, account)
    _note_changes(served, visits[~visits.added & (visits.stop >= 0)], stops, ids, account)
    return tuple(stops)


def _note_detours(visits: pd.DataFrame, ids: list[str], account: Account) -> None:
    added = visits[visits.added & (visits.stop >= 0)]
    if len(added):
        names = some([ids[stop] for stop in added.stop.value_counts().index])
        account.notes.append(
            f"Trips on a detour, by {names}: {added.trip.nunique():,}. Its passengers count at "
            "the stops that it replaces, if any."
        )


def _note_changes(
    served: pd.DataFrame, unmarked: pd.DataFrame, stops: list[str], ids: list[str], account: Account
) -> None:
    """Warn where the latest days' route is not the one that is planned for, or is a new one."""
    days, seen = (
        np.unique(served.day),
        served.groupby("position").day.agg(["max", "nunique", "size"]),
    )
    as_scheduled = served.day[~served.added.groupby(served.trip).transform("any")]
    closed = seen[(seen["max"] < as_scheduled.max()) & (seen["size"] >= 10 * seen["nunique"])]
    if len(closed):
        account.warn(
            f"No bus serves {some([stops[at] for at in closed.index])} on the latest days. To "
            f"leave such stops out, give --dates {_date(closed['max'].max() + 1)}.."
        )
    seen = unmarked.groupby("stop").day.agg(["min", "size"])
    trips = unmarked.groupby("day").trip.nunique()
    later = trips[::-1].cumsum().reindex(seen["min"]).to_numpy()
    new = seen[(seen["min"] > days[0]) & (seen["size"] >= np.maximum(0.8 * later, 10))]
    taken = np.array([ids[stop] in stops for stop in new.index], bool)
    if taken.any():
        account.notes.append(
            f"The route has {some([ids[stop] for stop in new.index[taken]])}, in use from "
            f"{(since := _date(new['min'][taken].min()))}. If that is a detour, give --skip-dates "
            f"{since}.."
        )
    if not taken.all():
        account.warn(
            f"Buses serve {some([ids[stop] for stop in new.index[~taken]])} only from "
            f"{(since := _date(new['min'][~taken].min()))}, which is taken as a detour. If it is "
            f"the new route, give --dates {since}.."
        )


def _date(ordinal: int) -> datetime.date:
    return datetime.date.fromordinal(int(ordinal))
