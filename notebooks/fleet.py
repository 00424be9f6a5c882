# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A timetable for a given fleet
#
# **Question.** An operator has only so many buses, its {term}`fleet`. Each must come back from one
# trip before it can start the next, and on some days it comes back late. What is the best timetable
# that those buses can run, and what does one bus fewer really cost?
#
# **Answer.** {glue:text}`answer`
#
# This chapter is our extension. The paper's model has a new bus for every departure.

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
visits = None  # A table of stop visits. None is a synthetic two-way line.
columns = {}  # The file's name for each TIDES column that it names otherwise.
filters = {}  # Any of route, direction, first_stop, weekdays, dates and where.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
timezone = None  # The line's time zone, if the file's times are in UTC.
both_directions = True  # False plans the first direction alone.
trips = 90  # Departures in each direction.
start = "06:00"  # The first departure.
end = "22:00"  # The last departure.
min_headway = 1  # Least time between departures.
max_headway = None  # Greatest time between departures. None is no limit.
fleet = None  # The most buses. None is one fewer than even headways need.
layover = 3.0  # A bus's rest after each trip.
percentile = None  # Of the running time, allowed for a trip. None chooses it.
return_time = None  # One direction's way back. None is as long as the way out.
time_limit = 100.0  # For the plan, with its test.
seed = 2022  # Fixes the synthetic line.

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize, sparse

import brt
from brt.book import page
from brt.book.chapter import begin
from brt.book.sources import stored_json
from brt.book.wording import count, interval, listing
from brt.data.estimate import Estimate
from brt.plots.style import canvas
from brt.transit.book.inputs import load_directions
from brt.transit.fleet.program import fleet_program
from brt.transit.plots import fleet as plot
from brt.transit.report.scores import late_turn_table
from brt.transit.timetable import notes, wording
from brt.transit.timetable.planning import fleet_range
from brt.transit.timetable.recursion import waiting_costs
from brt.transit.timetable.smoothing import smooth
from brt.transit.timetable.two_way import synthetic_directions

run = begin(globals())

# %% [markdown]
# ## Two buses on a loop
#
# Take a made-up loop with a departure every 10 minutes. That time between buses is the
# {term}`headway`. A {term}`trip` round the loop takes 17 minutes, and the driver then gets a rest
# of 3, the {term}`layover`. So a bus can leave every 20 minutes, and two buses are just enough.
#
# Now let the third trip take 23 minutes. Its bus is not back for its next departure, which we call
# a late {term}`turn`. The driver cuts the rest to one minute and leaves late. The function below
# **replays** the morning by that rule.


# %%
def replay(timetable: np.ndarray, took: np.ndarray, buses: int) -> np.ndarray:
    """Return when trips really leave, if the buses take turns."""
    leaves = list(timetable[:buses])
    for trip in range(buses, len(timetable)):
        back = leaves[trip - buses] + took[trip - buses]
        leaves.append(max(timetable[trip], back + 1))
    return np.sort(leaves)


def mean_wait(leaves: np.ndarray) -> float:
    """Return the minutes waited by passengers who come at a steady rate."""
    headways = np.diff(leaves)
    return (headways**2).sum() / (2 * headways.sum())


every_ten = np.arange(0, 81, 10)
took = np.array([17, 17, 23, 17, 17, 17, 17, 17, 17])
ran = {buses: replay(every_ten, took, buses) for buses in (2, 3)}
waits = {buses: mean_wait(leaves) for buses, leaves in ran.items()}

# %% tags=["hide-input"]
figure, panels = canvas(2, height=3.3, sharex=True, height_ratios=[2, 3])
for axes, (size, leaves) in zip(panels, ran.items(), strict=True):
    plot.replayed(axes, every_ten, leaves, took, np.arange(len(leaves)) % size + 1)
    axes.set_title(f"{size} buses: a mean wait of {waits[size]:.2f} minutes", loc="left")
