"""The one way in for users' tables: finding the header and taking the wanted columns."""

import difflib
import itertools
import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from brt.errors import InputError, InputWarning
from brt.files.grids import BrokenRow, Grid, grids
from brt.files.options import ReadOptions, how_to_settle
from brt.files.table import Table
from brt.files.text import has_stray_bytes, resolve_code_page, tidy

_HEADER_WITHIN = 100  # rows
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of file. Of each group in `required`, one must be there."""

    required: Sequence[tuple[str, ...]]
    optional: Sequence[str] = ()
    numeric: Sequence[str] = ()
    advice: str = ""

    @property
    def names(self) -> list[str]:
        """Every column that is read."""
        return [*itertools.chain(*self.required), *self.optional]


@dataclass(frozen=True)
class _Header:
    grid: Grid
    number: int
    cells: list[str]
    found: dict[str, list[int]]


def read_table(
    path: str | Path,
    layout: Layout,
    options: ReadOptions | None = None,
    columns: Mapping[str, str] | None = None,
) -> Table:
    """Read CSV, gzipped CSV or xlsx. `columns` maps our names to the file's, where they differ."""
    path, options = Path(path).expanduser(), options or ReadOptions()
    theirs = {name: (columns or {}).get(name, name) for name in layout.names}
    required = [*layout.required, *((name,) for name in columns or {})]

    def missing(header: _Header) -> list[tuple[str, ...]]:
        return [group for group in required if not set(group) & set(header.found)]

    candidates = [_best_header(grid, theirs) for grid in grids(path, options)]
    header = min(candidates, key=lambda h: (len(missing(h)), -len(h.found), -len(h.cells)))
    if missing(header):
        wanted = [[theirs[name] for name in group] for group in missing(header)]
        raise InputError(f"{path}: {_explain_missing(wanted, header)} {layout.advice}".rstrip())
    sheets = [h.grid.sheet for h in candidates if h.grid.sheet and not missing(h)]
    if len(sheets) > 1:
        settle = how_to_settle("sheet", "NAME")
        raise InputError(f"{path}: the sheets {sheets} each hold such a table. {settle}")
    for name, places in header.found.items():
        if len(places) > 1:
            raise InputError(f"{path}, row {header.number}: column {theirs[name]} is there twice.")
    headers = {name: header.cells[places[0]] for name, places in header.found.items()}
    numeric = tuple(name for name in layout.numeric if name in headers)
    return Table(path, _body(path, header), headers, numeric, header.grid.delimiter, options)


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def _header_text(cell: str) -> str:
    return tidy((resolve_code_page(cell) or "?") if has_stray_bytes(cell) else cell)


def _best_header(grid: Grid, theirs: dict[str, str]) -> _Header:
    """Return the row that names most of the columns, with a grid that starts below it."""
    top = list(itertools.islice(grid.rows, _HEADER_WITHIN))
    best = _Header(grid, 1, [], {})
    for position, (number, row) in enumerate(top):
        cells = [] if isinstance(row, BrokenRow) else [_header_text(cell) for cell in row]
        keys = [_key(cell) for cell in cells]
        found = {
            name: [place for place, key in enumerate(keys) if key == _key(wanted)]
            for name, wanted in theirs.items()
            if _key(wanted) in keys
        }
        if len(found) > len(best.found) or (not best.cells and any(cells)):
            below = itertools.chain(top[position + 1 :], grid.rows)
            best = _Header(Grid(below, grid.delimiter, grid.sheet), number, cells, found)
    return best


def _explain_missing(wanted: list[list[str]], header: _Header) -> str:
    taken = {places[0] for places in header.found.values()}
    others = [cell for place, cell in enumerate(header.cells) if cell and place not in taken]
    parts = []
    for group in wanted:
        nearest = difflib.get_close_matches(group[0], others, n=1, cutoff=0.7)
        parts.append(" or ".join(group) + (f" (is it {nearest[0]!r}?)" if nearest else ""))
    seen = ", ".join(cell for cell in header.cells if cell)[:300]
    return f"no column {'; '.join(parts)}. Row {header.number} has: {seen or 'nothing'}."


def _body(path: Path, header: _Header) -> pd.DataFrame:
    places = [found[0] for found in header.found.values()]
    width, first_name = len(header.cells), header.cells[places[0]]
    numbers: list[int] = []
    columns: list[list[str]] = [[] for _ in places]
    last: list[str] = []
    for number, row in header.grid.rows:
        if isinstance(row, BrokenRow):
            raise InputError(row[0])
        if len(row) > width and header.grid.delimiter and "".join(row[width:]).strip():
            raise InputError(
                f"{path}, row {number}: {len(row)} cells under {width} headers. "
                f"A value that holds {header.grid.delimiter!r} needs quotes around it."
            )
        if "".join(row).strip() in ("", "```", "\x1a"):
            continue
        row += [""] * (width - len(row))
        # Files joined end to end repeat their header.
        if first_name in row[places[0]] and list(map(_header_text, row)) == header.cells:
            continue
        last = row
        numbers.append(number)
        for column, place in zip(columns, places, strict=True):
            column.append(row[place])
    cells = pd.DataFrame(dict(zip(header.found, columns, strict=True)), numbers, dtype=object)
    label = next((cell for cell in last if cell.strip()), "")
    if _TOTAL.fullmatch(label.strip()) and not (cells.iloc[:-1] == label).any(axis=None):
        message = f"{path}, row {numbers[-1]} is a row of totals and was left out."
        warnings.warn(message, InputWarning, stacklevel=2)
        cells = cells.iloc[:-1]
    if cells.empty:
        raise InputError(f"{path} has no rows below its header.")
    return cells
