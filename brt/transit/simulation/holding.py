"""Holding rules, and what they are allowed to know."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brt.data.checks import Array, check_choice, check_number
from brt.data.limits import MAX_MINUTES
from brt.errors import InputError
from brt.transit.simulation.model import LineModel


@dataclass(frozen=True, eq=False)
class Situation:
    """What is known when a bus has boarded its queue and could leave. Nothing later is in it.

    Many days are simulated at once, so all but `stop` are arrays with one value for each.

    Attributes
    ----------
    stop
        The stop's position on the route, from 0.
    trip
        The trip's position among the day's departures, from 0.
    time
        Minutes after midnight.
    ahead
        Minutes since the bus ahead left this stop. NaN if there was none.
    behind
        Minutes until the bus behind is expected to leave it, from where that bus was last seen.
        NaN if none is expected.
    due
        The timetable's time here, or else the dispatch plus the mean running time.
    load
        Passengers who stayed aboard, before anyone boarded.
    boarded
        Passengers who have boarded here so far.
    demand
        Passengers a minute who usually come to this and all later stops at this time of day.
    direction
        With circulating buses, the direction's position, 0 or 1. It is one number, like `stop`.
    """

    stop: int
    trip: np.ndarray
    time: Array
    ahead: Array
    behind: Array
    due: Array
    load: Array
    boarded: Array
    demand: Array
    direction: int = 0


Rule = Callable[[Situation], ArrayLike]


def schedule(now: Situation) -> Array:
    """Hold an early bus until it is due."""
    return now.due - now.time


def even_headway(now: Situation) -> Array:
    """Hold a bus until it is midway between its neighbours."""
    return (now.behind - now.ahead) / 2


def load_aware(now: Situation) -> Array:
    """Hold only while those ahead gain more than those aboard lose."""
    return even_headway(now) - now.load / (2 * np.maximum(now.demand, 1e-9))


RULES: dict[str, Rule | None] = {
    "none": None,
    "schedule": schedule,
    "even-headway": even_headway,
    "load-aware": load_aware,
}


@dataclass(frozen=True)
class Holding:
    """A rule, and where and for how long it may hold a bus.

    Parameters
    ----------
    rule
        ``"none"``, ``"schedule"``, ``"even-headway"``, ``"load-aware"``, or a function from a
        `Situation` to the minutes to hold. A negative number or NaN is no hold.
    stops
        The ids of the stops that hold. By default all but the first and the last.
    longest
        The longest hold at one stop, in minutes.
    """

    rule: str | Rule = "none"
    stops: Sequence[str] | None = None
    longest: float = 3.0

    def __post_init__(self) -> None:
        if not callable(self.rule):
            check_choice("holding rule", self.rule, RULES)
        check_number("The longest hold", self.longest, 0, MAX_MINUTES)
        if isinstance(self.stops, str):
            object.__setattr__(self, "stops", (self.stops,))

    @property
    def name(self) -> str:
        """The rule's name."""
        return self.rule if isinstance(self.rule, str) else getattr(self.rule, "__name__", "own")

    def where(self, line: LineModel) -> np.ndarray:
        """Return whether each of a line's stops holds."""
        holds = np.arange(len(line.stops)) > 0
        if self.stops is not None:
            for stop in self.stops:
                check_choice("stop to hold at", str(stop), dict.fromkeys(line.stops[:-1]))
            holds = np.isin(line.stops, [str(stop) for stop in self.stops])
        holds[-1] = False
        return holds & (self.rule != "none")

    def decide(self, now: Situation) -> Array:
        """Return the minutes to hold, from 0 to the longest."""
        rule = RULES[self.rule] if isinstance(self.rule, str) else self.rule
        wished = rule(now) if rule else 0.0
        if wished is None or np.shape(wished) not in ((), now.time.shape):
            raise InputError(
                f"The holding rule {self.name} must return minutes: one number, or an array with "
                "one for each value in the situation's arrays."
            )
        return np.minimum(np.fmax(np.asarray(wished, dtype=float), 0), self.longest)
