"""A true line with express trips, short turns and carried riders, and TIDES exports of it."""

from dataclasses import dataclass, field, replace

import faults as f
import numpy as np
import pandas as pd
from faults import COUNTS, DAYS, SEQUENCE, TIME, TRIP, TRIPS

ARRIVAL, STATUS = "actual_arrival_time", "schedule_relationship"
ALIGHTING, PASSED, FLEET = 0.3, [2, 3, 4], 12
TIDES = [
    *("service_date", TRIP, SEQUENCE, "scheduled_stop_sequence", "vehicle_id", "dwell", "stop_id"),
    *("schedule_departure_time", ARRIVAL, TIME, *COUNTS, "boarding_2", "alighting_2"),
    *("departure_load", "door_open", "door_close", "number_of_transactions", STATUS),
]


def service_line(seed, express=False, short=False, carried=0, loop=False):
    """Return a line on which `ALIGHTING` of the riders get off at each stop that is served.

    Every second trip may pass the stops `PASSED`, and every third may end three stops early. The
    `carried` riders stay aboard round a `loop`, and otherwise get off like the others.
    """
    line, rng = f.true_line(seed, loop=loop), np.random.default_rng(seed)
    stops = len(line.stops)
    on, served = line.boardings.reshape(DAYS, TRIPS, -1).copy(), np.ones((DAYS, TRIPS, stops), bool)
    if express:
        served[:, 1:-1:2, PASSED] = False
    if short:
        served[:, 1::3, -3:] = False
    line = replace(line, served=served.reshape(-1, stops))
    boardable = line.boardable.reshape(served.shape)
    for trip in range(TRIPS - 1):
        on[:, trip + 1] += on[:, trip] * ~boardable[:, trip]
    on *= boardable
    off, aboard = np.zeros_like(on), np.full((DAYS, TRIPS), 0 if loop else carried)
    for stop in range(stops):
        share = np.where(boardable[..., stop], ALIGHTING, 1) * served[..., stop] * (stop > 0)
        off[..., stop] = rng.binomial(aboard, share)
        aboard += (on[..., stop] - off[..., stop]).astype(int)
    on, off = on.reshape(-1, stops), off.reshape(-1, stops)
    return replace(line, boardings=on, alightings=off, carried=np.full(len(on), float(carried)))


@dataclass
class Tides(f.Export):
    """An export with timestamps. `forms` change the finished table, and may add `events`."""

    clock: str = "stamp"
    forms: list = field(default_factory=list)
    events: pd.DataFrame | None = None

    @classmethod
    def of(cls, line, seed=0):
        export = super().of(line, seed)
        rows = export.rows
        rows["vehicle_id"] = [f"V{n % FLEET}" for n in rows.n]
        rows[SEQUENCE] = rows.groupby(["day", "n"]).cumcount() + 1
        if line.carried.any():
            rows["departure_load"] = line.loads[line.served]
        return export

    def table(self):
        table = super().table()
        for form in self.forms:
            table = form(self, table)
        return table

    def save(self, folder):
        path = super().save(folder)
        if self.events is not None:
            self.events.to_csv(
                (path if path.is_dir() else folder) / "passenger_events.csv", index=False
            )
        return path


def detour(e, marked=True, days=1, stops=(5,)):
    away = (e.rows.day >= DAYS - days) & e.rows["at"].isin(stops)
    e.rows.loc[away, "stop_id"] = "TEMP" + e.rows.stop_id[away]
    if marked:
        e.rows[STATUS] = np.where(away, "Added", "Scheduled")


def detour_with_skipped_rows(e):
    skipped = e.rows[(e.rows.day >= DAYS - 2) & e.rows["at"].isin([5, 6])]
    detour(e, days=2, stops=(5, 6))
    blank = dict.fromkeys(e.rows.columns.intersection([*COUNTS, "departure_load"]), np.nan)
    e.add(skipped.assign(**blank, **{STATUS: "Skipped"}, timed=False, minute=skipped.minute + 0.1))
    e.rows[SEQUENCE] = e.rows.groupby(["day", "n"]).cumcount() + 1


