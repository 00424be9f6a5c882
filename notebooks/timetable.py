# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A timetable for your own line
#
# **Question.** The paper's demand never changes over the day, and a real line's does. Given a
# number of trips between a first and a last departure, when should each leave, and what does that
# save?
#
# **Answer.** {glue:text}`answer`

# %% tags=["parameters"]
visits = None  # Stop visits: a file, folder or zip. None is a synthetic line.
columns = {}  # The file's name for each TIDES column that it names otherwise.
filters = {}  # Any of route, direction, first_stop, via, weekdays, dates, where.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
timezone = None  # The line's time zone, if the file's times are in UTC.
trips = 97  # Departures from the first stop.
start = "06:00"  # The first departure.
end = "22:00"  # The last departure.
min_headway = 1  # Least time between departures.
max_headway = None  # Greatest time between departures. None is no limit.
capacity = 80.0  # What a bus holds, in the section on full buses.
seed = 2022  # Fixes the synthetic line.

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

import brt
from brt.transit.book.inputs import load_records
from brt.transit.records.cleaning import clean
from brt.transit.timetable.days import Days, observed_days
from brt.transit.timetable.recursion import waiting_costs
from brt.transit.timetable.service import run_service
from brt.transit.timetable.smoothing import smooth
from brt.transit.timetable.synthetic import synthetic_visits

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from brt.book import page
from brt.transit.report.scores import held_out
from brt.book.chapter import begin
from brt.book.sources import stored_json
from brt.book.wording import count
from brt.transit.plots import timetables as plot
from brt.plots.style import canvas
from brt.transit.timetable.summary import AS_IT_RAN, summarise, verdict

run = begin(globals())

# %% [markdown]
# ## The records
#
# The input has a row for each visit of a bus to a stop, with its time and who got on and off. Real
# exports are untidy, so we [read them a visit at a time](../book/formats.md#visits). The route is
# the order of stops on which most trips agree. At each of its stops, a trip is in one of three
# states.
#
# | State | Its passengers |
# |---|---|
# | Counted | Are used |
# | Served, but not counted | Are estimated from counted buses at that stop and time of day |
# | Not served | Are on the next bus |
#
# A ledger accounts for every boarding in the file. If too many are set aside or estimated, the
# plan gets no verdict.

# %%
records = load_records(visits, columns, filters, read_options, timezone, seed)
records

# %% tags=["hide-input"]
origin = "your line" if visits else "a synthetic line"
label = "" if visits else "Synthetic data. "
ledger = records.ledger
page.say(
    f"""These are the records of **{origin}**: {len(records.stops)} stops and
    {count(len(records.dates), "day")}.""",
    "It is made up from a seed, with a morning and an evening peak and buses that leave late."
    * (visits is None),
)
passengers = pd.Series(ledger.rows(), name="Boardings").map("{:,.0f}".format)
page.table(passengers, f"{label}The ledger: what became of the passengers, over all the days.")
if alarm := ledger.withheld or ledger.warning:
    page.say(f"> **Warning.** {page.literal(alarm)}")
if ledger.notes:
    page.say(*map(page.literal, ledger.notes))
done = {name.replace("_", " ").capitalize(): n for name, n in records.report.items() if n}
page.table(pd.Series(done, name="Count").map("{:,}".format), f"{label}What became of the rows.")

# %% [markdown]
# ## The method
#
# Each observed day is a scenario. Those who boarded a bus are taken to have arrived evenly since
# the bus before. That suits frequent service, where people do not time their arrival. Running
# times are those of the buses that ran at that time of that day.
#
# If no bus fills up, the waiting for a bus that leaves at minute $b$ depends only on $b$ and on the
# headway $h$ before it. Call it $w(b, h)$, summed over stops and days. The least waiting with $n$
# departures, the first at minute 0 and the last at $b$, is then a shortest path:
#
# $$ V_n(b) = \min_h \; V_{n-1}(b - h) + w(b, h), \qquad V_1(0) = 0 $$


# %%
def best_departures(w: np.ndarray, n: int, shortest: int = 1) -> np.ndarray:
    """Return the n minutes that cost least, where w[b, h - 1] is w(b, h)."""
    minutes, longest = w.shape
    b, h = np.arange(minutes)[:, None], np.arange(shortest, longest + 1)
    least, chosen = np.append(0, np.full(minutes - 1, np.inf)), []
    for _ in range(n - 1):
        options = least[b - h] + w[:, h - 1]  # w is infinite where h > b
        least = options.min(axis=1)
        chosen.append(h[options.argmin(axis=1)])
    departures = [minutes - 1]
    for headway in reversed(chosen):
        departures.append(departures[-1] - headway[departures[-1]])
    return np.array(departures[::-1])


