"""``brt study``: the long versions of the chapters' studies of uncertainty."""

import argparse
from dataclasses import fields
from functools import partial
from pathlib import Path
from textwrap import fill
from typing import Any

import pandas as pd

from brt.book.inputs import load_history, load_scenarios
from brt.book.rules import FILES, checked
from brt.book.studies import estimates, interval_table
from brt.book.wording import count, interval
from brt.data.estimate import Estimate
from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.stop import StoppingRule
from brt.files.output import check_folder
from brt.flow.load import lines_by_load_factor, load_factors
from brt.generation.fits import fit
from brt.generation.instances import DEFAULT_SEED
from brt.generation.sampling import vary_by_bus
from brt.generation.selection import SELECTIONS
from brt.generation.source import ScenarioSource
from brt.studies import store
from brt.studies.information import sweep
from brt.studies.repeats import EVEN, clear_winner, repeated
from brt.studies.trials import Trials

_NO_TIME_LIMIT = 10**7  # seconds. Limits on branching give the same result on any machine.

# Each study's options, which are chapter parameters, with their defaults.
_LINE = vars(Line()) | {"seed": DEFAULT_SEED, "workers": 1, "read_options": {}}
_DRAWN = _LINE | {"history": None, "stops": 20, "repeats": 16, "branchings": 0}
_SCORED = _DRAWN | {"correlation": 0.0, "run_on": 15, "run_ons": [0, 5, 15]}
_STUDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "plans": (
        "score kinds of plan on unseen days",
        _SCORED
        | {"run_ons": [0, 5, 15, 60], "gap": 1e-4, "variability": 0.1}
        | {"training_scenarios": 20, "test_scenarios": 2000},
    ),
    "selection": (
        "compare ways to choose scenarios",
        _SCORED | {"gap": 1e-3, "comparison_counts": [2, 4, 8, 16], "test_scenarios": 500},
    ),
    "correlation": (
        "find EVPI and VSS against the correlation between stops",
        _DRAWN | {"gap": 1e-4, "training_scenarios": 4, "correlations": [0.0, 0.3, 0.6, 0.9]},
    ),
    "sweeps": (
        "find EVPI and VSS against the load factor and running-time variability",
        _LINE
        | {"scenarios": None, "gap": 1e-4, "branchings": 60}
        | {"load_factors": [0.7, 0.9, 1.0, 1.1, 1.2, 1.4]}
        | {"variabilities": [0.0, 0.05, 0.1, 0.2, 0.3]},
    ),
    "stops": (
        "estimate the correlation between stops from stop-level records",
        {"start": "06:00", "end": "22:00"},
    ),
}


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command, with a subcommand for each study."""
    parser = commands.add_parser("study", help="run a long study of uncertainty")
    studies = parser.add_subparsers(dest="study", required=True)
    for name, (summary, defaults) in _STUDIES.items():
        about = f"{summary[0].upper()}{summary[1:]}. The book's page of parameters explains each."
        study = studies.add_parser(name, help=summary, description=about)
        study.add_argument("--out", type=Path, required=True, metavar="DIR")
        for option, default in defaults.items():
            is_list = isinstance(default, list)
            study.add_argument(
                f"--{option.replace('_', '-')}",
                default=default,
                nargs="+" if is_list or option == "correlation" else None,
                metavar="FILE" if option in FILES else "VALUE",
                help="default: the paper's" if option in FILES else f"default {default}",
            )
        if name == "stops":
            from brt.transit.cli.records import add_record_options

            add_record_options(study)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Run one study, write its rows and its settings, and print what it found."""
    values = checked({name: getattr(options, name) for name in _STUDIES[options.study][1]})
    check_folder(options.out, store.FILES)
    if options.study == "stops":
        from brt.transit.cli.study import study_stops

        rows, answer, table = study_stops(options, **values)
    else:
        line = Line(*(values[name] for name in vars(Line())))
        stop = StoppingRule(values["gap"], _NO_TIME_LIMIT, values["branchings"])
        study = _sweeps if options.study == "sweeps" else partial(_repeats, options.study)
        rows = study(line, stop, values)
        answer, table = _worth(rows) if "evpi" in rows else _ranking(rows, values["run_on"])
    store.write_study(options.out, rows, values, options.command_line)
    print(fill(" ".join(answer.split()), 100), table.to_string(), "", sep="\n\n", end="")
    print(f"{len(rows):,} rows: {options.out / store.ROWS}")


