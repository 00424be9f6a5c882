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
# # A real peak
#
# In the morning peak of a bus rapid transit ({term}`BRT`) line, buses leave seconds apart and
# still fill up. Some mornings are busier than others, but one timetable must serve them all. An
# operator can plan it for the average morning. Or it can do as the paper that this book reruns
# proposes, and look for the timetable that does best over many different mornings.
#
# **Question.** On real days, is it worth planning for that uncertainty, and when?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
gate_counts = None  # A table of entries at stations. None is synthetic.
gate_line = None  # The stations in order, as a table or a GTFS feed.
gate_columns = {}  # The file's name for each column that it names otherwise.
gate_filters = {}  # Any of weekdays, dates, skip_dates, route and where.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order, sheet.
gate_timezone = None  # The line's time zone, if the file's times are in UTC.
peak_start = "06:00"  # The first departure.
peak_end = "09:00"  # The last departure.
peak_trips = 100  # Departures from the first station.
peak_capacity = 100.0  # What a bus holds.
peak_fleet = 28  # The most buses.
peak_layover = 3.0  # A bus's rest at each end of the line.
peak_return_time = 24.0  # The way back. None is as long as the way out.
peak_min_headway = 0.5  # Least time between departures.
peak_max_headway = 6.0  # Greatest time between departures. None is no limit.
day_counts = [4, 10, 40]  # Numbers of days to plan from, if there are so many.
day_draws = 5  # How often each number of days is drawn.
seed = 2022  # Fixes those draws, and the random arrivals.

# %% mystnb={"code_prompt_show": "Imports and set-up"} tags=["hide-input"]
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from brt.book import page
from brt.book.chapter import begin
from brt.book.sources import stored_json
from brt.book.wording import count, interval, listing
from brt.data.estimate import Estimate
from brt.plots.style import canvas
from brt.transit.book import peak as book
from brt.transit.peak.demand import Demand
from brt.transit.peak.judging import split_days
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.planning import plan_peak
from brt.transit.peak.study import study_peak
from brt.transit.peak.supply import Supply
from brt.transit.peak.synthetic import SYNTHETIC_SUPPLY
from brt.transit.plots import peak as plot

run = begin(globals())

# %% [markdown]
# ## Two mornings and three buses
#
# Take one station. A bus has just left, another will leave in 20 minutes, and we may choose when
# the bus between them leaves. Each holds 48 people. For the first 10 minutes passengers come at 3
# a minute on a quiet morning, and at 6 on a busy one. After that, one comes each minute.
#
# Each such morning is a **{term}`scenario`**. We add up everybody's waiting, in
# **{term}`passenger-minutes <passenger-minute>`**: ten people who wait three minutes make 30.

# %%
# Entries by morning, period and station. Everyone rides to the second.
entries = [[[30, 0], [10, 0]], [[60, 0], [10, 0]]]
mornings = Demand(entries, [0, 10, 20], [0, 1], alighting_fraction=[0, 1])
three_buses = Supply(trips=3, first=0, last=20, capacity=48)


def waiting(days: Demand, minute: float) -> np.ndarray:
    """Return each day's waiting if the middle bus leaves at that minute."""
    return run_timetable(days, three_buses, [0, 60 * minute, 1200]).wait


minutes = np.arange(5, 13.1, 0.25)
on_each = np.array([waiting(mornings, t) for t in minutes])
on_mean_day = np.array([waiting(mornings.mean_day(), t)[0] for t in minutes])

