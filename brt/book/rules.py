"""The type, range and unit of every chapter parameter. A name means the same in all chapters.

Each rule also takes its value as text, which is how a command line gives it.
"""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import yaml

from brt.data.checks import check_choice, check_number
from brt.data.limits import DAY, MAX_CAPACITY, MAX_MINUTES, MAX_SEED
from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.generation.instances import parse_size
from brt.solvers.methods import ALL_METHODS

FILES = ("scenarios", "history", "visits", "gate_counts", "gate_line")

_NOTHING = (None, "", "null", "Null", "None", "~")


@dataclass(frozen=True)
class Rule:
    """How to check a value, given its name, and what to call its unit."""

    check: Callable[[str, Any], Any]
    unit: str


def is_nothing(value: Any) -> bool:
    """Whether a value says "none"."""
    return any(value is word or (isinstance(value, str) and value == word) for word in _NOTHING)


def _number(unit: str, least: float, most: float, whole: bool = False, above: bool = False) -> Rule:
    def check(name: str, value: Any) -> float:
        if isinstance(value, str):
            with contextlib.suppress(ValueError):
                value = float(value)
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
            value = int(value)
        check_number(name, value, least, most, whole=whole, above=above)
        return int(value) if whole else float(value)

    return Rule(check, unit)


def _count(unit: str, least: int, most: int) -> Rule:
    return _number(unit, least, most, whole=True)


def _optional(rule: Rule) -> Rule:
    return Rule(lambda name, v: None if is_nothing(v) else rule.check(name, v), rule.unit)


def _list(rule: Rule) -> Rule:
    def check(name: str, value: Any) -> list:
        if isinstance(value, str):
            value = [item.strip(" '\"") for item in value.strip("[] ").split(",") if item.strip()]
        items = value if isinstance(value, list | tuple) else [value]
        if not 1 <= len(items) <= 50:
            raise InputError(f"{name} must be a list of 1 to 50 values.")
        return list(dict.fromkeys(rule.check(f"Each of {name}", item) for item in items))

    return Rule(check, rule.unit)


def _text(unit: str, further: Callable[[str], object]) -> Rule:
    def check(name: str, value: Any) -> str:
        if not isinstance(value, str | Path):
            raise InputError(f"{name} must be text, not {value!r}.")
        further(str(value))
        return str(value)

    return Rule(check, unit)


def _mapping(kind: type | None = None) -> Rule:
    def check(name: str, value: Any) -> dict:
        if isinstance(value, str):
            with contextlib.suppress(yaml.YAMLError):
                value = yaml.load(value, yaml.BaseLoader)
        value = {} if is_nothing(value) else value
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must be a mapping such as {{key: value}}, not {value!r}.")
        checked: dict[str, Any] = {}
        for key, item in value.items():
            if kind is not None:
                check_choice(f"key of {name}", key, (field.name for field in fields(kind)))
            if key == "where":
                checked[key] = _mapping().check(key, item)
            elif isinstance(item, list) and key in ("weekdays", "dates", "skip_dates", "via"):
                checked[key] = [str(each) for each in item]
            elif isinstance(item, Mapping | list):
                raise InputError(f"{name}: {key} must be one value, not {item!r}.")
            elif not is_nothing(item):
                checked[str(key)] = str(item)
        if kind is not None:
            kind(**checked)
        return checked

    return Rule(check, "")


# The next three import on use, since the paper's chapters load nothing of `brt.transit`.
def _filters(name: str, value: Any) -> dict:
    from brt.transit.inputs.filters import Filters

    return _mapping(Filters).check(name, value)


def _timezone(name: str) -> None:
    from brt.transit.inputs.clocks import check_timezone

    check_timezone(name)


def _clock(name: str, value: Any) -> str:
    from brt.transit.inputs.times import clock_text
    from brt.transit.timetable.request import clock_minutes

    # YAML, as plain papermill reads it, turns an unquoted 22:00 into 1320.
    if isinstance(value, int) and 60 <= value <= 2 * DAY:
        value = clock_text(value)
    return clock_text(clock_minutes(name, value))


def _correlation(name: str, value: Any) -> float | list[float]:
    """Take one value for all three quantities, or one for each."""
    items = value.strip("[] ").split(",") if isinstance(value, str) else value
    items = items if isinstance(items, list | tuple) else [items]
    if len(items) not in (1, 3):
        raise InputError(f"{name} must be one number or three, not {value!r}.")
    values = [_number("", 0, 1).check(name, item) for item in items]
    return values if len(values) == 3 else values[0]


