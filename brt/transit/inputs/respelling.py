"""Ids that one export writes in two ways, such as ``0137`` and ``137``."""

import shlex
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from brt.transit.inputs.filters import Filters, as_id, spelling, spellings

_SAME_STOPS = 0.8  # of the stops that either spelling serves
_SAME_DAYS = 0.2  # of a spelling's rows


def in_one_spelling(
    visits: pd.DataFrame,
    performed: pd.DataFrame | None,
    filters: Filters,
    notes: list[str],
    alerts: list[str],
) -> Filters:
    """Give one spelling to each route, direction, stop and ``where`` value, in place, and say so.

    Return the filters with their stops as the visits then spell them.
    """
    chosen = {"route": filters.route, "direction": filters.direction}
    chosen |= {f"where {name}": value for name, value in filters.where.items()}
    for label, value in chosen.items():
        names = _respelt_labels(visits, label, None if value is None else as_id(value), alerts)
        for table in (visits, performed):
            if names and table is not None and label in table:
                table[label] = table[label].replace(names)
    if stops := _respelt_stops(visits):
        old, new = next(iter(stops.items()))
        notes.append(f"Stops whose spelling changes, such as {old!r} to {new!r}: {len(stops):,}.")
        visits["stop"] = visits.stop.replace(stops)
    (first, via), known = filters.stops, visits.stop.unique()
    alerts += [
        f"The stop {other!r} is taken as another than {as_spelt(stop, known)!r}, since both are in "
        "use on the same days. To choose it, give that spelling to --first-stop or --via."
        for stop in ([] if first is None else [first]) + via
        for other in known
        if spelling(other) == spelling(stop) and other != as_spelt(stop, known)
    ]
    first_stop = None if first is None else as_spelt(first, known)
    return replace(filters, first_stop=first_stop, via=[as_spelt(stop, known) for stop in via])


def as_spelt(value: str, known: Iterable[str]) -> str:
    """Return a value as the `known` ones spell it, or as it is if none is like it."""
    alike = sorted(each for each in known if spelling(each) == spelling(value))
    return value if value in alike or not alike else alike[0]


def _respelt_labels(
    visits: pd.DataFrame, label: str, chosen: str | None, alerts: list[str]
) -> dict[str, str]:
    """Return the spelling that stays for each other one: the `chosen`, or else the latest."""
    names, column = {}, label.removeprefix("where ")
    flag = f"--{label}{' ' if column == label else '='}"
    for group in _alike(visits[label].unique()):
        rows = {name: visits[visits[label] == name] for name in group}
        wanted = chosen is not None and spelling(chosen) == spelling(group[0])
        main = as_spelt(chosen, group) if chosen is not None and wanted else _latest(rows)
        for name in sorted(set(group) - {main}):
            if not _are_two_lines(rows[name], rows[main]):
                names[name] = main
                if wanted or chosen is None:
                    alerts.append(
                        f"The {column} {name!r} is taken as {main!r}: {len(rows[name]):,} rows."
                    )
            elif wanted:
                alerts.append(
                    f"The {column} {name!r} is left out, since it runs beside {main!r} on the same "
                    f"days. To use it instead, give {flag}{shlex.quote(name)}."
                )
    return names


def _respelt_stops(visits: pd.DataFrame) -> dict[str, str]:
    """Return the latest spelling for each earlier one. Two on the same days may be two stops."""
    names: dict[str, str] = {}
    for group in _alike(visits.stop.unique()):
        rows = {name: visits[visits.stop == name] for name in group}
        main = _latest(rows)
        names |= {n: main for n in group if n != main and not _concurrent(rows[n], rows[main])}
    return names


def _alike(ids: Iterable[str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name in ids:
        groups[spelling(name)].append(name)
    return [group for group in groups.values() if len(group) > 1]


def _latest(rows: dict[str, pd.DataFrame]) -> str:
    return max(rows, key=lambda name: (rows[name].day.max(), len(rows[name]), name))


def _are_two_lines(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether they run on the same days, and serve other stops or each have the same trip ids."""
    ours, theirs = (set(spellings(rows.stop)) for rows in (one, other))
    visits = [pd.MultiIndex.from_frame(rows[["day", "trip", "stop"]]) for rows in (one, other)]
    return _concurrent(one, other) and (
        len(ours & theirs) < _SAME_STOPS * len(ours | theirs)
        or visits[0].isin(visits[1]).mean() > 0.5
    )


def _concurrent(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return max(one.day.isin(other.day).mean(), other.day.isin(one.day).mean()) > _SAME_DAYS
