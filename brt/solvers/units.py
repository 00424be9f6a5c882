"""The units in which solvers work, so that their tolerances mean the same on every line."""

import math
from dataclasses import dataclass, replace

import numpy as np

from brt.data.limits import MAX_CAPACITY, MAX_MINUTES, MAX_RATE
from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.scenarios import Scenarios
from brt.flow.boarding import carry
from brt.flow.load import peak_flow
from brt.flow.timing import even_schedule
from brt.formulations.ranges import derive_ranges

# Units are powers of this. They scale without rounding, and leave ordinary lines as they are.
_STEP = 16.0
_ORDINARY = Line()


@dataclass(frozen=True, eq=False)
class Scaled:
    """A problem whose headway and loads are near the defaults', and the size of its units."""

    problem: Problem
    minutes: float = 1.0
    passengers: float = 1.0

    @property
    def cost(self) -> float:
        """Passenger-minutes in one unit of cost."""
        return self.minutes * self.passengers


def scaled(problem: Problem) -> Scaled:
    """Return `problem` in units of its own headway and load. A bound on one holds for the other."""
    line, data = problem.line, problem.scenarios
    demand = float(peak_flow(data.arrival_rate, data.alighting_fraction).max()) * line.headway
    if demand == 0:
        return Scaled(problem)
    capacity = line.capacity if line.capacity < _STEP * demand else _enough_room(problem)
    load = math.sqrt(min(capacity, demand)) * math.sqrt(demand)
    minutes = _unit(line.headway / _ORDINARY.headway, data.running_time.max() / MAX_MINUTES)
    least = max(data.arrival_rate.max() * minutes / MAX_RATE, capacity / MAX_CAPACITY)
    passengers = _unit(load / _ORDINARY.capacity, least)
    if (minutes, passengers, capacity) == (1, 1, line.capacity):
        return Scaled(problem)

    even_schedule(problem)  # so that an impossible problem is explained in the user's units
    line = Line(line.buses, line.headway / minutes, capacity / passengers, line.dwell / minutes)
    data = Scenarios(
        alighting_fraction=data.alighting_fraction,
        arrival_rate=data.arrival_rate * minutes / passengers,
        running_time=data.running_time / minutes,
        probability=data.probability,
        labels=data.labels,
        stop_labels=data.stop_labels,
    )
    dispatch = None if problem.dispatch is None else _exact(line, problem.dispatch / minutes)
    twin = replace(problem, line=line, scenarios=data, dispatch=dispatch)
    return Scaled(twin, minutes, passengers)


def _unit(wanted: float, least: float) -> float:
    unit = _STEP ** round(math.log(max(wanted, 1e-150), _STEP))
    while unit < least:
        unit *= _STEP
    return unit


def _enough_room(problem: Problem) -> float:
    # No optimal schedule fills a bus of this size, so any more room only harms the conditioning.
    arrivals = problem.rate * derive_ranges(problem).headway
    load, _ = carry(arrivals, problem.fraction, math.inf)
    return min(problem.line.capacity, 2 * float(load.max()))


def _exact(line: Line, dispatch: np.ndarray) -> np.ndarray:
    # Scaling would enlarge a miss that the user's units tolerate.
    dwells = line.dwell * np.arange(1, line.buses + 1)
    spare = line.horizon - dwells[-1]
    slack = np.maximum.accumulate(np.clip(dispatch - dwells, 0, spare))
    slack[-1] = spare
    return dwells + slack
