"""``brt build``, ``brt run`` and ``brt copy``: the book and its chapters."""

import argparse
import functools
import shutil
import tempfile
from pathlib import Path
from typing import Any

from brt.book.building import build
from brt.book.execution import run_chapter
from brt.book.paper_only import paper_chapters
from brt.book.parameters import chapter_values, read_parameters
from brt.book.sources import CHAPTERS, PARTS, chapters_of, check_sources, copy_sources, own_sources
from brt.errors import InputError
from brt.files.output import check_folder


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the three commands and their options."""
    whole = commands.add_parser("build", help="execute the chapters and write the HTML book")
    whole.add_argument("--out", type=Path, default=Path("_build"), metavar="DIR", help="for html/")
    whole.add_argument("--force", action="store_true", help="execute unchanged chapters too")
    whole.add_argument(
        "--paper-only", action="store_true", help="the paper's chapters, without our extensions"
    )
    whole.set_defaults(run=_build, given=[])

    one = commands.add_parser("run", help="execute one chapter")
    one.add_argument("chapter", help=", ".join(CHAPTERS))
    one.add_argument("--out", type=Path, required=True, metavar="FILE.ipynb")
    one.add_argument(
        "-p", dest="given", nargs=2, action="append", default=[], metavar=("NAME", "VALUE")
    )
    one.set_defaults(run=_run)

    for parser in (whole, one):
        add = parser.add_argument
        add("-f", dest="file", type=Path, metavar="PARAMS.yaml", help="parameters")
        add("--source", type=Path, default=own_sources(), metavar="DIR", help="a copy to use")
        add("--check", action="store_true", help="print the checked parameters and stop")

    copy = commands.add_parser("copy", help="copy the book's sources out, to edit them")
    copy.add_argument("folder", type=Path, metavar="DIR")
    copy.set_defaults(run=_copy)


def _values(options: argparse.Namespace, chapters: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    check_sources(options.source)
    from_file = read_parameters(options.file) if options.file else {}
    values = chapter_values(options.source, chapters, from_file, dict(options.given))
    for chapter in values if options.check else ():
        print(f"{chapter}: {dict(sorted(values[chapter].items())) or 'the defaults'}")
    return values


def _build(options: argparse.Namespace) -> None:
    check_sources(options.source)
    chapters = chapters_of(options.source)
    if options.paper_only:
        chapters, options.given = paper_chapters(options.source), [("extensions", "false")]
    values = _values(options, chapters)
    if not options.check:
        announce = functools.partial(print, flush=True)
        page = build(options.source, values, options.out, announce, force=options.force)
        print(f"Open {page}")


def _run(options: argparse.Namespace) -> None:
    values = _values(options, (options.chapter,))
    if not options.check:
        run_chapter(options.source, options.chapter, values[options.chapter], options.out)
        print(f"Wrote {options.out}")


def _copy(options: argparse.Namespace) -> None:
    folder = options.folder
    check_folder(folder)
    for part in PARTS:
        if (folder / part).exists():
            raise InputError(
                f"{folder / part} exists, and may hold your edits. Choose a new folder."
            )
    with tempfile.TemporaryDirectory(prefix="brt-") as scratch:
        copy_sources(own_sources(), Path(scratch))
        folder.mkdir(parents=True, exist_ok=True)
        for part in PARTS:
            shutil.move(Path(scratch) / part, folder / part)
    print(f"Edit {folder / 'notebooks'}, then: brt build --source {folder}")
