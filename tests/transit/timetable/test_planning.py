import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import brt
from brt.transit.records.cleaning import clean
from brt.transit.timetable.days import observed_days
from brt.transit.timetable.recursion import best_departures, path_cost, waiting_costs
from brt.transit.timetable.rules import even_headways, square_root_rule
from brt.transit.timetable.service import run_service
from brt.transit.timetable.summary import summarise
from brt.transit.timetable.synthetic import synthetic_visits


def records_of(departures, boardings, days=1):
    """A line of two stops, five minutes apart, on which everybody boards at the first."""
    boardings = np.broadcast_to(boardings, (days, len(departures)))
    rows = [
        (738_886 + day, str(trip), stop, "AB"[stop], minute + 5 * stop, on * (1 - stop), on * stop)
        for day in range(days)
        for trip, (minute, on) in enumerate(zip(departures, boardings[day], strict=True))
        for stop in (0, 1)
    ]
    names = ["day", "trip", "sequence", "stop", "minute", "boardings", "alightings"]
    return clean(pd.DataFrame(rows, columns=names).astype(dict.fromkeys(names[4:], float)))


@pytest.mark.slow
@given(st.integers(0, 999), st.integers(2, 5), st.integers(1, 3), st.sampled_from([None, 7]))
def test_the_recursion_equals_brute_force(seed, trips, shortest, longest):
    request = brt.Request(max(trips, 3 if longest else 2), "07:00", "07:14", shortest, longest)
    records = clean(synthetic_visits(seed, days=2, stops=3, trips=300))
    days = observed_days(records, request)
    options = [
        np.array([0, *inner, 14])
        for inner in itertools.combinations(range(1, 14), request.trips - 2)
    ]
    allowed = [
        o for o in options if shortest <= np.diff(o).min() <= np.diff(o).max() <= request.longest
    ]
    least = min(run_service(days, option).wait.sum() for option in allowed)
    costs = waiting_costs(days, request.longest)
    found = best_departures(costs, even_headways(request), shortest)
    assert path_cost(costs, found) == pytest.approx(least)
    assert run_service(days, found).wait.sum() == pytest.approx(least)


def test_waiting_equals_that_of_single_passengers_followed_one_by_one():
    records = clean(synthetic_visits(3, days=1, stops=4, trips=40))
    request, departures = brt.Request(5, "07:00", "09:00"), np.array([0, 11, 50, 58, 120])
    days, planned, as_run = observed_days(records, request), 0, 0
    for times, boardings in zip(records.times.T, records.boardings.T, strict=True):
        buses = np.interp(420 + departures, records.times[:, 0], times)
        came = (
            times[:-1, None] + np.diff(times)[:, None] * (np.arange(4_000) + 0.5) / 4_000
        ).ravel()
        weight = np.repeat(boardings[1:] / 4_000, 4_000) * (came > buses[0]) * (came <= buses[-1])
        planned += weight @ (buses[np.searchsorted(buses, came).clip(max=4)] - came)
        as_run += weight @ (times[np.searchsorted(times, came)] - came)
    assert run_service(days, departures).wait[0] == pytest.approx(planned, rel=1e-3)
    assert days.wait_as_run[0] == pytest.approx(as_run, rel=1e-3)


def test_flat_demand_gives_even_headways_and_half_a_headway_of_waiting():
    planned = brt.plan(
        records_of(np.arange(350, 620, 10), 20, days=6), brt.Request(21, "06:00", "10:00")
    )
    assert set(np.diff(planned.departures)) == {12}
    waits = planned.held_out.mean_wait_min
    assert (waits["plan"], waits["as_it_ran"]) == pytest.approx((6, 5), abs=1e-3)
    assert planned.least_wait[[2, 5, 11]].tolist() == pytest.approx([120, 30, 12], abs=1e-3)


@pytest.mark.slow
def test_slowly_changing_demand_follows_the_square_root_law():
    def rate(minute):
        return 2 + 1.6 * np.sin(minute / 200)

    observed = np.arange(350, 1340, 2)
    request = brt.Request(41)
    planned = brt.plan(records_of(observed, 2 * rate(observed - 1), days=2), request)
    for departures in (planned.departures, square_root_rule(planned.days, request)):
        product = np.diff(departures) * np.sqrt(rate(360 + (departures[1:] + departures[:-1]) / 2))
        assert product == pytest.approx(product.mean(), rel=0.12)
    assert np.diff(planned.departures).max() > 2.5 * np.diff(planned.departures).min()


@pytest.mark.slow
def test_smoothing_keeps_the_plan_from_fitting_noise():
    observed = np.arange(350, 1340, 6)
    noise = np.random.default_rng(0).poisson(3, (12, len(observed)))
    waits = brt.plan(records_of(observed, noise, days=12), brt.Request(81)).held_out.mean_wait_min
    assert waits["perfect_foresight"] < waits["plan"] <= waits["even_headways"] * 1.001
    assert waits["unsmoothed_optimum"] > waits["even_headways"] * 1.005


@pytest.mark.slow
def test_the_unseen_days_do_not_shape_the_plan_that_they_judge():
    observed = np.arange(350, 620, 10)
    early, late = np.where(observed < 480, 50, 1), np.where(observed < 480, 1, 50)
    records = records_of(observed, [early, late] * 3, days=6)
    scores = brt.plan(records, brt.Request(13, "06:00", "10:00")).held_out
    assert scores.versus_even_min_low["plan"] > 0


@pytest.mark.slow
def test_capacity_moves_buses_to_the_peaks_and_respects_the_bound_and_limits():
    records = clean(synthetic_visits(5, days=4))
    free = brt.plan(records, brt.Request(90, min_headway=5, max_headway=18))
    tight = brt.plan(records, brt.Request(90, min_headway=5, max_headway=18, capacity=55))
    unrefined = run_service(free.days, free.departures, 55)
    assert tight.least_wait[90] < tight.per_passenger(tight.service.wait)
    assert tight.service.wait.sum() < unrefined.wait.sum()
    assert tight.service.left_behind.sum() < unrefined.left_behind.sum()
    assert tight.service.load.max() <= 55
    assert (tight.departures[0], tight.departures[-1], len(tight.departures)) == (0, 960, 90)
    assert 5 <= np.diff(tight.departures).min() <= np.diff(tight.departures).max() <= 18


@pytest.mark.slow
@pytest.mark.parametrize("days", [1, 5])
def test_too_few_days_are_not_judged(days):
    summary = summarise(brt.plan(clean(synthetic_visits(0, days, 4, 30)), brt.Request(20)))
    assert summary["held_out"] is None
    assert "too few days" in summary["verdict"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"trips": 1}, "trips"),
        ({"trips": 10, "max_headway": 30}, "from 33 to 961 trips"),
        ({"trips": 100, "min_headway": 15}, "from 2 to 65 trips"),
        ({"trips": 5, "start": "6"}, "start must be a time"),
        ({"trips": 5, "end": "06:00"}, "after start"),
        ({"trips": 5, "capacity": math.nan}, "capacity"),
    ],
)
def test_an_impossible_request_is_explained(options, cause):
    with pytest.raises(brt.InputError, match=cause):
        brt.Request(**options)


def test_a_night_service_passes_24_00():
    records = records_of(np.arange(1370, 1520, 10), 9)
    table = brt.plan(records, brt.Request(3, "23:00", "01:00")).timetable()
    assert table.departure_time.tolist()[::2] == ["23:00:00", "24:00:00", "25:00:00"]
    with pytest.raises(brt.InputError, match="No passenger arrives.*between 22:50 and 25:10"):
        brt.plan(records, brt.Request(3, "06:00", "07:00"))