panels[1].set(xlabel="Minute")
page.figure(
    figure,
    "A made-up loop with one slow trip. Each bar is a trip, and each tick its planned departure.",
    "Bars for the trips of two buses, two of which leave late, and of three buses, all on time.",
)
late = ran[2] - every_ten
page.say(
    f"""With two buses, one slow trip makes {count((late > 0).sum(), "later trip")} leave late, by
    {listing(late[late > 0])} minutes. The headways become {listing(np.diff(ran[2]))}. More people
    arrive during a long headway than during a short one, so the mean wait rises from
    {mean_wait(every_ten):.2f} to {waits[2]:.2f} minutes. A third bus absorbs the delay. On paper it
    is useless, because the timetable is the same. Only a replay shows what it is worth."""
)

# %% [markdown]
# ## The method
#
# The [last chapter](timetable.ipynb) chose departures as if buses were free. Here we add three
# steps: count the buses that a timetable needs, find the best timetable for a given count, and
# decide how much slack to leave for slow trips.
#
# ### Count the buses
#
# A timetable sets aside some time for each trip, its {term}`allowance`. We take a percentile of the
# recorded times from end to end, at that time of day. At percentile 85, for example, 85 trips in
# 100 are quicker than their allowance. A bus is ready again after the allowance and the layover.
#
# At each end of the line, count the departures so far, less the buses that have become ready there.
# The largest value of this **deficit** over the day is the number of buses that must start at that
# end. The two numbers add up to the fleet. We first count it for {term}`even headways`, the simple
# timetable that any plan has to beat.

# %%
recorded = load_directions(
    visits,
    columns,
    filters,
    read_options,
    timezone,
    seed,
)
directions = recorded if both_directions else recorded[:1]
request = brt.Request(
    trips,
    start,
    end,
    min_headway,
    max_headway,
    layover=layover,
    percentile=percentile,
    return_time=return_time,
    time_limit=time_limit,
)
fewest, even_fleet = fleet_range(directions, request)
available = fleet or max(even_fleet - 1, fewest)

# %% tags=["hide-input"]
origin = "your line" if visits else "a synthetic line"
label = "" if visits else "Synthetic data. "
ways = "in each direction" if len(directions) == 2 else "in one direction"
page.say(
    f"""We use the records of **{origin}**, with {count(trips, "trip")} {ways}. Even headways need
    {wording.buses(even_fleet)} at percentile {request.usual_percentile:g}, and no timetable can do
    with fewer than {fewest}. We plan for {available}.""",
    """To be fair to even headways, we shift the departures of one direction, all but the first and
    the last, so that they need as few buses as possible."""
    if len(directions) == 2
    else "",
)

# %% [markdown]
# ### Find the best timetable for the fleet
#
# We want the departures with the least waiting among those whose deficits fit the fleet. As in the
# last chapter, the waiting is first smoothed over nearby times of day, so that the timetable does
# not follow noise. This is a linear program, and its solution comes with a {term}`lower bound`
# that shows how far from the best it can be.
#
# ````{dropdown} The linear program, and how it is solved
# Each direction $d$ is a path through the minutes $0, \dots, T$ of the day, with $N$ departures. A
# bus that leaves at minute $t$ is ready again at $R_{d,t}$, which is rounded up to a minute. The
# other direction is $\bar d$. With one direction, $\bar d = d$ and $R$ includes the way back. The
# fleet is $V$.
#
# | Symbol | Meaning |
# |---|---|
# | $w_{d,a,b}$ | the smoothed waiting for a bus that leaves at $b$, after one at $a$ |
# | $\tau_{d,t}$ | the last minute $t'$ with $R_{\bar d,t'} \le t$ (`last_back`) |
# | $x_{d,a,b}$ | 1 if $a$ and $b$ are consecutive departures. Only allowed headways have one |
# | $y_{d,t}$ | departures up to minute $t$, and 0 before minute 0 |
# | $s_d$ | buses that start at the terminal of direction $d$ |
#
# Minimise $\sum w_{d,a,b} \, x_{d,a,b}$ over $x, y, s \ge 0$, subject to
#
# $$
# \begin{align}
# y_{d,t} - y_{d,t-1} - \textstyle\sum_a x_{d,a,t} &= [t = 0] \tag{1} \\
# y_{d,t} - y_{d,t-1} - \textstyle\sum_b x_{d,t,b} &= [t = T] \tag{2} \\
# y_{d,T} &= N \tag{3} \\
# \textstyle\sum_d s_d &\le V \tag{4} \\
# y_{d,t} - y_{\bar d,\tau_{d,t}} - s_d &\le 0 \tag{5}
# \end{align}
# $$
#
# A bracket is 1 if it is true, and otherwise 0. Rows (1) to (3) are the last chapter's shortest
# path, and (5) says that no deficit passes the buses that started there.
#
# The solver, HiGHS, first gets only the promising headways. The dual values of (5) then put a price
# on each minute for which a trip holds a bus. A shortest path over all headways at those prices
# gives a bound, and names the headways to add. The solution is rounded to a timetable, and checked
# against the fleet. If a gap remains, HiGHS solves in whole numbers.
# ````