def _worth(rows: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    by = ["sweep", "point"] if "sweep" in rows else ["correlation"]
    means = rows.groupby(by).mean().rename(index="{:.3g}".format, level=by[-1])
    cells = [
        {key.upper(): interval(Estimate.from_columns(row, key), ".2f") for key in ("evpi", "vss")}
        for row in means.to_dict("records")
    ]
    answer = f"""By the best values found, knowing the day in advance (EVPI) saves up to
        {means.evpi.max():.1f} seconds a passenger, and planning for all scenarios (VSS) up to
        {means.vss.max():.1f}. Both count the gain from leaving a queue after the last bus. Proven
        ranges are in brackets{"" if "sweep" in rows else ", averaged over the repeats"}."""
    return answer, pd.DataFrame(cells, means.index)


def _ranking(rows: pd.DataFrame, run_on: int) -> tuple[str, pd.DataFrame]:
    rows = rows[rows.plan != EVEN].replace("Mean-scenario plan", "Mean-day plan")
    length = min(rows.run_on, key=lambda each: abs(each - run_on))
    part = rows[rows.run_on == length]
    if "method" in rows:
        table = interval_table(part, "change", "method", "plan").reindex(list(SELECTIONS))
        first, second = (clear_winner(part[part.plan == p], "change", "method") for p in table)
        answer = f"""of the ways of choosing scenarios, {first or "none"} is clearly best for the
            stochastic plan, and {second or "none"} for the run-on plan"""
    else:
        table = interval_table(rows, "change", "plan", "run_on").add_prefix("Run-on ")
        change = estimates(part, "change", "plan")["Stochastic plan"]
        side = "worse than" if change.low > 0.05 else "not clearly different from"
        side = "better than" if change.high < -0.05 else side
        answer = f"the stochastic plan is {side} even headways"
    answer = f"""On unseen days, with passengers coming for {count(length, "headway")} after the
        last planned bus, {answer}. The table has seconds a passenger above even headways, with 95%
        intervals over {rows.repeat.nunique()} repeats."""
    return answer, table.astype(object).fillna("too few scenarios")


def _repeats(study: str, line: Line, stop: StoppingRule, values: dict[str, Any]) -> pd.DataFrame:
    fits = fit(load_history(values["history"], values["read_options"]))
    noise = {name: values.get(name, 0.0) for name in ("correlation", "variability")}
    source = ScenarioSource(fits, values["stops"], values["seed"], buses=line.buses, **noise)
    sizes = {field.name: values[field.name] for field in fields(Trials) if field.name in values}
    trial = getattr(Trials(line, source, stop, **sizes), study)
    return repeated(trial, values["repeats"], values["workers"])


def _sweeps(line: Line, stop: StoppingRule, values: dict[str, Any]) -> pd.DataFrame:
    data = load_scenarios(values["scenarios"], values["read_options"])
    lines = lines_by_load_factor(line, data, values["load_factors"])
    lines[float(load_factors(line, data).max())] = line
    problems = {
        "load_factor": {factor: Problem(each, data) for factor, each in lines.items()},
        "variability": {
            spread: Problem(line, vary_by_bus(data, line.buses, spread, values["seed"]))
            for spread in values["variabilities"]
        },
    }
    found = {name: sweep(each, stop, values["workers"]) for name, each in problems.items()}
    return pd.concat(found, names=["sweep", "point"]).reset_index()
