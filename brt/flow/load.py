"""How full a line is at even headways."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from brt.data.checks import Array, check_number
from brt.data.line import Line
from brt.data.scenarios import Scenarios
from brt.errors import InputError
from brt.flow.boarding import carry


def peak_flow(arrival_rate: Array, alighting_fraction: Array) -> Array:
    """Return passengers a minute on the busiest link, from arrays (scenarios, stops)."""
    flow, _ = carry(arrival_rate[:, None], alighting_fraction[:, None], math.inf)
    return flow.max(axis=(1, 2))


def load_factors(line: Line, scenarios: Scenarios) -> Array:
    """Return each scenario's peak demand at even headways, as a multiple of capacity."""
    flow = peak_flow(scenarios.arrival_rate, scenarios.alighting_fraction)
    return flow * line.headway / line.capacity


def at_load_factor(line: Line, scenarios: Scenarios, load_factor: float) -> Line:
    """Return `line` with the headway at which the busiest scenario has this load factor."""
    check_number("load_factor", load_factor, 0, 100, above=True)
    busiest = float(np.max(load_factors(line, scenarios)))
    if busiest == 0:
        raise InputError("No headway gives a load factor: the scenarios have no passengers.")
    return replace(line, headway=line.headway * load_factor / busiest)


def lines_by_load_factor(
    line: Line, scenarios: Scenarios, factors: Iterable[float]
) -> dict[float, Line]:
    """Return the line at each load factor whose headway lies between the dwell and the limit."""
    lines = {}
    for factor in factors:
        with contextlib.suppress(InputError):
            lines[factor] = at_load_factor(line, scenarios, factor)
    return {factor: each for factor, each in lines.items() if each.headway >= line.dwell}
