"""A line, its scenarios and the model to solve."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from brt.data.checks import Array, check_choice
from brt.data.display import Displayed, few
from brt.data.limits import check_size
from brt.data.line import Line
from brt.data.scenarios import Scenarios
from brt.errors import InputError


class Model(StrEnum):
    """The two models of the book."""

    PAPER = "paper"
    TWO_STAGE = "two-stage"


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Displayed):
    """What every solver takes.

    Parameters
    ----------
    line, scenarios
        The service and what it may meet.
    model
        ``"paper"`` for the printed equations, or ``"two-stage"`` for one dispatch plan that all
        scenarios share.
    dispatch
        Minutes at which the buses must leave stop 1. By default the solver chooses them.
    """

    line: Line
    scenarios: Scenarios
    model: Model | str = Model.PAPER
    dispatch: Array | None = None

    def __post_init__(self) -> None:
        check_choice("model", self.model, Model)
        object.__setattr__(self, "model", Model(self.model))
        check_size(self.line.buses, self.scenarios.stops, len(self.scenarios))
        given = self.scenarios.running_time.shape[1]
        if given not in (1, self.line.buses):
            raise InputError(
                f"The scenarios give running times for {given} buses, "
                f"but the line has {self.line.buses}. Set buses to {given}."
            )
        if self.dispatch is not None:
            object.__setattr__(self, "dispatch", self.line.checked_dispatch(self.dispatch))

    def _facts(self) -> dict[str, object]:
        line = self.line
        return {
            "Model": self.model,
            "Buses": f"{line.buses:,} of {line.capacity:g} places",
            "Headway": f"{line.headway:g} min",
            "Dwell": f"{line.dwell:g} min",
            "Scenarios": few(self.scenarios.labels),
            "Stops": few(self.scenarios.stop_labels),
            "Dispatch": "to be chosen" if self.dispatch is None else "fixed",
        }

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of scenarios, buses and stops."""
        return len(self.scenarios), self.line.buses, self.scenarios.stops

    @property
    def two_stage(self) -> bool:
        """Whether the model is the two-stage one."""
        return self.model == Model.TWO_STAGE

    @property
    def separable(self) -> bool:
        """Whether the scenarios share no decision, and so can be solved one by one."""
        return not self.two_stage or self.dispatch is not None

    @property
    def fraction(self) -> Array:
        """F: the alighting fraction for each scenario, bus and stop."""
        return np.broadcast_to(self.scenarios.alighting_fraction[:, None], self.shape)

    @property
    def rate(self) -> Array:
        """r: passengers a minute for each scenario, bus and stop."""
        return np.broadcast_to(self.scenarios.arrival_rate[:, None], self.shape)

    @property
    def running(self) -> Array:
        """R: minutes from the stop before, for each scenario, bus and stop."""
        return np.broadcast_to(self.scenarios.running_time, self.shape)

    @cached_property
    def link(self) -> Array:
        """Least minutes between leaving the stop before and leaving this one; 0 at stop 1."""
        return self.running + self.line.dwell * (np.arange(self.scenarios.stops) > 0)

    @cached_property
    def leader(self) -> Array:
        """Departures of bus 0 in minutes, shape (scenarios, 1, stops)."""
        return self.link.mean(axis=1, keepdims=True).cumsum(axis=2)

    @cached_property
    def riding_cost(self) -> Array:
        """c: minutes charged to each passenger on board when a bus leaves a stop."""
        cost = np.zeros(self.shape)
        cost[..., :-1] = (1 - self.fraction[..., 1:]) * self.line.dwell
        if self.two_stage:
            cost[..., :-1] += self.running[..., 1:]
        else:
            cost += self.running
        return cost

    @cached_property
    def tail_cost(self) -> Array:
        """Minutes charged to each passenger whom the last bus leaves, shape (scenarios, stops)."""
        return self.line.headway + until_alighting(self.riding_cost[:, -1], self.fraction[:, -1])

    @property
    def passengers(self) -> float:
        """Expected passengers who arrive at the stops during the horizon."""
        rates = self.scenarios.arrival_rate.sum(axis=1)
        return float(self.scenarios.probability @ rates) * self.line.horizon

    def only(self, scenario: int) -> "Problem":
        """Return the problem in which the scenario at this index is certain."""
        return replace(self, scenarios=self.scenarios.take(scenario))

    def parts(self) -> list[tuple[float, "Problem"]]:
        """Split into independent problems, each with its weight in the expected cost."""
        if not self.separable:
            return [(1.0, self)]
        return [(float(p), self.only(s)) for s, p in enumerate(self.scenarios.probability)]


def until_alighting(cost: Array, fraction: Array) -> Array:
    """Return what a passenger who boards at each stop pays, on average, of a cost for each stop."""
    total = np.array(cost)
    for stop in reversed(range(total.shape[-1] - 1)):
        total[..., stop] += (1 - fraction[..., stop + 1]) * total[..., stop + 1]
    return total
