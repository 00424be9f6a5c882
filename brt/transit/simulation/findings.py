"""What the test and the ranking show, in sentences that stay true whatever the numbers are."""

from collections.abc import Mapping
from typing import Any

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
_TOO_FEW = (
    "The simulator is untested on this line: the measured hours hold too few headways. Treat "
    "every figure as rough."
)

CAUTIONS = (
    "Two cautions make the gain from regular dispatch, or from keeping any timetable, an upper "
    "limit. A trip that is missing from the records looks like a long headway. And a bus cannot "
    "leave before it is back, which only --both-directions checks."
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
        return _TOO_FEW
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
        "rely on its advice without another check."
    )


def brief_trust(validation: Mapping[str, Any] | None) -> str:
    """Say the same in one sentence, from the test as ``summary.json`` holds it."""
    if validation is None:
        return trust(None)
    wait, spread = validation["wait_error"], validation["spread_error"]
    if wait is None or spread is None:
        return _TOO_FEW
    errors = (
        f"on {validation['days_predicted']} unseen days its wait is off by {signed(wait, '+z.1%')} "
        f"and its spread by {signed(spread, '+z.2f')}"
    )
    if validation["passed"]:
        return f"The simulator passed its test on this line: {errors}."
    return f"The simulator missed its test on this line, so do not rely on it alone: {errors}."


def hours(figures: Mapping[str, Any]) -> str:
    """Return the measured hours of ``summary.json``, for each direction if they differ."""
    parts = figures.get("directions", [figures])
    if len({each["period"] for each in parts}) == 1:
        return str(figures["period"])
    return " and from ".join(
        f"{each['period']} "
        + (way if each["direction"] is None else f"in direction {each['direction']}")
        for each, way in zip(parts, ("on the way out", "on the way back"), strict=True)
    )


def service(figures: Mapping[str, Any]) -> str:
    """Say what passengers go through, from the figures of ``summary.json``."""
    wait, rule = Estimate.from_columns(figures, "mean_wait_min"), figures["holding"]["rule"]
    limits = "" if np.isnan(wait.low) else f" ({wait.low:.2f} to {wait.high:.2f})"
    held = f", and {rule} holding" if figures["holding"]["stops"] else ""
    text = (
        f"From {hours(figures)}, with {figures['trips_a_day']:.0f} trips that leave "
        f"{figures['dispatch']}{held}, the mean wait is {wait.value:.2f} minutes{limits} and the "
        f"mean ride {figures['mean_ride_min']:.2f}."
    )
    if figures["capacity"] is not None:
        text += f" Full buses leave {figures['share_left_behind']:.2%} of the passengers behind."
    return text


def arrivals_doubt(observed: Headways, *others: Headways) -> str | None:
    """Say so if the counts contradict random arrivals by more than the test's tolerance."""
    minutes, passengers = np.sum([each.totals for each in (observed, *others)], axis=0)
    wait, counted = minutes / np.where(passengers > 0, passengers, np.nan)
    if not abs(counted / wait - 1) > WAIT_TOLERANCE:
        return None
    found = (
        f"Passengers do not seem to come at random: that gives a wait of {wait:.2f} minutes on "
        f"the observed days, and counting those who really boarded gives {counted:.2f}."
    )
    if counted > wait:
        return f"{found} So the waits here may be too short."
    return (
        f"{found} Trips may be missing from the records, or people may take other lines or time "
        "their arrival. Unless buses were full, the waits here and what even headways save may be "
        f"too large by {60 * (wait - counted):.0f} seconds or more."
    )


def capacity_doubt(records: Records, capacity: float | None) -> str | None:
    """Say so if the records often show more on board than a bus is said to hold."""
    if capacity is None or not records.has_alightings:
        return None
    peak = records.loads.max(axis=1)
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
    if labels.index[:2].isin(_UPPER_LIMITS).any() and "buses" not in ranking.table:
        text += " The gain from dispatching on time is an upper limit: no bus is back late here."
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