# %% tags=["hide-input"]
on_both = on_each.mean(axis=1)
for_mean, for_both = on_mean_day.argmin(), on_both.argmin()
foresight = on_each.min(axis=0).mean()
figure, axes = canvas(height=3.2, width=7)
plot.two_mornings(axes, minutes, on_each, on_mean_day)
page.figure(
    figure,
    """A made-up example. Leaving a little too early costs little, but leaving too late on the busy
    morning costs a lot, because the bus is full and people must wait for the next.""",
    "Curves of waiting against the middle bus's departure. The busy morning's turns sharply up.",
)
missed = run_timetable(mornings, three_buses, [0, 60 * minutes[for_mean], 1200]).left_behind[1]
page.say(
    f"""The **{{term}}`mean-day plan`** pretends that every morning is the average one. Then the bus
    never fills before the rush is over, and it leaves at minute {minutes[for_mean]:g}. But on the
    busy morning that leaves {missed:.0f} people behind. Over the two mornings, it costs
    {on_both[for_mean]:.0f} passenger-minutes on average.""",
    f"""The **{{term}}`stochastic plan`** looks at both mornings. It sends the bus at minute
    {minutes[for_both]:g}, and costs {on_both[for_both]:.0f}. The
    {on_both[for_mean] - on_both[for_both]:.0f} that it saves are the **value of the stochastic
    solution** ({{term}}`VSS`).""",
    f"""With **{{term}}`perfect foresight`** we would know each morning in advance, and give it a
    timetable of its own. That costs {foresight:.0f}. The further
    {on_both[for_both] - foresight:.0f} saved are the **expected value of perfect information**
    ({{term}}`EVPI`).""",
)

# %% [markdown]
# ## From counts to a timetable
#
# A BRT station has gates, which count the people who enter in each quarter of an hour. These
# **{term}`gate counts`** are all that we need to know about demand. Each counted day is a scenario.

# %%
counts = book.load_gate_counts(
    gate_counts,
    gate_line,
    peak_start,
    peak_end,
    gate_columns,
    gate_filters,
    read_options,
    gate_timezone,
)

# %% tags=["hide-input"]
origin = "your line" if gate_counts else "a synthetic corridor"
label = "Your line." if gate_counts else "Synthetic data."
figure, axes = canvas(height=2.8, width=7)
plot.peak_days(axes, counts.demand)
page.figure(
    figure,
    f"""{label} Entries on {count(len(counts.dates), "day")} at the
    {len(counts.line.ids)} stations of {origin}.""",
    "A thin line of passengers against time for each day, and a thick one for their mean.",
)
page.say(*(f"**Warning.** {page.literal(text)}" for text in counts.warnings))
page.say(f"**Assumed.** {page.literal(' '.join(counts.assumptions))}")
page.table(
    pd.Series(counts.ledger.rows(), name="Entries").map("{:,.0f}".format),
    f"{label} What became of the entries, over all the days.",
    fold="Show what became of every entry in the file",
)

# %% [markdown]
# We choose the departures from the first station, to the second, so that the mean wait over all
# the days is least. Passengers board as in [the paper's model](model.ipynb): at each station some
# get off, those waiting get on until the bus is full, and the rest wait for the next. There are
# three limits:
#
# - The number of trips is given, and so are the first and the last departure.
# - The time between two departures, the **{term}`headway`**, has a least and a greatest value.
# - The **{term}`fleet`** is the number of buses. A bus cannot leave again until it has run to the
#   end of the line, come back and rested.

# %%
supply = counts.supply(
    peak_trips,
    capacity=peak_capacity,
    fleet=peak_fleet,
    layover=peak_layover,
    return_time=peak_return_time,
    min_headway=peak_min_headway,
    max_headway=peak_max_headway,
)
planned = plan_peak(counts.demand, supply)

# %% tags=["hide-input"]
proof = (
    "We could not prove how close that is to the best."
    if planned.gap is None
    else f"""No timetable within these limits gives less than {60 * planned.lower_bound:.2f}
    seconds on those days. That is a proven **{{term}}`lower bound`**, and the distance to it, here
    {planned.gap:.2%}, is the **{{term}}`gap`**."""
)
page.say(
    f"""On {origin}, with {count(supply.trips, "trip")} and {count(supply.fleet, "bus", "buses")},
    the stochastic plan makes a passenger wait {60 * planned.mean_wait:.2f} seconds on average.
    {proof}"""
)

