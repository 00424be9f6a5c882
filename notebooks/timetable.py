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
# # A timetable for your own line
#
# In the paper, passengers come at the same rate all day. On a real line they come in peaks. The
# simplest {term}`timetable` ignores that and uses **{term}`even headways`**: the buses leave
# equally far apart. This chapter is our own addition. It uses a line's records of past days to move
# the same trips to the times when people need them.
#
# **Question.** How much waiting does that save?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
visits = None  # Stop visits: a file, folder or zip. None is a synthetic line.
columns = {}  # The file's name for each TIDES column that it names otherwise.
filters = {}  # Such as route, direction, weekdays, dates and skip_dates.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
timezone = None  # The line's time zone, if the file's times are in UTC.
trips = 97  # Departures from the first stop.
start = "06:00"  # The first departure.
end = "22:00"  # The last departure.
min_headway = 1  # Least time between departures.
max_headway = None  # Greatest time between departures. None is no limit.
capacity = 80.0  # What a bus holds, in the section on full buses.
seed = 2022  # Fixes the synthetic line.

# %% mystnb={"code_prompt_show": "Imports and set-up"} tags=["hide-input"]
from dataclasses import replace

import numpy as np
import pandas as pd

import brt
from brt.book import page
from brt.book.chapter import begin
from brt.book.sources import stored_json
from brt.book.wording import count, interval
from brt.data.estimate import Estimate
from brt.plots.style import canvas
from brt.transit.book.inputs import load_records
from brt.transit.plots import timetables as plot
from brt.transit.plots.waits import against_even, queue
from brt.transit.records.cleaning import clean
from brt.transit.report.scores import late_turn_table
from brt.transit.timetable.days import Days, observed_days
from brt.transit.timetable.recursion import waiting_costs
from brt.transit.timetable.service import run_service
from brt.transit.timetable.smoothing import smooth
from brt.transit.timetable.summary import summarise, verdict
from brt.transit.timetable.synthetic import synthetic_visits

run = begin(globals())

# %% [markdown]
# ## One stop and five buses
#
# Take a single stop for 36 minutes. In the first 12, four people come each minute, and after that
# only one. A bus leaves at minute 0 and another at minute 36. When should the three between them
# leave?
#
# The time from one bus to the next is the **{term}`headway`**. During a headway the queue grows,
# and then the bus takes everybody. We add up the waiting in
# **{term}`passenger-minutes <passenger-minute>`**: ten people who wait three minutes make 30.

# %%
rate = [4] * 12 + [1] * 24  # people who come in each minute


def waiting(a: int, b: int) -> float:
    """Return the waiting for a bus at minute b, after one at minute a."""
    return sum(rate[t] * (b - t - 0.5) for t in range(a, b))


tried = {
    "Even headways": [0, 9, 18, 27, 36],
    "More buses in the rush": [0, 6, 12, 24, 36],
}
totals = {name: sum(map(waiting, t, t[1:])) for name, t in tried.items()}

# %% tags=["hide-input"]
figure, panels = canvas(1, 2, height=2.9, sharey=True)
for axes, (name, times) in zip(panels, tried.items(), strict=True):
    queue(axes, rate, times)
    axes.set(title=f"{name}: {totals[name]:g} in all", ylim=(0, 40))
    axes.label_outer()
page.figure(
    figure,
    """A made-up example. The shaded area is the waiting, and each number gives the
    passenger-minutes spent waiting for one bus.""",
    "Two saw-tooth curves of the queue. The first tooth is tall with even headways, and short "
    "with more buses in the rush.",
)
with_even, with_rush = (total / sum(rate) for total in totals.values())
page.say(
    f"""With even headways, the {sum(rate)} passengers wait {with_even:.1f} minutes on average.
    Moving the same buses towards the rush cuts that to {with_rush:.1f}. The few who come in the
    quiet time wait longer, but the many in the rush wait less.""",
    """Notice that four times the demand gets only twice as many buses. Planners know this as the
    **{term}`square-root rule`**. A real line has many stops, each with its own peak, and no two
    days are alike. So we will search for the best times, and keep the rule as a rival.""",
)

