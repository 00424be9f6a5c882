"""A true line made from a seed, and the faults that agencies' exports add to it."""

import datetime
import zipfile
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import brt
from brt.transit.records.records import Records

TRIP, SEQUENCE, TIME = "trip_id_performed", "trip_stop_sequence", "actual_departure_time"
COUNTS = ["boarding_1", "alighting_1"]
FIRST_DAY = pd.Timestamp("2024-04-08")
DAYS, TRIPS, BUSES = 4, 36, 8


def true_line(seed, loop=False, short=False, night=False, quiet=False):
    """Return the records of buses every ten minutes for six hours, with a peak in the second."""
    rng = np.random.default_rng(seed)
    stops = int(rng.integers(9, 15))
    start = 10 * np.arange(TRIPS) + rng.uniform(-2, 2, (DAYS, TRIPS))
    links = rng.uniform(1.5, 3, stops) * rng.lognormal(0, 0.05, (DAYS, TRIPS, stops))
    times = start[..., None] + (links * (np.arange(stops) > 0)).cumsum(axis=2)
    rate = rng.uniform(0.2, 0.5, stops) * (np.arange(stops) < stops - 1)
    if quiet:
        rate[1:] *= rng.choice([0.15, 1], stops - 1)
    peak = 1 + 2 * np.exp(-(((start[..., None] - 110) / 45) ** 2))
    on = rng.poisson(rate * peak * np.diff(times, axis=1, prepend=times[:, :1] - 10))
    served = np.ones(times.shape, bool)
    if short:  # who waits where a short trip ends, or beyond, takes the next bus
        on[:, 2::3, -4:] += on[:, 1::3, -4:]
        on[:, 1::3, -4:], served[:, 1::3, -3:] = 0, False
    off, aboard = np.zeros_like(on), np.zeros(start.shape, int)
    for stop in range(stops):
        goes_on = served[..., stop + 1] if stop < stops - 1 else False
        off[..., stop] = rng.binomial(aboard, np.where(goes_on, 0.06 if quiet else 0.2, 1))
        aboard += on[..., stop] - off[..., stop]
    ids = [str(101 + stop) for stop in range(stops - 1)] + ["101" if loop else str(100 + stops)]
    dates = tuple(FIRST_DAY.date() + datetime.timedelta(day) for day in range(DAYS))
    times = np.round((times + (1320 if night else 360)) * 60) / 60
    arrays = (values.reshape(-1, stops) for values in (times, on * 1.0, off * 1.0))
    day = np.repeat(np.arange(DAYS), TRIPS)
    return Records(tuple(ids), dates, day, *arrays, {}, served.reshape(-1, stops))


@dataclass
class Export:
    """Rows on their way to a file. `day`, `n`, `at` and `minute` are the truth, and stay out."""

    rows: pd.DataFrame
    rng: np.random.Generator
    clock: str = "clock"
    container: str = "csv"
    dropped: list = field(default_factory=list)
    arguments: dict = field(default_factory=dict)

    @classmethod
    def of(cls, line, seed=0):
        trip, at = np.nonzero(line.served)
        n = trip % TRIPS
        rows = pd.DataFrame(
            {"day": line.day[trip], "n": n, "at": at, "minute": line.times[trip, at]}
            | {TRIP: [f"T{each}" for each in n], SEQUENCE: at + 1}
            | {"stop_id": np.array(line.stops)[at], "vehicle_id": [f"V{i}" for i in n % BUSES]}
            | {"boarding_1": line.boardings[trip, at], "alighting_1": line.alightings[trip, at]}
        )
        return cls(rows.assign(timed=True, layover=0.0), np.random.default_rng(seed))

    def some(self, share):
        return self.rng.random(len(self.rows)) < share

    def some_trips(self, share):
        return (self.rng.random((DAYS, TRIPS)) < share)[self.rows.day, self.rows.n]

    def add(self, rows):
        joined = pd.concat([self.rows, rows])
        self.rows = joined.sort_values(["day", "n", "minute"], ignore_index=True, kind="stable")

    def table(self):
        rows = self.rows
        date = FIRST_DAY + pd.to_timedelta(rows.day, "D")
        table = rows.drop(columns=["day", "n", "at", "minute", "timed", "layover"])
        times = {TIME: rows.minute + rows.layover}
        if rows.layover.any():
            times["actual_arrival_time"] = rows.minute
        for name, minute in times.items():
            seconds = (minute * 60).round().astype(int)
            stamp = date + pd.to_timedelta(seconds, "s")
            table[name] = CLOCKS[self.clock](stamp, seconds).astype(object).where(rows.timed, "")
        if self.clock == "calendar":
            date = stamp
        form = "%d%b%Y:00:00:00" if self.clock == "seconds" else "%Y-%m-%d"
        table["service_date"] = date.dt.strftime(form).str.upper()
        return table.drop(columns=self.dropped, errors="ignore")

    def save(self, folder):
        table, path = self.table(), folder / "visits"
        if self.container == "folder":
            path.mkdir()
            for day, rows in table.groupby(self.rows.day):
                rows.to_csv(path / f"{day}.csv", index=False)
        elif self.container == "zip":
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr("export/stop_visits.csv", table.to_csv())
                archive.writestr("export/README.md", "An export.")
        elif self.container == "parquet":
            table.astype({name: str for name in table if "time" in name}).to_parquet(path)
        else:
            table.to_csv(path, index=False)
        return path

    def read(self, folder, **arguments):
        zone = "Asia/Tokyo" if self.clock == "unix" else None
        return brt.read_records(self.save(folder), timezone=zone, **self.arguments | arguments)


