"""Seeded test problems from the paper's generator."""

import re
from dataclasses import dataclass

from brt.data.checks import check_choice, check_number
from brt.data.limits import MAX_SEED, check_size
from brt.data.line import Line
from brt.data.problem import Model, Problem
from brt.errors import InputError
from brt.flow.load import at_load_factor
from brt.generation.fits import fit
from brt.generation.sampling import vary_by_bus
from brt.generation.selection import select_band
from brt.paper.published import table_2

DEFAULT_SEED = 2022  # the paper's year

# The H-index band of a short line is empty, so a short line is cut from one of the paper's length.
_LEAST_STOPS_DRAWN = 20


@dataclass(frozen=True)
class Instance:
    """The recipe for one synthetic problem.

    Parameters
    ----------
    buses, stops, scenarios
        Its size.
    load_factor
        Sets the headway: the busiest scenario's peak demand at even headways, over capacity.
    variability
        Standard deviation of each bus's running times, as a share of the scenario's.
    model
        ``"paper"`` or ``"two-stage"``.
    capacity, dwell
        Passengers and minutes.
    seed, number
        Together with the buses and stops, they fix the draws.
    """

    buses: int
    stops: int
    scenarios: int = 4
    load_factor: float = 1.2
    variability: float = 0.0
    model: str = "paper"
    capacity: float = 80.0
    dwell: float = 0.5
    seed: int = DEFAULT_SEED
    number: int = 1

    def __post_init__(self) -> None:
        Line(self.buses, capacity=self.capacity, dwell=self.dwell)
        check_number("stops", self.stops, 2, 1_000, whole=True)
        check_number("scenarios", self.scenarios, 1, 2_000, whole=True)
        check_size(self.buses, self.stops, self.scenarios)
        check_number("load_factor", self.load_factor, 0, 100, above=True)
        check_number("variability", self.variability, 0, 2)
        check_choice("model", self.model, Model)
        check_number("seed", self.seed, 0, MAX_SEED, whole=True)

    def problem(self) -> Problem:
        """Draw the scenarios from the H-index band of the fits to Table 2, and set the headway."""
        key = [self.seed, self.buses, self.stops, self.number]
        drawn = select_band(
            fit(table_2()), self.scenarios, max(self.stops, _LEAST_STOPS_DRAWN), key
        )
        scenarios = drawn.scenarios().first_stops(self.stops)
        line = Line(self.buses, capacity=self.capacity, dwell=self.dwell)
        return Problem(
            at_load_factor(line, scenarios, self.load_factor),
            vary_by_bus(scenarios, self.buses, self.variability, [*key, 1]),
            self.model,
        )


def parse_size(text: str) -> tuple[int, int]:
    """Return the buses and stops of a size such as ``"15x20"``."""
    match = re.fullmatch(r"(\d{1,9}) ?[xX×] ?(\d{1,9})", text.strip())
    if not match:
        raise InputError(f"A size is buses x stops, such as 15x20, not {text!r}.")
    return int(match[1]), int(match[2])
