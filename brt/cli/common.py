"""What the commands share."""

import argparse
import json
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tqdm import tqdm

    from brt.files.options import ReadOptions


def add_stop_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that make a stopping rule."""
    add = parser.add_argument
    add("--gap", type=float, default=0.01, help="as a fraction (default 0.01, which is 1%%)")
    add("--time-limit", type=float, default=60.0, metavar="SECONDS", help="default 60")
    add("--iterations", type=int, help="a limit that, unlike time, is the same on any machine")


def progress_bar(label: str, **options: Any) -> "tqdm":
    """Return a bar that shows in a terminal and writes nothing to a file or a pipe."""
    from tqdm import tqdm

    return tqdm(desc=label, disable=None, leave=False, **options)


def add_read_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that settle an ambiguous file."""
    add = parser.add_argument_group("for a file that is ambiguous by itself").add_argument
    add("--encoding", metavar="NAME", help="a code page, such as cp1251")
    add("--decimal", metavar="point|comma")
    add("--date-order", metavar="day-first|month-first")
    add("--sheet", metavar="NAME", help="of a workbook")


def read_options(options: argparse.Namespace) -> "ReadOptions":
    """Return what `add_read_options` gathered."""
    from brt.files.options import ReadOptions

    return ReadOptions(options.encoding, options.decimal, options.date_order, options.sheet)


def summary_text(options: argparse.Namespace, figures: dict[str, Any]) -> str:
    """Return ``summary.json``: the figures, and what produced them."""
    from brt.files.provenance import provenance

    summary = provenance() | {"command": options.command_line} | figures
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"
