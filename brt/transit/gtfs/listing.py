"""All the trips of a feed and their sequences of stops, without parsing any time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError
from brt.files.table import Table, distinct, first_marked
from brt.files.text import tidy
from brt.transit.gtfs.files import FeedFiles, ids_of
from brt.transit.inputs.filters import as_id


def read_listing(files: FeedFiles) -> pd.DataFrame:
    """Return each trip's id, route, service, direction and block."""
    required, optional = ["trip_id", "route_id", "service_id"], ["direction_id", "block_id"]
    table = files.table("trips", required, optional)
    listing = pd.DataFrame(
        {name.removesuffix("_id"): ids_of(table, name) for name in required + optional},
        dtype=object,
    )
    listing["direction"] = _mapped(listing.direction.to_numpy(), as_id)
    listing = listing.drop_duplicates().rename(columns={"trip": "id"})
    if (index := first_marked(listing.id.duplicated())) is not None:
        table.refuse(listing.index[index], "trip_id", f"{listing.id.iloc[index]!r} is repeated.")
    return listing.reset_index(drop=True)


def _mapped(cells: np.ndarray, change: Callable[[str], str]) -> np.ndarray:
    codes, texts = distinct(cells)
    return np.array([change(text) for text in texts], object)[codes]


def _coded(table: Table, name: str) -> tuple[np.ndarray, list[str]]:
    """Return each cell's place among a column's different cells, and those."""
    column = table.cells[name]
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.codes.to_numpy(), column.cat.categories.tolist()
    return distinct(column.to_numpy())


def trip_numbers(listing: pd.DataFrame, times: Table) -> np.ndarray:
    """Return the row of `listing` that each stop time belongs to, or -1."""
    codes, texts = _coded(times, "trip_id")
    numbers = {trip: number for number, trip in enumerate(listing.id)}
    return np.array([numbers.get(tidy(text), -1) for text in texts], np.int32)[codes]


def with_patterns(
    listing: pd.DataFrame, times: Table, trip: np.ndarray
) -> tuple[pd.DataFrame, list[tuple[str, ...]], np.ndarray]:
    """Return the trips that have stops, their patterns, and the stop times' order."""
    codes, texts = _coded(times, "stop_id")
    names = [as_id(text) for text in texts]
    # A row without a stop_id is an area that is served on demand.
    rows = np.flatnonzero((trip >= 0) & np.array([name != "" for name in names])[codes])
    sequence = _sequence(times, rows)
    by_sequence = np.lexsort((sequence, trip[rows]))
    order, sequence = rows[by_sequence], sequence[by_sequence]
    trip, stop = trip[order], codes[order]
    again = np.append(False, (np.diff(trip) == 0) & (np.diff(sequence) == 0))[: len(order)]
    if (index := first_marked(again & (stop != np.roll(stop, 1)))) is not None:
        times.refuse(order[index], "stop_sequence", "the trip has this number at another stop too.")
    order, trip, stop = order[~again], trip[~again], stop[~again]
    edges = np.searchsorted(trip, np.arange(len(listing) + 1))
    listing = listing.assign(first=edges[:-1], end=edges[1:])[np.diff(edges) > 1]
    if listing.empty:
        raise InputError(f"{times.path} gives no trip of trips.txt two stops.")
    seen: dict[bytes, int] = {}
    spans = listing[["first", "end"]].to_numpy().tolist()
    pattern = [seen.setdefault(stop[first:end].tobytes(), len(seen)) for first, end in spans]
    patterns = [tuple(names[code] for code in np.frombuffer(key, stop.dtype)) for key in seen]
    return listing.assign(pattern=pattern), patterns, order


def _sequence(times: Table, rows: np.ndarray) -> Array:
    """Return ``stop_sequence`` in these rows, parsing each different cell once."""
    codes, texts = _coded(times, "stop_sequence")
    used, first = np.unique(codes[rows], return_index=True)
    numbers = np.zeros(len(texts))
    if len(rows):
        examples = replace(times, cells=times.cells.iloc[rows[first]])
        numbers[used] = examples.numbers("stop_sequence")
    return numbers[codes[rows]]
