"""Departure times and everything that follows from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.display import Displayed, few, passenger_minutes
from brt.data.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Displayed):
    """A feasible schedule, scored by the forward pass. Made by `evaluate`.

    Attributes
    ----------
    problem
        What the schedule is for.
    departures, headways, holding
        Minutes, shape (scenarios, buses, stops).
    load, left_behind
        Passengers as each bus leaves each stop, in the same shape.
    waiting_cost, riding_cost, holding_cost, tail_cost
        Passenger-minutes in each scenario. The paper's model charges nothing for holding.
    """

    problem: Problem
    departures: Array
    headways: Array
    holding: Array
    load: Array
    left_behind: Array
    waiting_cost: Array
    riding_cost: Array
    holding_cost: Array
    tail_cost: Array

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _facts(self) -> dict[str, object]:
        scenarios, at_first_stop = self.problem.scenarios, self.headways[..., 0]
        left = scenarios.probability @ self.left_behind.sum(axis=(1, 2))
        return {
            "Expected cost": passenger_minutes(self.cost),
            "Scenarios": few(scenarios.labels),
            "Buses": f"{self.departures.shape[1]:,}",
            "Stops": few(scenarios.stop_labels),
            "Headways at stop 1": f"{at_first_stop.min():.4g} to {at_first_stop.max():.4g} min",
            "Times left behind, expected": f"{left:,.1f}",
        }

    @property
    def scenario_costs(self) -> Array:
        """Passenger-minutes in each scenario."""
        return self.waiting_cost + self.riding_cost + self.holding_cost + self.tail_cost

    @property
    def cost(self) -> float:
        """Expected passenger-minutes."""
        return float(self.problem.scenarios.probability @ self.scenario_costs)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each scenario, bus and stop, as in ``departures.csv``."""
        scenario, bus, stop = np.indices(self.problem.shape).reshape(3, -1)
        return pd.DataFrame(
            {
                "scenario": np.array(self.problem.scenarios.labels, dtype=object)[scenario],
                "bus": bus + 1,
                "stop": np.array(self.problem.scenarios.stop_labels, dtype=object)[stop],
                "departure_min": self.departures.ravel(),
                "load": self.load.ravel(),
                "left_behind": self.left_behind.ravel(),
                "holding_min": self.holding.ravel(),
            }
        )
