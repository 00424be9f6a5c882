"""What a manager could do to a line."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from brt.data.checks import Array, check_number
from brt.errors import InputError, InputWarning
from brt.transit.inputs.times import DAY, clock_text
from brt.transit.records.records import Records
from brt.transit.simulation.days import alternate_days, whole_days
from brt.transit.simulation.dispatching import in_place_of_observed, more_trips, regular, respaced
from brt.transit.simulation.holding import RULES, Holding
from brt.transit.simulation.model import Dispatch, LineModel, Period
from brt.transit.timetable.days import observed_days
from brt.transit.timetable.fitting import fit_departures
from brt.transit.timetable.recursion import waiting_costs
from brt.transit.timetable.request import Request


@dataclass(frozen=True)
class Shares:
    """How large the changes are. These are assumptions: records cannot show them.

    Parameters
    ----------
    more_trips
        Trips added, as a share of those run.
    shorter, steadier
        The shares by which a bus lane cuts mean running times, and their scatter within a day.
    faster_boarding
        The share by which boarding takes less time.
    """

    more_trips: float = 0.1
    shorter: float = 0.15
    steadier: float = 0.5
    faster_boarding: float = 0.3

    def __post_init__(self) -> None:
        for name, share in vars(self).items():
            check_number(f"The share {name}", share, 0, 1)


@dataclass(frozen=True, eq=False)
class Intervention:
    """One change to a line, in the terms of `simulate`.

    Parameters
    ----------
    label
        What it is, for a table.
    line, dispatch, holding
        What to simulate. `dispatch` needs a day for each of the line's observed ones.
    """

    label: str
    line: LineModel
    dispatch: Sequence[Dispatch] | None = field(default=None, repr=False)
    holding: Holding = Holding()


def interventions(
    line: LineModel,
    records: Records | None = None,
    shares: Shares | None = None,
    *,
    timetable: Array | Dispatch | None = None,
    holding: Holding | None = None,
    period: Period | None = None,
) -> dict[str, Intervention]:
    """Return the usual candidates, each as the only change to the line as it ran.

    Parameters
    ----------
    line, records
        The line, and the records that it was calibrated on, from which a timetable is planned.
    shares
        How large the changes are.
    timetable
        Minutes at the first stop, or a day from `timetabled`, to judge instead of a planned one.
    holding
        Where and for how long the rules hold. A rule of your own joins the candidates.
    period
        As for `simulate`.
    """
    shares, holding, period = shares or Shares(), holding or Holding(), period or line.period
    found = {"regular_dispatch": Intervention("Regular dispatch", line, regular(line, period))}
    if timetable is not None:
        dispatch = in_place_of_observed(line, timetable)
        found["planned_timetable"] = Intervention("The given timetable, kept", line, dispatch)
    elif records is not None and (planned := _planned(line, records, period)):
        found["planned_timetable"] = Intervention("A planned timetable, kept", line, planned)
    own = [holding.rule] if callable(holding.rule) else []
    for rule in [name for name in RULES if name != "none"] + own:
        each = replace(holding, rule=rule)
        key = "holding_" + (each.name.replace("-", "_") if isinstance(rule, str) else "own")
        found[key] = Intervention(f"Holding: {each.name}", line, holding=each)
    more, shorter, steadier, faster = (f"{100 * share:g}%" for share in vars(shares).values())
    found["more_trips"] = Intervention(
        f"{more} more trips", line, more_trips(line, shares.more_trips, period)
    )
    found["bus_lane"] = Intervention(
        f"Bus lane: {shorter} shorter, {steadier} steadier",
        line.with_bus_lane(shares.shorter, shares.steadier),
    )
    found["steadier_running"] = Intervention(
        f"Running times {steadier} steadier", line.with_bus_lane(0, shares.steadier)
    )
    if line.usual_dwell.any():
        found["faster_boarding"] = Intervention(
            f"Boarding in {faster} less time", line.with_faster_boarding(shares.faster_boarding)
        )
    return found


def _planned(line: LineModel, records: Records, period: Period) -> tuple[Dispatch, ...] | None:
    """Space each day's own trips as a plan does that was fitted to the other half of the days.

    Returns None if the period cannot be planned on whole minutes.
    """
    first = max(int(np.ceil(period[0])), 0)
    last = min(int(period[1]), first + DAY)
    trips = int(np.median([day.dispatch.within(period).sum() for day in line.days]))
    paces = []
    try:
        request = Request(trips, clock_text(first), clock_text(last))
        for half in (1, 0):
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                days = observed_days(alternate_days(whole_days(records), half), request)
            departures = fit_departures(days, waiting_costs(days, request.longest), request)[0]
            paces.append((first + departures, np.arange(float(trips))))
    except InputError:
        return None
    return tuple(respaced(day.dispatch, period, *paces[n % 2]) for n, day in enumerate(line.days))