# %% mystnb={"code_prompt_show": "The code that builds the program"} tags=["hide-cell"]
page.source(fleet_program)

# %% [markdown]
# The trips then go to buses in time order, each to the bus that has waited longest. The trips of
# one bus are its {term}`block`.
#
# ### Choose the slack
#
# A short allowance lets a timetable put more trips into the rush hour, but more turns are late. A
# long one is safe, and keeps buses standing when they are most wanted. Unless you set `percentile`,
# the planner tries several. It sketches a timetable for each, replays the blocks on the recorded
# days as we did for the loop, and keeps the percentile with the least waiting. In the replay, a
# trip takes as long as the recorded trip that left nearest to it on that day.
#
# A timetable always looks good on the days that it was made from. So if the fleet can run even
# headways, the planner keeps those unless its own timetable clearly beats them in the replay.

# %%
sizes = range(max(available - 1, fewest), available + 3)
within_fleet = replace(request, fleet=available)
planned = brt.plan(directions, within_fleet, fleet_sizes=sizes)
planned.timetable().head(3)

# %% tags=["hide-input"]
for warning in filter(None, [notes.withheld(planned), *notes.warnings(planned)]):
    page.say(f"> **Warning.** {page.literal(warning)}")
page.say(notes.on_turns(planned), notes.on_search(planned))
figure, axes = canvas(height=min(1.4 + 0.2 * planned.buses, 9))
plot.gantt(axes, planned)
page.figure(
    figure,
    f"""{label}The day of each bus. After a trip, a thin bar covers the rest of its allowance, the
    layover and any way back. Where no white follows, the bus has no time to spare.""",
    "A Gantt chart with a row of trips for each bus.",
)
figure, axes = canvas(height=2.8)
plot.time_space(axes, planned, (request.first, request.first + min(request.span, 300)))
page.figure(
    figure,
    f"{label}The day's first trips, from one end of the line to the other. Bus 1 is in black.",
    "Slanting lines, one for each trip between the end stops.",
)
if planned.percentiles_tried:
    tried = pd.Series(planned.percentiles_tried, name="Mean wait with late turns (min)")
    page.table(
        tried.rename(index="{:g}".format).rename_axis("Percentile"),
        f"{label}The sketch for each percentile that the fleet can run, on the days used.",
        digits=2,
        fold="The percentiles that were tried",
    )
page.table(
    pd.Series(planned.ledger.rows(), name="Boardings").map("{:,.0f}".format),
    f"{label}What became of the passengers, over all the days.",
    fold="The ledger of passengers",
)

# %% [markdown]
# ## What a bus is worth
#
# For a fair test, the whole method runs again on every other day, the {term}`fitted days`. Its
# timetables are then replayed on the days between, the {term}`unseen days`. We do that for several
# fleets, and for even headways. Each difference has a {term}`95% interval`: if that includes zero,
# the difference may be chance.

