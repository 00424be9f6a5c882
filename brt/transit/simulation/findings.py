"""What the test and the ranking show, in sentences that stay true whatever the numbers are."""

import numpy as np

from brt.data.estimate import Estimate
from brt.transit.records.ledger import Ledger
from brt.transit.records.records import Records
from brt.transit.simulation.measures import Headways
from brt.transit.simulation.ranking import Ranking
from brt.transit.simulation.validation import (
    LEAST_DAYS,
    SPREAD_TOLERANCE,
    WAIT_TOLERANCE,
    Validation,
)

_OFTEN = 0.05  # of the trips
_UPPER_LIMITS = ("regular_dispatch", "planned_timetable")

CAUTIONS = (
    "Two cautions make the gain from regular dispatch, or from keeping any timetable, an upper "
    "limit. A trip that is missing from the records looks like a long headway. And a bus cannot "
    "leave before it is back, which this simulation of one direction does not check."
)
METHOD = (
    "Each change is simulated alone, on the same passengers and the same delays. The 95% intervals "
    "are over the observed days. They leave out any error of the model itself, and nothing here "
    "counts what a change would cost."
)


def trust(validation: Validation | None) -> str:
    """Say how the test on unseen days came out."""
    if validation is None:
        return (
            f"The simulator is untested on this line: its test needs {LEAST_DAYS} days of records. "
            "Treat every figure as rough."
        )
    if np.isnan(validation.errors()).any():
        return (
            "The simulator is untested on this line: the measured hours hold too few headways. "
            "Treat every figure as rough."
        )
    wait, spread = validation.wait, validation.last_spread
    figures = (
        f"Given only the departures of {validation.days[1]} unseen days, it predicts a mean wait "
        f"of {wait.simulated:.2f} minutes, where the observed headways give {wait.observed:.2f} "
        f"({signed(validation.errors()[0], '+.1%')}). It predicts a spread of "
        f"{spread.simulated:.2f} at the last stop, against {spread.observed:.2f}. Had headways "
        f"stayed as dispatched, those would be {wait.naive:.2f} and {spread.naive:.2f}."
    )
    limits = f"{WAIT_TOLERANCE:.0%} on the wait and {SPREAD_TOLERANCE:g} on the spread"
    if validation.passed:
        return f"The simulator passed its test on this line, which allows {limits}. {figures}"
    return (
        f"The simulator missed its test on this line, which allows {limits}. {figures} Do not "
        "rely on the advice below without another check."
    )


def arrivals_doubt(observed: Headways) -> str | None:
    """Say so if the counts contradict random arrivals by more than the test's tolerance."""
    if not abs(observed.counted_wait / observed.wait - 1) > WAIT_TOLERANCE:
        return None
    found = (
        "The counts do not bear out one assumption, that passengers come at random. It gives a "
        f"wait of {observed.wait:.2f} minutes on the observed days. Counting each headway for "
        f"those who really boarded after it gives {observed.counted_wait:.2f}."
    )
    if observed.counted_wait > observed.wait:
        return f"{found} So the waits here may be too short."
    return (
        f"{found} Trips may be missing from the records, or people may take other lines or time "
        "their arrival. So the waits here, and what evening out headways saves, may be too large "
        f"by about {60 * (observed.wait - observed.counted_wait):.0f} seconds, or more. But if "
        "the cause is that buses were full, they are not."
    )


def capacity_doubt(records: Records, capacity: float | None) -> str | None:
    """Say so if the records often show more on board than a bus is said to hold."""
    if capacity is None or not records.has_alightings:
        return None
    peak = (records.boardings - records.alightings).cumsum(axis=1).max(axis=1)
    if (over := np.mean(peak > capacity + 0.5)) <= _OFTEN:
        return None
    return (
        f"On {over:.0%} of the recorded trips the load passes the capacity of {capacity:g}, and it "
        f"reaches {peak.max():,.0f}. So these are smaller buses than those that ran, and the test "
        "does not cover the waits of those whom they leave behind."
    )


def withheld(ledger: Ledger) -> str | None:
    """Return what stands in place of advice when the records cannot bear any."""
    return ledger.too_incomplete_to("give advice")


def advice(ranking: Ranking) -> str:
    """Say which intervention saves most."""
    labels, best = ranking.table.label, ranking.table.index[0]
    saved = ranking.saved(best)
    if not saved.low > 0:
        clear = [name for name in labels.index if ranking.saved(name).low > 0]
        if not clear:
            return "No change shows a clear saving of waiting plus riding on these records."
        return (
            f"“{labels[best]}” may save most, {seconds(saved)} a passenger, but these days leave "
            f"that open. The largest clear saving is “{labels[clear[0]]}”, with "
            f"{seconds(ranking.saved(clear[0]))}."
        )
    text = f"“{labels[best]}” saves most: {seconds(saved)} a passenger, waiting plus riding."
    if len(labels) > 1:
        second = ranking.saved(labels.index[1])
        close = " Their intervals overlap." if second.high >= saved.low else ""
        text += f" Next comes “{labels.iloc[1]}”, with {seconds(second)}.{close}"
    if labels.index[:2].isin(_UPPER_LIMITS).any():
        text += " The gain from dispatching on time is an upper limit."
    return text


def harms(ranking: Ranking) -> list[str]:
    """Say which interventions clearly, or probably, cost passengers time."""
    found = []
    for name, label in ranking.table.label.items():
        total, wait, ride = (ranking.saved(name, part) for part in ("total", "wait", "ride"))
        if total.value <= -0.5:
            cost = Estimate(-total.value, -total.high, -total.low)
            found.append(
                f"“{label}” {'does' if total.high < 0 else 'may do'} harm: it costs "
                f"{seconds(cost)} a passenger, as waiting changes by "
                f"{signed(-wait.value, '+z,.0f')} s and "
                f"riding by {signed(-ride.value, '+z,.0f')} s."
            )
    return found


def seconds(estimate: Estimate) -> str:
    """Return, for example, "98 s (85 to 111)"."""
    low, high = signed(estimate.low), signed(estimate.high)
    limits = "" if np.isnan(estimate.low) else f" ({low} to {high})"
    return f"{signed(estimate.value)} s{limits}"


def signed(value: float, form: str = "z,.0f") -> str:
    """Return a number with a true minus sign."""
    return format(value, form).replace("-", "−")