# %% [markdown]
# The search has two ideas. It first treats buses as a flow, so many in each few minutes, which
# gives an easy problem whose answer can be rounded to departures. That problem also says what one
# more place on a full bus would be worth at each moment, its **{term}`shadow price`**. Charging
# those prices in place of the capacity leaves a problem that can be solved exactly, and its cost
# is the lower bound.
#
# :::{dropdown} The problem and its bound, in symbols
# Let $d_1, \dots, d_N$ be the departures, and $b_{ik}$ the passengers whom bus $i$ leaves behind at
# station $k$. Let $W(d, d')$ be the waiting, until the next bus, of those who come between two
# buses. Whoever the last bus leaves is charged $T = 30$ minutes. We minimise the mean over days of
#
# $$
# \sum_{i>1} W(d_{i-1}, d_i) + \sum_{i<N} \sum_k b_{ik} (d_{i+1} - d_i)
# + T \sum_k b_{Nk},
# $$
#
# with $d_{i+V} \ge d_i + \text{cycle}$ for a fleet of $V$. The cycle is the time until a bus can
# leave again.
#
# For the bound, give each day and each link $j$ between two stations a price $\mu_j(t) \ge 0$. A
# passenger who boards at $k$ then has a price $\pi_k(t)$, the sum of the prices of the links that
# they ride. Suppose that no $\pi_k$ falls by more than one a minute, or ends above $T$. Then
# leaving a passenger behind never saves more in price than it costs in waiting. No bus carries more
# than its capacity $C$, so every timetable costs at least the mean over days of
#
# $$
# \sum_{i>1} \Big[ W(d_{i-1}, d_i)
# + \sum_j \mu_j(d_i) \big( \Lambda_j(d_i) - \Lambda_j(d_{i-1}) - C \big) \Big],
# $$
#
# where $\Lambda_j(t)$ counts all who would have ridden link $j$ by then in buses without a limit.
# The fleet and the number of trips get prices in the same way. Each term now depends on two
# neighbouring departures only, so the least sum is a shortest path through the seconds of the
# morning. The conditions on the prices are checked and repaired before they are used, so the proof
# does not rest on a solver's tolerance.
# :::

# %% tags=["hide-input"]
timed = stored_json("peak/benchmark.json")
page.say(
    f"""A {{term}}`general solver` can be given the same problem, with a yes-or-no choice for a
    departure at every second. In a stored run we gave it to HiGHS, on short synthetic peaks, for
    {timed["time_limit_s"]:g} seconds each. The table sets its results beside ours."""
)
page.table(
    book.beside_highs_table(timed["beside_highs"]),
    "Stored, synthetic data. Both methods ran on one machine, in one run. A dash means none found.",
)
page.table(
    book.timings_table(timed["calle_80"]),
    "Stored. Our method on a real line, Calle 80, which the next section describes.",
    fold="Show the times and gaps at full size",
)

# %% [markdown]
# ## Is it worth it?
#
# A plan always looks good on the days that it was made from. So we make every timetable from one
# set of days, the **{term}`fitted days`**, and score it on others, the **{term}`unseen days`**. All
# have the same trips, fleet and limits. Besides the plans that we have met, there are:
#
# - **{term}`Even headways <even headways>`**: buses leave equally far apart.
# - The **{term}`max-load rule`**, which planners use: on the mean day, each bus carries the same
#   number of people over the busiest part of the line.
# - The **mean-day plan with a margin**, which pretends that buses are smaller than they are. We try
#   several margins, and keep the best on the fitted days.
# - A **plan that ignores capacity**, and assumes that everybody fits on the first bus.

# %%
fitted, unseen = split_days(counts.demand)
fleets = [round(peak_fleet * share) for share in (0.85, 0.92, 1, 1.1, 1.3)]
live = study_peak(
    fitted,
    unseen,
    supply,
    fleets=fleets,
    day_counts=day_counts,
    draws=day_draws,
    seed=seed,
)

# %% tags=["hide-input"]
bogota = stored_json("peak/calle-80.json")
real = bogota["main"]
REAL = "Stored, Calle 80."
if gate_counts or supply != SYNTHETIC_SUPPLY:
    shown, source, stations = live, label, counts.line.names
    page.say(f"The pictures below are of **{origin}**. The stored results for Bogotá are folded.")
else:
    shown, source, stations = real, REAL, bogota["stations"]
    page.say("The pictures below are of a real line. The synthetic corridor's results are folded.")