# %% [markdown]
# ## What the records show
#
# The input is a table of **{term}`stop visits <stop visit>`**. Each row is one bus at one stop,
# with its time and the people who got on and off. To use your own, set the parameter `visits` to a
# [file of them](../book/formats.md#visits).

# %%
records = load_records(visits, columns, filters, read_options, timezone, seed)
request = brt.Request(trips, start, end, min_headway, max_headway)
planned = brt.plan(records, request)

# %% tags=["hide-input"]
origin = "your line" if visits else "a synthetic line"
label = "" if visits else "Synthetic data. "
ledger = records.ledger
page.say(
    f"""These are the records of **{origin}**, with {len(records.stops)} stops and
    {count(len(records.dates), "day")}. We ask for {trips} {{term}}`trips <trip>` from {start} to
    {end}."""
)
if visits is None:
    page.say(
        """{term}`Synthetic <synthetic data>` means that a program made them up. We gave the line a
        strong peak in the morning and another in the evening, and buses that leave late."""
    )
for alarm in (ledger.withheld or ledger.warning, *ledger.warnings, planned.day_kinds.warning):
    if alarm:
        page.say(f"> **Warning.** {page.literal(alarm)}")
figure, axes = canvas()
plot.demand(axes, planned)
page.figure(figure, f"{label}Where and when people board.", "A heat map by hour and stop.")

# %% [markdown]
# Records say when people boarded, and not when they came. We assume that those who boarded a bus
# arrived evenly since the bus before. That suits frequent service, where people do not look at the
# timetable. Each recorded day then becomes one **{term}`scenario`**: a way that a day can go, with
# its own passengers and the {term}`running times <running time>` of its own buses.
#
# Real records have holes, and an unknown count must not be read as zero. We take the route to be
# the order of stops on which most trips agree. If a bus served a stop but nobody was counted, we
# estimate its passengers from counted buses at that stop and time of day. If it did not serve the
# stop, those who waited there are on the next bus. A **{term}`ledger`** accounts for every boarding
# in the file, and if too many are set aside or estimated, the plan gets no verdict.

# %% tags=["hide-input"]
passengers = pd.Series(ledger.rows(), name="Boardings").map("{:,.0f}".format)
page.table(
    passengers,
    " ".join([f"{label}What became of the passengers, over all the days.", *ledger.notes]),
    fold="Show the ledger",
)
done = {name.replace("_", " ").capitalize(): n for name, n in records.report.items() if n}
page.table(
    pd.Series(done, name="Count").map("{:,}".format),
    f"{label}What became of the file's rows.",
    fold="Show what was cleaned",
)

# %% [markdown]
# ## How the plan is found
#
# There are far too many timetables to try them all, but the small case shows a way round. As long
# as no bus fills up, each bus clears the queue. So the waiting for a bus depends only on the minute
# $b$ at which it leaves, and on the headway $h$ before it. Call that waiting $w(b, h)$.
#
# Let $V_n(b)$ be the least waiting with $n$ buses, the first at minute 0 and the last at minute
# $b$. The bus before the last left some $h$ minutes earlier, and the best way to get that far is
# already known. So we try every $h$ and keep the best:
#
# $$ V_n(b) = \min_h \; V_{n-1}(b - h) + w(b, h), \qquad V_1(0) = 0 $$
#
# This is *dynamic programming*. It adds one bus at a time, and finds the exact best timetable on
# whole minutes. Here it is, tried on the five buses above.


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


small = np.full((37, 36), np.inf)
for b in range(37):
    small[b, :b] = [waiting(b - h, b) for h in range(1, b + 1)]
best_departures(small, 5).tolist()

# %% [markdown]
# These are the times of the right-hand picture. For a whole line nothing changes, except that $w$
# is added up over all the stops and all the days.


