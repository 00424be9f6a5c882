"""Feeds and days that differ, through the commands."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from feeds import STARTS, STOPS, WEEK, WORKDAYS, visits, weekdays

import brt
from brt.transit.gtfs.stops import read_stops
from brt.transit.timetable.gtfs import Feed, write_gtfs

AGENCY = "--agency-name", "A", "--agency-url", "https://example.org", "--timezone", "UTC"
HOURS = "--start", "06:00", "--end", "12:00"
QUICK = "--days", 4, "--ranking-days", 0
pytestmark = pytest.mark.slow


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def simulated(cli, feed, *arguments):
    """Return the first simulated day's visits, and what was printed."""
    visits().to_csv("visits.csv", index=False)
    path = feed if isinstance(feed, str) else feed.write("gtfs.zip")
    arguments = "--timetable", path, *QUICK, *arguments, "--out", "out"
    code, printed = cli("simulate", "visits.csv", *arguments)
    assert code == 0, printed
    rows = pd.read_csv("out/visits.csv.gz", parse_dates=["actual_departure_time"])
    return rows[rows.service_date == rows.service_date.min()], printed


def test_only_the_records_route_and_days_are_simulated_and_slack_is_held(cli):
    feed = weekdays().trips(link=4).trips(STARTS + 5, ("S01", "X1", "X2"), route_id="B")
    feed.service("SA", [5]).trips(STARTS + 5, service_id="SA")
    rows, printed = simulated(cli, feed, "--holding", "schedule")
    assert rows.trip_id_performed.nunique() == 37 and "service 'WK'" in printed
    assert summary()["mean_wait_min"] == pytest.approx(5, abs=0.15)
    assert summary()["holding"]["min_a_trip"] == pytest.approx(8, abs=0.3)  # a minute at each stop


@pytest.mark.parametrize(
    "partial", [{"stops": STOPS[:4]}, {"cells": lambda place: {"pickup_type": int(2 <= place < 8)}}]
)
def test_people_wait_for_the_trips_that_take_them_on(cli, partial):
    rows, _ = simulated(cli, weekdays().trips(STARTS[::2]).trips(STARTS[1::2], **partial))
    boarded = rows[(rows.stop_id == "S06") & (rows.boarding_1 > 0)].actual_departure_time
    assert boarded.diff().median().seconds / 60 == pytest.approx(20, abs=0.3)
    # Six of the nine stops at which people board have half the buses.
    assert summary()["mean_wait_min"] == pytest.approx((3 * 5 + 6 * 10) / 9, abs=0.3)


def test_a_plans_own_feed_is_its_timetable(cli):
    visits().to_csv("visits.csv", index=False)
    stops = "--stops", weekdays().trips().write("theirs.zip")
    code, printed = cli("plan", "visits.csv", "--trips", 25, *HOURS, *stops, *AGENCY, "--out", "p")
    assert code == 0 and summary("p")["days_warning"] is None, printed
    from_feed, from_table = (simulated(cli, f"p/{n}")[0] for n in ("gtfs.zip", "timetable.csv"))
    assert from_feed.trip_id_performed.nunique() == 25 and from_feed.equals(from_table)


@pytest.mark.parametrize("command", ["plan", "simulate", "gates"])
def test_each_command_names_the_days_that_differ_until_they_are_left_out(cli, command):
    quiet = [WEEK[2], *WEEK[5:7]]
    rows = visits(WEEK[:9], quiet)
    rows.to_csv("visits.csv", index=False)
    quarter = pd.to_datetime(rows.actual_departure_time, format="%H:%M:%S").dt.floor("15min")
    keys = [rows.service_date.rename("date"), quarter.dt.time.rename("time"), "stop_id"]
    rows.groupby(keys).boarding_1.sum().rename("entries").to_csv("counts.csv")
    feed, plan = weekdays().trips().write("gtfs.zip"), ("--trips", 25, *HOURS, *AGENCY)
    arguments = {
        "plan": ("plan", "visits.csv", "--stops", feed, *plan),
        "gates": ("plan", "counts.csv", "--line", feed, *plan),
        "simulate": ("simulate", "visits.csv", *QUICK),
    }[command]
    advice = "--weekdays mon-fri --skip-dates 2025-03-05"
    code, printed = cli(*arguments, "--out", "out")
    assert code == 0 and printed.count(advice) == 1, printed
    assert advice in Path("out/report.html").read_text(encoding="utf-8")
    assert summary()["days_that_differ"] == [str(day) for day in quiet]
    assert printed.count("on Saturdays and Sundays too") == (command != "simulate")
    if command == "plan":
        return

    code, printed = cli(*arguments, *advice.split(), "--out", "out")
    assert code == 0 and "days differ" not in printed and not summary()["days_that_differ"]
    if command == "gates":
        assert "no buses on Wednesdays" in printed  # the only one was a holiday
        with zipfile.ZipFile("out/gtfs.zip") as archive:
            assert ",1,1,0,1,1,0,0," in archive.read("calendar.txt").decode()


def test_a_program_that_writes_a_feed_is_warned_too(tmp_path):
    visits(WEEK[:6], WEEK[5:6]).to_csv(tmp_path / "visits.csv", index=False)
    planned = brt.plan(brt.read_records(tmp_path / "visits.csv"), brt.Request(9, "06:00", "08:00"))
    stops = read_stops(weekdays().trips().write(tmp_path / "theirs.zip"), STOPS)
    feed = Feed("A", "https://example.org", "UTC", "1", WORKDAYS[0], WORKDAYS[-1])
    with pytest.warns(brt.InputWarning, match="on Saturdays too"):
        write_gtfs(tmp_path / "ours.zip", planned, stops, feed)
