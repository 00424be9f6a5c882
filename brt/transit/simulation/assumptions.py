"""What calibration had to assume or leave out, in sentences."""

from collections.abc import Iterator

import numpy as np

from brt.data.checks import Array
from brt.transit.records.records import Records
from brt.transit.simulation.model import Period, boardable, period_text

NO_ALIGHTINGS = (
    "The records have no alightings, so a passenger is assumed to be equally likely to get off at "
    "each later stop. Time on board, loads, those left behind and load-aware holding rest on "
    "that. Without a capacity, other waits and headways do not."
)


def is_pause(gaps: Array, usual: float) -> np.ndarray:
    """Return which gaps between trips last over an hour, and over five usual headways."""
    return gaps > max(60, 5 * usual)


def left_out(given: Records, used: Records) -> str | None:
    """Say which days are not simulated, if any."""
    if len(given.dates) == len(used.dates):
        return None
    return (
        f"{len(given.dates) - len(used.dates)} of {len(given.dates)} days have under a quarter of "
        "the usual trips, or an hour or more without any when ten usually run, in a direction "
        "that is simulated. They are taken to be incomplete. They and their "
        f"{given.boardings.sum() - used.boardings.sum():,.0f} boardings are not simulated."
    )


def assumed(
    records: Records, gaps: Array, usual: float, period: Period, capacity: float | None
) -> Iterator[str]:
    """Yield what is assumed, given the minutes between trips and their usual value."""
    if not records.has_alightings:
        yield NO_ALIGHTINGS
    at_the_end = ~boardable(records.served)
    at_the_end[:, -1] = True
    if (nowhere := records.boardings[at_the_end].sum()) >= 0.5:
        yield (
            f"{nowhere:,.0f} boardings ({nowhere / records.boardings.sum():.1%}) are at a trip's "
            "last stop. They ride nowhere in this direction, and are not simulated."
        )
    if capacity is not None:
        yield "Demand is the observed boardings, so it lacks anyone who gave up on a full bus."
    if usual > 15:
        yield (
            f"Buses come about every {usual:.0f} minutes. Passengers are assumed to come at "
            "random, but at such headways many may follow the timetable, and wait less."
        )
    if is_pause(gaps, usual).any():
        yield (
            f"The records have gaps of up to {gaps.max():,.0f} minutes between trips. One that "
            f"falls in the measured hours, by default {period_text(period)}, counts as waiting."
        )
