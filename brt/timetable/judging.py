"""Scoring the method on days that it has not seen, beside its rivals."""

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.estimate import ratio_estimate
from brt.timetable.days import Days
from brt.timetable.fitting import fit_departures
from brt.timetable.recursion import best_departures, path_cost, waiting_costs
from brt.timetable.request import Request
from brt.timetable.rules import even_headways, square_root_rule
from brt.timetable.service import run_service

LEAST_DAYS = 6  # three to fit and three to score


def judge(days: Days, request: Request) -> pd.DataFrame | None:
    """Fit on the 1st, 3rd, ... day and score on the others, or return None for too few days.

    A row has the mean wait and its difference from even headways, in minutes, each with a 95%
    interval over days. Foresight and the service as it ran take no account of capacity.
    """
    if len(days) < LEAST_DAYS:
        return None
    seen, unseen = days[::2], days[1::2]
    costs, even = waiting_costs(seen, request.longest), even_headways(request)
    timetables = {
        "plan": fit_departures(seen, costs, request)[0],
        "even_headways": even,
        "square_root_rule": square_root_rule(seen, request),
        "unsmoothed_optimum": best_departures(costs, even, request.min_headway),
    }
    runs = {
        name: run_service(unseen, times, request.capacity) for name, times in timetables.items()
    }
    waits = {name: run.wait for name, run in runs.items()}
    waits |= {"as_it_ran": unseen.wait_as_run, "perfect_foresight": _foresight(unseen, request)}
    passengers, rows = unseen.passengers, {}
    for name, wait in waits.items():
        rows[name] = (
            ratio_estimate(wait, passengers).columns("mean_wait_min")
            | ratio_estimate(wait - waits["even_headways"], passengers).columns("versus_even_min")
            | {"trips": unseen.trips_as_run.mean() if name == "as_it_ran" else request.trips}
        )
        if name in runs and request.capacity is not None:
            rows[name]["share_left_behind"] = runs[name].left_behind.sum() / passengers.sum()
    return pd.DataFrame.from_dict(rows, orient="index")


def _foresight(days: Days, request: Request) -> Array:
    """Return each day's least passenger-minutes, had its timetable been made for it alone."""
    even, least = even_headways(request), []
    for day in range(len(days)):
        costs = waiting_costs(days[day : day + 1], request.longest)
        least.append(path_cost(costs, best_departures(costs, even, request.min_headway)))
    return np.array(least)