# %%
def mean_wait(days: Days, departures: np.ndarray) -> float:
    """Return the minutes that a passenger waits, by running every bus."""
    return run_service(days, departures).wait.sum() / days.passengers.sum()


days = observed_days(records, request)
w = waiting_costs(days, request.longest)
raw_wait = mean_wait(days, best_departures(w, trips, min_headway))

# %% [markdown]
# That timetable is the best for the **{term}`fitted days`**, those that it was made from. But it
# also chases their accidents, such as a school class that once boarded at 10:14. So `brt.plan`
# first *smooths* $w$, by averaging it over nearby times of day. To choose how widely, it leaves
# some days out, plans from the rest, and keeps the width that does best on the days left out. The
# widest choice gives even headways.

# %% tags=["hide-input"]
if planned.bandwidth == 0:
    smoothing = "Here smoothing did not help on the days left out, so the plan has none."
elif planned.bandwidth == np.inf:
    smoothing = "Here nothing clearly beat even headways, so they are the plan."
else:
    smoothing = f"Here the chosen width is {planned.bandwidth:g} minutes."
page.say(
    f"""{smoothing} On the fitted days, a passenger waits {planned.mean_wait():.2f} minutes under
    the plan. The least that is possible there is {raw_wait:.2f}."""
)
figure, axes = canvas()
plot.headways(axes, planned)
page.figure(
    figure,
    f"{label}The planned headways, over the demand that they serve. A lower line means more buses.",
    "A step line of headways through the day, over the shaded demand.",
)
page.table(
    planned.timetable().set_index("trip")[["stop_id", "departure_time", "block"]].head(3),
    f"{label}The timetable's first rows. The block says which bus runs the trip.",
    fold="Show how the timetable begins",
)
page.say(
    """On its way, the search also solves the problem for every smaller number of trips. That shows
    an operator what each further trip is worth."""
)
figure, axes = canvas(height=2.8)
plot.trips(axes, planned)
page.figure(
    figure,
    f"{label}The least mean wait on the fitted days, for each number of trips.",
    "Mean wait falling as trips are added.",
)

# %% [markdown]
# ## Does it hold on other days?
#
# A plan always looks good on its own days. So `brt.plan` makes a second one from only the 1st, 3rd,
# 5th and further odd days, and scores it on the rest, the **{term}`unseen days`**. A fair test
# needs two more things.
#
# - **The same buses.** Short headways in the peak need more buses at once, even with the same
#   number of trips. So if the plan needs a larger **{term}`fleet`** than even headways do, we also
#   make one for their fleet.
# - **{term}`Late turns <turn>`.** A trip cannot leave before its bus is back from the last one. We
#   replay each day with the running times that it had, and let such trips leave late. With records
#   of one direction, the way back is assumed to take as long as the way out.
#
# The picture also has **{term}`perfect foresight`**, which plans each day knowing it in advance. No
# timetable whose trips leave on time can do better.

# %% tags=["hide-input"]
is_judged = planned.held_out is not None and not ledger.withheld


def on_unseen_days(plan: brt.Plan) -> str:
    """Return what the test found, or why there is none."""
    if not is_judged:
        return page.literal(verdict(plan))
    like, free = plan.comparison, plan.held_out.loc["plan"]
    text = f"""On the unseen days, with late turns and {count(like.buses, "bus", "buses")}, even
        headways give a mean wait of {like.rival_wait:.2f} minutes. """
    if like.same:
        text += "The fitted days showed no clear gain from any other timetable for that fleet."
    else:
        text += f"""A plan for the same fleet gives {like.plan_wait:.2f}. The change, with its 95%
            interval, is {interval(like.change.scaled(60), sign="+")} seconds a passenger."""
    if free.buses > like.buses:
        text += f""" With no limit on buses, the plan gives {free.wait_with_late_turns_min:.2f}
            minutes, but it takes {free.buses:.0f} of them."""
    return text


