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
# # A timetable for a given fleet
#
# **Question.** An operator has $V$ buses for both directions of a line. What is the best service
# that they can run, and what would one bus more or one fewer do?
#
# **Answer.** {glue:text}`answer`

# %% tags=["parameters"]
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
percentile = 85.0  # Of the running time, allowed before the layover.
return_time = None  # One direction's way back. None is as long as the way out.
time_limit = 100.0  # For each plan, with its judging.
seed = 2022  # Fixes the synthetic line.

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize, sparse

import brt
from brt.transit.book.inputs import load_directions
from brt.transit.fleet.program import fleet_program
from brt.transit.timetable.recursion import waiting_costs
from brt.transit.timetable.smoothing import smooth
from brt.transit.timetable.two_way import synthetic_directions

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from brt.book import page
from brt.book.chapter import begin
from brt.book.sources import stored_json
from brt.book.wording import count, listing
from brt.transit.plots import fleet as plot
from brt.plots.style import canvas
from brt.transit.report.scores import fleet_choices, score_table
from brt.transit.timetable import wording

run = begin(globals())

# %% [markdown]
# ## The buses that a timetable needs
#
# The [last chapter](timetable.ipynb) chose departures as if buses were free. But a bus that leaves
# in direction $d$ at minute $t$ cannot leave again before minute $R_{d,t}$. That is $t$, plus a
# percentile of the running time at that time of day, plus the layover, rounded up.
#
# Count the departures from a terminal so far, less the buses that have become ready there. The
# greatest value of this deficit over the day is the number of buses that must start at that
# terminal. If no bus runs empty, the sum over the terminals is the least fleet.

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
unlimited = brt.plan(directions, request, fleet_sizes=[])
unlimited

# %% tags=["hide-input"]
origin = "your line" if visits else "a synthetic line"
label = "" if visits else "Synthetic data. "
ways = "both directions" if unlimited.back else "one direction"
page.say(
    f"""These are the records of **{origin}**, in {ways}. With no limit on the fleet, the plan
    needs {wording.buses(unlimited.buses)}, and even headways need {unlimited.even_buses}.""",
    """Even headways have the inner departures of one direction shifted, so as to need the fewest
    buses."""
    * (unlimited.back is not None),
)
passengers = pd.Series(unlimited.ledger.rows(), name="Boardings").map("{:,.0f}".format)
page.table(passengers, f"{label}What became of the passengers, over all the days.")

# %% [markdown]
# ## The linear program
#
# Each direction is a path through the minutes $0, \dots, T$ of the day, with $N$ departures. The
# other direction is $\bar d$. With one direction, $\bar d = d$ and $R$ includes the way back.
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
# A bracket is 1 if it is true, and otherwise 0. Rows (1) to (3) are the last chapter's recursion,
# and (5) says that no deficit passes the buses that started there. This is the code that builds
# them for HiGHS.

# %% tags=["remove-input"]
page.source(fleet_program)

# %% [markdown]
# HiGHS first gets only the promising headways. The dual values of (5) then put a price on each
# minute for which a trip holds a bus. A shortest path over all headways at those prices gives a
# bound, and names the headways to add. The solution is rounded to a timetable, and checked against
# the fleet. If a gap remains, HiGHS solves in whole numbers.
#
# Trips then go to buses in time order. Each gets the bus that has waited longest, and a new one
# only if none is ready. A bus's trips are its block.

# %%
fewest = unlimited.limits.fewest_buses()
available = fleet or max(unlimited.even_buses - 1, fewest)
planned = brt.plan(directions, replace(request, fleet=available))
planned.timetable().head(3)

# %% tags=["hide-input"]
page.say(wording.on_search(planned), wording.on_turns(planned))
figure, axes = canvas(height=min(1.4 + 0.2 * planned.buses, 9))
plot.gantt(axes, planned)
page.figure(
    figure,
    f"""{label}The blocks. After a trip, a thin bar covers the allowance for running late, the
    layover and any way back.""",
    "A Gantt chart with a row of trips for each bus.",
)
figure, axes = canvas(height=2.8)
plot.time_space(axes, planned, (request.first, request.first + min(request.span, 300)))
page.figure(
    figure,
    f"{label}The day's first trips in time and space. Bus 1 is in black.",
    "Slanting lines, one for each trip between the end stops.",
)

# %% [markdown]
# ## What a bus is worth
#
# As in the last chapter, the method runs again on the 1st, 3rd and further odd days, which also
# set the turn times, and is scored on the others. It does so for each fleet size in turn. A turn is
# in time if the bus would have kept its whole layover.

