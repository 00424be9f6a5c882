"""The files of a feed, as tables of text."""

import codecs
import csv
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from brt.errors import InputError
from brt.files.header import Layout
from brt.files.options import ReadOptions
from brt.files.reader import read_table
from brt.files.sources import Paths, Source, describe, sources
from brt.files.table import Table

MAX_STOP_TIMES = 30_000_000
_BLOCK = 1 << 22  # bytes
_NEEDED = {"stop_times", "trips"}


def is_feed(path: Paths) -> bool:
    """Return whether a zip or a folder holds GTFS trips, as opposed to a plain table."""
    return {source.stem for source in sources(path)} >= _NEEDED


def whole_feed(path: str | Path) -> Path:
    """Return the folder of a feed's ``stop_times.txt``, which alone mixes routes and days."""
    path = Path(path).expanduser()
    is_part = path.name == "stop_times.txt" and path.with_name("trips.txt").is_file()
    return path.parent if is_part and path.is_file() else path


def own_encoding(files: Sequence[Source], options: ReadOptions | None) -> ReadOptions:
    """Return the options without a code page that was named for other files than these."""
    options = options or ReadOptions()
    if options.encoding is not None and all(map(_is_utf8, files)):
        return replace(options, encoding=None)
    return options


def _is_utf8(source: Source) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with source.open() as file:
        try:
            while block := file.read(_BLOCK):
                decoder.decode(block)
        except UnicodeDecodeError:
            return False
    return True


class FeedFiles:
    """A feed's zip or folder. The `options` count only for a file that breaks the standard."""

    def __init__(self, path: Paths, options: ReadOptions | None = None) -> None:
        self.path: Path = describe(path)
        self._options = options or ReadOptions()
        found = sources(path)
        folders = [source.path.parent for source in found if source.stem == "stop_times"]
        if len(set(folders)) > 1:
            raise InputError(
                f"{self.path} holds several feeds: {folders[0]}, {folders[1]}. Give one."
            )
        beside = [source for source in found if source.path.parent in folders]
        beside.sort(key=lambda source: source.path.suffix == ".txt")  # which then wins
        self._files = {source.stem: source for source in beside}

    def table(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        """Return a file that the feed must have."""
        source = self._source(name)
        layout = Layout([(column,) for column in required], optional, name=name)
        options = own_encoding([source], ReadOptions(encoding=self._options.encoding))
        table = read_table(source.path, layout, options, within=[replace(source, named=True)])
        if table.delimiter == ",":
            return table
        return replace(table, options=replace(options, decimal=self._options.decimal))

    def optional(
        self, name: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Table | None:
        """Return a file, or None if it is absent or has no rows, as exporters often leave it."""
        if name not in self._files or len(self._files[name].head().strip().splitlines()) < 2:
            return None
        return self.table(name, required, optional)

    def large(self, name: str, required: Sequence[str], optional: Sequence[str]) -> Table:
        """Return a file of millions of rows. Its cells are categories, of a few bytes each."""
        source = self._source(name)
        cells = _by_arrow(source, required, optional)
        if cells is None:
            return self.table(name, required, optional)
        headers = {column: column for column in cells}
        return Table(source.path, cells, headers, (), ",", ReadOptions())

    def _source(self, name: str) -> Source:
        if name not in self._files:
            raise InputError(f"{self.path} has no {name}.txt, which a GTFS feed needs.")
        return self._files[name]


def _by_arrow(
    source: Source, required: Sequence[str], optional: Sequence[str]
) -> pd.DataFrame | None:
    """Read a file that keeps to the standard. Any other is left to the slower, tolerant reader."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    first_line = source.head().decode("utf-8-sig", "replace").splitlines()[:1]
    header = [cell.strip().lower() for cell in next(csv.reader(first_line), [])]
    if not set(required) <= set(header) or len(set(header)) < len(header):
        return None
    wanted = [name for name in (*required, *optional) if name in header]
    reading = arrow_csv.ReadOptions(
        column_names=header, skip_rows=1, block_size=_BLOCK, use_threads=False
    )
    kinds = dict.fromkeys(wanted, pa.dictionary(pa.int32(), pa.string()))
    converting = arrow_csv.ConvertOptions(column_types=kinds, include_columns=wanted)
    parsing = arrow_csv.ParseOptions(newlines_in_values=True)
    batches, rows = [], 0
    try:
        with source.open() as file:
            for batch in arrow_csv.open_csv(file, reading, parsing, converting):
                batches.append(batch)
                rows += len(batch)
                if rows > MAX_STOP_TIMES:
                    raise InputError(
                        f"{source.path} is above the limit of {MAX_STOP_TIMES:,} rows."
                    )
    except pa.ArrowInvalid:
        return None
    if not rows:
        return None
    return pa.Table.from_batches(batches).to_pandas().set_axis(pd.RangeIndex(2, rows + 2))


def ids_of(table: Table, name: str) -> np.ndarray:
    """Return a column as text, blank throughout if the table lacks it."""
    return table.text(name, blank=True) if name in table else np.full(len(table), "", object)


def codes_of(table: Table, name: str, most: int, least: int = 0) -> np.ndarray:
    """Return an enumeration, in which a blank or an absent column is 0."""
    if name not in table:
        return np.zeros(len(table), int)
    return np.nan_to_num(table.numbers(name, least, most, blank=True, whole=True)).astype(int)
