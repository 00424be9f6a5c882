"""The line whose stations count entries: a small table, or a GTFS feed."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.display import Displayed, few
from brt.data.limits import DAY
from brt.errors import InputError
from brt.files.header import Layout
from brt.files.options import ReadOptions
from brt.files.quantities import FRACTION, MINUTES, SECONDS
from brt.files.reader import read_table
from brt.files.sources import Paths
from brt.files.table import Table, first_marked
from brt.transit.gtfs.line import FeedLine
from brt.transit.gtfs.stations import Stations
from brt.transit.gtfs.stops import places_of
from brt.transit.inputs.filters import spelling

SHARE, _SEQUENCE, _NAME = "share", "stop_sequence", "stop_name"
_LONGEST_USUAL_LINK = 25  # minutes
_LAYOUT = Layout(
    required=[("stop_id",), (MINUTES, SECONDS)],
    optional=[FRACTION, SHARE, _SEQUENCE, _NAME, "stop_lat", "stop_lon"],
    numeric=[MINUTES, SECONDS, FRACTION, SHARE],
    advice=(
        "A line is a GTFS feed, or a table of its stations in order, with the minutes from the "
        "one before:\n  stop_id,running_time_min\n  A,0\n  B,2.5"
    ),
    aliases={
        "stop_id": ["stop_id", "station_id", "station"],
        _NAME: [_NAME, "station_name", "name"],
        "stop_lat": ["stop_lat", "lat", "latitude"],
        "stop_lon": ["stop_lon", "lon", "longitude"],
    },
)


@dataclass(frozen=True, eq=False, repr=False)
class StationLine(Displayed):
    """The stations of one direction, in order.

    Attributes
    ----------
    ids, names
        A station without a name has its id for one. A loop ends with its first station.
    offsets
        Minutes from the departure at the first station.
    alighting_fraction
        The share of those on board who get off at each station, or NaN where it is not given.
    share
        The share of each station's entries that travel this way, or NaN where it is not given.
    places
        As GTFS ``stops.txt``. Where a table has none that can be used, the reason.
    other_ids
        Further ids under which the counts know a station, such as those of its entrances.
    notes, warnings
        What was picked from a feed, and what looks wrong.
    is_from_feed
        Whether the running times are a feed's, and not a table's.
    """

    ids: tuple[str, ...]
    names: tuple[str, ...]
    offsets: Array
    alighting_fraction: Array
    share: Array
    places: pd.DataFrame | str = "The line has no columns stop_lat and stop_lon."
    other_ids: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    is_from_feed: bool = False

    @property
    def is_loop(self) -> bool:
        """Whether the line ends where it starts."""
        return self.ids[0] == self.ids[-1]

    def label(self, station: int) -> str:
        """Return a station's id and any name, for a sentence."""
        stop, name = self.ids[station], self.names[station]
        return repr(stop) if name == stop else f"{stop!r} ({name})"

    def labels(self, stations: Iterable[int]) -> str:
        """Return several stations, for a sentence."""
        return " and ".join(self.label(station) for station in stations)

    def locate(self, labels: Iterable[str]) -> dict[str, int]:
        """Return the position of each label that stands for a station of the line.

        A label is an id, or else a respelling of one id or name alone, as ``4000`` is of ``04000``.
        """
        exact = {stop: self.ids.index(stop) for stop in self.ids}
        known = {other: exact[stop] for other, stop in self.other_ids.items()} | exact
        respelt: dict[str, int] = {}
        for texts in (self.names, self.ids):
            spelt = {station: spelling(texts[station]) for station in exact.values()}
            uses = Counter(spelt.values())
            respelt |= {text: station for station, text in spelt.items() if uses[text] == 1}
        found = {label: known.get(label, respelt.get(spelling(label))) for label in labels}
        return {label: station for label, station in found.items() if station is not None}

    def _facts(self) -> dict[str, object]:
        return {"Stations": few(self.names), "Running time": f"{self.offsets[-1]:.1f} min"}


