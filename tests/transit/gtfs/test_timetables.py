"""Feeds and tables as agencies publish them, laid along a line's records."""

import datetime
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from feeds import STARTS, STOPS, WEEK, WORKDAYS, Published, clock, visits, weekdays, with_platforms
from hypothesis import given, settings
from hypothesis import strategies as st

import brt
from brt.transit.gtfs.choosing import FeedChoice
from brt.transit.simulation.calibration import calibrate
from brt.transit.simulation.timetables import read_timetables

PLAIN = STARTS[:, None] + 3 * np.arange(10)
UNTIMED = {"arrival_time": "", "departure_time": ""}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("feeds")
    visits().to_csv(folder / "visits.csv", index=False)
    records = brt.read_records(folder / "visits.csv")
    line = calibrate(records)

    def timetable(given, dates=WORKDAYS, options=None, timezone=None, saved=None, **choice):
        if isinstance(given, str):
            (path := folder / "timetable.csv").write_text(given)
        elif isinstance(given, Path):
            path = given
        else:
            path = given.write(folder / "gtfs.zip", **saved or {})
        own = [replace(records, dates=tuple(dates))]
        return read_timetables(path, [line], own, FeedChoice(**choice), options, timezone)[0]

    return timetable


def with_weekends(feed):
    feed.service("SA", [5]).trips(STARTS[::2] + 5, service_id="SA")
    return feed.service("SU", [6]).trips(STARTS[::3] + 3, service_id="SU")


def with_other_routes(feed):
    feed.trips(STARTS + 5, ("S01", "X1", "X2", "X3"), route_id="B")
    return feed.trips(STARTS[::4] + 2, (*STOPS[:7], "X4", "X5"), route_id="C")


def with_the_way_back(feed):
    return feed.trips(STARTS[::2] + 1, STOPS[::-1], direction_id=1)


def with_an_old_timetable(feed):
    return feed.service("OLD", range(5), "20240101", "20241231").trips([400, 500], service_id="OLD")


def renumbered(feed):
    for row in feed.files["stop_times"]:
        number = int(row["trip_id"][1:])
        row["stop_sequence"] = (row["stop_sequence"] - number % 2) * (1 + 4 * (number % 3))
    return feed


def shuffled(feed):
    np.random.default_rng(0).shuffle(feed.files["stop_times"])
    return feed


def without_directions(feed):
    for trip in feed.files["trips"]:
        trip["direction_id"] = ""
    return feed


def by_single_dates(feed):
    for row in feed.files.pop("calendar"):
        flags = list(row.values())[1:8]
        for day in WEEK:
            if flags[day.weekday()] and row["start_date"] <= f"{day:%Y%m%d}" <= row["end_date"]:
                date = {"date": f"{day:%Y%m%d}", "exception_type": 1}
                feed.add("calendar_dates", service_id=row["service_id"], **date)
    return feed


def with_feed_info(feed):
    return feed.add("feed_info", feed_publisher_name="A", feed_lang="en")


def without_leading_zeros(feed):
    for row in feed.files["stop_times"]:
        row |= {name: row[name].removeprefix("0") for name in UNTIMED}
    return feed


HABITS = [
    *(with_weekends, with_other_routes, with_the_way_back, with_an_old_timetable, renumbered),
    *(shuffled, without_directions, by_single_dates, with_feed_info, without_leading_zeros),
]


@pytest.mark.parametrize("habit", HABITS)
def test_each_habit_leaves_the_weekday_timetable_as_it_is(read, habit):
    found = read(habit(weekdays().trips()))
    assert found.times.tolist() == PLAIN.tolist() and found.served.all() and not found.warnings
    assert "37 trips" in found.notes[0] and "route 'A' (A1)" in found.notes[0]
    assert "service 'WK'" in found.notes[0]


@pytest.mark.slow
@settings(max_examples=15)
@given(st.sets(st.sampled_from(range(len(HABITS))), min_size=3))
def test_so_does_any_mixture_of_them(read, chosen):
    feed = weekdays().trips()
    for number in sorted(chosen):
        feed = HABITS[number](feed)
    assert read(feed).times.tolist() == PLAIN.tolist()


@pytest.mark.parametrize(
    "saved",
    [
        {"folder": "feed/"},
        {"encoding": "utf-8-sig", "lineterminator": "\r\n", "quoting": 1},
        {"sep": ";"},
        {"encoding": "utf-16"},
    ],
)
def test_however_the_files_were_saved(read, saved):
    assert read(weekdays().trips(), saved=saved).times.tolist() == PLAIN.tolist()


def test_a_folder_is_a_feed_even_if_only_its_stop_times_are_named(read, tmp_path):
    for name, table in with_weekends(weekdays().trips()).tables().items():
        table.to_csv(tmp_path / f"{name}.txt", index=False)
    for path in (tmp_path, tmp_path / "stop_times.txt"):
        assert read(path).times.tolist() == PLAIN.tolist()


