"""A feed's stops, and the stations that they belong to."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from brt.files.table import Table
from brt.transit.gtfs.files import ids_of
from brt.transit.inputs.filters import as_id, spelling

COLUMNS = ("stop_name", "stop_code", "parent_station", "stop_lat", "stop_lon")


class Stations:
    """The rows of ``stops.txt``. A stop without a ``parent_station`` is a station of its own."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.ids: list[str] = table.ids("stop_id").tolist()
        parents = map(as_id, ids_of(table, "parent_station"))
        self._parent = dict(zip(self.ids, parents, strict=True))

    def station(self, stop: str) -> str:
        """Return the station of a platform or an entrance, or of a platform's boarding area."""
        for _ in range(2):
            stop = self._parent.get(stop) or stop
        return stop

    def labels(self, column: str) -> dict[str, str]:
        """Return each stop's code or name, where it has one."""
        pairs = zip(self.ids, ids_of(self.table, column), strict=True)
        return {stop: as_id(label) for stop, label in pairs if label}

    def find(self, labels: Iterable[str]) -> tuple[dict[str, set[str]], str]:
        """Return the stops that another file's labels stand for, and the column that holds them.

        The labels are all read one way: as whichever of ids, codes and names most of them are,
        spelt exactly or else apart from case, spaces and leading zeros.
        """
        wanted = set(labels)
        best: tuple[dict[str, set[str]], str] = {}, "stop_id"
        for column in ("stop_id", "stop_code", "stop_name"):
            if len(best[0]) == len(wanted):
                break
            exact, respelt = (self._index(column, form) for form in (str, spelling))
            found = {label: exact.get(label) or respelt.get(spelling(label)) for label in wanted}
            known = {label: stops for label, stops in found.items() if stops}
            if len(known) > len(best[0]):
                best = known, column
        return best

    def rows(self, stops: Iterable[str]) -> Table:
        """Return the rows of these stops."""
        wanted = set(stops)
        return self.table.keep(np.array([stop in wanted for stop in self.ids]))

    def _index(self, column: str, form: Callable[[str], str]) -> dict[str, set[str]]:
        index = defaultdict(set)
        for stop, label in self.labels(column).items():
            index[form(label)].add(stop)
        return index
