"""Each kind of fault by itself, against the line that the export was made from."""

import re
import shlex
import warnings

import faults as f
import numpy as np
import pandas as pd
import pytest
from faults import COUNTS, SEQUENCE, TIME, TRIP, Export, true_line
from support import HOSTILE

import brt
from brt.cli.main import make_parser
from brt.transit.cli.records import records_from
from brt.transit.records.cleaning import clean
from brt.transit.records.ledger import Ledger
from brt.transit.records.reading import read_directions
from brt.transit.timetable.synthetic import synthetic_visits

LINE = true_line(7)
LAST = len(LINE.stops) - 1
MORNING = brt.Request(28, "06:00", "11:40")
LOSSLESS = [
    *(f.second_bay, f.renamed_stop, f.extension, f.blank_for_zero, f.layover, f.id_per_block),
    *(f.two_buses_one_id, f.ids_as_floats, f.deadhead, f.repeated_rows, f.other_direction),
    *(f.no_sequence, f.doors_twice),
]

pytestmark = pytest.mark.filterwarnings("error::brt.InputWarning")


@pytest.fixture
def export():
    return Export.of(LINE)


def assert_is(found, line, minutes=1e-6):
    assert (found.stops, found.dates) == (line.stops, line.dates)
    assert np.array_equal(found.served, line.served)
    assert np.array_equal(found.boardings, line.boardings)
    assert np.abs(found.times - line.times)[line.served].max() <= minutes
    assert found.ledger.used == line.boardings.sum()


@pytest.mark.slow
@pytest.mark.parametrize("fault", LOSSLESS, ids=lambda fault: fault.__name__)
def test_a_fault_that_loses_nothing_changes_nothing(export, tmp_path, fault):
    fault(export)
    f.no_vehicles(export)
    assert_is(export.read(tmp_path), LINE)


@pytest.mark.slow
@pytest.mark.parametrize("clock", f.CLOCKS)
def test_a_night_stays_on_its_service_day_on_any_clock(tmp_path, clock):
    line = true_line(1, night=True)
    export = Export.of(line)
    export.clock = clock
    f.no_dates(export)
    assert_is(export.read(tmp_path), line)


def test_unix_time_asks_for_a_time_zone_that_gtfs_takes(export, tmp_path):
    export.clock = "unix"
    path = export.save(tmp_path)
    with pytest.raises(brt.InputError, match="Unix time.*--timezone"):
        brt.read_records(path)
    for zone in ("localtime", "posixrules", "posix/Asia/Tokyo", "asia/tokyo"):
        with pytest.raises(brt.InputError, match="Unknown time zone"):
            brt.read_records(path, timezone=zone)


def test_a_line_that_never_pauses_turns_over_at_three(export, tmp_path):
    export.rows["minute"] += 30 * export.rows.n - 170  # every 40 minutes, from about 03:10
    export.clock = "stamp"
    f.no_dates(export)
    found = export.read(tmp_path)
    assert (found.dates, found.day.tolist()) == (LINE.dates, LINE.day.tolist())
    assert any("03:00" in note for note in found.ledger.notes)


@pytest.mark.parametrize("faults", [[], [f.second_bay], [f.id_per_block, f.no_sequence]])
def test_a_loop_with_short_trips_keeps_both_its_ends(tmp_path, faults):
    line = true_line(3, loop=True, short=True)
    export = Export.of(line)
    for fault in faults:
        fault(export)
    assert_is(export.read(tmp_path), line)


def test_trips_that_start_on_the_way_do_not_serve_the_stops_before(export, tmp_path):
    export.rows = export.rows[(export.rows.n % 2 == 0) | (export.rows["at"] >= 4)]
    export.rows[SEQUENCE] = export.rows.groupby(["day", "n"]).cumcount() + 1
    f.boardings_only(export)
    found = export.read(tmp_path)
    assert found.stops == LINE.stops
    assert found.served.mean(axis=0).tolist() == [0.5] * 4 + [1] * (LAST - 3)
    assert found.ledger == Ledger(*[export.rows.boarding_1.sum()] * 2, {}, 0, found.ledger.notes)


