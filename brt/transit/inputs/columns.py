"""The columns of TIDES ``stop_visits``, and which of an export's own probably hold them."""

import difflib
import re
import shlex
from collections.abc import Sequence

from brt.files.header import Layout, key

DATE, TRIP, SEQUENCE, STOP = "service_date", "trip_id_performed", "trip_stop_sequence", "stop_id"
DEPARTURE, ARRIVAL = "actual_departure_time", "actual_arrival_time"
ROUTE, DIRECTION, VEHICLE = "route_id", "direction_id", "vehicle_id"
STATUS, TRIP_TYPE = "schedule_relationship", "trip_type"
DOOR_CLOSE, DOOR_OPEN, DWELL = "door_close", "door_open", "dwell"
SCHEDULED_SEQUENCE = "scheduled_stop_sequence"
LOAD, TRANSACTIONS = "departure_load", "number_of_transactions"
TIMES = (DEPARTURE, ARRIVAL, DOOR_CLOSE, DOOR_OPEN)
BOARDINGS = ("boarding_1", "boarding_2", TRANSACTIONS)
COUNTS = ("boarding_1", "boarding_2", "alighting_1", "alighting_2")

# Other TIDES fields that stand in for an absent one, and the names of its drafts.
ALIASES = {
    SEQUENCE: [SEQUENCE, SCHEDULED_SEQUENCE, "stop_sequence"],
    TRIP_TYPE: [TRIP_TYPE, "in_service"],
}

# What agencies call each column, as patterns for a header's key with the likeliest first.
_ID = "(id|code|key|num|number|no|nbr|ref)"
_GUESSES = {
    SEQUENCE: ["seq|stop(order|index|rank)|sortorder"],
    STOP: [f"^(stop|station|location|loc|bs|halt|parada|ponto)(point)?{_ID}?$", f"stop.*{_ID}$"],
    TRIP: ["^(trip|journey|viagem|course|fahrt)(id|key)?$", f"(trip|journey|run|block).*{_ID}?$"],
    "boarding_1": ["board|^ons?$|(pass|psgr|pax)\\w*(on|in)s?$|^ins?$|entries|^embar|mont|einst"],
    "alighting_1": ["alight|^offs?$|(pass|psgr|pax)\\w*(off|out)s?$|^outs?$|exits|desembar|ausst"],
    LOAD: ["^(dep\\w*|pass\\w*|psgr|pax|est\\w*)?load$"],
    DEPARTURE: ["dep|leave|doorclos", "^(stop|actual|act|event|visit)?(date)?time(stamp)?$"],
    ARRIVAL: ["arr(iv|t|$)|dooropen"],
    DATE: ["(serv|svc|oper|op|transit|survey)\\w*(date|day)$|^(date|day)$", "date$"],
    ROUTE: [f"^(route|line|rte|linha|ligne)({_ID}|shortname|name|abbr)?$"],
    DIRECTION: ["^dir|sentido"],
    VEHICLE: [f"^(vehicle|veh|bus|coach|fleet){_ID}?$"],
}
_AT_GATES = re.compile("entries|timeperiod|destination|gate|turnstile|transaction|^tap")
_MAP = "Map another name with --column OURS=THEIRS (in a chapter, the parameter columns)."
_NOT_OBSERVED = re.compile("sch|plan|aimed|delay")


def likely_columns(found: Sequence[str], others: Sequence[str]) -> dict[str, str]:
    """Return, for each TIDES column that was not found, the header that probably holds it."""
    free = [cell for cell in others if not _NOT_OBSERVED.search(key(cell))]
    likely = {}
    for name, patterns in _GUESSES.items():
        if name not in found:
            fits = [cell for form in patterns for cell in free if re.search(form, key(cell))]
            if fits := fits or difflib.get_close_matches(name, free, n=1, cutoff=0.85):
                likely[name] = fits[0]
                free.remove(fits[0])
    if not {*TIMES} & {*found, *likely}:
        likely |= dict([(DEPARTURE, cell) for cell in free if "time" in key(cell)][:1])
    return likely


def as_options(columns: dict[str, str]) -> str:
    """Return a mapping as options to paste into a command."""
    pairs = (shlex.quote(f"{ours}={theirs}") for ours, theirs in columns.items())
    return " ".join(f"--column {pair}" for pair in pairs)


def _are_gate_counts(known: set[str], others: Sequence[str]) -> bool:
    keys = [key(cell) for cell in others]
    uncounted, at_gates = "boarding_1" not in known, any(map(_AT_GATES.search, keys))
    if uncounted and {"transactionid", "fareaction"} & set(keys):
        return True
    return STOP in known and not {TRIP, VEHICLE} & known and (at_gates or uncounted)


def mapping_advice(found: Sequence[str], others: Sequence[str]) -> str:
    """Return how to name a missing column, with the options that probably fit."""
    likely = likely_columns(found, others)
    return f"{_MAP} These probably fit:\n  {as_options(likely)}" if likely else _MAP


def column_advice(found: Sequence[str], others: Sequence[str]) -> str:
    """Return the `mapping_advice`, or how to plan from a table that looks like gate counts."""
    if _are_gate_counts({*found, *likely_columns(found, others)}, others):
        return (
            "These look like gate counts, whose rows belong to no bus. Plan from them with brt "
            "plan COUNTS --line LINE.csv, where the line has stop_id and running_time_min. brt "
            f"simulate needs stop visits, with each bus's times. Are they visits? {_MAP}"
        )
    if {*BOARDINGS} & {*found, *likely_columns(found, others)}:
        return mapping_advice(found, others)
    events = "Passengers may also be in a TIDES table passenger_events, given with the visits."
    return f"{events} {mapping_advice(found, others)}"


VISITS = Layout(
    required=[(TRIP, VEHICLE), (STOP,), TIMES, BOARDINGS],
    optional=[
        *(DATE, SEQUENCE, SCHEDULED_SEQUENCE, *COUNTS[2:], LOAD, DWELL),
        *(ROUTE, DIRECTION, STATUS, TRIP_TYPE),
    ],
    numeric=(*COUNTS, LOAD, TRANSACTIONS),
    advice=column_advice,
    aliases=ALIASES,
    name="stop_visits",
    tolerant=True,
)