# %% tags=["hide-input"]
if not wording.withheld(planned):
    days = "the fitted days" if planned.held_out is None else "unseen days, with 95% intervals"
    figure, axes = canvas(height=3.2)
    plot.wait_by_fleet(axes, planned)
    page.figure(
        figure,
        f"{label}Mean wait against fleet size, on {days}. The scale does not start at zero.",
        "Points of mean wait against buses, for the plan and for even headways.",
    )
    for scores, what in ((planned.curve, "for each fleet"), (planned.held_out, "and its rivals")):
        if scores is not None:
            page.table(score_table(scores), f"{label}The plan {what}, on {days}.")
page.say(*map(page.literal, wording.verdict_parts(planned)))

# %% [markdown]
# ## Three real lines
#
# These stored results are for three ordinary bus lines in Salvador, Brazil, on Sundays, from the
# SUNT data set of {cite:t}`ferreira2025` (CC BY 4.0). Each has about as many trips as were
# recorded, and the fleet that even headways need. The time limit is raised, so that the results do
# not depend on the machine. The runs read these lines' rows, in the form of the daily files.

# %% tags=["hide-input"]
real = {n: stored_json(f"salvador-{n}-fleet.json") for n in ("1145", "1637", "137")}
for name, found in real.items():
    asked = found["request"]
    page.table(
        fleet_choices(found),
        f"Stored. Line {name}, with {asked['trips']} trips each way from {asked['start']} to "
        f"{asked['end']}, on {found['held_out_days']} unseen days. In brackets, 95% intervals.",
    )
findings = {"less waiting": [], "no clear change in waiting": [], "more waiting": []}
for name, found in real.items():
    row = found["fleet_curve"][str(found["request"]["fleet"] - 1)]
    side = (row["versus_even_min_high"] >= 0) + (row["versus_even_min_low"] > 0)
    list(findings.values())[side].append(f"line {name}")
outcomes = [f"{what} on {listing(lines)}" for what, lines in findings.items() if lines]
page.say(
    f"""With one bus fewer than even headways, the plan gives {"; ".join(outcomes)}. Read that with
    the turns made in time: the saved bus comes out of the slack at the terminals, and these waits
    assume that every trip leaves on time."""
)
page.stored_runs([found | {"commands": [found["command"]]} for found in real.values()])

# %% [markdown]
# ## How long it takes
#
# The program has a variable for each minute and promising headway, so its size follows the span of
# the day. The shortest paths that choose the smoothing and give the bound also grow with the trips.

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
page.table(
    pd.DataFrame(growth["rows"])[list(titles)].rename(columns=titles).set_index("Hours"),
    "Stored, on a synthetic line. Processor time to plan and judge both directions, for the fleet "
    "that even headways need, without the curve.",
    digits=1,
)
page.stored_runs([growth])

# %% tags=["remove-cell"]
fewer = [found["fleet_curve"][str(found["request"]["fleet"] - 1)] for found in real.values()]
changes = [60 * row["versus_even_min"] for row in fewer]
lost = [
    100 * (found["held_out"]["even_headways"]["share_turns_in_time"] - row["share_turns_in_time"])
    for found, row in zip(real.values(), fewer, strict=True)
]
headline = f"""In stored runs on {len(real)} real lines, a plan with one bus fewer than even
    headways changes the mean wait on unseen days by {min(changes):+.0f} to {max(changes):+.0f}
    seconds, which on {len(findings["no clear change in waiting"])} of them may be chance. Of 100
    turns, it makes {min(lost):.0f} to {max(lost):.0f} fewer in time."""
headline = " ".join(headline.replace("-", "−").split())
page.keep("headline", headline)
own = wording.verdict(planned)
page.answer(
    f"For {origin} with {count(trips, 'trip')} and a fleet of {available}: "
    f"{own[0].lower()}{own[1:]} {headline}"
)

# %% [markdown]
# ## Exercises
#
# These use the morning of a short synthetic line, whatever the parameters above. For your own
# line, [`brt plan`](../book/planning.md) writes the timetable, a report and a GTFS feed.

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
# **Exercise: The price of being on time.** Keep that fleet, and allow the 50th, the 85th and the
# 100th percentile of the running time. What happens to the wait, and to the turns made in time?

# %% [markdown] tags=["solution"]
# **Solution.** A longer allowance keeps each bus for longer, so fewer trips fit into the peak.
# The wait shown assumes that every trip leaves on time, so it flatters a low percentile: read it
# together with the turns.

# %% tags=["solution"]
rows = {}
for share in (50, 85, 100):
    cautious = replace(morning, fleet=size, percentile=share)
    score = brt.plan(short, cautious, fleet_sizes=[]).held_out.loc["plan"]
    rows[f"Percentile {share}"] = {
        "Mean wait (min)": score.mean_wait_min,
        "Turns in time (%)": 100 * score.share_turns_in_time,
    }
pd.DataFrame(rows).round(2)

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
