"""Options and progress bars that the commands share."""

import argparse
from typing import Any

from tqdm import tqdm


def add_stop_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that make a stopping rule."""
    add = parser.add_argument
    add("--gap", type=float, default=0.01, help="as a fraction (default 0.01, which is 1%%)")
    add("--time-limit", type=float, default=60.0, metavar="SECONDS", help="default 60")
    add("--iterations", type=int, help="a limit that, unlike time, is the same on any machine")


def progress_bar(label: str, **options: Any) -> tqdm:
    """Return a bar that shows in a terminal and writes nothing to a file or a pipe."""
    return tqdm(desc=label, disable=None, leave=False, **options)
