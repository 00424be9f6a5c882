"""Delimited text, such as CSV: one grid for each way to split it."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from brt.errors import InputError
from brt.files.grids import BrokenRow, Grid, Rows
from brt.files.sources import Source
from brt.files.text import codec_of, not_text

_MAX_LINE = 1_000_000


def delimited_grids(source: Source, encoding: str | None) -> list[Grid]:
    """Return the text split at commas, semicolons, tabs and bars. None is read until it is used."""
    codec = codec_of(source.head(), encoding)
    return [Grid(_split(source.path, _lines(source, *codec), mark), mark) for mark in ",;\t|"]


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