def test_a_route_that_changed_keeps_all_its_days_and_the_new_stops(export, tmp_path):
    rows = export.rows
    rows.loc[(rows.day < 3) & (rows["at"] == 4), "stop_id"] = "closed"
    export.rows = rows[(rows.day == 3) | ~rows["at"].isin([5, 6])]
    gone = export.rows.boarding_1[export.rows.stop_id == "closed"].sum()
    with pytest.warns(brt.InputWarning, match="off the route"):
        found = export.read(tmp_path)
    assert (found.stops, found.dates) == (LINE.stops, LINE.dates)
    assert not found.served[found.day < 3, 5:7].any()
    assert found.ledger.set_aside == {"off_the_route": gone}


def test_only_door_openings_are_listed_and_no_trip_has_every_stop(tmp_path):
    line = true_line(5, quiet=True)
    export = Export.of(line)
    f.door_openings_only(export)
    assert len(export.rows) < 0.95 * line.served.size
    assert_is(export.read(tmp_path), line, minutes=1)


def test_untimed_stops_share_the_time_between_timed_ones(export, tmp_path):
    export.rows["timed"] = export.rows["at"].isin([0, 4, LAST])
    f.id_per_block(export)  # which makes untimed rows of different trips alike
    found = export.read(tmp_path)
    assert np.array_equal(found.boardings, LINE.boardings)
    assert found.times[:, :5] == pytest.approx(np.linspace(*LINE.times[:, [0, 4]].T, 5).T, abs=1e-6)
    assert found.times[:, -1] == pytest.approx(LINE.times[:, -1])
    assert np.flatnonzero(found.timed.any(axis=0)).tolist() == [0, 4, LAST]


@pytest.mark.parametrize("fault", [f.no_counters, f.dead_counter, f.minus_one])
def test_what_was_not_counted_is_estimated_and_marked(export, tmp_path, fault):
    fault(export)
    found = export.read(tmp_path)
    unknown = ~(export.rows.boarding_1 >= 0).to_numpy().reshape(LINE.times.shape)
    unknown |= (export.rows.boarding_1.to_numpy().reshape(unknown.shape) == 0).all(axis=1)[:, None]
    assert np.array_equal(~found.counted, unknown)
    assert found.served.all()
    assert found.ledger.estimated == pytest.approx(LINE.boardings[unknown].sum(), rel=0.15)
    assert np.array_equal(found.boardings[~unknown], LINE.boardings[~unknown])


def test_estimates_are_not_inflated_by_bunched_buses(export, tmp_path):
    rows = export.rows  # passengers who come with the bus, however short its headway
    rows["minute"] += np.random.default_rng(0).uniform(-8, 8, (f.DAYS, f.TRIPS))[rows.day, rows.n]
    rows["boarding_1"] = (4.0 + rows["at"] % 3) * (rows["at"] < LAST)
    truth = rows.boarding_1.sum()
    rows.loc[export.some_trips(0.4), COUNTS] = -1
    assert export.read(tmp_path).boardings.sum() == pytest.approx(truth, rel=0.02)


def test_a_peak_with_few_counters_is_not_flattened():
    rows = synthetic_visits(1, days=12, stops=8)
    leaves = rows.groupby(["day", "trip"]).minute.transform("min")
    blind = leaves.between(420, 540) & ((rows.trip.astype(int) + rows.day) % 3 > 0)
    found = clean(rows.assign(boardings=rows.boardings.mask(blind, -1)))
    assert found.ledger.estimated == pytest.approx(rows.boardings[blind].sum(), rel=0.03)


def test_a_time_of_day_that_nobody_counted_gets_a_warning(export, tmp_path):
    export.rows.loc[export.rows.n.between(6, 16), COUNTS] = -1
    with pytest.warns(brt.InputWarning, match="would miss a peak"):
        export.read(tmp_path)


def test_a_code_for_no_count_is_not_a_crowd(export, tmp_path):
    coded = export.some(0.01)
    export.rows.loc[coded, "boarding_1"] = 255
    with pytest.warns(brt.InputWarning, match="255 passengers cannot be right"):
        assert np.array_equal(~export.read(tmp_path).counted.ravel(), coded)


