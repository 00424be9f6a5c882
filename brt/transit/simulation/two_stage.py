"""Real holding rules on the book's two-stage model, whose own holding sees the future."""

from dataclasses import replace

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.estimate import ratio_estimate
from brt.data.limits import MAX_MINUTES
from brt.data.problem import Problem
from brt.data.schedule import Schedule
from brt.data.stop import StoppingRule
from brt.errors import InputError
from brt.flow.forward import evaluate
from brt.flow.timing import even_schedule
from brt.solvers.methods import solve
from brt.transit.simulation.holding import RULES, Holding, Rule, Situation
from brt.transit.simulation.model import LineModel, steady_line
from brt.transit.simulation.running import simulate


def scenario_line(problem: Problem, scenario: int) -> LineModel:
    """Return one scenario as a line to simulate, with the model's bus 0 as its first trip."""
    dispatch = problem.line.even_dispatch if problem.dispatch is None else problem.dispatch
    running = problem.running[scenario]
    line = steady_line(
        np.append(0, dispatch),
        problem.scenarios.arrival_rate[scenario],
        running.mean(axis=0),
        problem.scenarios.alighting_fraction[scenario],
        delays=np.pad(running - running.mean(axis=0), [(1, 0), (0, 0)])[None],
        dwell=problem.line.dwell,
        capacity=problem.line.capacity,
    )
    # Nobody comes before bus 0, and people keep coming however late the last bus is.
    return replace(line, clock=np.array([0, dispatch[-1] + MAX_MINUTES]), overtaking=False)


def hold_by_rule(problem: Problem, holding: Holding | str | Rule) -> Schedule:
    """Run a two-stage problem's buses under a rule that sees only the past.

    The rule knows the scenario's arrival rates and mean running times, as bus 0 has shown them. It
    does not know any later bus's own delays until they have happened. The last bus is never held:
    the model counts passengers until it leaves, so that would add some.

    Parameters
    ----------
    problem
        A ``two-stage`` problem. Buses leave at its dispatch times, or else evenly.
    holding
        As for `simulate`.

    Returns
    -------
    Schedule
        Scored by the forward pass, in passenger-minutes.
    """
    if not problem.two_stage:
        raise InputError("Holding rules run on the two-stage model, in which a bus can queue.")
    given = holding if isinstance(holding, Holding) else Holding(holding)

    def sparing_the_last(now: Situation) -> Array:
        return given.decide(now) * (now.trip < problem.line.buses)

    holding, departures = replace(given, rule=sparing_the_last), []
    for scenario in range(len(problem.scenarios)):
        line = scenario_line(problem, scenario)
        day = replace(line.days[0].dispatch, span=np.tile(line.clock, (len(line.stops), 1)).T)
        found = simulate(line, [day], holding, days=1, fluid=True)
        departures.append(found.visits.departure[0, 1:])
    return evaluate(problem, departures)


def against_foresight(problem: Problem, stop: StoppingRule | None = None) -> pd.DataFrame:
    """Compare each rule with the model's own holding, which knows the whole scenario.

    Parameters
    ----------
    problem
        A ``two-stage`` problem, whose scenarios are at least two equally likely, independent days.
        Buses leave at its dispatch times, or else evenly.
    stop
        When the solver stops.

    Returns
    -------
    pandas.DataFrame
        A row for ``foresight`` and for each rule. ``saved_s`` is the seconds a passenger saved
        against no holding. ``kept`` is that as a share of what the solver's schedule saves, with a
        95% interval over the days in ``kept_low`` and ``kept_high``. ``kept_of_bound`` is the share
        of the most that any schedule could save. A share of nothing is NaN.
    """
    probability = problem.scenarios.probability
    if not problem.two_stage or len(probability) < 2 or np.ptp(probability) > 1e-12:
        raise InputError("This needs a two-stage problem with two or more equally likely days.")
    if problem.dispatch is None:
        problem = replace(problem, dispatch=problem.line.even_dispatch)
    unheld, best = even_schedule(problem), solve(problem, stop=stop)
    schedules = {"foresight": best.schedule}
    schedules |= {rule: hold_by_rule(problem, rule) for rule in RULES if rule != "none"}
    gain, rounding = unheld.scenario_costs - best.schedule.scenario_costs, 1e-9 * unheld.cost
    most = np.nan if best.lower_bound is None else unheld.cost - best.lower_bound
    rows = {}
    for name, schedule in schedules.items():
        saved = unheld.scenario_costs - schedule.scenario_costs
        rows[name] = {
            "saved_s": 60 * saved.mean() / problem.passengers,
            **ratio_estimate(saved, gain if gain.mean() > rounding else np.nan).columns("kept"),
            "kept_of_bound": saved.mean() / most if most > rounding else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index")
