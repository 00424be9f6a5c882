"""What ``brt plan`` prints for stop visits: the verdict, its warnings and a short table."""

import contextlib
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from brt.errors import InputWarning
from brt.transit.cli.records import print_records
from brt.transit.report.scores import late_turn_table, main_rows
from brt.transit.timetable import notes, wording
from brt.transit.timetable.result import Plan


@contextlib.contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect warnings about the input, to follow the verdict. An error lets them out at once."""
    held: list[str] = []
    show = warnings.showwarning

    def hold(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, InputWarning):
            show(message, category, *rest, **named)
        elif str(message) not in held:
            held.append(str(message))

    try:
        with warnings.catch_warnings():
            warnings.showwarning = hold
            yield held
    except Exception:
        for text in held:
            show(text, InputWarning, "", 0)
        raise


def print_plan(
    planned: Plan, summary: dict[str, Any], raised: Sequence[str], verbose: bool
) -> None:
    """Print the answer first, and the details only if `verbose`.

    The warnings that were `raised` on the way go to standard error, as with every command.
    """
    print(*wording.verdict_parts(planned), sep="\n")
    withheld = notes.withheld(planned)
    if withheld and planned.buses <= planned.even_buses:
        print(wording.on_buses(planned))
    for warning in summary["warnings"]:
        sys.stdout.flush()
        stream = sys.stderr if any(text in warning for text in raised) else sys.stdout
        print(f"warning: {warning}", file=stream)
    print()
    if not withheld:
        _print_tables(planned, verbose)
    unproven = planned.solution is not None and planned.solution.status == "time_limit"
    remarks = [
        notes.on_turns(planned, why=verbose),
        notes.on_capacity(planned),
        notes.on_search(planned) if verbose or unproven or planned.request.capacity else "",
    ]
    if verbose:
        fitted = summary["fitted_days"]
        remarks += [
            notes.LATE_TURNS,
            notes.AS_IT_RAN,
            f"On the days used, with every trip on time, the mean wait is "
            f"{fitted['mean_wait_min']:.2f} minutes. No timetable on whole minutes could do better "
            f"there than {fitted['uncapacitated_bound_min']:.2f}, even if no bus filled.",
        ]
    print(*filter(None, remarks), sep="\n")
    for label, direction in zip(planned.labels, planned.directions, strict=True):
        whole = verbose or bool(withheld or direction.records.ledger.warning)
        if planned.back is not None:
            print(f"Direction {label}:", end="\n" if whole else " ")
        print_records(direction.records, whole)


def _print_tables(planned: Plan, verbose: bool) -> None:
    days = "unseen days" if planned.unseen_days else "the fitted days"
    if planned.held_out is not None and (verbose or planned.curve is None):
        rows = planned.held_out if verbose else main_rows(planned)
        _print(f"Mean wait on {days}:", late_turn_table(rows))
    if planned.curve is not None:
        _print(f"Mean wait by fleet, on {days}:", late_turn_table(planned.curve))


def _print(title: str, table: pd.DataFrame) -> None:
    shown = table.iloc[:, :3].rename_axis(index=None, columns=table.index.name)
    text = shown.to_string().replace("−", "-").replace("–", "-").replace("\xa0", " ")
    print(title, text, sep="\n", end="\n\n")
