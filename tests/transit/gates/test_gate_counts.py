"""Every form of gate counts gives the same passengers, and unknown is not zero."""

import datetime
import itertools

import numpy as np
import pandas as pd
import pytest
from feeds import WORKDAYS, weekdays
from hypothesis import given, settings
from hypothesis import strategies as st

from brt.errors import InputError
from brt.transit.gates.reading import read_gate_counts
from brt.transit.inputs.filters import Filters
from brt.transit.inputs.times import clock_text

pytestmark = pytest.mark.filterwarnings("ignore::brt.errors.InputWarning")

DATES = [f"2024-03-{day:02}" for day in range(4, 9)]  # Monday to Friday
STATIONS = {"01": 60, "02": 30, "03": 30, "04": 6}  # entries in a quarter of an hour
LINE = pd.DataFrame({"stop_id": list(STATIONS), "running_time_min": [0, 2, 3, 5]})
A_DAY = 4 * 120  # passengers from 06:00 to 07:00, at all stations but the last


def plain(dates=DATES, minutes=range(330, 465, 15)):
    cells = itertools.product(dates, minutes, STATIONS.items())
    rows = [(date, clock_text(minute), stop, n) for date, minute, (stop, n) in cells]
    return pd.DataFrame(rows, columns=["date", "time", "stop_id", "entries"])


def stamps(counts, later=0):
    return pd.to_datetime(counts.date + " " + counts.time) + pd.to_timedelta(later, "min")


def tides(counts):
    columns = {
        "service_date": counts.date,
        "stop_id": counts.stop_id,
        "time_period_start": stamps(counts).dt.strftime("%Y-%m-%dT%H:%M:%S"),
        "time_period_end": stamps(counts, 15).dt.strftime("%Y-%m-%dT%H:%M:%S"),
        "time_period_category": "",
        "total_entries": counts.entries,
        "total_exits": 3,
        "number_of_transactions": "",
    }
    return pd.DataFrame(columns)


def with_day_totals(counts):
    table = tides(counts)
    totals = table.groupby(["service_date", "stop_id"], as_index=False).total_entries.sum()
    totals["time_period_start"] = totals.service_date + "T00:00:00"
    totals["time_period_end"] = totals.service_date + "T23:59:59"
    return pd.concat([table, totals.assign(time_period_category="All day")])


def taps(counts):
    each = counts.loc[counts.index.repeat(counts.entries)]
    minute = each.groupby(level=0).cumcount() * 15 // each.entries
    return pd.DataFrame({"timestamp": stamps(each, minute.to_numpy()), "stop_id": each.stop_id})