def test_a_rarely_used_stop_stays_when_doors_also_open_for_nobody(export, tmp_path):
    rows = export.rows
    quiet = rows["at"].between(2, LAST - 2)
    rows.loc[quiet & export.some(0.9), COUNTS] = 0
    f.boardings_only(export)
    export.rows = rows[(rows.boarding_1 > 0) | ~quiet | export.some(0.05)]
    found = export.read(tmp_path)
    assert (found.stops, found.ledger.used) == (LINE.stops, rows.boarding_1.sum())


def test_a_row_that_shows_no_day_is_set_aside_and_not_given_to_the_first(export, tmp_path):
    export.clock = "stamp"
    f.no_dates(export)
    export.rows.loc[export.rows["at"] == 4, "timed"] = False
    export.rows = export.rows.sort_values(["at", "minute"])
    with pytest.warns(brt.InputWarning, match="without a usable date"):
        ledger = export.read(tmp_path).ledger
    assert sum(ledger.set_aside.values()) == LINE.boardings[:, 4].sum()


def test_a_route_without_its_column_points_to_the_table_of_trips(export, tmp_path):
    with pytest.raises(brt.InputError, match="(?s)no column route_id.*--trips-performed"):
        export.read(tmp_path, filters=brt.Filters(route="7"))


def test_boardings_alone_plan_without_a_capacity(export, tmp_path):
    f.boardings_only(export)
    found = export.read(tmp_path)
    assert np.array_equal(brt.plan(found, MORNING).departures, brt.plan(LINE, MORNING).departures)
    with pytest.raises(brt.InputError, match="no alightings"):
        brt.plan(found, brt.Request(28, "06:00", "11:40", capacity=60))


def test_the_schedule_relationship_is_honoured(export, tmp_path):
    rows = export.rows
    rows["schedule_relationship"] = "Scheduled"
    skipped, missing = (rows.n == 3) & (rows["at"] == 2), (rows.n == 5) & (rows["at"] == 2)
    rows.loc[skipped, "schedule_relationship"] = "Skipped"
    rows.loc[missing, "schedule_relationship"] = "Missing"
    rows.loc[skipped | missing, COUNTS] = 0
    trips = export.table()[["service_date", TRIP]].drop_duplicates()
    trips["schedule_relationship"] = np.where(trips[TRIP] == "T34", "Canceled", "Added")
    trips["trip_type"] = np.where(trips[TRIP] == "T35", "Deadhead", "In service")
    trips.to_csv(tmp_path / "trips_performed.csv")
    with pytest.warns(brt.InputWarning, match="cancelled"):
        found = export.read(tmp_path)
    assert found.ledger.set_aside == {"not_in_service": rows.boarding_1[rows.n >= 34].sum()}
    assert len(found.day) == 4 * 34
    assert np.argwhere(~found.served).tolist() == [[3 + 34 * day, 2] for day in range(4)]
    assert (found.served & ~found.counted)[5::34, 2].all()


def test_a_trips_table_that_cannot_be_read_refuses_only_when_it_is_asked_for(export, tmp_path):
    (tmp_path / "trips_performed.csv").write_text("service_date,trip_id_performed\n")
    with pytest.warns(brt.InputWarning, match="not used"):
        assert_is(export.read(tmp_path), LINE)
    with pytest.raises(brt.InputError, match="no rows"):
        export.read(tmp_path, trips_performed=tmp_path / "trips_performed.csv")


