"""The filters as they act on rows while a file is read, so that a network's export fits."""

import contextlib
import datetime
import functools
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from brt.errors import InputError
from brt.files.reader import RowFilter
from brt.files.table import Table, distinct
from brt.files.text import tidy
from brt.transit.inputs.columns import DATE, DIRECTION, ROUTE, SEQUENCE, TIMES, TRIP, VEHICLE
from brt.transit.inputs.filters import Filters, as_id, spelling, spellings
from brt.transit.inputs.performed import agreed, read_labels
from brt.transit.inputs.times import date_orders, parse_moment

FROM_TRIPS = "If a TIDES table of trips has that column, give it with --trips-performed."
_CROWD = 300_000  # rows, beyond which a mix of routes is only listed
_ORDERS = ("day-first", "month-first")


class Chooser:
    """Keeps every row that the filters may want, and remembers what it saw of the others.

    Rows with a blank route or direction stay, and so do those of the days around a chosen one,
    since only the trip that they belong to can tell. With `both_ways`, so do those of the
    other direction, if their buses are known. `matched` counts the rows of each spelling of a
    chosen value.
    """

    def __init__(
        self, filters: Filters, performed: pd.DataFrame | None, both_ways: bool = False
    ) -> None:
        self.filters, self.both_ways = filters, both_ways
        given = {"route": filters.route, "direction": filters.direction}
        self.labels = {label: as_id(value) for label, value in given.items() if value is not None}
        self.where = {f"where {name}": as_id(value) for name, value in filters.where.items()}
        self.by_trip = None if performed is None else agreed(performed, ["trip"]).set_index("trip")
        self.seen: dict[str, Counter[str]] = defaultdict(Counter)
        self.matched: dict[str, Counter[str]] = defaultdict(Counter)
        self.date_orders: set[str] = set()
        self.days: set[float] = set()
        self.crowded = False

    @property
    def choices(self) -> list[RowFilter]:
        """The filters for `read_table`, with the cheapest first."""
        choices = [RowFilter([name], functools.partial(self._where, name)) for name in self.where]
        for label in self.labels:
            keep = functools.partial(self._labelled, label)
            choices.append(RowFilter([*self._names(label), *self._buses(label)], keep))
        if self.filters.weekdays or self.filters.dates:
            choices.append(RowFilter([DATE, *TIMES], self._near_the_days))
        if "route" not in self.labels and self.filters.stops == (None, []):
            choices.append(RowFilter([ROUTE, DIRECTION, DATE, TRIP, VEHICLE, SEQUENCE], self._ends))
        return choices

    def explain(self, table: Table, name: str, value: str, seen: Iterable[str]) -> InputError:
        """Return the error for a value that no row has."""
        values = Counter(self.seen[name]) + Counter(seen)
        listed = ", ".join(repr(each) for each, _ in values.most_common(13) if each) or "none"
        header = table.headers.get(name, name)
        advice = f" {FROM_TRIPS}" if listed == "none" and name in (ROUTE, DIRECTION) else ""
        return InputError(f"{table.path}: no row has {header} {value!r}. It has {listed}.{advice}")

    def respellings(self, table: Table) -> list[str]:
        """Say which other spellings the filters have kept."""
        wanted = self.where | {f"{label}_id": value for label, value in self.labels.items()}
        return [
            f"{table.headers.get(name, name)} {found!r} is taken as {wanted[name]!r}: {n:,} rows."
            for name in wanted
            for found, n in self.matched[name].most_common(10)
            if found != wanted[name]
        ]

    def other_way(self, table: Table) -> np.ndarray:
        """Mark the rows that were kept although they are of another direction."""
        if "direction" not in self.labels:
            return np.zeros(len(table), bool)
        values = spellings(self._values(table, "direction"))
        return (values != spelling(self.labels["direction"])) & (values != "")

    def no_day(self, table: Table, days: Iterable[float]) -> InputError:
        """Return the error for days that the file does not have."""
        known = sorted(day for day in {*days, *self.days} if day > 0)
        first, last = (datetime.date.fromordinal(int(day)) for day in (known[0], known[-1]))
        return InputError(
            f"{table.path}: no row is on the chosen days. It covers {first} to {last}."
        )

    def _names(self, label: str) -> list[str]:
        from_trips = self.by_trip is not None and label in self.by_trip
        return [f"{label}_id", *([TRIP] if from_trips else [])]

    def _buses(self, label: str) -> list[str]:
        return self._names("vehicle") if self.both_ways and label == "direction" else []

    def _values(self, table: Table, label: str) -> np.ndarray:
        values = read_labels(table, f"{label}_id", self.labels.get(label))
        if self.by_trip is not None and label in self.by_trip and TRIP in table:
            listed = self.by_trip[label].reindex(table.ids(TRIP)).fillna("").to_numpy(object)
            values = np.where(values == "", listed, values)
        return values

    def _where(self, name: str, table: Table) -> np.ndarray:
        values = table.ids(name)
        if not self.matched[name] and len(self.seen[name]) < 1_000:
            self.seen[name].update(values.tolist())
        return self._matching(name, values, self.where[name])

    def _matching(self, name: str, values: np.ndarray, wanted: str) -> np.ndarray:
        matches = spellings(values) == spelling(wanted)
        self.matched[name].update(values[matches].tolist())
        self.seen[name].update(set(values[matches]) - set(self.seen[name]))
        return matches

    def _labelled(self, label: str, table: Table) -> np.ndarray:
        values = self._values(table, label)
        self.seen[f"{label}_id"].update(values.tolist())
        keep = self._matching(f"{label}_id", values, self.labels[label]) | (values == "")
        if self._buses(label):
            listed = self.by_trip is not None and "vehicle" in self.by_trip
            keep |= listed | (read_labels(table, VEHICLE) != "")
        return keep

    def _near_the_days(self, table: Table) -> np.ndarray:
        name = next(name for name in (DATE, *TIMES) if name in table)
        codes, cells = distinct(table.cells[name].to_numpy())
        cells = [tidy(cell) for cell in cells]
        self.date_orders |= date_orders(cells)
        days = np.array([_days(cell, name == DATE) for cell in cells])
        self.days |= set(np.unique(days[days[:, 0] == days[:, 1]]))
        near = np.isnan(days)
        for shift in (-1, 0) if name == DATE else (-1, 0, 1):
            near |= self.filters.admits(np.nan_to_num(days.ravel()) + shift).reshape(days.shape)
        keep = near.any(axis=1)[codes]
        # The trips at midnight, on all the days, show whether dates are those of the calendar.
        for clock in {*TIMES} & set(table.headers):
            keep |= [cell.startswith(("23:", "00:", "0:")) for cell in table.cells[clock].tolist()]
        return keep

    def _ends(self, table: Table) -> np.ndarray:
        """Keep all, or, once it is clear that a route must be chosen, enough to list the routes."""
        routes = self.seen[ROUTE]
        if not self.crowded and (ROUTE in table or TRIP in self._names("route")):
            routes.update(spellings(self._values(table, "route")).tolist())
            del routes[""]
            self.crowded = routes.total() > max(_CROWD, 1.25 * max(routes.values(), default=0))
        keys = [distinct(table.cells[n].to_numpy())[0] for n in table.headers if n != SEQUENCE]
        if not self.crowded or not keys:
            return np.ones(len(table), bool)
        order = pd.Series(np.arange(len(table)), dtype=float)
        if SEQUENCE in table:
            codes, cells = distinct(table.cells[SEQUENCE].to_numpy())
            order = pd.Series(pd.to_numeric(np.array(cells, object), errors="coerce")[codes])
        trips = order.groupby(keys)
        return ((order == trips.transform("min")) | (order == trips.transform("max"))).to_numpy()


def _days(cell: str, is_date: bool) -> tuple[float, float]:
    """Return a cell's day in each order of day and month, or NaN where it shows none."""
    days = []
    for order in _ORDERS[: 1 if cell[4:5] == "-" else 2]:
        with contextlib.suppress(ValueError):
            if is_date or ":" in cell:  # a bare number's unit shows only in the whole column
                days.append(parse_moment(cell, order).day)
    return (days[0], days[-1]) if days else (np.nan, np.nan)
