"""The counts that the chapter on a peak reads, and the tables of its study."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from brt.book.sources import own_sources
from brt.book.wording import interval
from brt.data.estimate import Estimate
from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.transit.gates.counts import GateCounts
from brt.transit.gates.reading import read_gate_counts
from brt.transit.inputs.filters import Filters
from brt.transit.peak.judging import FEWEST_DAYS
from brt.transit.plots.peak import PLANS

_SOURCE = ("gate_counts", "gate_line", "peak_start", "peak_end", "gate_columns", "gate_filters")
_LIMITS = ("capacity", "fleet", "layover", "return_time", "min_headway", "max_headway")


def load_gate_counts(
    path: str | None,
    line: str | None,
    start: str,
    end: str,
    columns: Mapping[str, str],
    filters: Mapping[str, Any],
    options: Mapping[str, str],
    timezone: str | None,
) -> GateCounts:
    """Return a file's gate counts, or with no file those of the synthetic corridor.

    Parameters
    ----------
    path, line, start, end, columns, timezone
        As for `read_gate_counts`.
    filters, options
        The arguments of `brt.Filters` and of `brt.ReadOptions`.
    """
    if path is None:
        examples = own_sources() / "book" / "examples"
        path = str(examples / "synthetic-gate-counts.csv.gz")
        line, columns, options = line or str(examples / "synthetic-gate-line.csv"), {}, {}
    elif line is None:
        raise InputError("gate_counts needs gate_line: a table of the stations, or a GTFS feed.")
    counts = read_gate_counts(
        path,
        line,
        start,
        end,
        filters=Filters(**filters),
        columns=columns,
        options=ReadOptions(**options),
        timezone=timezone,
    )
    if len(counts.dates) < FEWEST_DAYS:
        raise InputError(
            f"The chapter tests a plan on days that it has not seen, so it needs {FEWEST_DAYS} "
            f"days of counts and has {len(counts.dates)}. brt plan needs only one."
        )
    return counts


def check_peak(values: Mapping[str, Any]) -> None:
    """Refuse the chapter's parameters if the counts cannot be read, or no timetable meets them."""
    counts = load_gate_counts(*(values[n] for n in (*_SOURCE, "read_options", "gate_timezone")))
    counts.supply(values["peak_trips"], **{name: values[f"peak_{name}"] for name in _LIMITS})


def seconds(study: Mapping[str, Any], timetable: str, column: str = "mean_wait_min") -> Estimate:
    """Return a timetable's mean wait in a study, or another of its columns, in seconds."""
    return Estimate.from_columns(study["held_out"][timetable], column).scaled(60)


def waits_table(study: Mapping[str, Any]) -> pd.DataFrame:
    """Return each timetable's scores on a study's unseen days, as text."""
    rows = {
        PLANS[name][0]: {
            "Mean wait (s)": interval(seconds(study, name)),
            "Against the stochastic plan (s)": "–"
            if name == "plan"
            else interval(seconds(study, name, "versus_plan_min"), sign="+"),
            "Miss a bus": f"{row['share_left_behind']:.1%}",
            "Wait with random arrivals (s)": f"{60 * row['random_mean_wait_min']:,.1f}",
        }
        for name in PLANS
        if (row := study["held_out"].get(name))
    }
    return pd.DataFrame(rows).T


def fleets_table(study: Mapping[str, Any]) -> pd.DataFrame:
    """Return the plan's wait with each fleet, and how much longer its rivals' are, as text."""
    rows = {
        each["fleet"]: {PLANS["plan"][0]: f"{seconds(each, 'plan').value:,.1f}"}
        | {
            PLANS[name][0]: interval(seconds(each, name, "versus_plan_min"), sign="+")
            for name in ("max_load_rule", "mean_day_with_margin", "mean_day")
        }
        for each in study["fleets"]
    }
    return pd.DataFrame(rows).T.rename_axis("Buses")


def days_table(study: Mapping[str, Any]) -> pd.DataFrame:
    """Return the wait for each choice of days to plan from, as text."""
    rows = {
        f"{row['days']}, {'the likeliest' if row['likeliest'] else 'at random'}": {
            "Mean wait (s)": interval(Estimate.from_columns(row, "wait_s")),
            "Best draw (s)": f"{min(row['draws']):,.1f}",
            "Worst draw (s)": f"{max(row['draws']):,.1f}",
        }
        for row in study["days"]["choices"]
    }
    return pd.DataFrame(rows).T.rename_axis("Days")


def cases_table(cases: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Return the main scores of studies that differ in their trips and fleet, as text."""
    rows = {
        f"{each['supply']['trips']}, {each['supply']['fleet']}": {
            "Stochastic plan": f"{seconds(each, 'plan').value:,.1f}",
            "Mean-day plan, extra (VSS)": interval(Estimate(**each["vss_s"]), sign="+"),
            "Max-load rule, extra": interval(
                seconds(each, "max_load_rule", "versus_plan_min"), sign="+"
            ),
            "Foresight saves (EVPI)": interval(Estimate(**each["evpi_s"])),
            "Gap": f"{each['gap']:.2%}",
        }
        for each in cases
    }
    return pd.DataFrame(rows).T.rename_axis("Trips, buses")


def beside_highs_table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Return the stored benchmark of the plan and its bound beside HiGHS, as text."""
    cells = {
        f"{row['trips']}, {row['days']}": {
            (label, column): text
            for label, key in (("Ours", "brt"), ("HiGHS", "highs"))
            for column, text in _timed(row[key]).items()
        }
        for row in rows
    }
    return pd.DataFrame(cells).T.rename_axis("Trips, days")


def timings_table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Return the stored times and gaps of plans at full size, as text."""
    cells = [
        {"Trips, buses": f"{row['trips']}, {row['fleet']}", "Days": row["days"]}
        | _timed(row["brt"])
        for row in rows
    ]
    return pd.DataFrame(cells, pd.Index([row["case"].capitalize() for row in rows], name="Case"))


def _timed(run: Mapping[str, float | None]) -> dict[str, str]:
    forms = {"wait_s": ("Wait (s)", ",.1f"), "gap": ("Gap", "z.2%"), "seconds": ("Time (s)", ".2f")}
    return {
        label: "–" if run[key] is None else format(run[key], form)
        for key, (label, form) in forms.items()
    }
