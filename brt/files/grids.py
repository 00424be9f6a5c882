"""A file as numbered rows of text: one grid for each way to split it, or for each sheet."""

import csv
import datetime
import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brt.data.checks import check_choice
from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.files.sources import Source
from brt.files.text import check_file_size, codec_of, not_text

_MAX_LINE, _MAX_COLUMNS = 1_000_000, 500
_WORKBOOK_ZERO = datetime.datetime(1899, 12, 31)

Rows = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Chunk:
    """Some rows: their numbers, and a function from a column's place and some rows to cells."""

    numbers: np.ndarray
    cells: Callable[[int, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Grid:
    """Rows with their numbers from 1, from a sheet or from text split at a delimiter.

    A format that is stored by columns has only its header in `rows`, and the rest in `chunks`.
    """

    rows: Rows
    delimiter: str | None = None
    sheet: str | None = None
    chunks: Iterator[Chunk] | None = None


def grids(source: Source, options: ReadOptions) -> list[Grid]:
    """Return every grid that the file may hold. The content decides, not the file's extension."""
    path, head = source.path, source.head()
    if head.startswith(b"PK\x03\x04"):
        return _sheets(path, source.whole(), options.sheet)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted workbook. Save it as .xlsx or CSV.")
    if head.startswith(b"PAR1\x15"):
        from brt.files.parquet import parquet_grid

        return [parquet_grid(source)]
    codec = codec_of(head, options.encoding)
    return [Grid(_split(path, _lines(source, *codec), mark), mark) for mark in ",;\t|"]


def _lines(source: Source, encoding: str, errors: str) -> Iterator[str]:
    with source.open() as file:
        text = io.TextIOWrapper(file, encoding, errors, newline="")
        try:
            while line := text.readline(_MAX_LINE):
                if len(line) >= _MAX_LINE:
                    limit = f"the limit of {_MAX_LINE:,} characters"
                    raise InputError(f"{source.path} has a row above {limit}.")
                yield line
        except UnicodeError as error:
            raise not_text(source.path, encoding, error) from None
        finally:
            text.close()


def _split(path: Path, lines: Iterator[str], delimiter: str) -> Rows:
    taken: list[str] = []
    again: list[str] = []

    def feed() -> Iterator[str]:
        while line := again.pop() if again else next(lines, ""):
            taken.append(line)
            yield line

    number = 0
    while True:
        try:
            # Strict, or a quote that is never closed would swallow the remaining rows.
            for row in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True):
                number += 1
                taken.clear()
                yield number, row
            return
        except csv.Error as error:
            number += 1
            again += reversed(taken[1:])
            taken.clear()
            yield number, BrokenRow([f"{path}, row {number}: its quotes are broken ({error})."])


class BrokenRow(list[str]):
    """Stands for a row that cannot be split, with the reason. Above the header it does no harm."""


def _sheets(path: Path, content: io.BytesIO, wanted: str | None) -> list[Grid]:
    import openpyxl

    try:
        members = zipfile.ZipFile(content).infolist()
    except zipfile.BadZipFile as error:
        raise InputError(f"{path} is a damaged workbook or zip file ({error}).") from None
    check_file_size(path, sum(member.file_size for member in members))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not used
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path} is not an .xlsx workbook that can be read ({error}).") from None
    if wanted is not None:
        check_choice("sheet", wanted, book.sheetnames)
    sheets = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
    return [Grid(_sheet_rows(path, sheet), sheet=sheet.title) for sheet in sheets]


def _sheet_rows(path: Path, sheet: Any) -> Rows:
    sheet.reset_dimensions()  # which some programs write wrongly
    try:
        for number, cells in enumerate(sheet.iter_rows(), 1):
            yield number, [_as_typed(cell) for cell in cells[:_MAX_COLUMNS]]
    except Exception as error:
        raise InputError(f"{path}: sheet {sheet.title!r} is damaged ({error}).") from None


def _as_typed(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value -= _WORKBOOK_ZERO  # a clock time past 24:00
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in cell.number_format:
            return f"{value * 100:.14e}%"
        # This is how a sheet shows the id 007.
        if float(value).is_integer() and re.fullmatch("0+", cell.number_format):
            return as_text(value).zfill(len(cell.number_format))
    return as_text(value)


def as_text(value: Any) -> str:
    """Return a typed value as a CSV file would hold it."""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if math.isnan(value):
        return ""
    # A fourth decimal keeps 1.234 from passing for a thousand and more.
    return str(int(value)) if value.is_integer() else re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))
