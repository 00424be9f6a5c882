import html
import re

import numpy as np
import pytest

import brt
from brt.data.display import passenger_minutes
from brt.transit.timetable.synthetic import as_tides, synthetic_visits

LABEL = "<img src=x>$a$\n" + "long " * 200
OUR_TAGS = {"div", "table", "caption", "tr", "th", "td", "span"}


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    data = brt.appendix_c()
    scenarios = brt.Scenarios(
        data.alighting_fraction,
        data.arrival_rate,
        data.running_time,
        labels=[f"{LABEL}{row}" for row in range(len(data))],
        stop_labels=[f"{LABEL}{stop}" for stop in range(data.stops)],
    )
    result = brt.solve(brt.Problem(brt.Line(), scenarios))
    visits = as_tides(synthetic_visits(1, days=6, stops=5, trips=30))
    path = tmp_path_factory.mktemp("display") / "visits.csv"
    visits.assign(stop_id=LABEL + visits.stop_id.astype(str)).to_csv(path, index=False)
    records = brt.read_records(path)
    plan = brt.plan(records, brt.Request(20))
    found = (result.schedule.problem, scenarios, result.schedule, result, records, plan)
    return {type(each).__name__: each for each in found}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["Problem", "Scenarios", "Schedule", "Result", "Records", "Plan"])
def test_an_object_shows_itself_briefly_and_keeps_labels_as_text(objects, kind):
    text, page = repr(objects[kind]), objects[kind]._repr_html_()
    assert text.startswith(f"<{kind} ")
    assert len(text) < 400
    assert text.isprintable()
    assert set(re.findall(r"</?(\w+)", page)) <= OUR_TAGS
    assert "$a$" not in page
    if kind in ("Problem", "Scenarios", "Schedule"):
        assert "<img src=x>$a$" in html.unescape(re.sub("<[^>]*>", "", page))


def test_a_result_shows_its_cost_and_no_bound_that_it_lacks():
    problem = brt.Problem(brt.Line(2, 10, dwell=0), brt.Scenarios([0, 1], [1, 0], [0, 3]))
    result = brt.solve(problem, "oa")
    assert "Cost: 100.00 passenger-minutes; Proven bound: none" in repr(result)  # 2 × 10² / 2


@pytest.mark.parametrize("bound", np.geomspace(1.2389e-7, 9.8765e7, 12))
def test_a_bound_is_rounded_down_and_keeps_its_figures_at_any_scale(bound):
    shown = float(passenger_minutes(bound, round_down=True).split()[0].replace(",", ""))
    assert 0.99 * bound < shown <= bound
