"""The ``brt`` command."""

import argparse
import importlib
import io
import os
import shlex
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from brt import __version__
from brt.errors import InputError, InputWarning, RunError

# Each command's module, and its line in the help, which so needs no import.
_COMMANDS = {
    "build": ("brt.cli.book", "execute the chapters and write the HTML book"),
    "run": ("brt.cli.book", "execute one chapter"),
    "copy": ("brt.cli.book", "copy the book's sources out, to edit them"),
    "solve": ("brt.cli.solve", "schedule buses for a file of scenarios"),
    "plan": ("brt.transit.cli.plan", "plan a day's departures from stop-level records"),
    "simulate": ("brt.transit.cli.simulate", "simulate a line, and rank what would help it"),
    "benchmark": ("brt.cli.benchmark", "compare the methods on seeded instances"),
    "study": ("brt.cli.study", "run a long study of uncertainty"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Return 0, or 2 for a user's mistake, or 1 for a failure."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    options = make_parser(arguments[:1]).parse_args(arguments)
    options.command_line = shlex.join(["brt", *arguments])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the locale cannot show
    # SIGINT too, as a script that starts brt in the background leaves it ignored.
    stops = (signal.SIGINT, signal.SIGTERM)
    previous = {number: signal.signal(number, signal.default_int_handler) for number in stops}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = _show_warning
            options.run(options)
    except (InputError, RunError, OSError) as error:
        print(f"brt {options.command}: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interrupt:
        print(f"brt {options.command}: interrupted{interrupt}.", file=sys.stderr, flush=True)
        from brt.processes import kill_descendants

        kill_descendants()
        os._exit(130)  # a normal exit would wait for threads that are inside a solver
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    return 0


def make_parser(wanted: Sequence[str] = tuple(_COMMANDS)) -> argparse.ArgumentParser:
    """Return a parser that lists all commands, and knows the options of the `wanted` ones."""
    parser = argparse.ArgumentParser("brt", description="Bus schedules with proven bounds.")
    parser.add_argument("--version", action="version", version=f"brt {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for module in dict.fromkeys(_COMMANDS[name][0] for name in wanted if name in _COMMANDS):
        importlib.import_module(module).add_parser(commands)
    for name, (_, summary) in _COMMANDS.items():
        if name not in commands.choices:
            commands.add_parser(name, help=summary)
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