# %% tags=["hide-input"]
if not notes.withheld(planned):
    days = "the fitted days" if planned.held_out is None else "unseen days"
    figure, axes = canvas(height=3.4)
    plot.wait_by_fleet(axes, planned)
    page.figure(
        figure,
        f"""{label}Mean wait against the fleet, on {days}. The space between the two curves is the
        cost of late turns. Any bars are 95% intervals of the difference from even headways. The
        scale does not start at zero.""",
        "Mean wait against buses, with and without late turns, beside even headways.",
    )
    curve = planned.curve
    if curve is not None and (curve.wait_with_late_turns_min - curve.mean_wait_min).max() < 1 / 60:
        page.say(
            """The two curves lie together here. This line's trips are so regular that the layover
            absorbs nearly every delay. The real lines below are less kind."""
        )
    page.say(*map(page.literal, wording.verdict_parts(planned)))
    for scores, what in ((planned.curve, "each fleet"), (planned.held_out, "each timetable")):
        if scores is not None:
            page.table(
                late_turn_table(scores),
                f"{label}Mean wait for {what}, on {days}. Differences are with late turns.",
                fold=f"The figures for {what}",
            )

# %% [markdown]
# ## Three real lines
#
# We ran the same test on three ordinary bus lines in Salvador, Brazil, on Sundays, from the SUNT
# data set of {cite:t}`ferreira2025` (CC BY 4.0). Each plan has about as many trips as were
# recorded, and the fleet that even headways need. These are {term}`stored runs <stored run>`.

# %% tags=["hide-input"]
real = {n: stored_json(f"salvador-{n}-fleet.json") for n in ("1145", "1637", "137")}
curves = {
    name: pd.DataFrame.from_dict(found["fleet_curve"], orient="index")
    .rename(index=int)
    .sort_index()
    .rename_axis("fleet")
    for name, found in real.items()
}
figure, panels = canvas(1, 3, height=3.4)
gains, prices, on_paper, against_even, rows = {}, {}, {}, {}, {}
for axes, (name, found) in zip(panels, real.items(), strict=True):
    like, curve = found["comparison"], curves[name]
    size, fewer = like["buses"], curve.loc[like["buses"] - 1]
    plot.fleet_curve(axes, curve.loc[size - 1 : size + 2])
    axes.plot(size, like["rival_wait_min"], "ks", markersize=9, zorder=1, label="Even headways")
    axes.set(title=f"Line {name}", xlabel="Buses")
    gains[name] = Estimate.from_columns(like, "difference_min").scaled(60)
    prices[name] = Estimate.from_columns(fewer, "versus_one_more_bus_min").scaled(60)
    against_even[name] = Estimate.from_columns(fewer, "versus_even_with_late_turns_min")
    on_paper[name] = 60 * (fewer.mean_wait_min - curve.mean_wait_min[size])
    rows[f"Line {name}"] = {
        "Trips each way": found["request"]["trips"],
        "Buses": size,
        "Wait under even headways (min)": f"{like['rival_wait_min']:.2f}",
        "The plan with the same buses, against even headways (s)": "It keeps even headways"
        if curve.is_even_headways[size]
        else interval(gains[name], ".1f", "+"),
        "One bus fewer, against that plan (s)": interval(prices[name], ".0f", "+"),
        "The same if no trip left late (s)": f"{on_paper[name]:+.0f}".replace("-", "−"),
        "One bus fewer, against even headways (s)": interval(
            against_even[name].scaled(60), ".0f", "+"
        ),
    }
panels[0].set(ylabel="Mean wait, unseen days (min)")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
page.figure(
    figure,
    """Stored. Late turns cost most where buses are fewest. The bars are 95% intervals of the
    difference from even headways, and the scales do not start at zero.""",
    "For each of three lines, mean wait against buses, with and without late turns.",
)
unseen = listing(sorted({found["held_out_days"] for found in real.values()}))
page.table(
    pd.DataFrame(rows),
    f"""Stored. The mean wait with late turns on {unseen} unseen days, and changes in it. In
    brackets, 95% intervals.""",
)


def lines(names: list[str]) -> str:
    """Return, for example, "lines 1 and 2"."""
    return f"{'line' if len(names) == 1 else 'lines'} {listing(names)}"