def read_line_table(path: Paths, options: ReadOptions | None = None) -> StationLine:
    """Read a table with a row for each station."""
    table = read_table(path, _LAYOUT, options)
    if _SEQUENCE in table:
        sequence = table.numbers(_SEQUENCE)
        if (index := first_marked(pd.Series(sequence).duplicated())) is not None:
            table.refuse(index, _SEQUENCE, "it is repeated. A line is one direction of one route.")
        table = replace(table, cells=table.cells.iloc[np.argsort(sequence)])
    table.text("stop_id")
    ids = table.ids("stop_id")
    repeated = pd.Series(ids).duplicated().to_numpy().copy()
    repeated[-1] &= ids[-1] != ids[0]
    if (index := first_marked(repeated)) is not None:
        reason = "A line is one direction, and only a loop's first station comes twice."
        table.refuse(index, "stop_id", f"station {ids[index]!r} is repeated. {reason}")
    if len(set(ids)) < 2:
        raise InputError(f"{table.path} has one station. A line needs at least two.")
    names = table.text(_NAME, blank=True) if _NAME in table else ids
    running, warnings = _running_times(table)
    fraction, share = (
        table.numbers(name, 0, 1, blank=True) if name in table else np.full(len(ids), np.nan)
        for name in (FRACTION, SHARE)
    )
    unread = f"These columns of the line were not read: {', '.join(table.unused)}."
    return StationLine(
        ids=tuple(ids),
        names=tuple(np.where(names == "", ids, names)),
        offsets=running.cumsum(),
        alighting_fraction=fraction,
        share=share,
        places=_places(table.keep(~pd.Series(ids).duplicated().to_numpy())),
        notes=(unread,) if table.unused else (),
        warnings=warnings,
    )


def from_feed(found: FeedLine) -> StationLine:
    """Return a feed's line. Nobody travels this way from a station that takes nobody on."""
    unknown = np.full(len(found.ids), np.nan)
    return StationLine(
        ids=found.ids,
        names=found.names,
        offsets=found.offsets,
        alighting_fraction=unknown,
        share=np.where(found.pickup, unknown, 0),
        places=found.places,
        other_ids=found.other_ids,
        notes=found.notes,
        warnings=found.warnings,
        is_from_feed=True,
    )


def _places(table: Table) -> pd.DataFrame | str:
    """Only a GTFS feed needs places, so a fault in them must not stop a plan without one."""
    try:
        return places_of(Stations(table), table.ids("stop_id").tolist())
    except InputError as error:
        return str(error)


def _running_times(table: Table) -> tuple[Array, tuple[str, ...]]:
    """Return the minutes from each station's predecessor, and what looks wrong with them."""
    if MINUTES in table and SECONDS in table:
        raise InputError(f"{table.path} has both {MINUTES} and {SECONDS}. Keep one.")
    name, per_minute = (MINUTES, 1) if MINUTES in table else (SECONDS, 60)
    running = table.numbers(name, 0, DAY * per_minute, blank=True) / per_minute
    if running[0] > 0:
        table.refuse(
            0, name, "the first station's must be 0 or blank. Each is from the station before."
        )
    running[0] = 0
    if (index := first_marked(np.isnan(running))) is not None:
        table.refuse(index, name, "a value is missing.")
    if not 0 < running.sum() <= DAY / 2:
        raise InputError(
            f"{table.path}, column {table.headers[name]}: a trip would take {running.sum():,.0f} "
            f"minutes. Give minutes as {MINUTES}, or seconds as {SECONDS}."
        )
    took = f"A trip takes {running.sum():,.0f} minutes by the line's running times"
    if np.median(running[1:]) > _LONGEST_USUAL_LINK:
        return running, (f"{took}. If they are seconds, name their column {SECONDS}.",)
    if len(running) > 5 and (np.diff(running) > 0).all():
        return running, (
            f"{took}, which keep rising. Each should be from the station before, not the first.",
        )
    return running, ()