def test_a_feed_stays_utf8_whatever_the_visits_are(read):
    found = read(weekdays().trips(route_id="Ж"), options=brt.ReadOptions(encoding="cp1251"))
    assert "route 'Ж'" in found.notes[0]


def test_the_records_days_choose_the_service(read):
    feed = with_weekends(weekdays().trips())
    assert read(feed, WEEK[5::7]).starts.tolist() == (STARTS[::2] + 5).tolist()
    years_before = read(feed, [day - datetime.timedelta(728) for day in WEEK[6::7]])
    assert years_before.starts.tolist() == (STARTS[::3] + 3).tolist()
    assert "matched by their day of the week" in years_before.notes[1]
    mixed = read(feed, WEEK)
    assert len(mixed.starts) == 37 and "'SA' (sat" in mixed.warnings[0]
    with pytest.raises(brt.InputError, match=r"'SA' .*2025-03-08.*'SU' .*--weekdays.*--service"):
        read(feed, WEEK[5:7])
    assert len(read(feed, services=["SU"]).starts) == 13
    assert len(read(feed, services=["2025-03-08"]).starts) == 19


def test_services_of_one_day_add_up_and_a_holiday_swaps_them(read):
    feed = with_weekends(weekdays().trips(STARTS[::2]))
    feed.service("SCHOOL", range(5)).trips(STARTS[1::2], service_id="SCHOOL")
    for service, kind in (("WK", 2), ("SCHOOL", 2), ("SU", 1)):
        feed.add("calendar_dates", service_id=service, date="20250310", exception_type=kind)
    found = read(feed)
    assert found.times.tolist() == PLAIN.tolist() and "on 2025-03-10" in found.warnings[0]
    assert len(read(feed, [WEEK[7]]).starts) == 13


def test_a_line_that_runs_on_none_of_the_days_is_refused(read):
    with pytest.raises(brt.InputError, match=r"none of the days.*'WK' \(mon-fri.*--service"):
        read(weekdays().trips(), WEEK[5:7])


def test_routes_that_fit_alike_are_listed_with_the_option(read):
    feed = weekdays().trips().trips(STARTS[::2] + 5, route_id="B")
    with pytest.raises(brt.InputError, match=r"'A' \(A1\), 'B' \(B1\).*--feed-route"):
        read(feed)
    assert len(read(feed, routes=["B1"]).starts) == len(read(feed, likely_route="b").starts) == 19
    assert len(read(feed, routes=["A", "B"]).starts) == 56
    with pytest.raises(brt.InputError, match="no route 'Z'"):
        read(feed, routes=["Z"])


def test_the_order_of_the_stops_decides_the_direction_whatever_its_label(read):
    feed = weekdays().trips(direction_id=1).trips(STARTS[::2], STOPS[::-1])
    assert read(feed).times.tolist() == PLAIN.tolist()
    with pytest.raises(brt.InputError, match="same line and direction"):
        read(weekdays().trips(stops=STOPS[::-1]))


def test_records_by_station_meet_a_feed_by_platform(read):
    found = read(with_platforms(with_the_way_back(weekdays().trips())))
    assert found.times.tolist() == PLAIN.tolist() and not found.warnings


def test_frequencies_take_only_the_running_times_from_their_trip(read):
    feed = weekdays().trips([0], link=4).trips([720], link=4)
    for first, last, seconds in ((360, 540, 600), (540, 720, 300)):
        hours = {"start_time": clock(first), "end_time": clock(last)}
        feed.add("frequencies", trip_id="t0", **hours, headway_secs=seconds)
    found = read(feed)
    assert found.starts.tolist() == [*range(360, 540, 10), *range(540, 721, 5)]
    assert (np.diff(found.times) == 4).all()


def test_untimed_stops_are_served_between_the_timed_ones(read):
    found = read(weekdays().trips(link=4, cells=lambda place: UNTIMED if place % 3 else {}))
    assert found.served.all() and found.timed.sum(axis=0).tolist() == [37, 0, 0] * 3 + [37]
    assert found.times == pytest.approx(STARTS[:, None] + 4 * np.arange(10), abs=0.1)


def test_times_past_midnight_stay_in_the_service_day(read):
    found = read(weekdays().trips([600, 1430, 1510]))
    assert found.times[1:, -1].tolist() == [1457, 1537] and "goes beyond" in found.warnings[0]