CLOCKS = {
    "clock": lambda stamp, _: stamp.dt.strftime("%H:%M:%S"),
    "calendar": lambda stamp, _: stamp.dt.strftime("%H:%M:%S"),
    "stamp": lambda stamp, _: stamp.dt.strftime("%Y-%m-%d %H:%M:%S"),
    "dummy": lambda stamp, _: stamp.dt.strftime("1900-01-01 %H:%M:%S"),
    "seconds": lambda _, seconds: seconds,
    "digits": lambda stamp, _: stamp.dt.strftime("%H%M%S").astype(int),
    "unix": lambda stamp, _: (stamp - pd.Timestamp("1970-01-01 09:00")) // pd.Timedelta("1s"),
}


def second_bay(e):
    e.rows.loc[(e.rows["at"] == 0) & e.rows.n.between(7, 17), "stop_id"] = "101B"


def renamed_stop(e):
    e.rows.loc[(e.rows["at"] == 3) & (e.rows.day < DAYS - 1), "stop_id"] = "old"


def extension(e):
    last = e.rows[(e.rows["at"] == e.rows["at"].max()) & e.rows.n.between(7, 15)]
    more = last.assign(stop_id="900", at=last["at"] + 1, minute=last.minute + 3)
    e.add(more.assign(**{SEQUENCE: more["at"] + 1}, boarding_1=0.0, alighting_1=0.0))


def door_openings_only(e):
    e.rows = e.rows[(e.rows[COUNTS].sum(axis=1) > 0) | (e.rows.stop_id == "900")]


def lost_rows(e):
    e.rows = e.rows[~e.some(0.01)]


def doors_twice(e):
    twice = e.some(0.1) & (e.rows.boarding_1 > 1)
    e.rows.loc[twice, "boarding_1"] -= 1
    again = e.rows[twice]
    e.add(again.assign(minute=again.minute + 0.1, boarding_1=1.0, alighting_1=0.0))


def blank_for_zero(e):
    e.rows[COUNTS] = e.rows[COUNTS].replace(0, np.nan)


def no_counters(e):
    e.rows.loc[e.some_trips(0.2), COUNTS] = np.nan


def dead_counter(e):
    e.rows.loc[(e.rows.n % BUSES == 2) & (e.rows.day % 2 == 1), COUNTS] = 0


def minus_one(e):
    e.rows.loc[e.some(0.03), COUNTS] = -1


def boardings_only(e):
    e.dropped.append("alighting_1")


def timepoints(e):
    e.rows["timed"] &= (e.rows["at"] % 3 == 0) | (e.rows.stop_id.isin(["101", "900"]))
    e.rows["timed"] |= e.rows["at"] >= e.rows["at"].max() - 1


def lost_times(e):
    e.rows["timed"] &= ~e.some(0.05)


def layover(e):
    last = e.rows["at"] == e.rows.groupby(["day", "n"])["at"].transform("max")
    e.rows["layover"] = 12.0 * (last & (e.rows["at"] >= e.rows["at"].max() - 1))


def id_per_block(e):
    e.rows[TRIP] = "B" + e.rows.vehicle_id


def two_buses_one_id(e):
    e.rows.loc[e.rows[TRIP] == "T11", TRIP] = "T10"


def blank_ids(e):
    e.rows.loc[e.some(0.003) | e.some_trips(0.02), TRIP] = ""
    e.rows.loc[e.some(0.003), "stop_id"] = ""


def ids_as_floats(e):
    floats = (e.rows.day == 1) & e.rows.stop_id.str.isdigit()
    e.rows.loc[floats, "stop_id"] += ".0"


def deadhead(e):
    first = e.rows.head(1)
    e.add(first.assign(minute=first.minute - 20, stop_id="", **{TRIP: ""}, boarding_1=0.0))


def repeated_rows(e):
    e.add(e.rows[e.some(0.01)])


def other_direction(e):
    back = e.rows.assign(at=e.rows["at"].max() - e.rows["at"], direction_id=1)
    e.rows["direction_id"] = 0
    e.add(back.assign(stop_id="r" + back.stop_id, minute=back.minute + 4, vehicle_id="W"))
    e.arguments["filters"] = brt.Filters(direction="0")


def no_vehicles(e):
    e.dropped.append("vehicle_id")


def no_sequence(e):
    e.dropped.append(SEQUENCE)


def no_dates(e):
    if e.clock in ("stamp", "unix"):
        e.dropped.append("service_date")


def any_row_order(e):
    """Only its place in the file ties a row without a time to a trip that no id and number name."""
    rows = e.rows
    named = rows.groupby(["day", TRIP]).n.nunique().max() == 1 and (rows[TRIP] != "").all()
    if rows.timed.all() or (named and not {SEQUENCE, "service_date"} & {*e.dropped}):
        by_time = e.rng.random() < 0.5
        e.rows = (
            rows.sort_values(["day", "minute"]) if by_time else rows.sample(frac=1, random_state=0)
        )


# In the order in which they come about.
FAULTS = [
    *(second_bay, renamed_stop, extension, door_openings_only, lost_rows, doors_twice),
    *(blank_for_zero, no_counters, dead_counter, minus_one, boardings_only),
    *(timepoints, lost_times, layover),
    *(id_per_block, two_buses_one_id, blank_ids, ids_as_floats, deadhead, repeated_rows),
    *(other_direction, no_vehicles, no_sequence, no_dates, any_row_order),
]
