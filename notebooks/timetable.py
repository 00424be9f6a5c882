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

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
visits = None  # A table of stop visits. None is a synthetic line.
columns = {}  # The file's name for each TIDES column that it names otherwise.
filters = {}  # Any of route, direction, first_stop, weekdays, dates and where.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
timezone = None  # The line's time zone, if the file's times are in UTC.
trips = 97  # Departures from the first stop.
start = "06:00"  # The first departure.
end = "22:00"  # The last departure.
min_headway = 1  # Least time between departures.
max_headway = None  # Greatest time between departures. None is no limit.
capacity = 80.0  # What a bus holds, in the section on full buses.
seed = 2022  # Fixes the synthetic line.

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
import math
from dataclasses import replace

import pandas as pd

import brt
from brt.book import inputs, page, tables
from brt.book.chapter import begin
from brt.book.sources import stored_json
from brt.book.wording import count
from brt.plots import timetables as plot
from brt.plots.style import canvas
from brt.timetable.summary import AS_IT_RAN, summarise, verdict

run = begin(globals())

# %% [markdown]
# ## The records
#
# The input is a row for each visit of a bus to a stop, with its time and who got on and off. We
# keep the trips that follow the commonest stop pattern, and count all that is dropped or repaired.

# %%
records = inputs.load_records(visits, columns, filters, read_options, timezone, seed)

# %% tags=["remove-input"]
origin = "your line" if visits else "a synthetic line"
label = "" if visits else "Synthetic data. "
page.say(
    f"""These are the records of **{origin}**: {len(records.stops)} stops and
    {count(len(records.dates), "day")}.""",
    "It is made up from a seed, with a morning and an evening peak and buses that leave late."
    * (visits is None),
)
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
# departure $a$ before it. Call it $w(a, b)$, summed over stops and days. The least waiting with $n$
# departures, the last of them at $b$, is then a shortest path:
#
# $$ V_n(b) = \min_{a < b} \; V_{n-1}(a) + w(a, b) $$
#
# This is exact on whole minutes, and gives every smaller number of trips on the way. It also fits
# the noise of the days that it has seen. So we average $w$ over nearby times of day, and choose the
# width of that average by cross-validation among those days. The widest choice is even headways.

# %%
request = brt.Request(trips, start, end, min_headway, max_headway)
planned = brt.plan(records, request)

# %% tags=["remove-input"]
width = planned.bandwidth
extremes = {
    0: "Smoothing did not help on the days left out, so the plan is the raw optimum.",
    math.inf: "Nothing beat even headways on the days left out, so they are the plan.",
}
page.say(extremes.get(width, f"The smoothing has a width of {width:g} minutes."))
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

# %%
page.table(planned.timetable().set_index("trip").head(3), f"{label}The timetable begins so.")

# %% [markdown]
# ## Judged on unseen days
#
# The timetable above uses every day. To judge the method, we run it again on the 1st, 3rd, 5th and
# further odd days, and score it on the others. The square-root rule sets each hour's frequency by
# the square root of its demand. Perfect foresight plans each day for itself, and is a bound.

# %% tags=["remove-input"]
if planned.held_out is not None:
    page.table(
        tables.held_out(planned.held_out),
        f"{label}Waiting on unseen days, without capacity, with 95% intervals over days.",
    )
page.say(verdict(planned), AS_IT_RAN * (planned.held_out is not None))

# %% [markdown]
# ## When buses fill up
#
# With a capacity, the cost is no longer a sum over pairs of departures. The recursion then proposes
# timetables with a price on overload. The boarding rule of the [first chapter](model.ipynb) scores
# them, and the best is improved a minute at a time. That is a heuristic, and the optimum without
# capacity bounds it.

# %%
crowded = brt.plan(records, replace(request, capacity=capacity))

# %% tags=["remove-input"]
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
    whole minutes could get below {fitted["uncapacitated_bound_min"]:.2f}.""",
    verdict(crowded),
)

# %% [markdown]
# ## Two real lines
#
# These stored results are for two ordinary bus lines in Salvador, Brazil, on Sundays. The records
# are from the SUNT data set of {cite:t}`ferreira2025`, under CC BY 4.0, and the book holds none of
# their rows. The method is the same, with nothing set for either line.

# %% tags=["remove-input"]
real = {name: stored_json(f"salvador-{name}.json") for name in ("1145", "1637")}
for name, found in real.items():
    page.table(
        tables.held_out(pd.DataFrame(found["held_out"]).T),
        f"Stored. Line {name}, with {found['stops']} stops and {found['request']['trips']} "
        f"departures from {found['request']['start']} to {found['request']['end']}.",
    )
    page.say(found["verdict"])
page.stored_runs([found | {"commands": [found["command"]]} for found in real.values()])

# %% tags=["remove-cell"]
page.answer(f"For {origin} with {trips} trips: {verdict(planned)[0].lower()}{verdict(planned)[1:]}")

# %% [markdown]
# ## Things to try
#
# - Set `max_headway` to the longest wait that you would promise, and see what it costs.
# - Give your own export as `visits`, with [a column mapping and filters](../book/formats.md).
# - Run [`brt plan`](../book/rerun.md) for the timetable as CSV and as a GTFS feed.

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
