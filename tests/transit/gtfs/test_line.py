"""A feed as the line of gate counts, as a source of stops, and as what a plan writes."""

import datetime
import io
import zipfile

import gtfs_guru
import numpy as np
import pandas as pd
import pytest
from feeds import STARTS, STOPS, WEEK, WORKDAYS, clock, weekdays, with_platforms

import brt
from brt.transit.gtfs.choosing import FeedChoice
from brt.transit.gtfs.line import read_feed_line
from brt.transit.gtfs.stops import read_stops
from brt.transit.timetable.gtfs import Feed, write_feed


def two_way():
    feed = weekdays().trips(STARTS[:20], link=2).trips(STARTS[20:], link=3)
    feed.trips(STARTS, STOPS[::-1], link=4, direction_id=1)
    feed.service("SU", [6]).trips(STARTS, link=1, service_id="SU")
    return feed.trips(STARTS, STOPS[:3], route_id="B")


def test_counts_by_station_need_a_direction_and_counts_by_platform_show_it(tmp_path):
    path = with_platforms(two_way()).write(tmp_path / "gtfs.zip")
    with pytest.raises(brt.InputError, match=r"0 from 'S01'.*1 from 'S10'.*--feed-direction"):
        read_feed_line(path, STOPS, WORKDAYS)
    for choice in (FeedChoice(direction="1"), FeedChoice(first_stop="S10")):
        line = read_feed_line(path, STOPS, WORKDAYS, choice=choice)
        assert line.ids == STOPS[::-1] and line.offsets.tolist() == list(range(0, 40, 4))
        assert line.other_ids["S03-0"] == "S03" and line.names[0] == "S10 Square"
    platforms = tuple(f"{stop}-0" for stop in STOPS)
    assert read_feed_line(path, platforms, WORKDAYS).ids == platforms


@pytest.mark.parametrize(
    ("dates", "hours", "link"),
    [(WORKDAYS, (360, 500), 2), (WORKDAYS, (600, 700), 3), (WEEK[6::7], (360, 500), 1)],
)
def test_the_running_times_are_those_of_the_planned_days_and_hours(tmp_path, dates, hours, link):
    path = two_way().write(tmp_path / "gtfs.zip")
    line = read_feed_line(path, STOPS, dates, hours, FeedChoice(direction="0"))
    assert np.diff(line.offsets).tolist() == [link] * 9 and not line.warnings


def test_untimed_stations_are_placed_by_distance_and_short_turns_are_named(tmp_path):
    def cells(place):
        untimed = {"arrival_time": "", "departure_time": ""} if 0 < place < 9 else {}
        return untimed | {"shape_dist_traveled": place**2}

    feed = weekdays().trips(STARTS[::3], link=9, cells=cells).trips(STARTS + 1, STOPS[:6])
    line = read_feed_line(feed.write(tmp_path / "gtfs.zip"), STOPS, WORKDAYS)
    assert line.offsets == pytest.approx(np.arange(10) ** 2)
    assert "37 of the feed's 50 trips turn short" in line.warnings[0]


@pytest.mark.parametrize("saved_in", ["utf-8", "cp1251"])
def test_stops_keep_their_names_and_points_beside_visits_in_a_code_page(tmp_path, saved_in):
    text = "stop_id,stop_name,stop_lat,stop_lon\n1,Вокзал,55.751,37.618\n2,Парк,55.761,37.628\n"
    (tmp_path / "stops.txt").write_text(text, encoding=saved_in)
    options = brt.ReadOptions(encoding="cp1251", decimal="comma")
    stops = read_stops(tmp_path / "stops.txt", ["2", "1"], options)
    assert stops.stop_name.tolist() == ["Парк", "Вокзал"]
    assert stops.stop_lat.tolist() == [55.761, 55.751]


def test_a_platform_without_a_name_has_its_stations(tmp_path):
    path = with_platforms(two_way()).write(tmp_path / "gtfs.zip")
    assert read_stops(path, ["S02-1", "S01"]).stop_name.tolist() == ["S02 Square", "S01 Square"]


def test_a_feed_of_departures_seconds_apart_is_valid_and_reads_back(tmp_path):
    stops = read_stops(two_way().write(tmp_path / "theirs.zip"), STOPS)
    seconds = 23 * 3600 + np.arange(0, 4000, 37)
    rows = [
        (trip, place + 1, stop, *[clock(second / 60 + 2.25 * place)] * 2, "", trip)
        for trip, second in enumerate(seconds, 1)
        for place, stop in enumerate(STOPS)
    ]
    names = [
        "trip",
        "stop_sequence",
        "stop_id",
        "departure_time",
        "arrival_time",
        "direction",
        "block",
    ]
    today = datetime.date.today()
    about = Feed("A", "https://example.org", "UTC", "1", today, today + datetime.timedelta(60))
    write_feed(tmp_path / "ours.zip", pd.DataFrame(rows, columns=names), stops, about, WORKDAYS)
    assert not gtfs_guru.validate(str(tmp_path / "ours.zip")).errors()
    with zipfile.ZipFile(tmp_path / "ours.zip") as archive:
        calendar, times = (
            pd.read_csv(io.BytesIO(archive.read(f"{name}.txt")))
            for name in ("calendar", "stop_times")
        )
    assert calendar.iloc[0, 1:8].tolist() == [1, 1, 1, 1, 1, 0, 0]
    assert times.departure_time[[10, 1080]].tolist() == ["23:00:37", "24:06:36"]
    line = read_feed_line(tmp_path / "ours.zip", STOPS, WORKDAYS)
    assert line.ids == STOPS and np.diff(line.offsets) == pytest.approx(2.25)


@pytest.mark.parametrize("choice", [None, FeedChoice(direction="0")])
def test_a_feed_without_any_counted_station_is_refused_for_that(tmp_path, choice):
    path = two_way().write(tmp_path / "gtfs.zip")
    with pytest.raises(brt.InputError, match=r"No station of the counts.*'X1'.*'S01'"):
        read_feed_line(path, ["X1", "X2"], WORKDAYS, choice=choice)
