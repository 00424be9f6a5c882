"""Real holding rules on the book's two-stage model, whose own holding sees the future."""

from dataclasses import replace

import numpy as np

from brt.data.limits import MAX_MINUTES
from brt.data.problem import Problem
from brt.data.schedule import Schedule
from brt.errors import InputError
from brt.flow.forward import evaluate
from brt.simulation.holding import Holding, Rule
from brt.simulation.model import LineModel, steady_line
from brt.simulation.running import simulate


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
    does not know any later bus's own delays until they have happened.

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
    departures = []
    for scenario in range(len(problem.scenarios)):
        line = scenario_line(problem, scenario)
        day = replace(line.days[0].dispatch, span=np.tile(line.clock, (len(line.stops), 1)).T)
        found = simulate(line, [day], holding, days=1, fluid=True)
        departures.append(found.visits.departure[0, 1:])
    return evaluate(problem, departures)
