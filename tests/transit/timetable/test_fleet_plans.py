import itertools
import math
import time
from dataclasses import replace

import numpy as np
import pytest
from lines import MORNING, OBSERVED, line

import brt
from brt.transit.fleet.blocks import buses_needed
from brt.transit.records.ledger import Ledger
from brt.transit.timetable.recursion import path_cost, waiting_costs
from brt.transit.timetable.service import run_service
from brt.transit.timetable.smoothing import smooth
from brt.transit.timetable.summary import summarise, verdict
from brt.transit.timetable.two_way import synthetic_directions


@pytest.fixture(scope="module")
def both():
    return synthetic_directions(3, days=6, stops=12)


@pytest.fixture(scope="module")
def free(both):
    return brt.plan(both, MORNING, fleet_sizes=[])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stops", "options", "minutes", "words"),
    [
        ("AB", {}, 2 * (26 + 3), "as long as the way out"),
        ("AB", {"return_time": 7.5, "layover": 2}, 38, "return time of 7.5 min"),
        ("ABA", {}, 26 + 3, "is a loop"),
    ],
)
def test_one_direction_needs_its_cycle_over_its_headway(stops, options, minutes, words):
    planned = brt.plan(line(26, stops), replace(MORNING, **options))
    blocks = planned.blocks()
    assert set(blocks.ready_min - blocks.departure_min) == {minutes}
    assert planned.buses == planned.even_buses == math.ceil(minutes / 10)
    assert words in " ".join(summarise(planned)["notes"])


def test_the_offset_between_directions_saves_even_headways_a_bus():
    # At the peak, 24 and 16 minutes are four headways, but take 3 + 2 buses without an offset.
    peak = np.where(abs(OBSERVED - 470) < 50, 21, 11)
    planned = brt.plan((line(peak), line(13, "BA")), MORNING, fleet_sizes=[])
    assert (planned.buses, planned.even_buses) == (5, 4)
    assert set(np.diff(planned.even_departures)[:, 1:-1].ravel()) == {10}
    assert "uses more buses: it needs 5, where even headways need 4" in verdict(planned)
    # The shift costs the rival some waiting, and a plan with a bus more gets no credit for that.
    assert planned.held_out.versus_even_unshifted_min["plan"] == 0
    assert verdict(planned).startswith("With the same trips and 4 buses")


@pytest.mark.slow
def test_the_turn_time_follows_the_percentile_and_the_time_of_day():
    spread = np.arange(11)[:, None] * 0.4 + np.where(OBSERVED < 480, 20, 40)
    records = line(spread, "ABA", range(11))
    for percentile, minutes in ((100, 27), (75, 27), (70, 26), (0, 25)):  # the mean is the least
        turns = brt.plan(records, replace(MORNING, percentile=percentile)).limits.ready[0]
        assert (turns[[30, 200]] - [30, 200]).tolist() == [minutes, minutes + 20]


def test_turns_are_planned_on_seen_days_and_counted_on_unseen_ones():
    running = np.array([27, 27, 27, 27.5, 27, 35, 27, 27])[:, None]
    planned = brt.plan(line(running, "ABA", range(8)), MORNING)
    assert planned.held_out.buses["plan"] == 3
    assert summarise(planned)["buses"]["share_turns_in_time"] == 0.5


def test_a_fleet_that_the_seen_days_alone_rule_out_is_tested_with_more_and_says_so():
    running = np.array([47, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20])[:, None]
    planned = brt.plan(line(running, "ABA", range(12)), replace(MORNING, fleet=3))
    assert (planned.buses, planned.held_out.buses["plan"]) == (3, 5)
    assert "the plan needed 5" in verdict(planned)


@pytest.mark.slow
def test_directions_that_lack_different_days_are_split_by_date():
    early, late = np.where(OBSERVED < 480, 50, 1), np.where(OBSERVED < 480, 1, 50)
    out = line(20, "AB", range(8), [early, late] * 4)
    back = line(20, "BA", range(1, 8), [early * 9, late * 9] * 3 + [early * 9])
    planned = brt.plan((out, back), MORNING, fleet_sizes=[])
    waits, passengers = 0, 0
    for direction, first in zip(planned.directions, (1, 0), strict=True):
        waits += direction.days[first::2].wait_as_run.sum()
        passengers += direction.days[first::2].passengers.sum()
    assert planned.unseen_days == 4
    assert planned.held_out.mean_wait_min["as_it_ran"] == pytest.approx(waits / passengers)
    assert planned.held_out.versus_even_min_low["plan"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [None, 30])
def test_an_ample_fleet_gives_the_recursions_departures(both, capacity):
    request = replace(MORNING, capacity=capacity)
    planned = brt.plan(both, replace(request, fleet=50), fleet_sizes=[])
    for direction, records in zip(planned.directions, both, strict=True):
        assert direction.departures.tolist() == brt.plan(records, request).departures.tolist()
    assert planned.solution.status == ("heuristic" if capacity else "optimal")


def test_a_tiny_line_gets_the_brute_force_optimum():
    rng = np.random.default_rng(4)
    pair = [line(r, s, range(1), rng.poisson(9, 40) ** 2) for r, s in ((8, "AB"), (2, "BA"))]
    planned = brt.plan(pair, brt.Request(4, "06:00", "06:30", 6, fleet=2, layover=1))
    costs = [smooth(waiting_costs(each.days, 30), each.bandwidth) for each in planned.directions]
    paths = [
        np.array([0, a, b, 30]) for a, b in itertools.combinations(range(6, 25), 2) if b > a + 5
    ]
    least = min(
        path_cost(costs[0], out) + path_cost(costs[1], back)
        for out, back in itertools.product(paths, paths)
        if (back[1:] >= out[:-1] + 9).all() and (out[1:] >= back[:-1] + 3).all()
    )
    assert sum(map(path_cost, costs, planned.all_departures)) == pytest.approx(least)
    assert (planned.buses, planned.solution.status) == (2, "optimal")


