"""Stop files, laid out as GTFS ``stops.txt``."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.files.reader import Layout, read_table
from brt.files.table import first_marked

_LAYOUT = Layout(
    [("stop_id",), ("stop_lat",), ("stop_lon",)],
    ["stop_name", "stop_code"],
    ["stop_lat", "stop_lon"],
    name="stops",
)


def read_stops(
    path: str | Path, stop_ids: Sequence[str], options: ReadOptions | None = None
) -> pd.DataFrame:
    """Return the name, latitude and longitude, in degrees, of each of these stops.

    The file may be a whole GTFS feed, as a zip or a folder.
    """
    table = read_table(path, _LAYOUT, options)
    wanted = list(dict.fromkeys(stop_ids))
    listed = pd.Series(table.ids("stop_id"))
    if absent := sorted(set(wanted) - set(listed)):
        codes = set(table.ids("stop_code")) if "stop_code" in table else set()
        hint = (
            " The records seem to hold stop_code, not stop_id." if codes.issuperset(absent) else ""
        )
        raise InputError(
            f"{table.path}, column {table.headers['stop_id']}: {len(absent)} of the line's stops "
            f"are missing, such as {absent[0]!r}.{hint}"
        )
    used = listed.isin(wanted).to_numpy()
    table, ids = table.keep(used), listed[used].to_numpy()
    names = table.text("stop_name", blank=True) if "stop_name" in table else ids
    stops = pd.DataFrame(
        {
            "stop_id": ids,
            "stop_name": np.where(names == "", ids, names),
            "stop_lat": table.numbers("stop_lat", -90, 90),
            "stop_lon": table.numbers("stop_lon", -180, 180),
        }
    )
    if (index := first_marked(stops.stop_id.duplicated())) is not None:
        table.refuse(index, "stop_id", f"stop {ids[index]!r} is repeated.")
    if (
        index := first_marked((stops.stop_lat.abs() <= 1) & (stops.stop_lon.abs() <= 1))
    ) is not None:
        table.refuse(index, "stop_lat", "the stop lies at sea, near 0°, 0°. Give its position.")
    if (index := first_marked(stops.stop_lat.abs() >= 89)) is not None:
        table.refuse(index, "stop_lat", "the stop lies at a pole. Are lat and lon swapped?")
    return stops.set_index("stop_id").loc[wanted].reset_index()