def mean_wait(days: Days, departures: np.ndarray) -> float:
    """Return the minutes that a passenger waits, by running every bus."""
    return run_service(days, departures).wait.sum() / days.passengers.sum()


request = brt.Request(trips, start, end, min_headway, max_headway)
days = observed_days(records, request)
w = waiting_costs(days, request.longest)
raw_wait = mean_wait(days, best_departures(w, trips, min_headway))

# %% [markdown]
# This is exact on whole minutes, and gives every smaller number of trips on the way. It also fits
# the noise of the days that it has seen. So `brt.plan` averages $w$ over nearby times of day before
# it runs the same recursion, and chooses the width of that average by cross-validation among those
# days. The widest choice is even headways.

# %%
planned = brt.plan(records, request)
planned

# %% tags=["hide-input"]
width = planned.bandwidth
extremes = {
    0: "Smoothing did not help on the days left out, so the plan is the raw optimum.",
    np.inf: "Nothing beat even headways on the days left out, so they are the plan.",
}
page.say(
    f"""{extremes.get(width, f"The smoothing has a width of {width:g} minutes.")} On the days used,
    the raw optimum has a mean wait of {raw_wait:.2f} minutes, and the plan of
    {planned.mean_wait():.2f}."""
)
charts = {
    plot.demand: ("Demand by stop and hour.", "A heat map of boardings by hour and stop."),
    plot.headways: (
        "Planned headways against demand.",
        "A step line of headways through the day, over the shaded demand.",
    ),
    plot.trips: ("What each further trip is worth.", "Mean wait falling as trips are added."),
}
for chart, (caption, alt) in charts.items():
    figure, axes = canvas()
    chart(axes, planned)
    page.figure(figure, label + caption, alt)
first_rows = planned.timetable().set_index("trip")[["stop_id", "departure_time", "block"]].head(3)
page.table(first_rows, f"{label}The timetable begins so.")

# %% [markdown]
# ## Judged on unseen days
#
# The timetable above uses every day. To judge the method, `brt.plan` runs it again on the 1st, 3rd,
# 5th and further odd days, and scores it on the others. The square-root rule sets each hour's
# frequency by the square root of its demand. Perfect foresight plans each day for itself, and is a
# bound. Every timetable here has as many buses as it needs, and the
# [next chapter](fleet.ipynb) limits them.

# %% tags=["hide-input"]
is_judged = planned.held_out is not None and not ledger.withheld
if is_judged:
    page.table(
        held_out(planned.held_out),
        f"{label}Waiting on unseen days, without capacity, with 95% intervals over days.",
    )
page.say(page.literal(verdict(planned)), AS_IT_RAN * is_judged)

# %% [markdown]
# ## When buses fill up
#
# With a capacity, the cost is no longer a sum over pairs of departures. The recursion then proposes
# timetables with a price on overload. The boarding rule of the [first chapter](model.ipynb) scores
# them, and the best is improved a minute at a time. That is a heuristic, and the optimum without
# capacity bounds it.

# %%
if records.has_alightings:
    crowded = brt.plan(records, replace(request, capacity=capacity))

# %% tags=["hide-input"]
if records.has_alightings:
    figure, axes = canvas()
    plot.loads(axes, crowded)
    page.figure(
        figure,
        f"{label}Loads under the plan for buses of {capacity:g} places.",
        "Each trip's greatest load through the day, under a dashed capacity line.",
    )
    fitted = summarise(crowded)["fitted_days"]
    page.say(
        f"""On the days used, {fitted["share_left_behind"]:.2%} of passengers miss a full bus, or
        {fitted["left_behind_a_day"]:,.0f} a day. The mean wait is {fitted["mean_wait_min"]:.2f}
        minutes, and {fitted["even_headways_mean_wait_min"]:.2f} with even headways. No timetable on
        whole minutes could get below {fitted["uncapacitated_bound_min"]:.2f}."""
        * (not ledger.withheld),
        page.literal(verdict(crowded)),
    )
else:
    page.say("These records have no alightings, so loads are unknown and this step is left out.")

# %% [markdown]
# ## Two real lines
#
# These stored results are for one direction of two ordinary bus lines in Salvador, Brazil, on
# Sundays. The records are from the SUNT data set of {cite:t}`ferreira2025`, under CC BY 4.0, and
# the book holds none of their rows. The method is the same, with nothing set for either line.