def _switch(name: str, value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return word in ("true", "yes", "on", "1")


def _existing(path: str) -> None:
    if not (Path(path).expanduser().is_file() or Path(path).expanduser().is_dir()):
        raise InputError(f"There is no file {Path(path).expanduser().absolute()}.")


_METHOD = _text("", lambda value: check_choice("method", value, ALL_METHODS))

RULES: dict[str, Rule] = {
    # Several chapters
    "extensions": Rule(_switch, "true or false"),
    "buses": _count("buses", 1, 10_000),
    "headway": _number("minutes", 0, MAX_MINUTES, above=True),
    "capacity": _number("passengers", 0, MAX_CAPACITY, above=True),
    "dwell": _number("minutes", 0, MAX_MINUTES),
    **{name: _optional(_text("file", _existing)) for name in FILES},
    "read_options": _mapping(ReadOptions),
    "method": _METHOD,
    "methods": _list(_METHOD),
    "gap": _number("fraction", 0, 1),
    "time_limit": _number("seconds", 0, 10**7, above=True),
    "seed": _count("", 0, MAX_SEED),
    "workers": _count("processes", 1, 1024),
    # Outer approximation and benchmarks
    "iterations": _count("iterations", 1, 10**6),
    "branchings": _count("branchings", 0, 10**9),
    "sizes": _optional(_list(_text("buses x stops", parse_size))),
    "instances": _count("instances", 1, 1_000),
    # Scenario generation and EVPI
    "sweep_branchings": _count("branchings", 0, 10**9),
    "stops": _count("stops", 2, 200),
    "epsilon": _number("each value's own", 1e-6, 0.5),
    "figure_epsilon": _number("each value's own", 1e-6, 0.5),
    "run_on": _count("headways", 0, 1_000),
    "run_ons": _list(_count("headways", 0, 1_000)),
    "correlation": Rule(_correlation, "correlation"),
    "correlations": _list(_number("correlation", 0, 1)),
    "correlation_scenarios": _count("scenarios", 1, 2_000),
    "counts": _list(_count("scenarios", 3, 100_000)),
    "summary_count": _count("scenarios", 10, 100_000),
    "audit_count": _count("scenarios", 100, 1_000_000),
    "selected": _count("scenarios", 1, 1_000),
    "comparison_counts": _list(_count("scenarios", 1, 1_000)),
    "repeats": _count("samples", 2, 1_000),
    "training_scenarios": _count("scenarios", 1, 2_000),
    "test_scenarios": _count("scenarios", 10, 20_000),
    "load_factor": _number("demand over capacity", 0, 100, above=True),
    "load_factors": _list(_number("demand over capacity", 0, 100, above=True)),
    "variability": _number("fraction", 0, 2),
    "variabilities": _list(_number("fraction", 0, 2)),
    # Peak. Its names are its own, so that a file for a line's stop visits does not set them
    "gate_columns": _mapping(),
    "gate_filters": Rule(_filters, ""),
    "gate_timezone": _optional(_text("", _timezone)),
    "peak_start": Rule(_clock, "HH:MM"),
    "peak_end": Rule(_clock, "HH:MM"),
    "peak_trips": _count("trips", 2, 10_000),
    "peak_capacity": _number("passengers", 1, MAX_CAPACITY),
    "peak_fleet": _count("buses", 1, 10_000),
    "peak_layover": _number("minutes", 0, DAY),
    "peak_return_time": _optional(_number("minutes", 0, DAY)),
    "peak_min_headway": _number("minutes", 0, DAY, above=True),
    "peak_max_headway": _optional(_number("minutes", 0, DAY, above=True)),
    "day_counts": _list(_count("days", 1, 10_000)),
    "day_draws": _count("samples", 2, 1_000),
    # Timetable
    "columns": _mapping(),
    "filters": Rule(_filters, ""),
    "timezone": _optional(_text("", _timezone)),
    "trips": _count("trips", 2, DAY + 1),
    "start": Rule(_clock, "HH:MM"),
    "end": Rule(_clock, "HH:MM"),
    "min_headway": _count("minutes", 1, DAY),
    "max_headway": _optional(_count("minutes", 1, DAY)),
    # Fleet
    "both_directions": Rule(_switch, "true or false"),
    "fleet": _optional(_count("buses", 1, 10_000)),
    "layover": _number("minutes", 0, DAY),
    "percentile": _optional(_number("per cent", 0, 100)),
    "return_time": _optional(_number("minutes", 0, DAY)),
    # Operations
    "bus_capacity": _optional(_number("passengers", 1, MAX_CAPACITY)),
    "simulated_days": _count("days", 1, 100_000),
    "max_hold": _number("minutes", 0, MAX_MINUTES),
    "more_trips": _number("fraction", 0, 1),
    "lane_shorter": _number("fraction", 0, 1),
    "lane_steadier": _number("fraction", 0, 1),
    "faster_boarding": _number("fraction", 0, 1),
}


def checked(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values in their proper types. A name without a rule, a user's own, passes."""
    return {
        name: RULES[name].check(name, value) if name in RULES else value
        for name, value in values.items()
    }
