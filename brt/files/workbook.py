"""Workbooks: one grid for each sheet, with the cells as they were typed."""

import datetime
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import openpyxl

from brt.data.checks import check_choice
from brt.errors import InputError
from brt.files.grids import Grid, Rows, as_text
from brt.files.sources import Source
from brt.files.text import check_file_size

_MAX_COLUMNS = 500
_WORKBOOK_ZERO = datetime.datetime(1899, 12, 31)


def sheet_grids(source: Source, wanted: str | None) -> list[Grid]:
    """Return the `wanted` sheet, or all of them."""
    path, content = source.path, source.whole()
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