@pytest.mark.slow
def test_a_small_fleet_keeps_the_limits_and_is_judged_beside_the_most_even_trips(both, free):
    fleet = free.even_buses - 1
    planned = brt.plan(both, replace(MORNING, fleet=fleet, min_headway=6, max_headway=14))
    headways, curve = np.diff(planned.all_departures), planned.curve
    assert planned.buses == fleet < free.buses
    assert 6 <= headways.min() <= headways.max() <= 14
    assert planned.solution.status == "optimal"
    assert buses_needed(planned.even_within_fleet, planned.limits.ready) == fleet
    assert (np.diff(planned.even_within_fleet) ** 2).sum() <= (headways**2).sum()
    assert planned.held_out.buses["even_within_fleet"] == fleet
    assert planned.comparison.rival == "even_within_fleet"
    assert f"Against even headways with their {fleet + 1} buses" in verdict(planned)
    assert {fleet, fleet + 1} <= set(curve.index)
    assert (curve.buses <= curve.index).all()
    assert (np.diff(curve.smoothed_wait_min) <= 1e-6).all()
    assert curve.mean_wait_min[fleet] == planned.held_out.mean_wait_min["plan"]


@pytest.mark.slow
def test_capacity_is_refined_within_the_fleet(both, free):
    request = replace(MORNING, fleet=free.even_buses)
    roomy, tight = (
        brt.plan(both, replace(request, capacity=places), fleet_sizes=[]) for places in (None, 40)
    )
    unrefined = sum(run_service(d.days, d.departures, 40).wait.sum() for d in roomy.directions)
    assert tight.buses <= request.fleet
    assert sum(each.service.wait.sum() for each in tight.directions) < unrefined
    assert 1.001 * roomy.solution.cost < tight.solution.bound <= tight.solution.cost
    assert (tight.solution.status, tight.solution.gap > 0) == ("heuristic", True)
    summary = summarise(tight)
    share = summary["fitted_days"]["share_left_behind"]
    assert [note for note in summary["notes"] if f"days used, {share:.1%} of passengers" in note]


@pytest.mark.slow
def test_a_plan_and_its_parts_show_themselves_briefly(both):
    planned = brt.plan(both, replace(MORNING, fleet=50), fleet_sizes=[])
    shown = {
        f"{planned.buses} (even headways {planned.even_buses})": planned,
        "25, from 06:00 to 10:00": planned.back,
        "25 each way in 240 min": planned.limits,
        "optimal": planned.solution,
    }
    for words, part in shown.items():
        assert len(repr(part)) < 400
        assert words in repr(part)
        assert f"<td>{words}</td>" in part._repr_html_()


@pytest.mark.slow
def test_a_fleet_far_too_large_does_not_stretch_the_curve(both, free):
    assert brt.plan(both, replace(MORNING, fleet=500)).curve.index.max() <= free.buses + 1


@pytest.mark.slow
def test_at_the_time_limit_the_timetable_fits_and_its_gap_is_true(both, free):
    request = replace(MORNING, fleet=free.even_buses)
    best = brt.plan(both, request, fleet_sizes=[]).solution
    hurried = brt.plan(both, replace(request, time_limit=1e-6))
    assert hurried.buses <= request.fleet
    assert hurried.solution.status == "time_limit"
    assert hurried.solution.bound <= best.cost <= hurried.solution.cost
    assert list(hurried.curve.index) == [request.fleet]
    assert "these timetables may not be the best" in verdict(hurried)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "words"), [("judging", "in the test may not"), ("fleet", "only the work on other")]
)
def test_the_verdict_says_what_the_time_limit_cut(both, free, monkeypatch, step, words):
    clock = time.monotonic

    def run_out(name, _):
        if name.startswith(step):
            monkeypatch.setattr(time, "monotonic", lambda: clock() + 7200)

    request = replace(MORNING, fleet=free.even_buses, time_limit=3600)
    planned = brt.plan(both, request, progress=run_out)
    assert (planned.solution.status, planned.timed_out) == ("optimal", True)
    assert list(planned.curve.index) == [request.fleet]
    assert words in verdict(planned)


@pytest.mark.slow
def test_the_advice_for_too_small_a_fleet_is_exact():
    # A cycle of 58 minutes lets a bus leave 5 times in 240, and so 25 trips take 5 buses.
    with pytest.raises(brt.InfeasibleError, match="at least 5 buses.* of 3 can run at most 15 "):
        brt.plan(line(26), replace(MORNING, fleet=3))
    assert brt.plan(line(26), replace(MORNING, fleet=5), fleet_sizes=[]).buses == 5
    assert brt.plan(line(26), replace(MORNING, trips=15, fleet=3), fleet_sizes=[]).buses == 3


@pytest.mark.slow
def test_incomplete_records_in_either_direction_withhold_the_verdict(both):
    lossy = replace(both[1], ledger=Ledger(100, 85, {"off_the_route": 15}))
    planned = brt.plan((both[0], lossy), MORNING, fleet_sizes=[])
    summary = summarise(planned)
    assert summary["verdict"].startswith("The records are too incomplete")
    assert "for direction 1" in summary["verdict"]
    assert summary["ledger"]["verdict_withheld"]
    assert "better" not in summary["verdict"]
    assert "not judged" in repr(planned)


@pytest.mark.parametrize(
    "options",
    [{"fleet": 0}, {"fleet": 2.5}, {"layover": -1}, {"percentile": 101}, {"time_limit": 0}]
    + [{"return_time": math.nan}],
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(brt.InputError, match=next(iter(options))):
        replace(MORNING, **options)
