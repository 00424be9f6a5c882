"""A chapter's cells, as the tests of its style read them."""

import functools

from support import ROOT

from brt.book.sources import read_chapter

REMOVED = {"remove-input", "remove-cell"}
FOLDED = {"hide-input", "hide-cell"}


@functools.cache
def cells(chapter):
    return read_chapter(ROOT, chapter).cells


def code_cells(chapter):
    return [cell for cell in cells(chapter) if cell.cell_type == "code"]


def tags(cell):
    return set(cell.metadata.get("tags", []))


def is_visible(cell):
    return not tags(cell) & (REMOVED | FOLDED)
