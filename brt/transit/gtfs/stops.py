"""Stop files, laid out as GTFS ``stops.txt``."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from brt.errors import InputError
from brt.files.header import Layout
from brt.files.options import ReadOptions
from brt.files.reader import read_table
from brt.files.sources import sources
from brt.files.table import first_marked
from brt.transit.gtfs.files import ids_of, own_encoding
from brt.transit.gtfs.stations import Stations

_POSITION = ("stop_lat", "stop_lon")
_LAYOUT = Layout(
    [("stop_id",), ("stop_lat",), ("stop_lon",)],
    ["stop_name", "stop_code", "parent_station"],
    _POSITION,
    name="stops",
)


def read_stops(
    path: str | Path, stop_ids: Sequence[str], options: ReadOptions | None = None
) -> pd.DataFrame:
    """Return the name, latitude and longitude, in degrees, of each of these stops.

    The file may be a whole GTFS feed, as a zip or a folder. A code page or a decimal mark in
    `options` is used only if the file is not UTF-8, or does not show its own mark.
    """
    files = sources(path)
    files = [source for source in files if source.stem == "stops"] or files
    stations = Stations(read_table(path, _LAYOUT, own_encoding(files, options), within=files))
    wanted = list(dict.fromkeys(stop_ids))
    found, column = stations.find(wanted)
    ids = {stop: min(found[stop]) for stop in found if len(found[stop]) == 1}
    if absent := sorted(set(wanted) - set(ids if column == "stop_id" else stations.ids)):
        hint = "" if column == "stop_id" else f" The records seem to hold {column}, not stop_id."
        raise InputError(
            f"{stations.table.path}, column {stations.table.headers['stop_id']}: {len(absent)} of "
            f"the line's stops are missing, such as {absent[0]!r}.{hint}"
        )
    theirs = [ids[stop] for stop in wanted]
    places = places_of(stations, theirs).set_index("stop_id").loc[theirs]
    return places.reset_index().assign(stop_id=wanted)


def places_of(stations: Stations, stop_ids: Sequence[str]) -> pd.DataFrame:
    """Return these stops' names and positions, each once. One without a name has its station's."""
    wanted = list(dict.fromkeys(stop_ids))
    if absent := [stop for stop in wanted if stop not in stations.ids]:
        raise InputError(f"{stations.table.path} lacks the stop {absent[0]!r}, which is in use.")
    table = replace(stations.rows(wanted), numeric=_POSITION)
    if not all(name in table for name in _POSITION):
        raise InputError(f"{table.path} needs the columns stop_lat and stop_lon.")
    if table.delimiter == "," and not any("," in cell for cell in table.cells.stop_lat):
        table = replace(table, options=replace(table.options, decimal="point"))
    ids = table.ids("stop_id")
    names = stations.rows([*wanted, *map(stations.station, wanted)])
    named = dict(zip(names.ids("stop_id"), ids_of(names, "stop_name"), strict=True))
    stops = pd.DataFrame(
        {
            "stop_id": ids,
            "stop_name": [named[s] or named.get(stations.station(s)) or s for s in ids],
            "stop_lat": table.numbers("stop_lat", -90, 90),
            "stop_lon": table.numbers("stop_lon", -180, 180),
        }
    )
    if (index := first_marked(stops.stop_id.duplicated())) is not None:
        table.refuse(index, "stop_id", f"stop {ids[index]!r} is repeated.")
    if (index := first_marked((stops[list(_POSITION)].abs() <= 1).all(axis=1))) is not None:
        table.refuse(index, "stop_lat", "the stop lies at sea, near 0°, 0°. Give its position.")
    if (index := first_marked(stops.stop_lat.abs() >= 89)) is not None:
        table.refuse(index, "stop_lat", "the stop lies at a pole. Are lat and lon swapped?")
    return stops.set_index("stop_id").loc[wanted].reset_index()