# %% tags=["hide-input"]
real = {name: stored_json(f"salvador-{name}.json") for name in ("1145", "1637")}
for name, found in real.items():
    account = found["ledger"]
    page.table(
        held_out(pd.DataFrame(found["held_out"]).T),
        f"Stored. Line {name}, with {found['stops']} stops and {found['request']['trips']} "
        f"departures from {found['request']['start']} to {found['request']['end']}.",
    )
    page.say(
        f"""Of {account["in_chosen_rows"]:,.0f} boardings on {found["days"]} days,
        {account["used"]:,.0f} are used. Estimates add {account["estimated"]:,.0f}.""",
        found["verdict"],
    )

# %% [markdown]
# The commands below repeat them in the folder `data` of the data set's
# [repository](https://github.com/LabIA-UFBA/SUNT), at commit `eec26159`. Each of its files holds
# one day of all lines. Ours were smaller files in that layout, with only these two lines' outward
# rows, so your counts of the rows read and filtered out will be higher.

# %% tags=["hide-input"]
page.stored_runs([found | {"commands": [found["command"]]} for found in real.values()])

# %% tags=["remove-cell"]
page.answer(
    f"For {origin} with {trips} trips: {verdict(planned)[0].lower()}{verdict(planned)[1:]}"
    + " The next chapter plans for a given fleet." * (planned.buses > planned.even_buses)
)

# %% [markdown]
# ## Exercises
#
# These use the morning of a short synthetic line, whatever the parameters above. For your own
# line, [`brt plan`](../book/planning.md) writes the timetable, a report and a GTFS feed.

# %% [markdown] tags=["exercise"]
# **Exercise: The price of a promise.** Plan 31 trips from 06:00 to 11:00, and promise a bus at
# least every 20, 12, 11 or 10 minutes. What does each promise cost in waiting on the days used?

# %% [markdown] tags=["solution"]
# **Solution.** A promise removes the longer headways from $w$, so the least wait can only rise. At
# 10 minutes, even headways are the only timetable left.

# %% tags=["solution"]
rows = synthetic_visits(seed=1, days=12, stops=8)
line, morning = clean(rows), brt.Request(31, "06:00", "11:00")
every = observed_days(line, morning)
waits = {}
for promise in (20, 12, 11, 10):
    best = best_departures(waiting_costs(every, promise), morning.trips)
    waits[f"Every {promise} min"] = mean_wait(every, best)
pd.Series(waits).round(3).to_frame("Mean wait (min)")

# %% [markdown] tags=["exercise"]
# **Exercise: Fit the noise.** Make a timetable from the first two days alone, with 0, 5, 20 and 80
# minutes of smoothing. Score each on those days and on the others. Then do the same for a quiet
# line, with one passenger in twenty. Which width would you choose for each?

# %% [markdown] tags=["solution"]
# **Solution.** Without smoothing the timetable is the best possible on its own days, so they
# cannot choose the width. Other days can. Smoothing removes chance, but it also blurs the peak. So
# it pays where counts are small, and the busy line has little use for it.

# %% tags=["solution"]
few = np.random.default_rng(1).binomial(line.boardings.astype(int), 0.05)
quiet = observed_days(replace(line, boardings=few), morning)
scores = {}
for kind, sample in {"Busy": every, "Quiet": quiet}.items():
    seen, unseen = sample[:2], sample[2:]
    for minutes in (0, 5, 20, 80):
        smoothed = smooth(waiting_costs(seen, 30), minutes)
        best = best_departures(smoothed, morning.trips)
        scores[f"{kind}, width {minutes}"] = {
            "Own days (min)": mean_wait(seen, best),
            "Other days (min)": mean_wait(unseen, best),
        }
pd.DataFrame(scores).T.round(2)

# %% [markdown] tags=["exercise"]
# **Exercise: Unknown is not zero.** Take the counts away from two in three of the trips that leave
# from 07:00 to 09:00. Plan once with those trips marked as not counted, and once without their
# rows. Score both timetables on the true passengers.

# %% [markdown] tags=["solution"]
# **Solution.** A bus that came without a counter still shows when the queue was emptied, so its
# passengers can be estimated. Without its rows, the peak looks like a thin service with few
# passengers, and the plan moves trips away from it. No ledger can show that loss, since those
# passengers are in no row.

# %% tags=["solution"]
leaves = rows.groupby(["day", "trip"]).minute.transform("min")
blind = leaves.between(420, 540) & ((rows.trip.astype(int) + rows.day) % 3 > 0)
marked = rows.copy()
marked.loc[blind, ["boardings", "alightings"]] = -1
exports = {"Whole": rows, "Not counted": marked, "No rows": rows[~blind]}
results = {}
for kind, export in exports.items():
    read = clean(export)
    best = brt.plan(read, morning).departures
    results[kind] = {
        "Used": round(read.ledger.used),
        "Estimated": round(read.ledger.estimated),
        "True wait (min)": mean_wait(every, best),
    }
pd.DataFrame.from_dict(results, "index").round(2)

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
