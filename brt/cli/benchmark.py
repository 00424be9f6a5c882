"""``brt benchmark``: sizes × instances × methods, resumable."""

import argparse
import itertools
from pathlib import Path

from brt.benchmark.running import run_trials
from brt.benchmark.store import Store, rows_frame
from brt.benchmark.summary import scored
from brt.benchmark.trial import Trial
from brt.cli.common import add_stop_options, progress_bar
from brt.data.checks import check_choice, check_number
from brt.data.result import Status
from brt.data.stop import StoppingRule
from brt.errors import RunError
from brt.generation.instances import DEFAULT_SEED, Instance, parse_size
from brt.paper.published import table_5_sizes
from brt.solvers.methods import ALL_METHODS, METHODS


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command and its options."""
    parser = commands.add_parser("benchmark", help="compare the methods on seeded instances")
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="resumed if it holds a run")
    add("--sizes", nargs="+", metavar="BUSESxSTOPS", help="default: Table 5's ten")
    add("--instances", type=int, default=5, help="of each size (default 5)")
    choices = f"any of {', '.join(ALL_METHODS)} (default: the first three)"
    add("--methods", nargs="+", default=METHODS, help=choices)
    add("--scenarios", type=int, nargs="+", default=[4], help="in each instance (default 4)")
    add("--load-factor", type=float, nargs="+", default=[1.2], help="default 1.2")
    add("--variability", type=float, default=0.0, help="of per-bus running times (default 0)")
    add("--model", default="paper", help="paper (default) or two-stage")
    add("--seed", type=int, default=DEFAULT_SEED, help="default %(default)s")
    add_stop_options(parser)
    add("--workers", type=int, default=1, help="solves to run at once (default 1)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Run the trials that the folder lacks, and print a summary."""
    check_number("--instances", options.instances, 1, 10_000, whole=True)
    check_number("--workers", options.workers, 1, 1024, whole=True)
    for method in options.methods:
        check_choice("method", method, ALL_METHODS)
    stop = StoppingRule(options.gap, options.time_limit, options.iterations)
    shared = {"variability": options.variability, "model": options.model, "seed": options.seed}
    grid = itertools.product(
        range(1, options.instances + 1),
        map(parse_size, options.sizes) if options.sizes else table_5_sizes(),
        options.scenarios,
        options.load_factor,
        options.methods,
    )
    trials = [
        Trial(Instance(buses, stops, scenarios, load_factor, number=number, **shared), method, stop)
        for number, (buses, stops), scenarios, load_factor, method in dict.fromkeys(grid)
    ]
    store = Store(options.out, stop, options.command_line)
    unfinished = store.unfinished(trials)
    done = len(trials) - len(unfinished)
    with progress_bar("solves", total=len(trials), initial=done) as bar:
        for row in run_trials(unfinished, options.workers, options.scheduler):
            store.add(row)
            bar.update()
    rows = scored(rows_frame(store.rows))
    solved = rows.groupby("method").solved.agg(["sum", "size"]).sort_values("sum", ascending=False)
    tally = ", ".join(f"{name} {met} of {tried}" for name, met, tried in solved.itertuples())
    print(f"Solved to a gap of {100 * stop.gap:g}% within {stop.time_limit:g} s: {tally}.")
    if (rows.status == Status.CONVERGED_UNPROVEN).any():
        print("For the paper's OA, solved means that it met its own rule, which proves nothing.")
    counts = rows.groupby(["method", "status"]).seconds.agg(solves="size", mean_seconds="mean")
    print(counts.round(2).to_string())
    print(f"{len(unfinished)} solved now, {done} kept from before: {options.out / 'rows.csv'}")
    if crashed := len(store.unfinished(trials)):
        raise RunError(f"{crashed} solves crashed. The same command tries them again.")