if is_judged:
    figure, axes = canvas(height=3.6)
    against_even(axes, planned.held_out)
    page.figure(
        figure,
        f"""{label}Waiting on {planned.unseen_days} unseen days, with buses that never fill. A bar
        is a 95% interval: if it crosses the black line, the difference may be chance.""",
        "Points with intervals, for each timetable's difference from even headways.",
    )
    page.table(
        late_turn_table(planned.held_out),
        f"""{label}Mean waits on unseen days, with 95% intervals over days. The service as it ran
        includes late dispatching, which no timetable cures.""",
        fold="Show the figures",
    )
page.say(on_unseen_days(planned))
if is_judged:
    rule = planned.held_out.loc["square_root_rule"]
    page.say(
        f"""The square-root rule needs no search: it sets each hour's frequency by the square root
        of its demand. It gives {rule.wait_with_late_turns_min:.2f} minutes, with a fleet of
        {rule.buses:.0f}."""
    )

# %% [markdown]
# ## When buses fill up
#
# So far every bus had room. With a **{term}`capacity`**, a full bus leaves people for the next one,
# so the waiting for a bus depends on all the buses before it. The search above is then not exact.
# It still proposes timetables, with a price on overload, and the boarding rule of the
# [first chapter](model.ipynb) scores them. The best of them is then improved step by step. A
# **{term}`lower bound`**, a wait that no timetable can go below, shows how much could still be
# gained. The chapter on [a real peak](peak.ipynb) explains how it is found.

# %%
if records.has_alightings:
    crowded = brt.plan(records, replace(request, capacity=capacity))

# %% tags=["hide-input"]
if records.has_alightings:
    figure, axes = canvas()
    plot.loads(axes, crowded)
    page.figure(
        figure,
        f"{label}The most people aboard on each trip, under the plan for buses of {capacity:g}.",
        "Each trip's greatest load through the day, under a dashed capacity line.",
    )
    summary = summarise(crowded)
    fitted = summary["fitted_days"]
    bound, gap = fitted["uncapacitated_bound_min"], (summary["search"] or {}).get("gap")
    if not ledger.withheld:
        page.say(
            f"""On the fitted days, with every trip on time, {fitted["share_left_behind"]:.2%} of
            the passengers miss a full bus, or {fitted["left_behind_a_day"]:,.0f} a day. The mean
            wait is {fitted["mean_wait_min"]:.2f} minutes under the plan, with a fleet of
            {crowded.buses}. It is {fitted["even_headways_mean_wait_min"]:.2f} under even headways,
            with a fleet of {crowded.even_buses}. No timetable on whole minutes could get
            below {np.floor(100 * bound) / 100:.2f}, even with room for everybody."""
        )
    if gap is not None and not ledger.withheld:
        page.say(
            f"""With the capacity, the plan's waiting, after any smoothing, is proven to be at most
            {np.ceil(1e4 * gap) / 1e4:.2%} above the least possible. This is its {{term}}`gap`."""
        )
    page.say(on_unseen_days(crowded))
else:
    page.say("These records do not say who got off, so loads are unknown and this is left out.")

# %% [markdown]
# ## Two real lines
#
# A made-up line shows only that the method can work. For a real test we took one direction of two
# ordinary bus lines in Salvador, Brazil, on Sundays, and set nothing for either line. The records
# are from the SUNT data set of {cite:t}`ferreira2025`, under CC BY 4.0. The book holds none of
# their rows, so these are {term}`stored runs <stored run>`.

# %% tags=["hide-input"]
real = {name: stored_json(f"salvador-{name}.json") for name in ("1145", "1637")}
scores = {name: pd.DataFrame(found["held_out"]).T for name, found in real.items()}
figure, panels = canvas(2, height=6, sharex=True)
for axes, name in zip(panels, real, strict=True):
    against_even(axes, scores[name])
    axes.set_ylabel(f"Line {name}", weight="bold")
