"""The columns of gate counts, and what to tell a user whose table has another form."""

import re
from collections.abc import Mapping, Sequence

from brt.data.checks import check_choice
from brt.files.header import Layout, key
from brt.transit.inputs import columns as tides

# The filters know a date and a time under the names that stop visits give them.
DATE, TIME, STOP = tides.DATE, tides.DEPARTURE, tides.STOP
END, ENTRIES, DESTINATION, GATE = "time_period_end", "entries", "destination", "gate"
TRANSACTIONS, EXITS = "number_of_transactions", "total_exits"
TAP_ID, ACTION, GROUP = "transaction_id", "fare_action", "num_riders"
ONE_A_ROW = "1"  # as the column of entries, it says that each row is one tap

WANTED_FORM = """\
Gate counts have a row for each station and period, such as
  date,time,stop_id,entries
  2024-03-04,06:15,A,120
or, without entries, a row for each tap."""

_ALIASES = {
    DATE: "date service_date day",
    TIME: "time time_period_start event_timestamp timestamp datetime period_start start_time "
    "tap_time entry_time period interval hour",
    END: "time_period_end period_end end_time",
    STOP: "stop_id origin_stop_id from_stop_id station_id origin_id origin station stop",
    ENTRIES: "entries total_entries passengers boardings validations taps riders ridership count",
    DESTINATION: "destination destination_stop_id destination_id destination_station "
    "destination_station_id destination_stop dest_stop_id dest to_stop_id exit_stop_id",
    GATE: "gate gate_id device_id turnstile entrance",
    EXITS: "total_exits exits",
    ACTION: "fare_action event_type transaction_type tap_type",
    GROUP: "num_riders group_size",
}
_OURS = {
    **{name: name for name in (STOP, END, ENTRIES, DESTINATION, GATE, TAP_ID, ACTION, GROUP)},
    **{name: name for name in (DATE, tides.ROUTE, tides.DIRECTION)},
    "date": DATE,
    "time": TIME,
    "time_period_start": TIME,
    "total_entries": ENTRIES,
    "destination_stop_id": DESTINATION,
}
_GUESSES = {
    "date": "date|fecha|^data$|datum|^jour|^dia$",
    "time": "time|hora|heure|zeit|interval|period|quarter",
    STOP: "stop|station|estaci|estac|parada|halte|origin",
    ENTRIES: "entr(ies|ada|ee|ycount)|count$|pax|passe|pasaj|valida|board|total|rider|volume|qty",
}
_OF_A_TAP = re.compile(r"card|ticket|media|fare|type|categor|name|amount|line|route|(id|no|code)$")
_A_DAY_OR_TIME = re.compile(r"\d{1,4}[-/.:]\d{1,2}|^\d{5}$|^\d{8}$")


def our_names(columns: Mapping[str, str]) -> dict[str, str]:
    """Return a user's mapping of columns under the names that the layout has."""
    for name in columns:
        check_choice("column of gate counts", name, _OURS)
    return {_OURS[name]: theirs for name, theirs in columns.items()}


def likely_entries(others: Sequence[str]) -> str | None:
    """Return the header that probably holds the entries, if one does."""
    return next((cell for cell in others if re.search(_GUESSES[ENTRIES], key(cell))), None)


def describe_a_tap(others: Sequence[str]) -> bool:
    """Whether all these headers name things that a tap has, and so none holds a count."""
    return all(_OF_A_TAP.search(key(cell)) for cell in others)


def advice(found: Sequence[str], others: Sequence[str]) -> str:
    """Return what follows a message about a missing column."""
    if {tides.DEPARTURE, tides.ARRIVAL, "boarding_1"} & {cell.lower() for cell in others}:
        return "These look like stop visits, which are planned without --line."
    if any(key(cell).startswith("runningtime") for cell in others):
        return "This looks like the line. Give the counts first, and the line after --line."
    if sum(bool(_A_DAY_OR_TIME.search(cell)) for cell in others) > 1:
        return (
            "It looks like a pivot, with a column for each day, time or station. Unpivot it.\n"
            f"{WANTED_FORM}"
        )
    free, likely = list(others), {}
    for name, pattern in _GUESSES.items():
        fits = [cell for cell in free if re.search(pattern, key(cell))]
        if fits and _OURS[name] not in found:
            likely[name] = fits[0]
            free.remove(fits[0])
    guess = f" These probably fit:\n  {tides.as_options(likely)}" if likely else ""
    return f"\n{WANTED_FORM} Map other names with --column OURS=THEIRS.{guess}"


COUNTS = Layout(
    required=[(STOP,), (TIME, END)],
    optional=[
        *(DATE, ENTRIES, TRANSACTIONS, EXITS, DESTINATION, GATE, TAP_ID, ACTION, GROUP),
        *(tides.ROUTE, tides.DIRECTION),
    ],
    numeric=[ENTRIES, TRANSACTIONS],
    advice=advice,
    aliases={name: names.split() for name, names in _ALIASES.items()},
    name="station_activities",
    tolerant=True,
)
