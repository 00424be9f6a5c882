"""``brt simulate``, as users run it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import HOSTILE

import brt
from brt.book.sources import stored_json
from brt.transit.simulation.synthetic import bunching_line
from brt.transit.simulation.timetables import read_timetable
from brt.transit.simulation.validation import validate

QUICK = "--days", 6, "--ranking-days", 0


@pytest.fixture(scope="module")
def tides():
    return brt.simulate(bunching_line(1, 6, 5, 40), days=6).to_tides()


def summary():
    return json.loads(Path("out/summary.json").read_text())


def report():
    return Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_it_writes_visits_that_plan_reads_and_a_plan_that_it_keeps(cli, tides):
    names = dict(zip(tides.stop_id.unique(), HOSTILE, strict=True))
    tides.assign(stop_id=tides.stop_id.map(names)).to_csv("visits.csv", index=False)
    arguments = "--days", 55, "--ranking-days", 6, "--end", "12:00"
    code, printed = cli("simulate", "visits.csv", *arguments, "--out", "out")
    assert code == 0, printed
    found, page = summary(), report()
    visits = pd.read_csv("out/visits.csv.gz")
    assert visits.service_date.nunique() == 50 and found["days"] == 55
    assert set(pd.to_datetime(visits.service_date).dt.day_of_week) == set(range(5))  # as observed
    assert found["ledger"]["used"] == tides.boarding_1.sum() and "In the chosen rows" in page
    assert (visits.actual_arrival_time <= visits.actual_departure_time).all()
    assert visits.boarding_1.sum() == visits.alighting_1.sum()
    assert len(found["ranking"]["interventions"]) == 9 and found["validation"]["passed"]
    assert printed.startswith(found["verdict"]) and len(printed.splitlines()) < 16
    assert page.index("a passenger") < page.index("passed its test") and "before it is back" in page
    assert "<script" not in page and "&lt;script&gt;" in page

    code, printed = cli("plan", "visits.csv", "--trips", 12, "--end", "12:00", "--out", "plan")
    assert code == 0, printed
    arguments = "--timetable", "plan/timetable.csv", "--holding", "schedule", "--capacity", 20
    code, printed = cli("simulate", "visits.csv", *arguments, *QUICK, "--out", "out")
    assert code == 0, printed
    listed = pd.read_csv("plan/timetable.csv").query("stop_sequence == 1").departure_time
    visits = pd.read_csv("out/visits.csv.gz")
    left = visits.query("trip_stop_sequence == 1").actual_departure_time.str[11:]
    assert left.tolist() == listed.tolist() * 6
    assert visits.departure_load.max() == 20 and summary()["share_left_behind"] > 0
    assert summary()["holding"]["min_a_trip"] > 0
    assert brt.read_records("out/visits.csv.gz").boardings.sum() == visits.boarding_1.sum()


def test_two_days_of_boardings_suffice_and_it_says_what_is_assumed(cli, tides):
    two = tides[tides.service_date < "2024-01-03"]
    two.drop(columns=["alighting_1", "departure_load"]).to_csv("visits.csv", index=False)
    code, printed = cli("simulate", "visits.csv", "--days", 1, "--ranking-days", 2, "--out", "out")
    assert code == 0, printed
    assert summary()["validation"] is None and summary()["mean_wait_min_low"] is None
    for text in (printed, report()):
        assert "equally likely to get off" in text and "untested on this line" in text


def test_hours_with_too_few_headways_leave_it_untested(cli, tides):
    tides.to_csv("visits.csv", index=False)
    hours = "--start", "08:00", "--end", "08:02"
    code, printed = cli("simulate", "visits.csv", *hours, *QUICK, "--out", "out")
    assert code == 0 and "too few headways" in printed and " nan" not in printed
    assert "of the observed trips. Choose others" in printed


@pytest.mark.slow
def test_a_miss_is_reported_before_any_advice(cli, tides):
    odd = pd.factorize(tides.service_date)[0] % 2 == 1
    late = odd * (tides.trip_id_performed % 2) * (tides.trip_stop_sequence - 1) * 5
    times = pd.to_datetime(tides.actual_departure_time) + pd.to_timedelta(late, "min")
    changed = tides.assign(actual_departure_time=times).drop(columns="actual_arrival_time")
    changed.to_csv("visits.csv", index=False)
    code, printed = cli("simulate", "visits.csv", "--days", 6, "--ranking-days", 6, "--out", "out")
    assert code == 0 and not summary()["validation"]["passed"]
    for text in (printed, report()):
        assert text.index("missed its test") < text.index(summary()["verdict"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--days", 0], "--days must be"),
        (["--capacity", 0], "capacity must be"),
        (["--lateness"], "needs --timetable"),
        (["--hold-at", "S2,S77"], "'S77'"),
        (["--lane-shorter", 15], "shorter must be"),
        (["--dates", "2024-01-02"], "at least two days"),
        (["--start", "12:00", "--end", "11:00"], "no hours"),
        (["--timetable", "other.csv"], "first stop, 'S1'"),
        (["--timetable", "blank.csv"], "row 3, column departure_time"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, tides, arguments, message):
    tides.to_csv("visits.csv", index=False)
    Path("other.csv").write_text("trip,stop_id,departure_time\n1,X,06:00\n2,X,07:00\n")
    Path("blank.csv").write_text("trip,departure_time\n1,06:00\n2,\n")
    code, printed = cli("simulate", "visits.csv", *arguments, "--out", "out")
    assert code == 2 and message in printed
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "text",
    [
        "departure_time\n23:40:30\n06:00\n00:05",
        "stop_id;departure_time\nS1;06:00\nS2;06:04\nS1;23:40:30\nS1;24:05:00",
        "trip,stop_sequence,stop_id,departure_time,direction\n1,2,S2,06:04,I\n1,1,S1,06:00,I\n"
        "2,1,S1,23:40:30,I\n3,1,S1,24:05,I\n4,1,S3,07:00,V\n4,3,S1,07:09,V\n5,1,S3,08:00,V",
        "trip,departure_time,direction\n1,06:00,I\n1,07:00,V\n2,23:40:30,I\n2,08:00,V\n3,24:05,I",
        "trip,departure_time,direction\n1,06:00,I\n2,23:40:30,\n3,24:05,I",
    ],
)
@pytest.mark.filterwarnings("ignore::brt.InputWarning")
def test_timetables_as_people_write_them(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    times = read_timetable(tmp_path / "t.csv", bunching_line(0, 2, 3, 10), "I")
    assert times[:, 0].tolist() == [360, 1420.5, 1445]
    assert times[0, 1] == 364 if "stop_sequence" in text else np.isnan(times[0, 1])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["1145", "1637", "137"])
@pytest.mark.filterwarnings("ignore::brt.InputWarning")
def test_the_stored_tests_on_real_lines_come_out_again(salvador, name):
    for direction in "IV":
        path = salvador / f"salvador-{name}" / "both_directions.csv.gz"
        found = validate(brt.read_records(path, filters=brt.Filters(direction=direction)))
        stored = stored_json(f"simulation/{name}-{direction}.json")["validation"]
        assert found.passed
        expected = stored["wait_error"], stored["spread_error"]
        assert found.errors() == pytest.approx(expected, abs=0.005)


@pytest.mark.slow
def test_days_that_differ_are_named_beside_the_answer_and_the_rest_is_behind_verbose(cli, tides):
    holiday = tides.service_date == "2024-01-03"
    tides[~holiday | (tides.trip_id_performed % 2 == 0)].to_csv("visits.csv", index=False)
    code, printed = cli("simulate", "visits.csv", *QUICK, "--out", "out")
    assert code == 0 and summary()["days_that_differ"] == ["2024-01-03"]
    answer, warning = printed.splitlines()[:2]
    assert answer == summary()["answer"] and "--skip-dates 2024-01-03" in warning
    assert report().index("--skip-dates") < report().index("The simulated service")
    assert summary()["trust"] not in printed
    assert (
        summary()["trust"] in cli("simulate", "visits.csv", *QUICK, "--verbose", "--out", "out")[1]
    )


def test_a_timetables_short_turns_lengthen_the_headway_beyond_them(cli, tides):
    tides.to_csv("visits.csv", index=False)
    rows = [
        f"{trip},S{stop + 1},{8 + trip // 6}:{10 * (trip % 6) + 2 * stop:02}"
        for trip in range(25)
        for stop in range(3 if trip % 2 else 5)
    ]
    Path("t.csv").write_text("\n".join(["trip,stop_id,departure_time", *rows]))
    code, printed = cli("simulate", "visits.csv", "--timetable", "t.csv", *QUICK, "--out", "out")
    assert code == 0, printed
    headways = [stop["mean_headway_min"] for stop in summary()["by_stop"]]
    assert headways == pytest.approx([10, 10, 20, 20, 20], rel=0.03)
