"""Patterns, loads and TIDES fields, each by itself, against the line that they were made from."""

from dataclasses import replace

import faults as f
import numpy as np
import pandas as pd
import pytest
import service as s
from faults import COUNTS, SEQUENCE, TIME, TRIP

import brt
from brt.transit.records.loads import alighting_fractions
from brt.transit.timetable.days import observed_days
from brt.transit.timetable.service import run_service

LINE = s.service_line(7)
MORNING = brt.Request(28, "06:10", "11:40")

pytestmark = pytest.mark.filterwarnings("error::brt.InputWarning")


@pytest.fixture
def export():
    return s.Tides.of(LINE)


def assert_is(found, line=LINE):
    assert (found.stops, found.dates) == (line.stops, line.dates)
    assert np.array_equal(found.served, line.served)
    assert np.array_equal(found.boardings, line.boardings)
    assert np.abs(found.times - line.times)[line.served].max() < 1e-6
    assert found.loads == pytest.approx(line.loads)


def over_six_days(export):
    table = export.table()
    again = table[export.rows.day < 2].copy()
    for name in ("service_date", TIME):
        again[name] = (pd.to_datetime(again[name]) - pd.Timedelta(7, "D")).astype(str)
    return pd.concat([again, table])


@pytest.mark.slow
@pytest.mark.parametrize(
    "form", [*s.TIME_FORMS, s.second_door, s.events], ids=lambda form: form.__name__
)
def test_each_tides_field_stands_in_for_an_empty_one(export, tmp_path, form):
    export.forms = [form, s.whole_header]
    assert_is(export.read(tmp_path))


def test_a_flag_for_open_doors_is_no_time(export, tmp_path):
    export.rows["door_open"] = (export.rows.boarding_1 > 0).astype(int)
    assert_is(export.read(tmp_path))


def test_an_event_of_an_unknown_type_is_named(export, tmp_path):
    s.events(export, export.table())
    export.events.iloc[:3, export.events.columns.get_loc("event_type")] = "Einstieg"
    export.dropped = COUNTS
    with pytest.warns(brt.InputWarning, match="row 2, column event_type is no TIDES.*out: 3"):
        assert export.read(tmp_path).ledger.used == LINE.boardings.sum() - 3


def test_transactions_stand_in_only_on_days_without_boardings(export, tmp_path):
    rows = export.rows
    rows["number_of_transactions"] = rows.boarding_1 * np.where(rows.day < 3, 1, 0.5)
    rows.loc[rows.day < 3, "boarding_1"] = np.nan
    with pytest.warns(brt.InputWarning, match="On 3 of the days, boardings are fare transactions"):
        assert_is(export.read(tmp_path))


def test_a_trip_with_riders_and_no_events_was_not_counted(export, tmp_path):
    export.rows["number_of_transactions"] = export.rows.boarding_1
    s.events(export, export.table())
    export.events, export.dropped = export.events[export.events[TRIP] != "T5"], COUNTS
    assert np.flatnonzero(~export.read(tmp_path).counted.any(axis=1)).tolist() == [5, 41, 77, 113]


@pytest.mark.slow
@pytest.mark.parametrize("lacks", [[TRIP], [SEQUENCE], ["stop_id"], [SEQUENCE, "stop_id"]])
def test_events_find_their_visit_by_whatever_they_have(export, tmp_path, lacks):
    table = s.events(export, export.table())
    events = export.events.assign(**dict.fromkeys(lacks, "NA"))
    pd.concat([events, events.head(99)]).to_csv(tmp_path / "passenger_events_april.csv")
    table.to_csv(tmp_path / "v.csv")
    assert_is(brt.read_records(tmp_path / "v.csv"))


@pytest.mark.slow
def test_events_are_not_added_to_counts_and_none_is_lost_unseen(export, tmp_path):
    table = export.table()
    s.events(export, table)
    export.events.to_csv(tmp_path / "passenger_events.csv")
    table.loc[export.rows.n % 2 == 0, COUNTS] = np.nan
    no_row = (export.rows.n == 2) & (export.rows["at"] == 3)
    table[~no_row].to_csv(tmp_path / "v.csv")
    assert_is(brt.read_records(tmp_path / "v.csv"))
    table[export.rows.n < 30].to_csv(tmp_path / "v.csv")
    lost = export.rows.boarding_1[export.rows.n >= 30].sum()
    with pytest.warns(brt.InputWarning, match=f"{lost:,.0f} boardings .* fit no trip"):
        brt.read_records(tmp_path / "v.csv")


