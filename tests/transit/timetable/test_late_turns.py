"""Allowances are chosen by replay, and the verdict compares like with like."""

from dataclasses import replace

import numpy as np
import pytest
from lines import MORNING, OBSERVED, line

import brt
from brt.transit.timetable.planning import fleet_range
from brt.transit.timetable.summary import summarise, verdict

pytestmark = pytest.mark.slow

CHOSEN = replace(MORNING, percentile=None)
EARLY, LATE = np.where(OBSERVED < 480, 50, 5), np.where(OBSERVED < 480, 5, 50)
# A quarter of the trips take 36 minutes, and the others 20. No two days have the same slow ones.
SOME_SLOW = np.where((np.arange(8)[:, None] // 2 + np.arange(40)) % 4 == 0, 36, 20)


def test_the_chosen_allowance_beats_a_short_one_with_late_turns_and_not_on_paper():
    records = line(SOME_SLOW, "ABA", range(8), EARLY)
    chosen, short = (
        brt.plan(records, replace(CHOSEN, fleet=4, percentile=percentile), fleet_sizes=[])
        for percentile in (None, 50)
    )
    assert chosen.percentile > 75
    assert chosen.percentiles_tried[chosen.percentile] == min(chosen.percentiles_tried.values())
    assert (short.percentile, short.percentiles_tried) == (50, {})
    ours, theirs = chosen.held_out.loc["plan"], short.held_out.loc["plan"]
    assert ours.wait_with_late_turns_min < theirs.wait_with_late_turns_min
    assert ours.mean_wait_min > theirs.mean_wait_min
    assert ours.share_late_starts == 0 < theirs.share_late_starts
    assert summarise(chosen)["request"]["percentile"] == chosen.percentile


def test_a_fleet_that_only_a_short_allowance_can_run_gets_that_and_its_cost():
    records = line(SOME_SLOW, "ABA", range(8))
    assert fleet_range(records, CHOSEN) == (3, 4)
    with pytest.raises(brt.InfeasibleError, match="at least 4 buses"):
        brt.plan(records, replace(MORNING, fleet=3))
    planned = brt.plan(records, replace(CHOSEN, fleet=3), fleet_sizes=[3, 4])
    waits = planned.curve.wait_with_late_turns_min
    assert set(planned.percentiles_tried) == {50, 70}
    assert planned.curve.mean_wait_min.tolist() == pytest.approx([5, 5], abs=1e-3)
    assert waits[3] > 5.5 > waits[4]
    assert planned.curve.versus_one_more_bus_min[3] == pytest.approx(waits[3] - waits[4])
    assert f"changes the wait by {60 * (waits[3] - 5):+.1f} seconds" in verdict(planned)
    assert "and theirs at 85" in verdict(planned)


def test_the_unseen_days_do_not_choose_the_allowance():
    slower = np.where(np.arange(8)[:, None] % 2, SOME_SLOW + 15, SOME_SLOW)
    one, other = (
        brt.plan(line(running, "ABA", range(8), EARLY), replace(CHOSEN, fleet=5), fleet_sizes=[5])
        for running in (SOME_SLOW, slower)
    )
    fitted = ["percentile", "buses", "smoothed_wait_min"]
    assert one.curve[fitted].equals(other.curve[fitted])
    assert other.comparison.plan_wait > one.comparison.plan_wait + 0.1


def test_even_headways_are_kept_unless_the_fitted_days_show_a_clear_gain():
    # Most days are busy early, which a plan can use, but it loses much on the others.
    records = line(20, "ABA", range(10), np.array([EARLY] * 8 + [LATE] * 2) + 30)
    given, chosen = (
        brt.plan(records, replace(each, fleet=4), fleet_sizes=[]) for each in (MORNING, CHOSEN)
    )
    assert set(np.diff(chosen.departures)) == {10} != set(np.diff(given.departures))
    assert (chosen.fell_back, chosen.comparison.recommended) == (True, "even_headways")
    assert "The written plan is even headways" in verdict(chosen)
    assert chosen.timetable().equals(chosen.even_timetable())
    assert chosen.solution.status == "optimal"
    uneven = line(20, "ABA", range(10), [EARLY] * 8 + [LATE] * 2)
    assert not brt.plan(uneven, replace(CHOSEN, fleet=5), fleet_sizes=[]).fell_back


def test_even_headways_are_recommended_where_they_win():
    planned = brt.plan(line(20, "ABA", range(6), [EARLY, LATE] * 3), replace(MORNING, fleet=6))
    assert planned.comparison.change.low > 0
    assert summarise(planned)["comparison"]["recommended"] == "even_headways"
    assert "even headways are recommended" in verdict(planned).split(". ")[0]


def test_a_plan_that_takes_more_buses_is_written_but_the_same_buses_are_compared():
    records = line(26, "ABA", range(6), EARLY)
    free = brt.plan(records, CHOSEN)
    same = brt.plan(records, replace(CHOSEN, fleet=free.even_buses), fleet_sizes=[])
    assert free.buses > free.even_buses == free.comparison.buses == 3
    assert free.comparison.plan_wait == same.comparison.plan_wait
    assert free.comparison.plan_wait > free.held_out.wait_with_late_turns_min["plan"]
    assert verdict(free).startswith("With the same trips and 3 buses")
    has_blocks = free.held_out.buses.notna()
    assert free.held_out.wait_with_late_turns_min_high.notna().equals(has_blocks)


def test_even_headways_get_the_spare_buses_too():
    # Percentile 85 hides the slow trips, so that even headways need 3 buses and start late.
    running = np.where((np.arange(8)[:, None] + np.arange(40)) % 12 == 0, 45, 26)
    planned = brt.plan(line(running, "ABA", range(8), EARLY), replace(CHOSEN, fleet=6))
    waits = planned.held_out.wait_with_late_turns_min
    assert planned.comparison.rival == "even_with_spare_buses"
    assert planned.held_out.buses["even_with_spare_buses"] == planned.held_out.buses["plan"]
    assert planned.comparison.rival_wait == pytest.approx(5, abs=1e-3)
    assert waits["even_headways"] > 5.2