def gates(counts, names=("north", "south")):
    return pd.concat(counts.assign(entries=counts.entries // 2, gate=name) for name in names)


FORMS = {
    "plain": lambda counts: counts,
    "tides": tides,
    "tides with totals for the day": with_day_totals,
    "gates": gates,
    "gates alike, without a name": lambda counts: gates(counts).drop(columns="gate"),
    "gates and their total": lambda c: pd.concat([gates(c), c.assign(gate="Total")]),
    "taps that look alike": taps,
    "taps with a date and a time": lambda c: taps(c).pipe(
        lambda t: t.assign(date=t.timestamp.dt.date, time=t.pop("timestamp").dt.time)
    ),
    "ids without their zeros": lambda c: c.assign(stop_id=c.stop_id.astype(int)),
    "shuffled": lambda counts: counts.sample(frac=1, random_state=0),
    "periods as ranges": lambda c: c.assign(time=c.time + "-" + stamps(c, 15).dt.strftime("%H:%M")),
    "periods by their end": lambda c: c.assign(period_end=stamps(c, 15)).drop(columns="time"),
}


@pytest.fixture
def read(tmp_path):
    def run(counts, line=LINE, start="06:00", end="07:00", **options):
        counts.to_csv(tmp_path / "counts.csv", index=False)
        line.to_csv(tmp_path / "line.csv", index=False)
        return read_gate_counts(
            tmp_path / "counts.csv", tmp_path / "line.csv", start, end, **options
        )

    return run


def passengers(found):
    return found.demand.passengers(found.first, found.last)


def told(found):
    return " ".join(found.warnings)


def at(counts, date=DATES[2], stop="02", times=None):
    return (counts.date == date) & (counts.stop_id == stop) & counts.time.isin(times or counts.time)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_passengers(read, form):
    found = read(FORMS[form](plain()))
    assert passengers(found) == pytest.approx([A_DAY] * 5)
    assert (found.ledger.chosen, found.ledger.estimated) == (plain().entries.sum(), 0)
    assert found.ledger.used == pytest.approx(5 * A_DAY)
    assert bool(found.warnings) == (form == "gates alike, without a name")


def test_a_station_meets_the_buses_after_their_running_time(read):
    counts = plain()
    counts.loc[(counts.stop_id == "03") & (counts.time == "07:00"), "entries"] += 30
    assert passengers(read(counts)) == pytest.approx(A_DAY + 30 * 5 / 15)


def test_destinations_give_the_direction_and_who_alights(read):
    times = plain().query("stop_id == '01'")[["date", "time"]]
    journeys = [("01", "02", 10), ("01", "04", 30), ("02", "03", 10), ("02", "01", 50)]
    counts = pd.concat(times.assign(stop_id=a, destination=b, entries=n) for a, b, n in journeys)
    found = read(counts, LINE.assign(share=0.1, alighting_fraction=0.9))
    assert passengers(found) == pytest.approx(4 * 50)
    assert found.ledger.set_aside["travelling_the_other_way"] == pytest.approx(5 * 4 * 50)
    assert found.demand.alighting_fraction[0] == pytest.approx([0, 10 / 40, 10 / 40, 1])
    assert not any("Everyone" in sentence for sentence in found.assumptions)


def test_what_is_assumed_is_said(read):
    bare = read(plain())
    assert bare.demand.alighting_fraction.ravel()[:4] == pytest.approx([0, 1 / 3, 1 / 2, 1])
    assert "Everyone who enters travels towards 04" in bare.assumptions[0]
    assert "no alighting_fraction" in bare.assumptions[1]
    given = read(plain(), LINE.assign(share=[1, 0.5, None, 0], alighting_fraction=0.2))
    assert passengers(given) == pytest.approx(4 * (60 + 15 + 30))
    assert "all do at '03'" in given.assumptions[0]


def test_a_direction_in_the_counts_is_not_shared_out_again(read):
    counts = pd.concat([plain().assign(direction_id=way) for way in (0, 1)])
    with pytest.raises(InputError, match="--direction"):
        read(counts)
    found = read(counts, LINE.assign(share=0.5), filters=Filters(direction="1"))
    assert passengers(found) == pytest.approx(A_DAY)


@pytest.mark.parametrize("form", ["plain", "tides", "taps that look alike"])
@pytest.mark.parametrize(("times", "lost"), [(["06:15", "06:30"], 60), (None, 120)])
def test_a_gap_at_a_busy_station_is_estimated_and_named(read, form, times, lost):
    counts = plain()
    found = read(FORMS[form](counts[~at(counts, times=times)]))
    assert passengers(found) == pytest.approx(A_DAY)
    assert found.ledger.estimated == pytest.approx(lost)
    assert "2024-03-06 at '02'" in told(found)


def test_a_blank_is_unknown_and_a_zero_is_zero(read):
    counts = plain()
    cell = at(counts, times=["06:30"])
    assert read(counts.assign(entries=counts.entries.mask(cell))).ledger.estimated == 30
    zero = read(counts.assign(entries=counts.entries.mask(cell, 0)))
    assert (zero.ledger.estimated, passengers(zero)[2]) == (0, pytest.approx(A_DAY - 30))
    dead = read(counts.assign(entries=counts.entries.mask(at(counts), 0)))
    assert "counts 0 throughout, and is taken as closed: 2024-03-06 at '02'" in told(dead)


def test_a_gap_at_a_quiet_station_is_zero(read):
    counts = plain().replace({"entries": {30: 2}})
    found = read(counts[~at(counts, times=["06:30"])])
    assert (found.ledger.estimated, found.warnings) == (0, ())
    assert found.ledger.notes[-1].endswith("count as 0: 1.")


def test_a_gap_on_the_only_day_is_estimated_from_the_periods_around(read):
    counts = plain(DATES[2:3])
    assert read(counts[~at(counts, times=["06:30"])]).ledger.estimated == pytest.approx(30)


def test_hours_that_the_file_lacks_are_not_taken_as_empty(read):
    counts = plain(minutes=range(360, 420, 15))
    found = read(counts)
    assert passengers(found) == pytest.approx(A_DAY)
    assert found.ledger.estimated == pytest.approx(5 * 2 * (2 + 5))
    with pytest.raises(InputError, match="no station has a count from 07:00 to .* --end"):
        read(counts, end="09:00")
    with pytest.raises(InputError, match="counts run from 06:00 to 07:00"):
        read(counts, start="16:00", end="19:00")


def test_odd_days_are_named_and_kept_and_absent_ones_named(read):
    counts = plain([*DATES, "2024-03-11", "2024-03-13"])
    counts.loc[counts.date == DATES[1], "entries"] //= 6
    found = read(counts, filters=Filters(weekdays=["mon-fri"]))
    assert (len(found.dates), found.odd_days) == (7, (datetime.date(2024, 3, 5),))
    assert all(text in told(found) for text in ("2024-03-05", "--skip-dates", "2024-03-12"))
    assert not read(counts, filters=Filters(skip_dates=["2024-03-05", "2024-03-12"])).warnings


def test_a_station_in_one_file_only_is_named(read):
    found = read(plain().replace({"stop_id": {"02": "X9"}}))
    assert (found.only_in_counts, found.only_in_line) == (("X9",), ("02",))
    assert "left out: 'X9'" in told(found) and "nobody boards: '02'" in told(found)
    with pytest.raises(InputError, match="no station is on the line"):
        read(plain(), LINE.assign(stop_id=list("abcd")))


@pytest.mark.parametrize("by_service_day", [True, False])
def test_the_small_hours_serve_the_day_before(read, by_service_day):
    counts = plain(minutes=range(23 * 60, 25 * 60, 15))
    if not by_service_day:
        moment = pd.to_datetime(counts.date) + pd.to_timedelta(counts.time + ":00")
        counts = counts.assign(date=moment.dt.date, time=moment.dt.time)
    found = read(counts, start="23:30", end="00:30", filters=Filters(weekdays=["mon-fri"]))
    assert passengers(found) == pytest.approx([A_DAY] * 5)


@pytest.mark.parametrize("across", ["date", "time"])
def test_a_pivot_is_shown_the_wanted_form(read, across):
    down = [name for name in ("date", "time", "stop_id") if name != across]
    pivot = plain().pivot(index=down, columns=across, values="entries").reset_index()
    with pytest.raises(InputError, match="(?s)pivot.*date,time,stop_id,entries"):
        read(pivot)


def test_counts_under_an_unknown_name_are_not_taken_for_taps(read):
    counts = plain().rename(columns={"entries": "entradas"})
    with pytest.raises(InputError, match="--column entries=entradas"):
        read(counts)
    assert passengers(read(counts, columns={"entries": "entradas"})) == pytest.approx(A_DAY)


@pytest.mark.parametrize("form", ["plain", "gates"])
def test_counts_that_lost_their_column_are_not_taken_for_taps(read, form):
    with pytest.raises(InputError, match="no column entries"):
        read(FORMS[form](plain()).drop(columns="entries"))


def test_a_respelt_route_is_kept_and_named(read):
    counts = plain().assign(route_id=lambda c: np.where(c.date == DATES[0], "0137", "137"))
    found = read(pd.concat([counts, plain().assign(route_id="9")]), filters=Filters(route="137"))
    assert passengers(found) == pytest.approx([A_DAY] * 5)
    assert "'0137' is taken as '137'" in " ".join(found.ledger.notes)


def test_copies_count_once_but_gates_that_agree_add_up(read):
    counts = plain()
    found = read(pd.concat([counts, counts[at(counts)]]))
    assert passengers(found) == pytest.approx(A_DAY)
    assert found.ledger.set_aside["duplicate_rows"] == counts.entries[at(counts)].sum()
    first = np.random.default_rng(0).binomial(counts.entries, 0.5)
    assert (2 * first == counts.entries).any()
    split = pd.concat([counts.assign(entries=first), counts.assign(entries=counts.entries - first)])
    assert passengers(read(split)) == pytest.approx(A_DAY)


def test_fare_transactions_count_entries_and_groups_once(read):
    entering = taps(plain().assign(entries=lambda c: c.entries // 2)).assign(fare_action="Enter")
    rows = pd.concat([entering, entering.assign(fare_action="Exit")]).assign(num_riders=2)
    rows["transaction_id"] = range(len(rows))
    found = read(pd.concat([rows, rows[:9]]).rename(columns={"timestamp": "event_timestamp"}))
    assert (found.ledger.chosen, found.ledger.set_aside["duplicate_rows"]) == (5_670 + 18, 18)


def test_meter_readings_are_refused(read):
    counts = plain(minutes=range(300, 540, 15))
    with pytest.raises(InputError, match="like the readings of a meter"):
        read(counts.assign(entries=counts.groupby(["date", "stop_id"]).entries.cumsum()))


def test_weekends_are_named_as_a_kind_of_day(read):
    counts = plain([*DATES, "2024-03-09", "2024-03-10"])
    counts.loc[counts.date > DATES[-1], "entries"] //= 3
    found = read(counts)
    assert (len(found.dates), [day.day for day in found.odd_days]) == (7, [9, 10])
    assert "--weekdays mon-fri" in told(found)


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        (Filters(direction="1"), "--direction chooses nothing"),
        (Filters(first_stop="04"), "does not start at '04'"),
        (Filters(via=["X"]), "does not pass 'X'"),
    ],
)
def test_a_filter_that_the_line_cannot_meet_is_refused(read, filters, message):
    with pytest.raises(InputError, match=message):
        read(plain(), filters=filters)


def test_a_feed_gives_the_line_that_the_table_does(read, tmp_path):
    counts, stops = plain([str(day) for day in WORKDAYS[:3]]), tuple(STATIONS)
    feed = weekdays().trips(stops=stops, link=2).trips(stops=stops[::-1], direction_id=1)
    feed.service("SU", [6]).trips(stops=stops, link=9, service_id="SU")
    table = read(counts, LINE.assign(running_time_min=[0, 2, 2, 2]))
    files = tmp_path / "counts.csv", feed.write(tmp_path / "gtfs.zip"), "06:00", "07:00"
    with pytest.raises(InputError, match="Which direction"):
        read_gate_counts(*files)
    found = read_gate_counts(*files, filters=Filters(direction="0"))
    assert found.demand.entries == pytest.approx(table.demand.entries)
    assert found.demand.offsets.tolist() == [0, 2, 4, 6]
    back = read_gate_counts(*files, filters=Filters(first_stop="04"))
    assert passengers(back) == pytest.approx(4 * (6 + 30 + 30))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (LINE.drop(columns="running_time_min"), "stop_id,running_time_min"),
        (LINE.assign(running_time_min=[2, 3, 5, 0]), "first station's must be 0"),
        (LINE.assign(running_time_min=[0, None, 5, 1]), "row 3.*missing"),
        (LINE.assign(stop_id=["01", "02", "02", "04"]), "repeated"),
        (LINE.assign(share=50), "from 0 to 1"),
    ],
)
def test_a_faulty_line_is_refused(read, line, message):
    with pytest.raises(InputError, match=message):
        read(plain(), line)


@pytest.mark.slow
@settings(max_examples=8)
@given(seed=st.integers(0, 1_000), first=st.integers(335, 380), span=st.integers(10, 60))
def test_the_demand_is_what_the_ledger_uses_and_estimates(tmp_path_factory, seed, first, span):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("gates")
    counts = plain().assign(entries=lambda table: random.poisson(table.entries))
    counts = counts.sample(frac=0.9, random_state=seed)
    counts.to_csv(folder / "counts.csv")
    LINE.assign(share=random.uniform(0.2, 1, 4)).to_csv(folder / "line.csv")
    hours = clock_text(first), clock_text(first + span)
    found = read_gate_counts(folder / "counts.csv", folder / "line.csv", *hours)
    assert found.ledger.chosen == counts.entries.sum()
    assert passengers(found).sum() == pytest.approx(found.ledger.used + found.ledger.estimated)
