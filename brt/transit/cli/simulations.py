"""From the options of ``brt simulate`` to what it finds, in one direction or in both."""

import argparse
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import pandas as pd

from brt.cli.common import progress_bar, read_options
from brt.data.checks import check_number
from brt.data.limits import MAX_SEED
from brt.errors import InputError, InputWarning
from brt.transit.circuit.model import LONGEST_LAYOVER, MOST_BUSES, calibrate_circuit
from brt.transit.circuit.ranking import circuit_interventions, rank_circuit
from brt.transit.circuit.running import has_blocks, simulate_circuit
from brt.transit.circuit.study import CircuitDiagnosis
from brt.transit.circuit.validation import validate_circuit
from brt.transit.cli.feeds import feed_choice
from brt.transit.cli.records import directions_from, records_from
from brt.transit.inputs.times import DAY
from brt.transit.records.records import Records
from brt.transit.simulation.calibration import calibrate
from brt.transit.simulation.days import shared_days
from brt.transit.simulation.dispatching import timetabled
from brt.transit.simulation.holding import Holding
from brt.transit.simulation.interventions import Shares, interventions
from brt.transit.simulation.model import Dispatch, LineModel, Period, period_text
from brt.transit.simulation.ranking import rank
from brt.transit.simulation.running import MOST_DAYS, simulate
from brt.transit.simulation.study import Diagnosis, withheld_from
from brt.transit.simulation.timetables import Timetable, read_timetables
from brt.transit.simulation.validation import validate
from brt.transit.timetable.request import clock_minutes


def diagnose(options: argparse.Namespace) -> Diagnosis | CircuitDiagnosis:
    """Check the options, and then simulate, test and rank."""
    check_number("--days", options.days, 1, MOST_DAYS, whole=True)
    check_number("--ranking-days", options.ranking_days, 0, MOST_DAYS, whole=True)
    check_number("--seed", options.seed, 0, MAX_SEED, whole=True)
    if options.lateness and not options.timetable:
        raise InputError(
            "--lateness needs --timetable. Without one, buses leave as late as they did."
        )
    if options.fleet is not None:
        check_number("--fleet", options.fleet, 1, MOST_BUSES, whole=True)
    if options.min_layover is not None:
        check_number("--min-layover", options.min_layover, 0, LONGEST_LAYOVER)
    if not options.both_directions and {options.fleet, options.min_layover} != {None}:
        raise InputError(
            "--fleet and --min-layover need --both-directions. Without it, every trip has a bus."
        )
    stops = options.hold_at and [stop.strip() for stop in ",".join(options.hold_at).split(",")]
    holding = Holding(options.holding, stops, options.max_hold)
    lane = options.lane_shorter, options.lane_steadier
    shares = Shares(options.more_trips, *lane, options.faster_boarding)
    return (_both if options.both_directions else _one)(options, holding, shares)


def simulated_visits(study: Diagnosis | CircuitDiagnosis) -> pd.DataFrame:
    """Return the table of ``visits.csv.gz``."""
    dates = sorted({date for part in study.directions for date in part.records.dates})
    labels = [part.records.direction for part in study.directions]
    if isinstance(study, CircuitDiagnosis):
        return study.simulation.to_tides(dates, (0, 1) if None in labels else labels)
    visits = study.simulation.to_tides(dates)
    return visits if labels[0] is None else visits.assign(direction_id=labels[0])


def _one(options: argparse.Namespace, holding: Holding, shares: Shares) -> Diagnosis:
    records, seed = records_from(options), options.seed
    line = calibrate(records, options.capacity)
    (timetable,) = _timetables(options, [line], [records]) or [None]
    period = _period(options, line, timetable)
    dispatch = _days(line, timetable, options.lateness) if timetable else None
    with progress_bar("simulating", total=options.days, unit=" days") as bar:
        found = simulate(
            line, dispatch, holding, options.days, seed, period=period, progress=bar.update
        )
    validation, ranking = validate(records, options.capacity, seed=seed, period=period), None
    if options.ranking_days and not withheld_from([records]):
        with progress_bar("ranking", unit=" days") as bar:
            exact = _days(line, timetable)[0] if timetable else None
            candidates = interventions(
                line, records, shares, timetable=exact, holding=holding, period=period
            )
            ranking = rank(line, candidates, options.ranking_days, seed, period, bar.update)
    return Diagnosis(records, found, validation, ranking, _how(options), timetable)


