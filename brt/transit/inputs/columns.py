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
COUNTS = ("boarding_1", "boarding_2", "alighting_1", "alighting_2")

# Other TIDES fields that stand in for an absent one, and the names of its drafts.
ALIASES = {
    SEQUENCE: [SEQUENCE, "scheduled_stop_sequence", "stop_sequence"],
    DEPARTURE: [DEPARTURE, "door_close"],
    ARRIVAL: [ARRIVAL, "door_open"],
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
    DEPARTURE: ["dep|leave|doorclos", "^(stop|actual|act|event|visit)?(date)?time(stamp)?$"],
    ARRIVAL: ["arr(iv|t|$)|dooropen"],
    DATE: ["(serv|svc|oper|op|transit|survey)\\w*(date|day)$|^(date|day)$", "date$"],
    ROUTE: [f"^(route|line|rte|linha|ligne)({_ID}|shortname|name|abbr)?$"],
    DIRECTION: ["^dir|sentido"],
    VEHICLE: [f"^(vehicle|veh|bus|coach|fleet){_ID}?$"],
}
_AT_GATES = re.compile("entries|timeperiod|destination|gate|turnstile|transaction|^tap")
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
    if not {DEPARTURE, ARRIVAL} & {*found, *likely}:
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


def column_advice(found: Sequence[str], others: Sequence[str]) -> str:
    """Return how to name a missing column, with the options that probably fit."""
    advice = "Map another name with --column OURS=THEIRS (in a chapter, the parameter columns)."
    likely = likely_columns(found, others)
    if _are_gate_counts({*found, *likely}, others):
        return (
            "These look like gate counts, whose rows belong to no bus. Plan from them with brt "
            "plan COUNTS --line LINE.csv, where the line has stop_id and running_time_min. brt "
            f"simulate needs stop visits, with each bus's times. Are they visits? {advice}"
        )
    return f"{advice} These probably fit:\n  {as_options(likely)}" if likely else advice


VISITS = Layout(
    required=[(TRIP, VEHICLE), (STOP,), (DEPARTURE, ARRIVAL), COUNTS[:1]],
    optional=[DATE, SEQUENCE, *COUNTS[1:], ROUTE, DIRECTION, STATUS, TRIP_TYPE],
    numeric=COUNTS,
    advice=column_advice,
    aliases=ALIASES,
    name="stop_visits",
    tolerant=True,
)
