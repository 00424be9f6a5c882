import datetime

import numpy as np
import pandas as pd
import pytest

import brt
from brt.transit.inputs.times import parse_moment

TIME = "actual_departure_time"


@pytest.fixture
def read(tmp_path):
    def read(table, *arguments, name="visits.csv", **options):
        save = table.to_excel if name.endswith("xlsx") else table.to_csv
        save(tmp_path / name, index=False)
        return brt.read_records(tmp_path / name, *arguments, **options)

    return read


def assert_same(found, expected):
    assert (found.stops, found.dates) == (expected.stops, expected.dates)
    for name in ("times", "boardings", "alightings"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name))


def spelled(table, date, time):
    return table.assign(
        service_date=pd.to_datetime(table.service_date).dt.strftime(date),
        **{TIME: pd.to_datetime(table[TIME]).dt.strftime(time)},
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("date", "time"),
    [
        ("%Y%m%d", "%H:%M:%S"),
        ("%d.%m.%Y", "%d.%m.%Y %H:%M:%S"),
        ("%Y/%m/%d", "%I:%M:%S %p"),
        ("%d %b %Y", "%B %d, %Y %H:%M:%S"),
        ("%Y-%m-%d 00:00:00", "%Y-%m-%dT%H:%M:%S.000-03:00"),
    ],
)
def test_spellings_of_dates_and_times_give_the_same_records(read, visits, date, time):
    assert_same(read(spelled(visits, date, time)), read(visits))


def test_gzip_xlsx_row_order_and_second_doors_give_the_same_records(read, visits):
    clean = read(visits)
    assert_same(read(visits.sample(frac=1, random_state=0), name="v.csv.gz"), clean)
    typed = visits.assign(service_date=pd.to_datetime(visits.service_date))
    assert_same(read(typed.assign(**{TIME: pd.to_datetime(visits[TIME])}), name="v.xlsx"), clean)
    doors = visits.assign(boarding_1=visits.boarding_1 // 2, boarding_2=-(-visits.boarding_1 // 2))
    assert_same(read(doors.rename(columns={TIME: "actual_arrival_time"})), clean)


def test_an_ambiguous_date_names_the_option_that_settles_it(read, visits):
    table = spelled(visits, "%d/%m/%Y", "%H:%M:%S")
    with pytest.raises(
        brt.InputError, match="column service_date: '02/01/2024' is amb.*--date-order"
    ):
        read(table)
    assert_same(read(table, options=brt.ReadOptions(date_order="day-first")), read(visits))
    later = table.replace({"06/01/2024": "13/01/2024"})
    assert read(later).dates[1] == datetime.date(2024, 1, 2)


@pytest.mark.parametrize("text", ["31/02/2024", "25:61", "13:00 PM", "soon", "1234"])
def test_an_impossible_moment_is_refused(text):
    with pytest.raises(ValueError, match="is not a"):
        parse_moment(text, "day-first")


def test_spreadsheet_serials_are_read():
    assert parse_moment("45354.25")[:2] == (datetime.date(2024, 3, 3).toordinal(), 360)
    assert parse_moment("0.75").minute == 1080


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%H:%M:%S"])
def test_trips_past_midnight_stay_on_their_service_day(read, visits, form):
    late = (pd.to_datetime(visits[TIME]) + pd.Timedelta(minutes=125)).dt.strftime(form)
    found = read(visits.assign(**{TIME: late}))
    assert found.times.max() > 1440
    assert found.times == pytest.approx(read(visits).times + 125)


def test_utc_is_converted_or_warned_of(read, visits):
    utc = (pd.to_datetime(visits[TIME]) + pd.Timedelta(hours=3)).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    assert_same(read(visits.assign(**{TIME: utc}), timezone="America/Bahia"), read(visits))
    with pytest.warns(brt.InputWarning, match="--timezone"):
        read(visits.assign(**{TIME: utc}))


def test_a_mapping_and_filters_choose_the_rows(read, visits):
    other = visits.assign(boarding_1=2 * visits.boarding_1)
    table = pd.concat([visits.assign(line="007"), other.assign(line="7")])
    table = table.rename(columns={"boarding_1": "On"})
    columns = {"boarding_1": "on", "route_id": "line"}
    with pytest.warns(brt.InputWarning, match="'7' is left out.*--route 7"):
        assert_same(read(table, columns, brt.Filters(route="007")), read(visits))
    filters = brt.Filters(where={"line": "7"}, weekdays=["fri-tue"], dates=["2024-01-02.."])
    with pytest.warns(brt.InputWarning, match="'007' is left out.*--where line=007"):
        assert [date.day for date in read(table, columns, filters).dates] == [2, 5, 6]
    with pytest.raises(brt.InputError, match="mixes the routes '007', '7'.*--route"):
        read(table, columns)
    with pytest.raises(brt.InputError, match="no column boarding_1.*--column"):
        read(table)


def test_two_directions_are_refused_with_the_way_to_choose(read, visits):
    back = visits.assign(trip_stop_sequence=6 - visits.trip_stop_sequence)
    both = pd.concat([visits, back.assign(trip_id_performed="r" + back.trip_id_performed)])
    with pytest.raises(brt.InputError, match="two directions.*--first-stop"):
        read(both)
    assert_same(read(both, filters=brt.Filters(first_stop="S1")), read(visits))
    with pytest.raises(brt.InputError, match="mixes the directions '0', '1'.*--direction"):
        read(both.assign(direction_id=np.repeat([0, 1], len(visits))))


def test_every_drop_and_repair_is_counted(read, visits):
    clean = read(visits)
    dirty = visits.astype({"boarding_1": float})
    dirty.loc[dirty.service_date == "2024-01-06", ["boarding_1", "alighting_1"]] = 0
    dirty.loc[7, TIME] = "2024-01-01T03:00:00"
    dirty.loc[12, TIME] = ""
    dirty.loc[19, "boarding_1"] = np.nan
    dirty.loc[24, "alighting_1"] += 50
    dirty = pd.concat([dirty.drop(index=2), dirty.loc[[30, 31]]])
    found = read(dirty)
    assert {name: number for name, number in found.report.items() if number} == {
        "rows_read": len(visits) + 1,
        "duplicate_rows_dropped": 2,
        "missing_times_filled": 2,
        "impossible_link_times_repaired": 2,
        "days_without_passengers_dropped": 1,
        "trips_with_unbalanced_counts_rescaled": 2,
        "trips_used": 150,
        "days_used": 5,
    }
    assert found.times == pytest.approx(clean.times[:150], abs=1.5)
    assert found.alightings.sum(axis=1) == pytest.approx(found.boardings.sum(axis=1))
