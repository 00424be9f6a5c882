"""Finding a table's header, and saying what it lacks."""

import difflib
import itertools
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from brt.errors import InputError
from brt.files.grids import BrokenRow, Grid
from brt.files.options import how_to_settle
from brt.files.text import has_stray_bytes, resolve_code_page, tidy

_HEADER_WITHIN = 100  # rows


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of file. Of each group in `required`, one must be there.

    `aliases` gives the headers that are tried for a column, in order, where its name is not the
    only one. `advice` follows a message about a missing column: a sentence, or a function of the
    columns that were found and the file's other headers. `name` is the table's name in its
    standard, and a `tolerant` table may have a few rows that cannot be split.
    """

    required: Sequence[tuple[str, ...]]
    optional: Sequence[str] = ()
    numeric: Sequence[str] = ()
    advice: str | Callable[[Sequence[str], Sequence[str]], str] = ""
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    name: str = ""
    tolerant: bool = False

    @property
    def names(self) -> list[str]:
        """Every column that is read."""
        return [*itertools.chain(*self.required), *self.optional]


@dataclass(frozen=True)
class Header:
    """A header's row number and cells, the places of our columns, and the grid below it."""

    grid: Grid
    number: int
    cells: list[str]
    found: dict[str, list[int]]

    @property
    def others(self) -> list[int]:
        """The places of the named columns that are not read, in the order of their names."""
        taken = {places[0] for places in self.found.values()}
        named = [place for place, cell in enumerate(self.cells) if not _is_unnamed(cell)]
        return sorted(set(named) - taken, key=lambda place: key(self.cells[place]))


class NoTableError(InputError):
    """A file that lacks the wanted columns. It has `found` of the required ones."""

    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found


def find_header(
    path: Path, grids: Sequence[Grid], layout: Layout, columns: Mapping[str, str]
) -> Header:
    """Return the header. `columns` maps our names to the file's, which must then be there."""
    theirs = {name: layout.aliases.get(name, [name]) for name in layout.names}
    theirs |= {name: [cell] for name, cell in columns.items()}
    required = list(dict.fromkeys([*layout.required, *((name,) for name in columns)]))

    def missing(header: Header) -> list[tuple[str, ...]]:
        return [group for group in required if not set(group) & set(header.found)]

    candidates = [_best_header(grid, theirs) for grid in grids]
    if not any(header.cells for header in candidates):
        raise NoTableError(f"{path} is empty.")
    header = min(candidates, key=lambda h: (len(missing(h)), -len(h.found), -len(h.cells)))
    if missing(header):
        wanted = [[theirs[name][0] for name in group] for group in missing(header)]
        message = f"{path}: {_explain_missing(wanted, header, layout)}"
        raise NoTableError(message, len(required) - len(wanted))
    sheets = [h.grid.sheet for h in candidates if h.grid.sheet and not missing(h)]
    if len(sheets) > 1:
        settle = how_to_settle("sheet", "NAME")
        raise InputError(f"{path}: the sheets {sheets} each hold such a table. {settle}")
    for name, places in header.found.items():
        if len(places) > 1:
            twice = theirs[name][0]
            raise InputError(f"{path}, row {header.number}: column {twice} is there twice.")
    return header


def key(name: str) -> str:
    """Return a header without what makes no difference: case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def header_text(cell: str) -> str:
    """Return a header's cell as tidy text."""
    return tidy((resolve_code_page(cell) or "?") if has_stray_bytes(cell) else cell)


def _is_unnamed(cell: str) -> bool:
    return not cell or cell.startswith("Unnamed: ")  # row labels, as pandas and R write them


def _best_header(grid: Grid, theirs: Mapping[str, Sequence[str]]) -> Header:
    """Return the row that names most of the columns, with a grid that starts below it."""
    top = list(itertools.islice(grid.rows, _HEADER_WITHIN))
    wanted = {name: [key(cell) for cell in cells] for name, cells in theirs.items()}
    best = Header(grid, 1, [], {})
    for position, (number, row) in enumerate(top):
        cells = [] if isinstance(row, BrokenRow) else [header_text(cell) for cell in row]
        keys, found = [key(cell) for cell in cells], {}
        for name, options in wanted.items():
            if present := [option for option in options if option in keys]:
                found[name] = [place for place, each in enumerate(keys) if each == present[0]]
        if len(found) > len(best.found) or (not best.cells and any(cells)):
            below = itertools.chain(top[position + 1 :], grid.rows)
            best = Header(replace(grid, rows=below), number, cells, found)
    return best


def _explain_missing(wanted: list[list[str]], header: Header, layout: Layout) -> str:
    others = [header.cells[place] for place in sorted(header.others)]
    parts = []
    for group in wanted:
        nearest = difflib.get_close_matches(group[0], others, n=1, cutoff=0.7)
        parts.append(" or ".join(group) + (f" (is it {nearest[0]!r}?)" if nearest else ""))
    seen = ", ".join(cell[:60] for cell in header.cells if cell)[:2_000] or "nothing"
    advice = layout.advice
    if not isinstance(advice, str):
        advice = advice(list(header.found), others)
    return f"no column {'; '.join(parts)}. Row {header.number} has: {seen}. {advice}".rstrip()
