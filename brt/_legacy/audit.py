"""Checks on the paper that only released chapters call."""

from brt.data.checks import Array
from brt.data.scenarios import Scenarios
from brt.generation.fits import Fits
from brt.studies import audit


def h_index_of(scenarios: Scenarios, fits: Fits, epsilon: float) -> Array:
    """Return the H-index of given scenarios, with nothing added for stop 1's running time.

    That missing term is positive, so these values understate the H-index of a full draw.
    """
    return audit._h_index(audit._as_draws(scenarios, fits), epsilon, timed=True)


def costs_with_unit_slip() -> tuple[float, float]:
    """Return `cost_of_table_3` if all times are in seconds and the rates are taken per second."""
    return audit.cost_of_table_3(time_unit=60)