def span(values: Collection[float]) -> str:
    """Return the least and the greatest, as whole numbers."""
    low, high = (f"{pick(values):z.0f}".replace("-", "−") for pick in (min, max))
    return low if low == high else f"{low} to {high}"


better = [name for name, gain in gains.items() if gain.high < 0]
kept = [
    name for name, found in real.items() if curves[name].is_even_headways[found["buses"]["plan"]]
]
sure = [name for name, price in prices.items() if price.low > 0]
saved = span([-gains[name].value for name in better] or [0])
cost = span([price.value for price in prices.values()])
page.say(
    f"""**With the same buses, planning gains little.** It shortens the wait by more than chance on
    {lines(better)}, by {saved} seconds a passenger."""
    if better
    else "**With the same buses, planning shows no clear gain on any of the lines.**",
    f"""On {lines(kept)} the fitted days show no clear gain, so the planner keeps even headways. We
    added that rule after a plan without it had lost to even headways on line 1145's unseen days,
    so that line is no independent test of the rule."""
    if kept
    else "",
    f"""**One bus fewer costs more than it seems.** If every trip could leave on time, it would
    change the wait by {span(on_paper.values())} seconds. With late turns it adds {cost}. That
    differs from day to day, so the intervals are wide, and the cost is beyond chance on only
    {len(sure)} of the {len(real)} lines. Drivers pay too, as a late bus shortens their layover.""",
)
for name, curve in curves.items():
    page.table(
        late_turn_table(curve),
        f"Stored. Mean wait on line {name} for each fleet. Differences are with late turns.",
        fold=f"All the fleets on line {name}",
    )
headline = f"""On {len(real)} real bus lines, running the same trips with one bus fewer adds {cost}
    seconds to the mean wait, once a bus that comes back late delays its next trip. The test has
    only {unseen} days, and on {len(real) - len(sure)} of the lines that cost may be chance."""
page.keep("headline", headline)
page.verdict(
    "a given fleet",
    f"With the same buses, a plan beats even headways on {len(better)} of {len(real)} lines",
    "A bus that a plan saves on paper comes out of the slack that absorbs delays.",
    grade="ours",
)

# %% mystnb={"code_prompt_show": "The commands behind these runs"} tags=["hide-cell"]
page.say(
    """The runs read these lines' rows, in the form of the data set's daily files. Their time limit
    is raised, so that the results do not depend on the machine.""",
    *(
        f"A warning on line {name}. {page.literal(text)}"
        for name, found in real.items()
        for text in found["warnings"]
    ),
)
page.stored_runs([found | {"commands": [found["command"]]} for found in real.values()])

# %% [markdown]
# ## How long it takes
#
# The linear program has a variable for each minute and promising headway, so its size follows the
# length of the day. The shortest paths that choose the smoothing and give the bound also grow with
# the number of trips.

# %% tags=["hide-input"]
growth = stored_json("fleet-growth.json")
titles = {
    "hours": "Hours",
    "trips": "Trips each way",
    "fleet": "Fleet",
    "seconds_without_limit": "No limit (s)",
    "seconds": "With the fleet (s)",
    "status": "Status",
}
timings = pd.DataFrame(growth["rows"])
page.say(
    f"""In a stored run with up to {timings.trips.max()} trips each way, a plan for one fleet and
    its test took {span(timings.seconds)} seconds of processor time."""
)
page.table(
    timings[list(titles)].rename(columns=titles).set_index("Hours"),
    "Stored, on a synthetic line. Processor time to plan and test both directions, with no limit "
    "on the buses and for the fleet that even headways need. Both tests include a plan for that "
    "fleet, and no other. The machine had other work too.",
    digits=1,
    fold="The times",
)

# %% mystnb={"code_prompt_show": "The command behind this run"} tags=["hide-cell"]
page.stored_runs([growth])

