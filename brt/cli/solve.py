"""``brt solve``: one schedule from a scenario file."""

import argparse
import math
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import asdict
from pathlib import Path

from brt.cli.common import (
    add_read_options,
    add_stop_options,
    progress_bar,
    read_options,
    summary_text,
)
from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.result import Result, Status, Step, relative_gap
from brt.data.stop import StoppingRule
from brt.files.output import check_folder, staged_folder, write_file
from brt.files.scenarios import read_scenarios
from brt.files.spreadsheet import csv_text
from brt.solvers.methods import ALL_METHODS, solve

_LONG_HEADWAY = 1.05  # nominal headways, beyond which a last headway shows the end effect


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command and its options."""
    parser = commands.add_parser("solve", help="schedule buses for a file of scenarios")
    add, line = parser.add_argument, Line()
    add("scenarios", type=Path, metavar="SCENARIOS.csv")
    add("--out", type=Path, required=True, metavar="DIR")
    add("--buses", type=int, help=f"default {line.buses}, or as many as the file gives times for")
    add("--headway", type=float, default=line.headway, help="minutes (default %(default)g)")
    add("--capacity", type=float, default=line.capacity, help="passengers (default %(default)g)")
    add("--dwell", type=float, default=line.dwell, help="minutes (default %(default)g)")
    add("--model", default="paper", help="paper (default) or two-stage")
    add("--method", default="certified", help=f"{', '.join(ALL_METHODS)} (default %(default)s)")
    add_stop_options(parser)
    add("--workers", type=int, default=1, help="scenarios to relax at once (default 1)")
    add_read_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Solve, and write ``departures.csv`` and ``summary.json``."""
    stop = StoppingRule(options.gap, options.time_limit, options.iterations)
    check_folder(options.out, ["departures.csv", "summary.json"])
    scenarios = read_scenarios(options.scenarios, read_options(options))
    buses, timed = options.buses, scenarios.running_time.shape[1]
    if buses is None:
        buses = timed if timed > 1 else Line().buses
    line = Line(buses, options.headway, options.capacity, options.dwell)
    result = _solve_with_progress(Problem(line, scenarios, options.model), stop, options)
    chosen = {"scenarios": str(options.scenarios), "model": options.model, "method": options.method}
    figures = {
        "status": result.status,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "master_value": result.master_value,
        "seconds": result.seconds,
        "inputs": chosen | asdict(line) | asdict(stop),
    }
    with staged_folder(options.out) as folder:
        write_file(folder / "departures.csv", csv_text(result.schedule.to_frame()))
        write_file(folder / "summary.json", summary_text(options, figures))
    print(_verdict(result))
    if result.status not in (Status.PROVEN, Status.CONVERGED_UNPROVEN):
        limits = {Status.TIME_LIMIT: "--time-limit", Status.ITERATION_LIMIT: "--iterations"}
        remedy = f"Raise {limits[result.status]}" if result.status in limits else "Change --method"
        print(f"The search stopped short of the gap that was asked for. {remedy} to go further.")
    last_headway = result.schedule.headways[:, -1, 0]
    strands = result.schedule.left_behind[:, -1].sum(axis=1) >= 1
    if (strands & (last_headway > _LONG_HEADWAY * line.headway)).any():
        print(
            f"Warning: the last bus follows a headway of up to {last_headway[strands].max():.1f} "
            "min and leaves people behind. The model charges them only one more headway, so the "
            "cost is too low if demand goes on."
        )
    print(result.summary())
    print(f"The schedule is in {options.out / 'departures.csv'}, and its figures in summary.json.")


def _verdict(result: Result) -> str:
    cost = f"The best schedule found costs {result.objective:,.0f} passenger-minutes"
    if result.gap is None:
        return f"{cost}. Nothing is proven about how close that is to the best possible."
    percent = math.ceil(1e4 * result.gap) / 100  # rounded up, so that "at most" stays true
    return f"{cost}, which is proven to be at most {percent:g}% above the best possible."


def _solve_with_progress(
    problem: Problem, stop: StoppingRule, options: argparse.Namespace
) -> Result:
    steps: list[Step] = []
    # In a thread of its own, as a solver's native code would keep Ctrl-C waiting.
    solving = ThreadPoolExecutor(1).submit(
        solve, problem, options.method, stop, workers=options.workers, observer=steps.append
    )
    with progress_bar(options.method, bar_format="{desc} {elapsed}{postfix}") as bar:
        while not wait([solving], timeout=0.2).done:
            for step in steps[-1:]:
                gap = relative_gap(step.objective, step.lower_bound)
                proven = "" if gap is None else f", gap {gap:.3%}"
                bar.set_postfix_str(f"step {step.iteration}, cost {step.objective:,.0f}{proven}")
            bar.refresh()
    return solving.result()
