"""Parquet files, a batch of rows at a time, with their values as text."""

import contextlib
import datetime
import functools
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from brt.errors import InputError
from brt.files.grids import Chunk, Grid, as_text
from brt.files.sources import Source

_BATCH = 131_072  # rows


def parquet_grid(source: Source) -> Grid:
    """Return a grid whose only row is the header, and whose body comes in chunks."""
    with _opened(source) as file:
        # pandas stores its row labels as a column, which is no part of the table.
        names = [name for name in file.schema_arrow.names if not name.startswith("__index_level")]
    # A partitioned data set keeps some columns in its folders' names, as date=2024-03-11.
    folders = (part.partition("=") for part in source.path.parent.parts if "=" in part)
    fixed = {name: unquote(value) for name, _, value in folders if name not in names}
    chunks = _chunks(source, names, list(fixed.values()))
    return Grid(iter([(1, [*names, *fixed])]), chunks=chunks)


@contextlib.contextmanager
def _opened(source: Source) -> Iterator[pq.ParquetFile]:
    with source.open() as stream:
        try:
            yield pq.ParquetFile(stream if source.path.is_file() else source.whole())
        except pa.ArrowException as error:
            raise InputError(f"{source.path} is a damaged Parquet file ({error}).") from None


def _chunks(source: Source, names: list[str], fixed: list[str]) -> Iterator[Chunk]:
    done = 0
    with _opened(source) as file:
        for batch in file.iter_batches(_BATCH, columns=names, use_threads=False):
            numbers = done + 1 + np.arange(len(batch))
            yield Chunk(numbers, functools.partial(_cells, batch, fixed))
            done += len(batch)


def _cells(batch: pa.RecordBatch, fixed: list[str], place: int, rows: np.ndarray) -> np.ndarray:
    if place >= batch.num_columns:
        return np.full(len(rows), fixed[place - batch.num_columns], object)
    column = batch.column(place).take(rows)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    codes = np.arange(len(column))
    with contextlib.suppress(pa.ArrowNotImplementedError):  # lists and the like have no codes
        encoded = column.dictionary_encode(null_encoding="encode")
        column, codes = encoded.dictionary, encoded.indices.to_numpy()
    return np.array([_text(value) for value in _values(column)], object)[codes]


def _values(column: pa.Array) -> list[Any]:
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    elif pa.types.is_time64(column.type):
        column = column.cast(pa.time64("us"), safe=False)
    elif pa.types.is_float32(column.type):  # 0.1, not 0.10000000149
        column = column.cast(pa.string()).cast(pa.float64())
    try:
        return column.to_pylist()
    except (OverflowError, ValueError):  # such as a date beyond the year 9999
        return column.cast(pa.string()).to_pylist()


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode("utf-8", "surrogateescape")
    return str(value) if isinstance(value, str | datetime.date) else as_text(value)