@pytest.mark.parametrize(
    ("partial", "served", "calls"),
    [
        ({"stops": STOPS[:4]}, "1111000000", "1111000000"),
        ({"stops": (*STOPS[:3], *"abcdefgh")}, "1110000000", "1110000000"),
        ({"stops": STOPS[4:]}, "0000111111", "0000111111"),
        ({"stops": STOPS[:2] + STOPS[8:]}, "1100000011", "1100000011"),
        ({"cells": lambda n: {"pickup_type": int(2 <= n < 8)}}, "1100000011", "1111111111"),
        ({"cells": lambda n: {"pickup_type": 1 if n == 9 else 2 + n % 2}}, "1" * 10, "1" * 10),
        (
            {"cells": lambda n: dict.fromkeys(["pickup_type", "drop_off_type"], int(n == 5))},
            *["1111101111"] * 2,
        ),
    ],
)
def test_a_trip_serves_only_its_own_stops(read, partial, served, calls):
    found = read(weekdays().trips(STARTS[::2]).trips(STARTS[1::2], **partial))
    odd = np.abs(found.starts - 360 - 20 * np.round((found.starts - 360) / 20)) > 1
    assert odd.sum() == 18 and found.served[~odd].all()
    for marks, expected in ((found.served, served), (found.calls, calls)):
        assert {"".join(map(str, row)) for row in marks[odd].astype(int)} == {expected}


def test_a_route_that_is_longer_than_the_records_is_cut_to_them(read):
    found = read(weekdays().trips(STARTS - 6, ("X1", "X2", *STOPS, "X3"), block_id="b7"))
    assert found.times.tolist() == PLAIN.tolist() and set(found.blocks) == {"b7"}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"departure_time": "6h99"}, "stop_times.txt, row 4, column departure_time"),
        ({"departure_time": "05:00:00"}, "row 4, column departure_time: it is earlier"),
        ({"stop_sequence": 2}, "column stop_sequence: the trip has this number"),
        ({"pickup_type": 7}, "row 4, column pickup_type"),
    ],
)
def test_a_wrong_cell_is_named(read, cells, message):
    with pytest.raises(brt.InputError, match=message):
        read(weekdays().trips(cells=lambda place: cells if place == 2 else {}))


def test_without_a_calendar_the_services_are_listed(read):
    feed = Published().trips().trips([400, 500], service_id="SA")
    with pytest.raises(brt.InputError, match=r"service_id: 'SA', 'WK'.*--service"):
        read(feed)


@pytest.mark.parametrize("column", ["service_id", "day_type", "Days"])
def test_a_table_of_several_kinds_of_day_needs_a_choice(read, column):
    text = f"{column},departure_time\nweekday,06:00\nweekday,06:10\nsat,06:05\nsat,07:05\n"
    with pytest.raises(brt.InputError, match=f"column {column}: 'sat', 'weekday'.*--service"):
        read(text)
    assert read(text, services=["sat"]).starts.tolist() == [365, 425]


def test_kinds_of_day_in_columns_that_are_not_read_are_warned_of(read):
    found = read("departure_time,monday,sunday\n06:00,1,0\n06:10,1,0\n06:05,0,1\n07:00,0,1")
    assert "monday, sunday, put its trips into 2 groups" in found.warnings[0]


def test_a_table_shows_short_turns_and_blocks(read):
    rows = [
        f"{trip},{stop},{clock(start + 3 * place)},{trip % 3}"
        for trip, start in enumerate(STARTS)
        for place, stop in enumerate(STOPS[: 4 if trip % 2 else None])
    ]
    found = read("\n".join(["trip,stop_id,departure_time,block", *rows]))
    assert found.served.sum(axis=0).tolist() == [37] * 4 + [19] * 6
    assert found.blocks[:4].tolist() == ["0", "1", "2", "0"]


def test_times_in_utc_become_local(read):
    text = "departure_time\n2025-03-03T11:00:00Z\n2025-03-03T17:00:00Z\n"
    assert read(text, timezone="America/New_York").starts.tolist() == [360, 720]
    with pytest.warns(brt.InputWarning, match="--timezone"):
        read(text)


def test_trips_that_a_broken_id_cuts_loose_are_counted(read):
    feed = weekdays().trips().trips([365, 375], service_id="wk.").trips([385])
    feed.files["trips"].pop()
    found = read(feed)
    assert len(found.starts) == 37 and "'wk.'. Its trips, 2 in all" in found.warnings[0]
    assert "not in trips.txt are left out: 10" in found.notes[1]
    rows = "1?,S01,06:00\n1,S02,06:03\n1,S03,06:06\n2,S01,06:10\n2,S02,06:13\n2,S03,06:16"
    assert "serve every stop: 1." in read(f"trip,stop_id,departure_time\n{rows}").warnings[0]


def test_a_holidays_service_does_not_stand_for_days_that_have_none(read):
    feed = with_weekends(Published())
    feed.add("calendar_dates", service_id="SU", date="20250310", exception_type=1)
    with pytest.raises(brt.InputError, match="on 2025-03-10; no service on 2025-03-03"):
        read(feed)
