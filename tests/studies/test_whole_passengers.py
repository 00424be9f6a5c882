import pytest

import brt
from brt.studies.whole_passengers import has_whole_counts, whole_passenger_status


def two_stops(fraction, rate, capacity):
    return brt.Problem(brt.Line(2, 10, capacity), brt.Scenarios([0, fraction], [rate, 1], [0, 1]))


@pytest.mark.parametrize(
    ("fraction", "rate", "capacity", "whole"),
    [
        (0.3, 1, 100, True),  # 10 board, and 3 alight
        (0.25, 1, 100, False),  # 2.5 alight
        (0.25, 1, 8, True),  # 8 board, and 2 alight
        (0.25, 1, 8.4, False),  # 8.4 board
        (0.3, 1.0000001, 100, False),  # within a solver's tolerance, but not whole
        (0.3000001, 1, 100, False),
    ],
)
def test_whole_counts_are_checked_exactly(fraction, rate, capacity, whole):
    problem = two_stops(fraction, rate, capacity)
    assert has_whole_counts(brt.even_schedule(problem)) == whole
    assert not whole or whole_passenger_status(problem, 600) == "feasible"


def test_appendix_c_has_whole_passengers_on_full_buses_of_100_places():
    schedule = brt.even_schedule(brt.Problem(brt.Line(15, 100, 100), brt.appendix_c()))
    assert has_whole_counts(schedule)
    assert schedule.load == pytest.approx(100)
    assert not has_whole_counts(brt.even_schedule(brt.Problem(brt.Line(), brt.appendix_c())))