# %% tags=["remove-cell"]
same_buses = (
    f"""With the same buses, a planned timetable beats evenly spaced departures on
    {len(better)} of the {len(real)} lines, by {saved} seconds a passenger."""
    if better
    else "With the same buses, a planned timetable beats evenly spaced ones on no line."
)
own = f"On your line: {wording.verdict_parts(planned)[0]} " if visits else ""
page.answer(
    " ".join(f"{own}One bus fewer probably means longer waits. {headline} {same_buses}".split())
)

# %% [markdown]
# ## Exercises
#
# The first two use the morning of a short synthetic line, whatever the parameters above. For your
# own line, [`brt plan`](../book/planning.md) writes the timetable, a report and a GTFS feed.

# %% [markdown] tags=["exercise"]
# **Exercise: Count the buses another way.** Join each trip to every trip that its bus could run
# next. Show that the least fleet is the number of trips less a maximum matching in that graph, and
# check it against `Plan.buses`.

# %% [markdown] tags=["solution"]
# **Solution.** Start with a bus for each trip. Each matched pair lets one bus run both trips, and
# so saves one. A trip has at most one trip before it and one after, which is what a matching is.

# %% tags=["solution"]
short = synthetic_directions(seed=1, days=6, stops=12)
morning = brt.Request(19, "06:00", "09:00")
free = brt.plan(short, morning, fleet_sizes=[])
pairs = free.blocks().merge(free.blocks(), "cross", suffixes=("", "_next"))
in_time = pairs.ready_min <= pairs.departure_min_next
follows = in_time & (pairs.direction != pairs.direction_next)
graph = sparse.csr_array(follows.to_numpy().reshape(2 * morning.trips, -1))
unmatched = sparse.csgraph.maximum_bipartite_matching(graph) < 0
pd.DataFrame({"Matching": unmatched.sum(), "Deficits": free.buses}, ["Buses"])

# %% [markdown] tags=["exercise"]
# **Exercise: Solve the program yourself.** Give `fleet_program` every headway of up to 30 minutes,
# and solve it with SciPy for as many buses as even headways need. Is the solution in whole numbers,
# and is its cost the plan's?

# %% [markdown] tags=["solution"]
# **Solution.** Nothing asks for whole numbers, so the program's value is a bound. Where it equals
# the plan's cost, it proves the plan optimal among these headways. A whole solution is usual and
# not guaranteed, which is why the package keeps an integer solve behind it.

# %% tags=["solution"]
w = [smooth(waiting_costs(d.days, 30), d.bandwidth) for d in free.directions]
w, size = np.array(w), free.even_buses
c, matrix, low, high = fleet_program(w, np.isfinite(w), free.limits, size)
relaxed = optimize.milp(c, constraints=(matrix, low, high))
ours = brt.plan(short, replace(morning, fleet=size), fleet_sizes=[])
found = {
    "Linear program (passenger-minutes)": relaxed.fun,
    "The plan (passenger-minutes)": ours.solution.cost,
    "Fractional values": (abs(relaxed.x - relaxed.x.round()) > 1e-6).sum(),
}
pd.Series(found).round(1).to_frame("Value")

# %% [markdown] tags=["exercise"]
# **Exercise: When does the third bus pay?** Go back to the loop, and let its trips take 17 minutes
# on average, with a standard deviation of 1, 3 or 5. Replay many trips with two buses and with
# three. What does the third bus save in each case?

# %% [markdown] tags=["solution"]
# **Solution.** With regular trips the layover absorbs the delays, and the third bus saves almost
# nothing. As the trips grow less regular, delays pass from one trip to the next and the saving
# grows quickly. So a bus is worth most on an unreliable line, even if the mean trip is no longer.

# %% tags=["solution"]
timetable = np.arange(0, 50_000, 10)
luck = np.random.default_rng(1).normal(size=len(timetable))
results = {}
for deviation in (1, 3, 5):
    minutes = np.maximum(17 + deviation * luck, 1)
    two, three = (mean_wait(replay(timetable, minutes, n)) for n in (2, 3))
    results[f"Deviation of {deviation} min"] = {
        "Wait with two buses (min)": two,
        "Wait with three buses (min)": three,
    }
pd.DataFrame(results).round(2)

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