def fold(table: Callable[[dict], pd.DataFrame], caption: str) -> None:
    """Fold the figures of both studies under a picture."""
    page.table(table(real), f"{REAL} {caption}", fold="Show the figures for Calle 80")
    page.table(table(live), f"{label} {caption}", fold=f"Show the figures for {origin}")


page.say(
    f"""The real line is the **Calle 80** trunk of TransMilenio, in Bogotá, towards the centre.
    About {real["passengers"]:,.0f} people enter its {len(bogota["stations"])} stations on a
    working day's morning {{cite}}`caicedo2025`. We fit on {real["fitted_days"]} working days of
    February and March 2016, and score on {real["unseen_days"]} of April and May.
    {count(len(bogota["skipped_dates"]), "public holiday")} are left out.""",
    f"""Only the entries were measured. **The rest is assumed**: the running times, the share who
    get off at each station, that everyone travels towards the centre on one all-stop service, and
    the {real["supply"]["trips"]} trips by {real["supply"]["fleet"]} buses of
    {real["supply"]["capacity"]:.0f} places. So these are not the waits that Bogotá really had.""",
)
figure, axes = canvas(height=3.6, width=7)
plot.peak_waits(axes, pd.DataFrame(shown["held_out"]).T)
page.figure(
    figure,
    f"""{source} The mean wait on {shown["unseen_days"]} unseen days, with 95% intervals. Each step
    along the scale multiplies the wait.""",
    "A point with an interval for each timetable's mean wait.",
)
fold(book.waits_table, "Scores on unseen days. In brackets, 95% intervals.")
vss = Estimate(**shown["vss_s"])
rule = book.seconds(shown, "max_load_rule", "versus_plan_min")
margin = book.seconds(shown, "mean_day_with_margin", "versus_plan_min")
least, most = (
    60 * shown["held_out"]["mean_day"][f"versus_plan_min_{e}"] for e in ("least", "most")
)
page.say(
    f"""The stochastic plan does better than the mean-day plan on {shown["days_with_a_saving"]} of
    the {shown["unseen_days"]} unseen days. Over them all it saves a passenger {interval(vss)}
    seconds. That is the VSS, and the brackets hold its {{term}}`95% interval`. Knowing each day in
    advance would save another {interval(Estimate(**shown["evpi_s"]))} seconds, the EVPI.""",
    f"""The saving also depends on which days the plans were made from. A few quiet days pull the
    average down, and a timetable that only just carries that average fails on ordinary days. When
    we leave out each part of the fitted days in turn, the saving runs from {least:.0f} to
    {most:.0f} seconds. The interval allows for a wholly different set of days, so it is wider."""
    + (" **It includes zero, so the saving is not certain.**" if vss.includes_zero else ""),
    f"""The planners' remedies are harder to beat. With the max-load rule, the wait differs from the
    stochastic plan's by {interval(rule, sign="+")} seconds, and with a margin by
    {interval(margin, sign="+")}. A difference whose interval includes zero may be chance.""",
    """These scores spread each period's passengers evenly over it. When we let them come at
    random moments instead, """
    + (
        "every clear difference between the timetables keeps its sign."
        if shown["order_holds"]
        else "**the order of the timetables changes**, so trust only the large differences."
    ),
)

# %% [markdown]
# ### Where the queues form
#
# A full bus leaves a queue, and the queue lasts until buses with room to spare have cleared it.
# A timetable that only just carries the mean day has no such room on a busier one.

# %% tags=["hide-input"]
figure, panels = canvas(2, 2, height=6, sharex=True, sharey=True)
plot.peak_queues(panels.ravel(), shown["queue_edges"], shown["queues"], stations[:-1])
page.figure(
    figure,
    f"""{source} Passengers left behind, by station and time, averaged over the unseen days. Buses
    run from the top of each panel to its bottom, and darker is a longer queue.""",
    "Four maps of queues by station and time, one for each timetable.",
)
figure, axes = canvas(height=3, width=7)
plot.peak_headways(axes, shown["supply"]["first"], shown["departures"])
page.figure(
    figure,
    f"{source} The same four timetables. The lower the line, the more often a bus leaves.",
    "Lines of the time between buses against the time of day.",
)