@pytest.mark.parametrize(
    ("dropped", "message"),
    [
        (COUNTS, r"(?s)no passengers.*boarding_1 \(empty\).*number_of_tr.*passenger_events"),
        ([TIME], r"no times.*actual_departure_time \(empty\).*door_open \(empty\)"),
        (["stop_id"], r"no stops.*stop_id \(empty\)"),
    ],
)
def test_an_error_says_which_columns_were_looked_at(export, tmp_path, dropped, message):
    export.dropped, export.forms = dropped, [s.whole_header]
    with pytest.raises(brt.InputError, match=message):
        export.read(tmp_path)


@pytest.mark.parametrize("at", [0, 4, len(LINE.stops) - 1])
def test_na_names_a_stop_where_it_holds_one_place_and_is_missing_elsewhere(tmp_path, at):
    line = replace(LINE, stops=(*LINE.stops[:at], "NA", *LINE.stops[at + 1 :]))
    export = s.Tides.of(line)
    s.missing_stop_ids(export)
    assert_is(export.read(tmp_path), line)


def test_those_whom_an_express_passes_wait_for_the_local(tmp_path):
    line = s.service_line(7, express=True)
    with pytest.warns(brt.InputWarning, match="do not serve '103', '104', '105': 68 trips"):
        found = s.Tides.of(line).read(tmp_path)
    assert_is(found, line)
    only_there = found.boardings * np.isin(np.arange(len(line.stops)), s.PASSED)
    days = observed_days(replace(found, boardings=only_there), MORNING)
    assert days.wait_as_run.sum() / days.passengers.sum() == pytest.approx(20 / 2, rel=0.03)


@pytest.mark.parametrize("status", ["Skipped", ""])
def test_an_express_may_have_blank_rows_where_it_passes(tmp_path, status):
    line = s.service_line(7, express=True)
    export = s.Tides.of(replace(line, served=None))
    passed = ~line.served.ravel()
    export.rows.loc[passed, [*COUNTS, "timed", s.STATUS]] = np.nan, np.nan, False, status
    with pytest.warns(brt.InputWarning, match="do not serve '103', '104', '105': 68 trips"):
        assert_is(export.read(tmp_path), line)


@pytest.mark.parametrize("every", [2, 4])
def test_the_local_stops_stay_however_few_trips_serve_them(export, tmp_path, every):
    rows = export.rows
    rows.loc[rows["at"] == 3, "boarding_1"] = rows.boarding_1.clip(upper=1)
    lost = (rows["at"] == 3) & (rows.n == 0)
    export.rows = rows[~lost & ((rows.n % every == 0) | ~rows["at"].isin(s.PASSED))]
    f.boardings_only(export)
    with pytest.warns(brt.InputWarning, match="Express trips"):
        assert export.read(tmp_path).stops == LINE.stops


@pytest.mark.parametrize("quiet", [0.03, 0.2])
def test_buses_that_meet_nobody_in_a_quiet_hour_are_no_express(export, tmp_path, quiet):
    rows = export.rows
    inner = (rows.n >= 24) & rows["at"].between(1, len(LINE.stops) - 2)
    rows.loc[inner & ~export.some(quiet), COUNTS] = 0
    rows.loc[rows.n >= 24, "boarding_1"] = rows.boarding_1.clip(upper=1)
    f.door_openings_only(export)
    f.boardings_only(export)
    assert export.read(tmp_path).served.all()


def test_a_marked_detour_is_not_the_route_however_long_it_lasts(export, tmp_path):
    s.detour(export, days=3, stops=(5, 6))
    assert_is(export.read(tmp_path))


def test_one_added_stop_for_two_keeps_its_passengers_and_both_stops(export, tmp_path):
    s.detour(export)
    export.rows = export.rows[(export.rows.day < 3) | (export.rows["at"] != 6)]
    f.boardings_only(export)
    found = export.read(tmp_path)
    assert (found.stops, found.ledger.used) == (LINE.stops, export.rows.boarding_1.sum())


