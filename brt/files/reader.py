"""The one way in for users' tables: the wanted columns and the chosen rows of every file."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from brt.errors import InputError, InputWarning
from brt.files.formats import grids_of
from brt.files.grids import BrokenRow, Chunk
from brt.files.header import Header, Layout, NoTableError, find_header, header_text
from brt.files.options import ReadOptions
from brt.files.sources import Paths, Source, describe, sources
from brt.files.table import FILE, REST, Table, distinct
from brt.files.text import check_file_size

MAX_ROWS = 5_000_000
_MOST_BLANK = 1_100_000  # in a row. A sheet has fewer.
_MOST_BROKEN = 0.02  # of a tolerant table's rows. Their passengers cannot even be counted.
_CHUNK = 2_000_000  # characters and cells
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
# The tables of GTFS and TIDES, which lie side by side in a feed or an export.
_STANDARD_TABLES = re.compile(
    r"agency|stops|routes|trips|stop_times|calendar(_dates)?|shapes|frequencies|transfers|"
    r"stop_visits|trips_performed|vehicles|vehicle_locations|passenger_events|fare_\w+|"
    r"station_activities|devices|device_events|operators|(vehicle_)?train_cars"
)


@dataclass(frozen=True)
class RowFilter:
    """A filter for rows as they are read: the columns it needs, and what marks rows to keep."""

    names: Sequence[str]
    keep: Callable[[Table], np.ndarray]


def read_table(
    path: Paths,
    layout: Layout,
    options: ReadOptions | None = None,
    columns: Mapping[str, str] | None = None,
    choices: Sequence[RowFilter] = (),
    within: Sequence[Source] | None = None,
) -> Table:
    """Read CSV, gzipped CSV, xlsx or Parquet, from files, folders or zips, as one table.

    `columns` maps our names to the file's, where they differ. Rows that the `choices` do not keep
    count towards no limit. `within` gives the files, if not all of `path` is meant.
    """
    options = options or ReadOptions()
    table = Table(
        path=describe(path),
        cells=pd.DataFrame(),
        headers={},
        numeric=(),
        delimiter=None,
        options=options,
    )
    body, unused, delimiters = _Body(table, choices), dict[str, None](), set()
    files = sources(path) if within is None else within
    for source, header in _tables(table, files, layout, columns or {}, sized=not choices):
        for name, places in header.found.items():
            table.headers.setdefault(name, header.cells[places[0]])
        unused |= dict.fromkeys(header.cells[place] for place in sorted(header.others))
        delimiters.add(header.grid.delimiter)
        body.add(source.path, header, layout.tolerant)
    if len(body.broken) > max(1, _MOST_BROKEN * body.rows_read):
        raise InputError(f"{body.broken[0]} {len(body.broken):,} rows are broken in all.")
    if not body.rows_read:
        raise InputError(f"{table.path} has no rows below its header.")
    if body.broken:
        more = f" So are {len(body.broken) - 1:,} more." if len(body.broken) > 1 else ""
        table.note(f"{body.broken[0]} The row is left out, with its passengers.{more}")
    cells = pd.concat(body.parts)
    for name in table.headers:
        if any(name not in part for part in body.parts):
            cells[name] = cells[name].fillna("")
    return replace(
        table,
        cells=cells,
        numeric=tuple(name for name in layout.numeric if name in table),
        delimiter=";" if ";" in delimiters else delimiters.pop(),
        files=tuple(body.files),
        unused=tuple(unused),
        rows_read=body.rows_read,
    )


def _tables(
    table: Table, files: Sequence[Source], layout: Layout, columns: Mapping[str, str], sized: bool
) -> Iterator[tuple[Source, Header]]:
    """Yield the files that hold this table. A folder or a zip may hold others too."""
    ours = [f for f in files if f.stem == layout.name or not _STANDARD_TABLES.fullmatch(f.stem)]
    others: list[tuple[Source, NoTableError]] = []
    for source in ours or files:
        try:
            check_file_size(source.path, source.size * sized)
            grids = grids_of(source, table.options)
            yield source, find_header(source.path, grids, layout, columns)
        except NoTableError as error:
            if source.named:
                raise
            others.append((source, error))
        except InputError as error:
            if source.looks_like_a_table or source.path.suffix == ".txt":
                raise
            others.append((source, NoTableError(str(error))))
    if not files:
        raise InputError(f"{table.path} holds no file.")
    if not table.headers:
        raise max((error for _, error in others), key=lambda error: error.found)
    missed = [error for source, error in others if source.looks_like_a_table or error.found > 1]
    if missed:
        closest = max(missed, key=lambda error: error.found)
        table.note(f"{len(missed)} of the files in {table.path} are left out. {closest}")


@dataclass
class _Body:
    """The rows that have been kept so far."""

    table: Table
    choices: Sequence[RowFilter]
    parts: list[pd.DataFrame] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    broken: list[str] = field(default_factory=list)
    rows_read: int = 0
    rows_kept: int = 0
    characters: int = 0

    def add(self, path: Path, header: Header, tolerant: bool) -> None:
        self.files.append(path)
        before, chunk = len(self.parts), None
        chunks = header.grid.chunks or _chunks(path, header, self.broken if tolerant else None)
        for chunk in chunks:
            self.rows_read += len(chunk.numbers)
            self.parts.append(self._kept(header, chunk, self._chosen(path, header, chunk)))
            self.rows_kept += len(self.parts[-1])
            check_file_size(self.table.path, self.characters)
            if self.rows_kept > MAX_ROWS:
                raise TooManyRowsError(
                    f"{self.table.path} is above the limit of {MAX_ROWS:,} rows.", header
                )
        if chunk is not None and len(self.parts[-1]):
            self._drop_total(path, header, chunk, self.parts[before:])

    def _chosen(self, path: Path, header: Header, chunk: Chunk) -> np.ndarray:
        rows = np.arange(len(chunk.numbers))
        for choice in self.choices:
            places = {n: header.found[n][0] for n in choice.names if n in header.found}
            if places and len(rows):
                columns = {name: chunk.cells(place, rows) for name, place in places.items()}
                headers = {name: header.cells[place] for name, place in places.items()}
                cells = pd.DataFrame(columns, chunk.numbers[rows], dtype=object)
                part = Table(
                    path=path,
                    cells=cells,
                    headers=headers,
                    numeric=(),
                    delimiter=header.grid.delimiter,
                    options=self.table.options,
                )
                rows = rows[choice.keep(part)]
        return rows

    def _kept(self, header: Header, chunk: Chunk, rows: np.ndarray) -> pd.DataFrame:
        columns = {}
        for name, places in header.found.items():
            codes, cells = distinct(chunk.cells(places[0], rows))
            columns[name] = np.array(cells, object)[codes]  # equal cells share their memory
            self.characters += sum(map(len, cells))
        part = pd.DataFrame(columns, chunk.numbers[rows], dtype=object)
        rest = zip(*(chunk.cells(place, rows) for place in header.others), strict=True)
        part[REST] = np.fromiter(map(hash, rest), np.int64) if header.others else 0
        part[FILE] = len(self.files) - 1
        return part

    def _drop_total(self, path: Path, header: Header, last: Chunk, ours: list) -> None:
        end = np.array([len(last.numbers) - 1])
        cells = (last.cells(place, end)[0] for place in range(len(header.cells)))
        label = next((cell for cell in cells if cell.strip()), "")
        if _TOTAL.fullmatch(label.strip()) and ours[-1].index[-1] == last.numbers[-1]:
            above = [*ours[:-1], ours[-1].iloc[:-1]]
            if not any((part == label).any(axis=None) for part in above):
                message = f"{path}, row {last.numbers[-1]} is a row of totals and was left out."
                warnings.warn(message, InputWarning, stacklevel=2)
                self.parts[-1] = above[-1]
                self.rows_read -= 1


class TooManyRowsError(InputError):
    """More rows were chosen than the limit allows. `unused` names the columns not read."""

    def __init__(self, message: str, header: Header | None = None) -> None:
        super().__init__(message)
        self.unused = [header.cells[place] for place in header.others] if header else []


def _chunks(path: Path, header: Header, broken: list[str] | None) -> Iterator[Chunk]:
    """Yield the rows below the header. One that cannot be split goes to `broken`, if given."""
    width, delimiter = len(header.cells), header.grid.delimiter
    first = next(iter(header.found.values()))[0]
    numbers: list[int] = []
    rows: list[list[str]] = []
    size, last = 0, header.number
    for number, row in header.grid.rows:
        if len(row) > width and delimiter and "".join(row[width:]).strip():
            reason = f"{len(row)} cells under {width} headers. A value that holds {delimiter!r}"
            row = BrokenRow([f"{path}, row {number}: {reason} needs quotes around it."])
        if isinstance(row, BrokenRow):
            if broken is None or len(broken) > _MOST_BROKEN * MAX_ROWS:
                raise InputError(row[0])
            broken.append(row[0])
            continue
        text = "".join(row)
        if text.strip() in ("", "```", "\x1a"):
            if number - last > _MOST_BLANK:
                raise InputError(f"{path} is above the limit of {_MOST_BLANK:,} blank rows.")
            continue
        if len(row) != width:
            row = row[:width] + [""] * (width - len(row))
        # Files joined end to end repeat their header.
        if header.cells[first] in row[first] and list(map(header_text, row)) == header.cells:
            continue
        if size > _CHUNK:
            yield _chunk(numbers, rows)
            numbers, rows, size = [], [], 0
        numbers.append(number)
        rows.append(row)
        size, last = size + len(text) + width, number
    if rows:
        yield _chunk(numbers, rows)


def _chunk(numbers: list[int], rows: list[list[str]]) -> Chunk:
    cells = np.array(rows, object)
    return Chunk(np.array(numbers), lambda place, chosen: cells[chosen, place])