def logged_on_the_trip_before(e):
    """Add each bus's way back, whose last row has those who board for its next trip out."""
    out = e.rows.assign(direction_id=0)
    trips = out.groupby(["day", "n"])
    back = out.assign(direction_id=1, **{TRIP: "R" + out[TRIP]}, boarding_1=1.0, alighting_1=1.0)
    start, end = (trips.minute.transform(each) for each in ("min", "max"))
    back["minute"] = start + 60 + end - out.minute
    back[SEQUENCE] = trips[SEQUENCE].transform("max") + 1 - out[SEQUENCE]
    back.loc[back[SEQUENCE] == 1, "alighting_1"] = 0
    waiting = out[out["at"] == 0].set_index(["day", "n"]).boarding_1
    ends = back[back["at"] == 0]
    waiting = waiting.reindex(pd.MultiIndex.from_arrays([ends.day, ends.n + FLEET]), fill_value=0)
    back.loc[ends.index, "boarding_1"] = waiting.to_numpy()
    out.loc[(out["at"] == 0) & (out.n >= FLEET), "boarding_1"] = 0
    e.rows = out
    e.add(back)
    choose(e, direction="0")


def respelt_route(e):
    e.rows["route_id"] = np.where(e.rows.day < 2, "137", "0137")
    choose(e, route="137")


def missing_stop_ids(e):
    e.rows.loc[e.some(0.04), "stop_id"] = "NA"


def choose(e, **filters):
    e.arguments["filters"] = replace(e.arguments.get("filters", f.brt.Filters()), **filters)


def _stood(e, table):
    """Return the arrivals, departures and dwells of buses that stand long at both terminals."""
    rows, time = e.rows, pd.to_datetime(table[TIME])
    trips = rows.groupby(["day", TRIP])[SEQUENCE]
    first, last = (rows[SEQUENCE] == trips.transform(end) for end in ("min", "max"))
    dwell = pd.Series(np.where(first, 480, np.where(last, 200, 18)), rows.index)
    arrival = time - pd.to_timedelta(dwell * ~last, "s")
    return arrival, arrival + pd.to_timedelta(dwell, "s"), dwell


def arrival_and_dwell(e, table):
    arrival, _, dwell = _stood(e, table)
    return table.drop(columns=TIME).assign(**{ARRIVAL: arrival}, dwell=dwell)


def departure_and_dwell(e, table):
    _, departure, dwell = _stood(e, table)
    return table.assign(**{TIME: departure}, dwell=dwell)


def arrival_and_door_close(e, table):
    arrival, departure, _ = _stood(e, table)
    return table.drop(columns=TIME).assign(**{ARRIVAL: arrival}, door_close=departure)


def doors_only(e, table):
    arrival, departure, _ = _stood(e, table)
    return table.drop(columns=TIME).assign(door_open=arrival, door_close=departure)


def doors_where_times_lack(e, table):
    arrival, departure, _ = _stood(e, table)
    has = e.rows.n % 2 == 0
    actual = {ARRIVAL: arrival.where(has), TIME: departure.where(has)}
    return table.assign(**actual, door_open=arrival, door_close=departure)


def transactions(_, table):
    return table.rename(columns={"boarding_1": "number_of_transactions"})


def second_door(_, table):
    return table.rename(columns={"boarding_1": "boarding_2", "alighting_1": "alighting_2"})


def events(e, table):
    """Move the counts to events: boardings one a row, and alightings with an ``event_count``."""
    keys = table[table.columns.intersection(TIDES[:7]).drop("dwell", errors="ignore")]
    time = f.FIRST_DAY + pd.to_timedelta(e.rows.day * 1440 + e.rows.minute, "min").dt.round("s")
    keys = keys.assign(event_timestamp=time)
    boarded = keys.loc[keys.index.repeat(table.boarding_1.fillna(0).clip(0).astype(int))]
    parts = {
        "Passenger boarded": boarded,
        "Passenger alighted": keys.assign(event_count=table.alighting_1)[table.alighting_1 > 0],
        "Individual bike boarded": keys.head(50),
    }
    e.events = pd.concat(rows.assign(event_type=kind) for kind, rows in parts.items())
    e.events["passenger_event_id"] = range(len(e.events))
    return table.drop(columns=COUNTS)


def whole_header(e, table):
    return table.assign(**{n: e.rng.choice(["", "NA", "NaN"]) for n in TIDES if n not in table})


TIME_FORMS = [
    *(arrival_and_dwell, departure_and_dwell, arrival_and_door_close),
    *(doors_only, doors_where_times_lack),
]
COUNT_FORMS = [transactions, second_door, events]
