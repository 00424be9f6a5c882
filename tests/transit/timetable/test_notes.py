"""What stands beside the verdict says which timetable it is about, and what the records lack."""

from dataclasses import replace

import numpy as np
import pytest
from lines import MORNING, OBSERVED, line

import brt
from brt.transit.timetable import notes
from brt.transit.timetable.wording import verdict

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def peaked():
    return line(26, "ABA", boardings=np.where(abs(OBSERVED - 470) < 50, 60, 5))


def test_those_left_behind_are_given_for_the_compared_fleet_and_the_written_one(peaked):
    planned = brt.plan(peaked, replace(MORNING, capacity=50))
    left, text = planned.held_out.share_left_behind, notes.on_capacity(planned)
    assert planned.buses > 3 and left["plan_with_same_buses"] > left["plan"] + 0.01
    assert text.startswith("On unseen days, with a fleet of 3 ")
    assert f"leave {left['plan_with_same_buses']:.1%} of passengers" in text
    assert f"{left['even_headways']:.1%} under even headways" in text
    assert f"the written plan, with its fleet of {planned.buses}." in text


def test_a_plan_that_meets_its_bound_is_given_no_lower_figure(peaked):
    planned = brt.plan(peaked, replace(MORNING, capacity=1_000))
    assert notes.on_search(planned).endswith("could give less there.")


def test_even_headways_are_said_to_have_had_the_fleet_that_they_do_not_need(peaked):
    text = verdict(brt.plan(peaked, replace(MORNING, fleet=4), fleet_sizes=[]))
    assert "can run with 3, but were allowed 4" in text and "uses more buses" not in text


@pytest.mark.parametrize(
    ("start", "end", "warned"),
    [("04:25", "08:00", True), ("08:30", "12:05", True), ("04:45", "08:20", False)],
)
def test_unrecorded_time_of_several_headways_is_a_warning(start, end, warned):
    planned = brt.plan(line(26, days=range(2)), brt.Request(22, start, end))
    assert ("between 05:00 and 11:30" in " ".join(notes.warnings(planned))) == warned