def test_an_unmarked_change_is_the_route_from_its_second_day(export, tmp_path):
    s.detour(export, marked=False)
    over_six_days(export).to_csv(tmp_path / "v.csv")
    with pytest.warns(brt.InputWarning, match="'TEMP106'.*detour.*--dates 2024-04-11"):
        assert brt.read_records(tmp_path / "v.csv").stops == LINE.stops
    export = s.Tides.of(LINE)
    s.detour(export, marked=False, days=2)
    over_six_days(export).to_csv(tmp_path / "v.csv")
    found = brt.read_records(tmp_path / "v.csv")
    assert found.stops[5] == "TEMP106"
    assert any("--skip-dates 2024-04-10.." in note for note in found.ledger.notes)


def test_carried_riders_take_room_and_do_not_wait(tmp_path):
    line = s.service_line(7, loop=True, carried=25)
    found = s.Tides.of(line).read(tmp_path)
    assert found.carried == pytest.approx(25)
    departures = np.arange(0, 331, 10)
    full, empty = (
        run_service(observed_days(each, MORNING), departures)
        for each in (found, replace(found, carried=None))
    )
    assert full.load[..., 0] == pytest.approx(empty.load[..., 0] + 25)
    assert full.wait == pytest.approx(empty.wait)
    room = empty.load.max() + 1
    assert run_service(observed_days(found, MORNING), departures, room).left_behind.all()


def test_a_load_that_the_counts_do_not_bear_out_is_not_used(export, tmp_path):
    export.rows["departure_load"] = export.rng.integers(0, 90, len(export.rows))
    with pytest.warns(brt.InputWarning, match="departure_load does not follow"):
        assert_is(export.read(tmp_path))


def test_boardings_at_a_last_stop_ride_the_next_trip_or_stand_in_the_ledger(export, tmp_path):
    s.logged_on_the_trip_before(export)
    assert_is(export.read(tmp_path))
    f.no_vehicles(export)
    with pytest.warns(brt.InputWarning, match="last stop.*vehicle_id"):
        back = export.read(tmp_path, filters=brt.Filters(direction="1"))
    waiting = LINE.boardings[:, 0].reshape(f.DAYS, -1)[:, s.FLEET :].sum()
    assert back.ledger.set_aside == {"at_last_stop": waiting}
    assert not back.boardings[:, -1].any()


def test_those_who_must_leave_a_short_trip_do_not_count_as_alighting(tmp_path):
    export = s.Tides.of(s.service_line(7, short=True))
    f.no_counters(export)
    found = export.read(tmp_path)
    assert alighting_fractions(found)[1:-1] == pytest.approx(s.ALIGHTING, abs=0.04)
    planned = observed_days(found, MORNING).alighting_fraction.mean(axis=(0, 1))
    assert planned[1:-1] == pytest.approx(s.ALIGHTING, abs=0.04)


@pytest.mark.parametrize(
    ("column", "early", "late", "filters"),
    [
        ("route_id", "137", "0137", {"route": "137"}),
        ("route_id", "X 07", "x7", {}),
        ("direction_id", "North", "NORTH", {"direction": "north"}),
        ("garage", "West End", "westend", {"where": {"garage": "West End"}}),
    ],
)
def test_a_filter_keeps_and_names_a_respelling(export, tmp_path, column, early, late, filters):
    export.rows[column] = np.where(export.rows.day < 2, early, late)
    with pytest.warns(brt.InputWarning, match="is taken as"):
        found = export.read(tmp_path, filters=brt.Filters(**filters))
    assert_is(found)
    assert all(repr(name) in found.ledger.warnings[0] for name in (early, late))


def test_stops_that_gain_leading_zeros_stay_one_line(export, tmp_path):
    export.rows.loc[export.rows.day < 2, "stop_id"] = "00" + export.rows.stop_id
    assert_is(export.read(tmp_path, filters=brt.Filters(first_stop="00101", via=["0105"])))


def test_a_closed_stop_is_named_in_words_that_suit_every_command(export, tmp_path):
    export.rows = export.rows[(export.rows.day < 2) | (export.rows["at"] != 6)]
    f.boardings_only(export)
    over_six_days(export).to_csv(tmp_path / "v.csv")
    with pytest.warns(brt.InputWarning, match="latest days. To leave such stops out, give --dates"):
        brt.read_records(tmp_path / "v.csv")