def _both(options: argparse.Namespace, holding: Holding, shares: Shares) -> CircuitDiagnosis:
    directions, seed, capacity = directions_from(options), options.seed, options.capacity
    layover = 1.0 if options.min_layover is None else options.min_layover
    circuit = calibrate_circuit(directions, capacity, options.fleet, layover)
    lines, used = circuit.lines, shared_days(directions)
    timetables = _timetables(options, lines, directions)
    given = list(zip(lines, timetables, strict=False))
    exact = [_days(*each)[0] for each in given]
    if has_blocks(exact) and options.fleet is not None:
        message = "The timetable has blocks, so --fleet holds only for the rest of the ranking."
        warnings.warn(message, InputWarning, stacklevel=2)
    periods = [_period(options, *each) for each in zip_longest(lines, timetables)]
    with progress_bar("simulating", total=options.days, unit=" days") as bar:
        found = simulate_circuit(
            replace(circuit, buses=circuit.usual_buses) if given else circuit,
            [_days(*each, options.lateness) for each in given],
            holding,
            options.days,
            seed,
            periods=periods,
            progress=bar.update,
        )
    test, ranking = validate_circuit(directions, capacity, layover, 200, seed, periods), None
    if options.ranking_days and not withheld_from(directions):
        with progress_bar("ranking", unit=" days") as bar:
            candidates = circuit_interventions(
                circuit, used, shares, timetables=exact, holding=holding, periods=periods
            )
            days = options.ranking_days
            ranking = rank_circuit(circuit, candidates, days, seed, periods, bar.update)
    parts = tuple(
        Diagnosis(
            records=directions[number],
            simulation=found.directions[number],
            validation=test.directions[number] if test else None,
            ranking=None,
            dispatch=_how(options),
            timetable=timetables[number] if timetables else None,
            shared=used[number],
        )
        for number in range(len(lines))
    )
    return CircuitDiagnosis(parts, found, test, ranking)


def _timetables(
    options: argparse.Namespace, lines: Sequence[LineModel], records: Sequence[Records]
) -> tuple[Timetable, ...]:
    if not options.timetable:
        return ()
    choice, reading = feed_choice(options), read_options(options)
    return read_timetables(options.timetable, lines, records, choice, reading, options.timezone)


def _days(line: LineModel, timetable: Timetable, lateness: bool = False) -> tuple[Dispatch, ...]:
    return timetabled(
        line,
        timetable.times,
        lateness,
        served=timetable.calls,
        picks_up=timetable.served,
        blocks=timetable.blocks,
    )


def _how(options: argparse.Namespace) -> str:
    if not options.timetable:
        return "as observed"
    return "by the timetable" + (", with the observed lateness" if options.lateness else "")


def _period(options: argparse.Namespace, line: LineModel, timetable: Timetable | None) -> Period:
    """Return the hours that were asked for, as far as the timetable covers them."""
    first, last = line.period
    if options.start is not None:
        first = clock_minutes("--start", options.start)
        # On a night line, 01:00 is the hour after the service day's midnight.
        first += DAY * (first < line.clock[0] - DAY / 4 and first + DAY < line.clock[-1])
    if options.end is not None:
        last = clock_minutes("--end", options.end)
        last += DAY * (last < first and first - last > DAY / 4)
    if first >= last:
        raise InputError(
            f"There are no hours from {period_text((first, last))}. See --start, --end."
        )
    if timetable is None:
        return first, last
    starts = timetable.starts
    if starts.min() >= last or starts.max() <= first:
        raise InputError(
            f"The timetable runs from {period_text((starts.min(), starts.max()))}, outside the "
            f"measured hours of {period_text((first, last))}. Choose others with --start and --end."
        )
    return float(max(first, starts.min())), float(min(last, starts.max()))