# %% [markdown]
# ## When is it worth it?
#
# The answer depends on how scarce buses are. Here the trips stay the same and the fleet changes.
# With few buses, the trips cannot be crowded into the peak, whatever the plan.

# %% tags=["hide-input"]
figure, axes = canvas(height=4, width=7)
plot.peak_fleets(axes, shown["fleets"])
page.figure(
    figure,
    f"""{source} The mean wait on unseen days against the fleet, with {shown["supply"]["trips"]}
    trips.""",
    "A line of mean wait against the number of buses for each timetable.",
)
fold(
    book.fleets_table,
    "The stochastic plan's wait, and how much longer others are, in seconds, with 95% intervals.",
)
by_rule = {e["fleet"]: book.seconds(e, "max_load_rule", "versus_plan_min") for e in shown["fleets"]}
beaten = [fleet for fleet, extra in by_rule.items() if extra.low > 0]
matched = [fleet for fleet in by_rule if fleet not in beaten]
page.say(
    f"With {listing(beaten)} buses, the stochastic plan clearly beats the max-load rule."
    if beaten
    else "With none of these fleets does the stochastic plan clearly beat the max-load rule.",
    f"With {listing(matched)} buses, the rule is as good as far as these days can tell."
    if matched
    else "",
    "The number of trips matters too. This table changes both, on Calle 80.",
)
cases = sorted(
    [real, *bogota["others"]], key=lambda c: (-c["supply"]["trips"], -c["supply"]["fleet"])
)
page.table(
    book.cases_table(cases),
    f"""{REAL} Waits on unseen days, in seconds, with 95% intervals. The gap is proven for the
    fitted days.""",
)

# %% [markdown]
# ## How many days of data are enough?
#
# The paper plans from four scenarios, and picks likely ones: those with a low
# **{term}`H-index`**, its score for how unusual a scenario is. We plan from a few of the fitted
# days, drawn at random, and also from the four with the lowest H-index. Each choice is made several
# times, and every plan is scored on all the unseen days.

# %% tags=["hide-input"]
choice = shown["days"]
if choice["choices"]:
    figure, axes = canvas(height=1.2 + 0.55 * len(choice["choices"]), width=7)
    plot.peak_day_choices(axes, choice["choices"])
    page.figure(
        figure,
        f"{source} Each dot is a plan made from so many days, and the bar is their mean.",
        "Rows of dots, one row for each way of choosing the days.",
    )
if at_random := [each for each in choice["choices"] if not each["likeliest"]]:
    with_all = book.seconds(shown, "plan").value
    changes = [
        f"{c['wait_s'] / with_all - 1:+.0%} with {count(c['days'], 'day')}" for c in at_random
    ]
    page.say(
        f"""Compared with the plan from all {shown["fitted_days"]} fitted days, a plan from days
        drawn at random changes the mean wait by {listing(changes)}."""
    )
fold(book.days_table, "Waits on unseen days. The 95% intervals cover the draws and those days.")
if choice["likeliest_less_random"] is None:
    page.say("There are too few fitted days to choose the four likeliest among them.")
else:
    change = Estimate(**choice["likeliest_less_random"])
    if change.includes_zero:
        meaning = "That may be chance, so these days give no reason to prefer the likeliest."
    elif change.value > 0:
        meaning = """So the paper's choice is the worse one here. The likeliest days are ordinary
        ones, and do not show the plan the busy mornings on which queues form."""
    else:
        meaning = "So the paper's choice is the better one here."
    page.say(
        f"""Taking the four likeliest days, in place of four at random, changes the wait by
        {interval(change, sign="+")} seconds. {meaning} Each draw picks them from
        {choice["pool"]} of the fitted days, so that they too can vary."""
    )

# %% [markdown]
# ## What this says about the paper

# %% tags=["hide-input"]
waits = {name: book.seconds(real, name).value for name in real["held_out"]}
level = [c for c in cases if book.seconds(c, "max_load_rule", "versus_plan_min").low <= 0]
doubt = """, but the saving changes so much with the days planned from that its 95% interval
    includes zero"""
