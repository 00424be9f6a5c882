"""From records and a request to a timetable and the evidence for it."""

import math
import time
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from brt.data.checks import check_number
from brt.errors import InfeasibleError, InputError, InputWarning
from brt.transit.fleet.blocks import buses_needed
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.paths import shortest_paths
from brt.transit.records.records import Records
from brt.transit.timetable.days import observed_days
from brt.transit.timetable.fitter import TIME_LIMIT, Fitter
from brt.transit.timetable.judging import Judge
from brt.transit.timetable.request import MAX_FLEET, Request
from brt.transit.timetable.result import Direction, Plan
from brt.transit.timetable.rosters import Planner, Roster
from brt.transit.timetable.rules import shifted_even_headways
from brt.transit.timetable.sample import Sample, split
from brt.transit.timetable.service import run_service
from brt.transit.timetable.turning import limits_by_percentile

_CURVE_REACH = 2  # buses either side of the fleet


def plan(
    records: Records | Sequence[Records],
    request: Request,
    *,
    fleet_sizes: Sequence[int] | None = None,
    progress: Callable[[str, int], None] | None = None,
) -> Plan:
    """Choose departures on whole minutes that minimise the expected waiting, and test them.

    Parameters
    ----------
    records
        Observed trips, of one direction or of two that share their buses. Each day is one scenario.
    request
        The number of trips, the first and last departure, the fleet, and any other limits.
    fleet_sizes
        Buses for which `Plan.curve` gives the wait. With a fleet or two directions, the default is
        those within two of the fleet, or of what even headways need. Otherwise it is none.
    progress
        Called before each step, with its name and the number of steps after it that are known.

    Returns
    -------
    Plan
        With waits in minutes.

    Raises
    ------
    InfeasibleError
        If the fleet cannot run the trips. The message says what would do.

    Examples
    --------
    >>> import brt
    >>> from brt.transit.simulation.synthetic import bunching_records
    >>> records = bunching_records(seed=1, days=6, stops=8, trips=60)
    >>> planned = brt.plan(records, brt.Request(trips=13, start="07:00", end="09:00"))
    >>> first_stop = planned.timetable().query("stop_sequence == 1")
    >>> len(first_stop), first_stop.departure_time.iloc[0]
    (13, '07:00:00')
    """
    began, tell = time.monotonic(), progress or (lambda *_: None)
    samples = checked_samples(records, request)
    for size in () if fleet_sizes is None else fleet_sizes:
        check_number("Each fleet size", size, 1, MAX_FLEET, whole=True)
    about_buses = request.fleet is not None or len(samples) == 2 or fleet_sizes is not None
    deadline = began + (request.time_limit or (TIME_LIMIT if about_buses else math.inf))
    allowances, fleet = checked_limits(samples, request), request.fleet

    tell("planning", 1)
    halves = split(samples)
    # Where buses fill up, the gain lies in a few busy days, and so never looks clear.
    cautious = request.percentile is None and request.capacity is None and halves is not None
    planner = Planner(samples, request, allowances, deadline, cautious=cautious)
    roster = planner.plan_for(fleet) if fleet else planner.free
    solution = roster.solution
    if solution is None and request.capacity is not None:
        solution = planner.fitter.bound_on_free()
    first, *back = (_direction(planner.fitter, roster, n, each) for n, each in enumerate(samples))

    tell("judging", 0)
    seen, scored = planner, samples
    if halves:
        own = limits_by_percentile(halves[0], request)
        seen = Planner(halves[0], request, own, deadline, cautious=cautious)
        scored = halves[1]
    even, deadline = planner.even.buses, seen.fitter.deadline
    trial = Judge(seen, scored, unseen=bool(halves), wants_more_buses=roster.buses > even)
    held_out = trial.rivals() if halves else None
    name, rival = planner.even_for(max(roster.buses, min(even, fleet)) if fleet else even)

    sizes = _curve_sizes(fleet_sizes, trial, planner.fewest) if about_buses else []

    def carry_on(size: int) -> bool:
        tell(f"fleet of {size}", len(sizes) - sizes.index(size) - 1)
        return time.monotonic() < deadline

    judged_in_time = time.monotonic() < deadline
    curve = trial.curve(sizes, carry_on)
    return Plan(
        **vars(first),
        held_out=held_out,
        back=back[0] if back else None,
        limits=roster.limits,
        solution=solution,
        even_within_fleet=rival.departures if name == "even_within_fleet" else None,
        curve=curve,
        timed_out=time.monotonic() >= deadline,
        judged_in_time=judged_in_time,
        percentile=roster.percentile,
        percentiles_tried=roster.tried,
        allowances=allowances,
        comparison=trial.comparison,
        rival=rival,
        fell_back=roster.fell_back,
    )