@pytest.mark.slow
@pytest.mark.parametrize("column", ["service_date", TRIP, SEQUENCE, "stop_id", TIME, *COUNTS])
@pytest.mark.parametrize("cell", ["", "#REF!", "99999999", '"open', "a,b"])
def test_one_bad_cell_costs_its_visit_at_most(export, tmp_path, column, cell):
    warnings.simplefilter("ignore", brt.InputWarning)
    table = export.table().astype(str).head(2 * len(export.rows) // f.DAYS)
    at = 20 * (LAST + 1) + 2
    table.loc[at, column] = "@"
    (tmp_path / "v.csv").write_text(table.to_csv(index=False).replace("@", cell))
    found, two_days = brt.read_records(tmp_path / "v.csv"), LINE.day < 2
    assert (found.stops, found.dates) == (LINE.stops, LINE.dates[:2])
    assert np.argwhere(found.boardings != LINE.boardings[two_days]).tolist() in ([], [[20, 2]])
    assert np.abs(found.times - LINE.times[two_days]).max() < 0.5


def test_the_options_for_missing_columns_work_when_followed(export, tmp_path):
    names = {"service_date": "OPD_DATE", TRIP: "TRIP_NUMBER", SEQUENCE: "STOP_SEQ"}
    names |= {"stop_id": "LOCATION_ID", TIME: "Leave time", "boarding_1": "ONS"}
    table = export.table().rename(columns=names | {"alighting_1": "OFFS"})
    table.assign(SCHED_DEP="00:00").to_csv(tmp_path / "v.csv")
    with pytest.raises(brt.InputError, match="has: .*LOCATION_ID") as error:
        brt.read_records(tmp_path / "v.csv")
    options = shlex.split(str(error.value).splitlines()[-1])[1::2]
    found = brt.read_records(tmp_path / "v.csv", dict(each.split("=") for each in options))
    assert_is(found, LINE)
    assert found.has_alightings


def network(labelled):
    """Return three lines, two on one trunk and one their way back, and each one's boardings."""
    lines = [Export.of(LINE) for _ in range(3)]
    trunk, back = lines[1].rows, lines[2].rows
    trunk.loc[trunk["at"] > 3, "stop_id"] += "x"
    back["stop_id"] = np.array(LINE.stops)[LAST - back["at"]]
    for number, each in enumerate(lines):
        each.rows[TRIP] += f"-{number}"
        each.rows["boarding_1"] += number * (each.rows["at"] < LAST)
        if labelled:
            each.rows[["route_id", "direction_id"]] = [("A 1", 0), ("-2", 0), ("A 1", 1)][number]
    return pd.concat(each.table() for each in lines), [e.rows.boarding_1.sum() for e in lines]


@pytest.mark.slow
@pytest.mark.parametrize("labelled", [True, False])
def test_the_advice_on_choosing_a_line_works_when_followed(tmp_path, cli, labelled):
    table, boardings = network(labelled)
    table.to_csv("v.csv")
    command = ["plan", "v.csv", "--trips", "28", "--out", "out"]
    code, printed = cli(*command)
    advice = re.findall(r"144 trips from stop .*:  (.*)", printed)
    parsed = [make_parser(["plan"]).parse_args([*command, *shlex.split(each)]) for each in advice]
    ledgers = [records_from(options).ledger for options in parsed]
    assert code == 2
    assert sorted((each.chosen, each.used) for each in ledgers) == [(n, n) for n in boardings]


def test_both_directions_are_told_apart_by_their_stops(tmp_path):
    table, boardings = network(labelled=False)
    table[~table[TRIP].str.endswith("-1")].to_csv(tmp_path / "v.csv")
    out, back = read_directions(tmp_path / "v.csv")
    assert (out.stops, back.stops) == (LINE.stops, LINE.stops[::-1])
    assert [out.ledger.used, back.ledger.used] == boardings[::2]


@pytest.mark.parametrize(
    ("aside", "estimated", "warns", "withholds"),
    [(2, 0, 0, 0), (2.1, 0, 1, 0), (10, 0, 1, 0), (10.1, 0, 1, 1), (0, 100, 0, 0), (0, 101, 0, 1)],
)
def test_the_thresholds(aside, estimated, warns, withholds):
    ledger = Ledger(100, 100 - aside, {"off_the_route": aside}, estimated)
    assert (bool(ledger.warning), bool(ledger.withheld)) == (warns, withholds)


def test_a_ledger_that_does_not_balance_cannot_be_made():
    with pytest.raises(ValueError, match="accounts for 99"):
        Ledger(100, 90, {"off_the_route": 9})


def test_records_show_themselves_briefly_and_as_text(export, tmp_path):
    names = dict(zip(LINE.stops, [*HOSTILE, "x" * 500], strict=False))
    export.rows["stop_id"] = export.rows.stop_id.replace(names | {LINE.stops[0]: "<script>"})
    found = export.read(tmp_path)
    assert f"{LINE.boardings.sum():,.0f}" in repr(found)
    assert len(repr(found)) < 400
    assert "&lt;script&gt;" in found._repr_html_()
