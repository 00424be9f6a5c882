"""A file as numbered rows of text: one grid for each way to split it, or for each sheet."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brt.data.checks import check_choice
from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.files.text import check_file_size, decode, read_bytes

_MAX_ROWS, _MAX_LINE, _MAX_COLUMNS = 5_000_000, 1_000_000, 500
_WORKBOOK_ZERO = datetime.datetime(1899, 12, 31)

Rows = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Grid:
    """Rows with their numbers from 1, from a sheet or from text split at a delimiter."""

    rows: Rows
    delimiter: str | None = None
    sheet: str | None = None


def grids(path: Path, options: ReadOptions) -> list[Grid]:
    """Return every grid that the file may hold. The content decides, not the file's extension."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _sheets(path, content, options.sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted workbook. Save it as .xlsx or CSV.")
    text = decode(path, content, options.encoding)
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    _check_rows(path, max(text.count("\n"), text.count("\r")))
    return [Grid(_split(path, text, delimiter), delimiter) for delimiter in ",;\t|"]


def _check_rows(path: Path, rows: int) -> None:
    if rows > _MAX_ROWS:
        raise InputError(f"{path} is above the limit of {_MAX_ROWS:,} rows.")


def _lines(path: Path, text: str) -> Iterator[str]:
    # Unlike splitlines, this makes no second copy of a large file.
    for match in re.finditer(rf"[^\r\n]{{1,{_MAX_LINE}}}(?:\r\n?|\n)?|\r\n?|\n", text):
        if len(match[0]) >= _MAX_LINE:
            raise InputError(f"{path} has a row above the limit of {_MAX_LINE:,} characters.")
        yield match[0]


def _split(path: Path, text: str, delimiter: str) -> Rows:
    lines = _lines(path, text)
    # Strict, or a quote that is never closed would swallow the remaining rows.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    while True:
        number += 1
        try:
            yield number, next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            yield number, BrokenRow([f"{path}, row {number}: its quotes are broken ({error})."])


class BrokenRow(list[str]):
    """Stands for a row that cannot be split, with the reason. Above the header it does no harm."""


def _sheets(path: Path, content: bytes, wanted: str | None) -> list[Grid]:
    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except zipfile.BadZipFile as error:
        raise InputError(f"{path} is a damaged workbook or zip file ({error}).") from None
    check_file_size(path, sum(member.file_size for member in members))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not used
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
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
            _check_rows(path, number)
            yield number, [_as_typed(cell) for cell in cells[:_MAX_COLUMNS]]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: sheet {sheet.title!r} is damaged ({error}).") from None


def _as_typed(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value -= _WORKBOOK_ZERO  # a clock time past 24:00
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in cell.number_format:
        return f"{value * 100:.14e}%"
    if float(value).is_integer():
        zeros = re.fullmatch("0+", cell.number_format)  # how a sheet shows the id 007
        return str(int(value)).zfill(len(zeros[0]) if zeros else 1)
    # A fourth decimal keeps 1.234 from passing for a thousand and more.
    return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))