def fleet_range(records: Records | Sequence[Records], request: Request) -> tuple[int, int]:
    """Return the fewest buses that can run the trips, and the buses that even headways need."""
    allowances = limits_by_percentile(checked_samples(records, request), request)
    ready = allowances[request.usual_percentile].ready
    even = buses_needed(shifted_even_headways(request, ready), ready)
    return allowances[min(allowances)].fewest_buses(), even


def checked_samples(records: Records | Sequence[Records], request: Request) -> list[Sample]:
    """Return each direction's days, and refuse what cannot be one line."""
    directions = [records] if isinstance(records, Records) else list(records)
    if not 1 <= len(directions) <= 2 or not all(isinstance(each, Records) for each in directions):
        raise InputError("A plan takes the records of one direction, or a pair of them.")
    if request.return_time is not None and len(directions) == 2:
        raise InputError("A return time is for one direction. With both, buses return in service.")
    if request.return_time is not None and directions[0].is_loop:
        message = "The route is a loop and needs no way back, so the return time is not used."
        warnings.warn(message, InputWarning, stacklevel=3)
    return [Sample(each, observed_days(each, request)) for each in directions]


def checked_limits(samples: Sequence[Sample], request: Request) -> dict[float, Limits]:
    """Return the limits by percentile, and refuse a fleet that can run no timetable under any."""
    allowances, fleet = limits_by_percentile(samples, request), request.fleet
    limits = allowances[min(allowances)]
    if fleet is None or limits.possible(fleet):
        return allowances
    each_way, most = (" each way" if len(samples) == 2 else ""), limits.most_trips(fleet)
    instead = f"at most {most} trips{each_way}" if most else "no timetable within these limits"
    if fleet < len(samples):
        instead = f"no timetable, as both directions leave at {request.start}"
    raise InfeasibleError(
        f"The fleet is too small. {request.trips} trips{each_way} from {request.start} to "
        f"{request.end} need at least {limits.fewest_buses()} buses, and a fleet of {fleet} can "
        f"run {instead}."
    )


def _direction(fitter: Fitter, roster: Roster, number: int, sample: Sample) -> Direction:
    request, days, departures = fitter.request, sample.days, roster.departures[number]
    _, least = shortest_paths(fitter.raw[number], request.trips, request.min_headway)
    least_wait = pd.Series(least / days.passengers.sum(), range(2, request.trips + 1))
    return Direction(
        records=sample.records,
        request=request,
        days=days,
        departures=departures,
        bandwidth=math.inf if roster.fell_back else fitter.bandwidths[number],
        service=run_service(days, departures, request.capacity),
        least_wait=least_wait[np.isfinite(least)],
    )


def _curve_sizes(asked: Sequence[int] | None, trial: Judge, fewest: int) -> list[int]:
    """Return the sizes that can run the trips, the nearest to the fleet first."""
    seen = trial.planner
    fewest, free, even = max(fewest, seen.fewest), seen.free.buses, seen.even.buses
    centre = min(trial.fleet or even, max(free, even))
    if asked is None:
        near = range(centre - _CURVE_REACH, min(centre + _CURVE_REACH, max(free, centre + 1)) + 1)
        asked = [*near, even, free]
    elif small := sorted({int(size) for size in asked if size < fewest}):
        message = f"The curve leaves out fleets of {small}, as the trips need {fewest} buses."
        warnings.warn(message, InputWarning, stacklevel=3)
    sizes = {int(size) for size in asked if size >= fewest}
    return sorted(sizes, key=lambda size: (abs(size - centre), -size))