headline = f"""On a busy line in Bogotá, a timetable planned for {real["fitted_days"]} past mornings
    gives a mean wait of {waits["plan"]:.0f} seconds on later ones, against {waits["mean_day"]:.0f}
    for one planned for the average morning. It wins on {real["days_with_a_saving"]} of the
    {real["unseen_days"]} later mornings{doubt if real["vss_s"]["low"] <= 0 else ""}. The planners'
    rule of loading every bus equally gives {waits["max_load_rule"]:.0f} seconds, and did as well in
    {len(level)} of our {len(cases)} tests with different numbers of trips and buses. These are
    stored results: the passenger counts are real, and the buses are assumed."""
page.keep("headline", headline)
if gate_counts:
    own = {name: book.seconds(live, name).value for name in live["held_out"]}
    page.answer(
        f"""On days of your line that were kept back, a timetable planned for many mornings gives a
        mean wait of {own["plan"]:.0f} seconds. One planned for the average morning gives
        {own["mean_day"]:.0f}, and the planners' max-load rule {own["max_load_rule"]:.0f}. The
        chapter shows which of these differences may be chance."""
    )
else:
    page.answer(f"Probably, when buses run full. {headline}")
gains = [Estimate(**each["vss_s"]) for each in cases]
page.verdict(
    "planning for uncertainty",
    "Where buses fill up, the evidence favours planning for many days, as the paper argues",
    f"""In the stored runs on Calle 80, it saves a passenger {min(g.value for g in gains):.0f} to
    {max(g.value for g in gains):.0f} seconds over planning for the mean day, depending on the trips
    and the fleet. The mean-day plan is so erratic that {sum(g.includes_zero for g in gains)} of
    those {len(gains)} intervals include zero. The paper does not compare with planners' rules,
    which recover most of the loss. This is one line in one spring, and counts by the quarter of an
    hour hide short bursts, so all the waits are on the low side.""",
    grade="ours",
)

# %% mystnb={"code_prompt_show": "The commands behind the stored results"} tags=["hide-cell"]
page.stored_runs([bogota, timed])

# %% [markdown]
# ## Exercises
#
# Both use the two mornings and three buses from the start of the chapter. To plan your own peak,
# with a timetable, a report and a GTFS feed, use [`brt plan`](../book/gates.md).

# %% [markdown] tags=["exercise"]
# **Exercise: Bigger buses.** From what size of bus is it no longer worth planning for both
# mornings? Work it out by hand, and then compute the VSS for several sizes.

# %% [markdown] tags=["solution"]
# **Solution.** If no bus fills, waiting is in proportion to the passengers, so the average of the
# mornings' costs is the cost of the average morning. The mean-day plan is then the best one. It
# sends the bus at minute 10, when 60 people have come on the busy morning, so 60 places are enough.

# %% tags=["solution"]
saved = {}
for places in (45, 50, 55, 60, 65):
    buses = replace(three_buses, capacity=places)
    plans = [plan_peak(d, buses) for d in (mornings.mean_day(), mornings)]
    costs = [run_timetable(mornings, buses, p.departures).wait for p in plans]
    saved[places] = (costs[0] - costs[1]).mean()
pd.Series(saved).rename_axis("Places").round(1).to_frame("VSS")

# %% [markdown] tags=["exercise"]
# **Exercise: Check the proof.** With three buses, every timetable can be tried. Try each second
# for the middle bus, and compare the best mean wait with the plan's and with its lower bound.

# %% [markdown] tags=["solution"]
# **Solution.** The best wait must lie between the two. With so few buses the bound can be loose,
# because a single bus is far from a flow.

# %% tags=["solution"]
tiny = plan_peak(mornings, three_buses)
every = [[0, second, 1200] for second in range(1, 1200)]
best = min(run_timetable(mornings, three_buses, t).mean_wait for t in every)
found = {"Bound": tiny.lower_bound, "Best": best, "Plan": tiny.mean_wait}
pd.Series(found).round(3).to_frame("Mean wait (min)")

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