panels[1].get_legend().remove()
page.figure(
    figure,
    "Stored runs. The same test on two real lines, with 95% intervals over the unseen days.",
    "For each of two lines, points with intervals for each timetable against even headways.",
)
helped, changes = [], []
for name, found in real.items():
    like, asked, account = found["comparison"], found["request"], found["ledger"]
    change = Estimate.from_columns(like, "difference_min").scaled(60)
    helped += [name] * (like["recommended"] == "plan")
    changes.append(
        f"""On line {name}, with {like["buses"]} buses and {found["held_out_days"]} unseen days,
        even headways give {like["rival_wait_min"]:.2f} minutes. """
        + (
            f"""The plan changes that by {change.value:+.1f} seconds, with a 95% interval from
            {change.low:+.1f} to {change.high:+.1f}.""".replace("-", "−")
            if change.high > change.low
            else "The fitted days showed no clear gain from another timetable, so it keeps them."
        )
    )
    page.table(
        late_turn_table(scores[name]),
        f"""Stored run. Line {name} has {found["stops"]} stops, and {asked["trips"]} trips from
        {asked["start"]} to {asked["end"]}. Of {account["in_chosen_rows"]:,.0f} boardings on
        {found["days"]} days, {account["used"]:,.0f} are used, and estimates add
        {account["estimated"]:,.0f}.""",
        fold=f"Show the figures for line {name}",
    )
on_real_lines = (
    "On two real lines in Salvador, on Sundays, a timetable planned for the same buses "
    + [
        "clearly beat even headways on neither",
        "clearly beat even headways on one and not on the other",
        "clearly beat even headways on both",
    ][len(helped)]
)
page.verdict("timetables by time of day", on_real_lines, " ".join(changes), grade="ours")

# %% [markdown]
# Two lines on Sundays say little about a working day's rush. For that, see the chapter on
# [a real peak](peak.ipynb). The [next chapter](fleet.ipynb) plans both directions, and asks what
# each bus is worth.

# %% mystnb={"code_prompt_show": "Commands of the stored runs"} tags=["hide-cell"]
page.say(
    """Run these in the folder `data` of the data set's
    [repository](https://github.com/LabIA-UFBA/SUNT), at commit `eec26159`. Each of its files holds
    one day of all lines. Ours were smaller files in that layout, with only these two lines'
    outward rows, so your counts of the rows read and filtered out will be higher."""
)
page.stored_runs([found | {"commands": [found["command"]]} for found in real.values()])

# %% tags=["remove-cell"]
like = planned.comparison
if not is_judged:
    on_this_line = f"The records of {origin} are too few or too incomplete to tell."
else:
    which = origin if visits else "a made-up line with strong peaks"
    outcome = {
        "plan": f"cuts the mean wait from {like.rival_wait:.2f} to {like.plan_wait:.2f} minutes",
        "either": f"does not clearly cut the mean wait of {like.rival_wait:.2f} minutes",
        "even_headways": f"does not cut the mean wait of {like.rival_wait:.2f} minutes",
    }[like.recommended]
    on_this_line = f"On {which}, moving the trips of the same {like.buses} buses {outcome}."
    free = planned.held_out.loc["plan"]
    if free.buses > like.buses:
        on_this_line += (
            f" Spreading them over {free.buses:.0f} buses, which costs more, brings it to "
            f"{free.wait_with_late_turns_min:.2f} minutes."
        )
page.answer(
    f"""{on_this_line} {on_real_lines}. The tests use days that the plans had not seen, and in
    them a bus that comes back late delays its next trip."""
)

# %% [markdown]
# ## Exercises
#
# These use the morning of a short synthetic line, whatever the parameters above. For your own
# line, [`brt plan`](../book/planning.md) writes the timetable, a report and a GTFS feed.

# %% [markdown] tags=["exercise"]
# **Exercise: The price of a promise.** Plan 31 trips from 06:00 to 11:00, and promise a bus at
# least every 20, 12, 11 or 10 minutes. What does each promise cost in waiting on the fitted days?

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
