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
# # The line as it runs
#
# A timetable says when buses should come. On the street they drift together, so that a long gap is
# followed by two buses at once. The paper's Section 6 suggests three remedies to a manager: more
# buses, bus lanes and steadier running times. It does not say which helps most. This chapter is
# our own addition. It learns a line from its records, simulates it, and tries each remedy in turn.
#
# **Question.** On a line whose buses come unevenly, what should a manager do first?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
visits = None  # A table of stop visits. None is a synthetic line that bunches.
columns = {}  # The file's name for each TIDES column that it names otherwise.
filters = {}  # Any of route, direction, first_stop, weekdays, dates and where.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
timezone = None  # The line's time zone, if the file's times are in UTC.
bus_capacity = None  # What a simulated bus holds. None is no limit.
simulated_days = 100  # For the test, and for each change.
max_hold = 3.0  # The longest hold at one stop.
more_trips = 0.1  # Trips added, as a share of those run.
lane_shorter = 0.15  # A bus lane's cut in running times.
lane_steadier = 0.5  # Its cut in their scatter within a day.
faster_boarding = 0.3  # The cut in boarding time.
variability = 0.1  # On the paper's line, the spread of buses' running times.
repeats = 5  # Days drawn there from each scenario of Appendix C.
seed = 2022  # Fixes the synthetic line and every draw.

# %% mystnb={"code_prompt_show": "Imports and set-up"} tags=["hide-input"]
import numpy as np
import pandas as pd

import brt
from brt.book import page
from brt.book.chapter import begin
from brt.book.sources import stored_json
from brt.book.wording import count, interval, listing
from brt.data.estimate import Estimate
from brt.generation.sampling import vary_by_bus
from brt.plots.style import canvas
from brt.transit.book.running_line import load_running_line, real_routes, real_savings
from brt.transit.plots import operations as plot
from brt.transit.report.operations import hours_drawn
from brt.transit.report.simulation_tables import opening, ranking_table
from brt.transit.circuit.model import Circuit
from brt.transit.circuit.running import simulate_circuit
from brt.transit.simulation.dispatching import regular
from brt.transit.simulation.holding import Situation, even_headway, load_aware, schedule
from brt.transit.simulation.interventions import Intervention, Shares, interventions
from brt.transit.simulation.model import steady_line
from brt.transit.simulation.ranking import rank
from brt.transit.simulation.study import Diagnosis
from brt.transit.simulation.synthetic import bunching_records
from brt.transit.simulation.two_stage import against_foresight
from brt.transit.simulation.validation import validate

run = begin(globals())


def span(values: pd.Series, form: str = "z,.0f") -> str:
    return f"{values.min():{form}} to {values.max():{form}}".replace("-", "−")


# %% [markdown]
# ## How one late bus becomes a bunch
#
# Five buses leave ten minutes apart. That time between buses is the **{term}`headway`**. At every
# stop two people come each minute, and each takes six seconds to board. Nothing is random, except
# that the third bus loses one minute on its way to the second stop.

# %%
lost = np.zeros((1, 5, 9))  # minutes, by day, bus and stop
lost[0, 2, 1] = 1
small = {
    "departures": [480, 490, 500, 510, 520],  # minutes after midnight
    "rate": [2] * 8 + [0],
    "running": [0] + [3] * 8,
    "alighting": [0.3] * 8 + [1],
    "boarding_time": 6 / 60,
}
calm = brt.simulate(steady_line(**small), days=1, fluid=True)
upset = brt.simulate(steady_line(**small, delays=lost), days=1, fluid=True)

# %% tags=["hide-input"]
figure, (left, right) = canvas(1, 2, sharey=True)
for axes, found, title in ((left, calm, "No delay"), (right, upset, "Bus 3 loses a minute")):
    plot.time_space(axes, found.records(), 0, (478, 564))
    axes.set_title(title)
right.set_ylabel("")
page.figure(
    figure,
    "Each line is a bus on its way along the stops. On the right, bus 4 catches up with bus 3.",
    "Five parallel lines on the left. On the right, the third and the fourth run together.",
)
behind = (upset.visits.departure - calm.visits.departure)[0, 2]
gaps = np.diff(upset.visits.departure[0, :, -2])
page.say(
    f"""The late bus finds more people waiting, and more come while those board. So it leaves the
    second stop {behind[1]:.2f} minutes late, the third {behind[2]:.2f} and the eighth
    {behind[7]:.2f}. The bus behind finds fewer people, and gains. At the eighth stop, the headways
    before and after the late bus are {gaps[1]:.1f} and {gaps[2]:.1f} minutes."""
)

# %% [markdown]
# This is **{term}`bunching`**. The paper's model cannot show it, because there a bus stands at
# every stop for the same time. Here that time, the {term}`dwell`, grows with the queue. If boarding
# takes up the share $\rho$ of each minute, a bus that comes $d$ late leaves $d' = d + \rho d'$
# late. So each stop multiplies the delay by $1 / (1 - \rho)$, the instability that Newell and Potts
# described.
#
# Uneven headways cost time because more people arrive during the long ones. We measure the
# unevenness by the **{term}`headway spread`** $s$, the headways' standard deviation over their mean
# $\bar h$. For passengers who come at random, the mean wait is
#
# $$ \frac{\bar h}{2} \, (1 + s^2). $$
#
# A spread of 0 gives half a headway, and a spread of 1 doubles the wait with the same buses.
#
# ## Learning a line from its records
#
# The records are {term}`stop visits <stop visit>`: when each bus left each stop, and how many
# people got on and off. `calibrate` estimates from them all that the simulation needs.
#
# | What it needs | How it is estimated |
# |---|---|
# | People who come each minute | From each bus's boardings, spread over its headway |
# | Who gets off | The {term}`alighting fraction` of each stop |
# | {term}`Running times <running time>` | The mean at each time of day, less the boarding |
# | Seconds for each boarding | From the boardings that the headway does not explain |
# | Time lost behind a long gap | From the trips that set out after a long gap |
# | Chance delays | What is left of each day's running times, in the order of its trips |
#
# The fourth and fifth need care. A bus that is slow for any reason opens a gap and meets more
# passengers, so a plain regression would mistake the effect for the cause.

# %%
source = visits, columns, filters, read_options, timezone, seed
records, synthetic = load_running_line(*source)
line = brt.calibrate(records, bus_capacity)

# %% [markdown]
# A simulated day takes its departures from one recorded day, and its chance delays from another.
# Passengers come one by one, and also board while the doors are open. A full bus leaves some
# behind, and buses may overtake between stops. For speed, all the days are simulated together as
# one array, stop by stop and bus by bus.

# %%
as_it_ran = brt.simulate(line, days=simulated_days, seed=seed)

# %% tags=["hide-input"]
origin = "a synthetic line" if synthetic else "your line"
label = "Synthetic data. " if synthetic else ""
page.say(
    f"""These are the records of **{origin}**, with {len(line.stops)} stops and {len(line.days)}
    days. Each passenger in a queue adds {60 * line.boarding_time.max():.1f} seconds. In the
    simulation, people wait {as_it_ran.wait:.2f} minutes on average and ride for
    {as_it_ran.ride:.2f}.""",
    *map(page.literal, line.notes),
)
if not synthetic:
    passengers = pd.Series(records.ledger.rows(), name="Boardings").map("{:,.0f}".format)
    page.table(passengers, "Over all the days.", fold="Show what became of the passengers")
figure, (left, right) = canvas(1, 2, sharey=True, height=3.6)
day, hours = int(as_it_ran.daily.source.iloc[0]), hours_drawn(as_it_ran)
plot.time_space(left, Diagnosis(records, as_it_ran, None, None).used, day, hours)
plot.time_space(right, as_it_ran.records(), 0, hours)
left.set_title("A day in the records")
right.set(title="Simulated from its departures", ylabel="")
page.figure(
    figure,
    f"{label}Each line is a bus. Lines that meet are bunched buses.",
    "Two time-space diagrams, of a recorded day and of a simulated one.",
)

# %% [markdown]
# ## Can it be trusted?
#
# A simulation should be tested on {term}`unseen days`. `validate` learns from the 1st, 3rd and
# further odd days. Of the other days it is told only when the buses set out, and it must predict
# the headways along the line. It passes if the mean wait is right within 5%, and the spread at the
# last stop within 0.1. For comparison, a *naive* prediction says that headways never change.

# %%
test = validate(records, bus_capacity, simulated_days, seed)
test

# %% tags=["hide-input"]
if test:
    figure, axes = canvas()
    plot.spread_along_line(axes, test.spread.rename(columns=str.capitalize))
    page.figure(
        figure,
        f"""{label}The spread grows along the line on the unseen days. The letters are the grades of
        the Transit Capacity and Quality of Service Manual, with A the best.""",
        "The observed, simulated and naive spread at each stop.",
    )
else:
    page.say("These records have too few days for the test, so treat every figure as rough.")
if synthetic:
    page.say(
        """The same simulator made these records, so this tests only the learning. The
        [real lines below](#three-real-lines) test the model itself."""
    )

# %% [markdown]
# ## Holding
#
# One remedy needs no new buses or lanes. **{term}`Holding <holding>`** keeps a bus at a stop for a
# moment when it is too close to the one ahead. A rule decides when the bus has boarded its queue,
# and is shown only what has happened by then. We try three.
#
# - `schedule` holds an early bus until it is due.
# - `even-headway` holds it until it is midway between its neighbours.
# - `load-aware` holds it for less, because the people on board lose what those ahead gain.
#
# To derive the last, let $f$ be the time since the bus ahead left, and $g$ the time until the next
# is expected. People come to this and all later stops at the rate $\lambda$, and $L$ stay aboard.
# After a hold of $x$, their waiting and delay add up to
#
# $$ \tfrac{\lambda}{2} \left[ (f + x)^2 + (g - x)^2 \right] + L x, $$
#
# which is least at $x = (g - f) / 2 - L / (2 \lambda)$. In the code, $f$ is `ahead` and $g$ is
# `behind`. Each answer is cut to between zero and the longest hold that is allowed.

# %% tags=["remove-input"]
page.source(schedule, even_headway, load_aware)

# %% [markdown]
# ## What to do first
#
# We make each change alone, and let it meet the same passengers and the same delays. Two changes
# concern only when the buses set out. *Regular dispatch* spaces each day's own trips evenly, at the
# usual frequency for the time of day. The *planned timetable* spaces them as
# [the planner](timetable.ipynb) would, from the other half of the days. How much a bus lane or
# faster boarding would cut is our assumption, since records cannot show it.

# %%
shares = Shares(more_trips, lane_shorter, lane_steadier, faster_boarding)
holding = brt.Holding(longest=max_hold)
candidates = interventions(line, records, shares, holding=holding)
ranking = rank(line, candidates, simulated_days, seed)

# %% tags=["hide-input"]
summary = Diagnosis(records, as_it_ran, test, ranking).summary()
missed, _, warnings, _ = opening(summary)
page.say(*map(page.literal, [*missed, summary["verdict"], *warnings]))
if summary["ranking"]:
    figure, axes = canvas(height=3.8)
    plot.savings(axes, ranking)
    page.figure(
        figure,
        f"""{label}What each change saves. To the left of zero, it costs. The black marks add
        waiting and riding, with 95% intervals over the recorded days.""",
        "Bars of the waiting and riding saved by each change, best first.",
    )
    page.table(
        ranking_table(summary["ranking"]["interventions"]),
        f"{label}Seconds saved a passenger, with 95% intervals over the recorded days.",
        fold="Show the figures",
    )
    page.say(*map(page.literal, summary["ranking"]["harms"]))

# %% [markdown]
# ## Buses that come back late
#
# So far a bus was always ready when its trip was due. On a real line the same buses go out and
# back, and one that is still on its way cannot leave: that is a *late* **{term}`turn`**. It makes
# every gain from punctual departures an upper limit. It also gives holding a price, since a bus
# that was held comes back later.
#
# `simulate_circuit` runs both directions with a given **{term}`fleet`**, or number of buses. A trip
# leaves at its time, or a minute after its bus has arrived if that is later. Here is a short
# synthetic line with a trip each way every ten minutes.

# %%
delays = np.random.default_rng(seed).normal(0, 0.7, (20, 24, 9))
rate, running = [1] * 8 + [0], [0] + [3] * 8
way = steady_line(10 * np.arange(24), rate, running, 0.3, 0.06, delays)
fleets = {
    (rule, buses): simulate_circuit(Circuit((way, way), buses), None, rule, 20)
    for rule in ("none", "even-headway")
    for buses in (5, 6, 7, 8)
}

# %% tags=["hide-input"]
figure, (left, right) = canvas(1, 2)
rules = {"none": "No holding", "even-headway": "Even-headway holding"}
for axes, name, scale, title in (
    (left, "share_late_starts", 100, "Trips that start late (%)"),
    (right, "wait", 1, "Mean wait (min)"),
):
    values = pd.Series({key: scale * getattr(found, name) for key, found in fleets.items()})
    plot.curves(
        axes, values.unstack(0)[list(rules)].rename(columns=rules).rename_axis("Buses"), title
    )
page.figure(
    figure,
    """Synthetic data. Holding makes trips longer, so more of them start late. But with too few
    buses it matters most: no rest is left in which to even out the gaps, and they grow all day.""",
    "The share of late starts and the mean wait against the fleet, with and without holding.",
)

# %% [markdown]
# ## Three real lines
#
# The rest of the evidence comes from three ordinary bus lines in Salvador, Brazil, on Sundays. Each
# direction is one *route*. The records are from the SUNT data set of {cite:t}`ferreira2025`, under
# CC BY 4.0. The results are {term}`stored runs <stored run>` of
# [`brt simulate`](../book/simulating.md), with its defaults and nothing set for any line.
#
# ### The test

# %% tags=["hide-input"]
real, studies = real_routes(), stored_json("simulation/studies.json")
tests = pd.json_normalize([found["validation"] for found in real.values()]).set_axis(list(real))
naive_wait = tests["mean_wait_min.naive"] / tests["mean_wait_min.observed"] - 1
naive_spread = tests["last_stop_spread.naive"] - tests["last_stop_spread.observed"]
shown = {
    f"{what}, {kind}": tests[f"{key}.{kind}"]
    for key, what in (("mean_wait_min", "Wait"), ("last_stop_spread", "Spread"))
    for kind in ("observed", "simulated", "naive")
}
page.say(
    f"""The simulator passes on {tests.passed.sum()} of the {len(real)} routes. Its wait is at most
    {tests.wait_error.abs().max():.1%} off and its spread at most
    {tests.spread_error.abs().max():.2f}. The naive prediction is up to {naive_wait.abs().max():.1%}
    and {naive_spread.abs().max():.2f} off. It would pass on
    {((naive_wait.abs() <= 0.05) & (naive_spread.abs() <= 0.1)).sum()} of the routes."""
)
page.table(
    pd.DataFrame(shown).rename_axis("Route"),
    "Stored. The mean wait in minutes, and the spread at the last stop, on unseen days.",
    2,
)
errors = pd.DataFrame(studies["slowing"]).groupby("slowing").spread_error
without, with_it = (errors.get_group(used) for used in (False, True))
slowing = pd.Series(
    [found["calibration"]["seconds_lost_a_minute_of_gap"] for found in real.values()]
)
observed = pd.DataFrame([found["observed"] for found in real.values()], list(real))
excess = 60 * (observed.mean_wait_min - observed.counted_wait_min)
page.say(
    f"""**Boarding alone does not explain the bunching.** For each minute by which the gap ahead is
    longer than usual, a trip loses {span(slowing)} seconds more than its boardings explain. The
    records do not say why: it may stop more often, let more people off, or carry people who were
    not counted.
    Without that loss the spread comes out too small on {(without < 0).sum()} routes,
    by {-without.mean():.3f} on average. With it, the errors range from {span(with_it, "+z.2f")} and
    average {f"{with_it.mean():+.3f}".replace("-", "−")}. We found this on the same records, so it
    has not been confirmed on another line.""",
    f"""**One doubt remains.** Records show headways, not waits, so even the observed wait assumes
    that people come at random. The counts bear that out only in part. If each headway counts for
    those who really boarded after it, the wait is {span(excess)} seconds shorter. Trips may be
    missing from the records, or people may take other lines. What evening out the headways saves
    may be too large by as much.""",
)

# %% [markdown]
# ### The ranking

# %% tags=["hide-input"]
saved = real_savings(real)
names = saved.label.groupby("change").first()
total = saved.total_saved_s.unstack("route")[list(real)]
total = total.loc[total.mean(axis=1).sort_values(ascending=False).index]
figure, axes = canvas(height=4.2)
plot.savings_by_route(axes, total.rename(names))
page.figure(
    figure,
    "Stored. What each change saves on each real route, simulated one direction at a time.",
    "A row for each change, with a mark for the seconds that it saves on each of six routes.",
)
unclear = (saved.total_saved_s_low * saved.total_saved_s_high <= 0).unstack("route")
cells = total.map("{:z,.0f}".format) + unclear.map(lambda open_: "*" if open_ else "")
cells = cells.loc[total.index, list(real)].replace("-", "−", regex=True)
page.table(
    cells.rename(names).rename_axis(index="Change", columns=None),
    "Stored. Seconds saved a passenger. A star marks a 95% interval that includes zero.",
    fold="Show the figures",
)
helps = (saved.total_saved_s_low > 0).groupby("change").sum()
harms = (saved.total_saved_s_high < 0).groupby("change").sum()
first, timetable = total.idxmax().value_counts(), total.loc["planned_timetable"]
ahead = timetable - total.loc["more_trips"]
doubted = total.loc["bus_lane"] > timetable - excess
page.say(
    f"""Keeping a planned timetable ranks first on {first.get("planned_timetable", 0)} of the
    {len(real)} routes, and a bus lane on {first.get("bus_lane", 0)}. Most of the timetable's gain
    comes from leaving regularly at all: it saves {span(timetable)} seconds a passenger, and regular
    dispatch {span(total.loc["regular_dispatch"])}. The timetable beats {names["more_trips"]} on
    {(ahead > 0).sum()} routes. If the whole doubt about arrivals is taken off its gain, it still
    does so on {(ahead > excess).sum()}, but the bus lane then beats it on {doubted.sum()}.""",
    f"""Holding needs the right rule. `load-aware` clearly helps on {helps["holding_load_aware"]}
    routes and does harm on {harms["holding_load_aware"]}. For `even-headway` those numbers are
    {helps["holding_even_headway"]} and {harms["holding_even_headway"]}, and for `schedule`
    {helps["holding_schedule"]} and {harms["holding_schedule"]}.""",
)

# %% [markdown]
# ### Are there enough buses for it?
#
# Regular departures are worth little if the buses are not back for them. So we run both directions
# together, and take buses away.

# %% tags=["hide-input"]
by_fleet = pd.DataFrame(studies["fleets"])
both = {name: stored_json(f"simulation/{name}-both.json") for name in by_fleet.line.unique()}
gain = by_fleet.pivot(index="buses", columns="line", values="total_saved_s")[list(both)]
figure, axes = canvas()
plot.curves(axes, gain.add_prefix("Line ").rename_axis("Buses"), "Seconds saved a passenger")
axes.set_ylim(-100, 1.15 * gain.max().max())
page.figure(
    figure,
    """Stored. What regular dispatch saves in both directions with each fleet, against the line as
    it ran with its own buses. Larger losses are below the picture.""",
    "Three curves that rise with the fleet and then level off.",
)
at_once = pd.Series(
    [found["directions"][1]["recorded_share_leaving_at_once"] for found in both.values()]
)
enough = (gain >= 0.95 * gain.max()).idxmax()
page.say(
    f"""On lines {listing(both)}, regular dispatch keeps 95% of its gain with
    {listing(f"{buses:.0f}" for buses in enough)} buses. On the median day the records show
    {listing(by_fleet.groupby("line", sort=False).recorded_buses.first())} in service at once,
    though those include buses that stand for hours between trips. So on these lines, a lack of
    buses does not seem to explain the uneven departures.
    Regular dispatch would take one change of practice. At the far
    end, {span(at_once, ".0%")} of the recorded trips turn straight round, and they would have to
    wait there for their time."""
)
late = {name: found["validation"]["share_late_starts_fewest_buses"] for name, found in both.items()}
late = pd.DataFrame(late).T.rename_axis("Line")
page.table(
    pd.DataFrame(
        {
            "Buses": late.buses.map("{:.1f}".format),
            "Late starts, with recorded running times": late.observed.map("{:.1%}".format),
            "Late starts, simulated": late.simulated.map("{:.1%}".format),
        }
    ),
    """Stored. The test of late starts: the unseen days' trips are evenly spaced, and run by the
    fewest buses that suffice at mean running times.""",
)
page.say(
    f"""The simulator predicts too few late starts on {(late.simulated < late.observed).sum()} of
    the {len(late)} lines, by up to {100 * (late.observed - late.simulated).max():.0f} in 100 trips.
    A few slow days cause most late starts, and it cannot foresee a day that is slower than any it
    has seen. So the left ends of the curves above are rough."""
)
advised = {name: span(total.loc[name]) for name in ("bus_lane", "more_trips", "steadier_running")}
page.verdict(
    "Section 6",
    f"""The paper names three actions and gives no figures, so there is nothing to reproduce. In our
    own simulation of {len(real)} real routes, a bus lane of an assumed size saves a passenger
    {advised["bus_lane"]} seconds, {names["more_trips"]} save {advised["more_trips"]}, and steadier
    running times {advised["steadier_running"]}""",
    f"""We assume that a lane makes running times {names["bus_lane"].split(": ")[1]}, and we count
    no money. Leaving on time, which the paper's model takes for granted, is not on its list.""",
    grade="ours",
)

# %% mystnb={"code_prompt_show": "Commands behind the stored runs"} tags=["hide-cell"]
runs = [*real.values(), *both.values(), studies]
page.stored_runs([found | {"commands": [found["command"]]} for found in runs])

# %% [markdown]
# ## Back to the paper: holding without foresight
#
# In the {term}`two-stage model` of [an earlier chapter](evpi.ipynb), the holds are chosen with
# every running time of the day already known. How much of that gain survives if the rule cannot
# see the future?
#
# We take the paper's line with even departures, and draw days from its Appendix C on which each
# bus has running times of its own. The simulator runs them under the paper's assumptions, with a
# steady flow of passengers and a fixed dwell. The model's own {term}`forward pass` then scores
# every {term}`schedule`.

# %%
papers = {"Full buses": brt.Line(), "Room for all": brt.Line(capacity=1000)}
days = brt.appendix_c().take(np.tile(np.arange(4), repeats))
days = vary_by_bus(days, brt.Line().buses, variability, seed)
stop = brt.StoppingRule(1e-4, iterations=0)
kept = {
    case: against_foresight(brt.Problem(each, days, "two-stage"), stop)
    for case, each in papers.items()
}

# %% tags=["hide-input"]
shown = {}
for case, rows in kept.items():
    shown[f"{case}: seconds saved"] = rows.saved_s.map("{:z.1f}".format).str.replace("-", "−")
    best, where = rows.saved_s[1:].idxmax(), f"With {papers[case].capacity:,.0f} places in a bus"
    if rows.kept.isna().any():
        page.say(f"{where}, even foresight gains nothing.")
        continue
    share = rows[1:].apply(lambda row: Estimate.from_columns(row, "kept"), axis=1)
    shown[f"{case}: share kept"] = share.map(lambda each: interval(each, ".0%"))
    page.say(
        f"""{where}, the best rule is `{best}`. It keeps {rows.kept[best]:.0%} of what the solver
        gains with foresight, and {rows.kept_of_bound[best]:.0%} of the most that any schedule could
        gain."""
        if rows.saved_s[best] > 0
        else f"{where}, no rule shows a gain on these days."
    )
    if rows.saved_s[best] > 0 and share[best].includes_zero:
        page.say("These days leave open whether that rule gains at all.")
page.table(
    pd.DataFrame(shown).loc[rows.index].rename_axis("Holding"),
    f"""Seconds saved a passenger against no holding, and their share of what foresight saves, with
    95% intervals over {count(len(days), "drawn day")}.""",
)

# %% [markdown]
# The rules know each day's demand and mean running times, which favours them. But they ignore the
# {term}`capacity` of a bus, which the solver does not. They also have little to cure here, since
# with a fixed dwell a delay does not grow. No rule holds the last bus, because the model would then
# count more passengers.
#
# ## How the simulator is checked, and its speed
#
# The tests hold it to formulas like those above, to the forward pass, and to a *twin*. The twin is
# a second simulator, written in SimPy, that follows every passenger and shares no code with the
# first. Given the same passengers, both make the same stop visits.

# %% tags=["hide-input"]
speed = stored_json("simulation/speed.json")
timed = pd.DataFrame(speed["rows"])
each_day = (timed.seconds / timed.days).groupby([timed.directions, timed.holding, timed.simulator])
each_day = each_day.first().unstack()
faster = each_day.SimPy / each_day.brt
page.say(
    f"""In a stored run on one synthetic line, it simulates a day of one direction
    {faster[1, "none"]:.0f} times as fast as its twin, or {faster[1, "load-aware"]:.0f} times with
    holding. With circulating buses it is {faster[2, "none"]:.0f} and {faster[2, "load-aware"]:.0f}
    times as fast."""
)
timed["Peak (MB)"] = timed.peak_mb.map("{:,.0f}".format)
timed = timed.rename(columns=lambda name: name[0].upper() + name[1:]).set_index("Simulator")
page.table(
    timed[["Directions", "Holding", "Days", "Trips", "Stops", "Seconds", "Peak (MB)"]],
    """Stored. Seconds on one core, and the peak memory of the whole process. The first eight rows
    are each the median of three runs.""",
    1,
    fold="Show the timings",
)

# %% mystnb={"code_prompt_show": "Command behind the timings"} tags=["hide-cell"]
page.stored_runs([speed | {"commands": [speed["command"]]}])

# %% tags=["remove-cell"]
headline = f"""In a simulation of {len(real)} real bus routes, the best single change is to keep a
    planned timetable on {first.get("planned_timetable", 0)} of them, and a bus lane, whose effect
    we assume, on {first.get("bus_lane", 0)}. The timetable saves a passenger {span(timetable)}
    seconds, against {advised["more_trips"]} for {names["more_trips"]}. That order is in doubt: some
    long gaps between buses may be trips that went unrecorded, and if we allow fully for that, the
    bus lane beats the timetable on {doubted.sum()} of the {len(real)}."""
page.keep("headline", headline)
doubt = "" if test and test.passed else " The simulator has not passed its test on this line."
page.answer(headline if synthetic else f"For your line: {summary['verdict']}{doubt} {headline}")

# %% [markdown]
# ## Exercises
#
# These use short synthetic lines, whatever the parameters above.

# %% [markdown] tags=["exercise"]
# **Exercise: Too few buses.** A trip takes 29 minutes each way, and a bus rests for one minute at
# each end. The timetable asks for a bus every 10 minutes. What headway do passengers get with 3, 4,
# 5, 6 and 7 buses? Work it out, and then simulate it.

# %% [markdown] tags=["solution"]
# **Solution.** A round trip takes $T = 60$ minutes, so $V$ buses can leave once every $T / V$
# minutes on average. Once that is shorter than the timetable's headway, more buses only stand idle.

# %% tags=["solution"]
plain = steady_line(10 * np.arange(121), [1, 0], [0, 29], [0, 1])
headways = {}
for buses in range(3, 8):
    found = simulate_circuit(Circuit((plain, plain), buses), days=1)
    starts = found.directions[0].visits.departure[0, :, 0]
    headways[buses] = np.diff(starts)[-10 * buses :].mean()
pd.Series(headways, name="Mean headway (min)").rename_axis("Buses").to_frame()

# %% [markdown] tags=["exercise"]
# **Exercise: A rule of your own.** Many operators know only when the bus ahead left. Write a rule
# that holds a bus until 80% of the usual headway has passed, and rank it beside `load-aware`.

# %% [markdown] tags=["solution"]
# **Solution.** A rule is a function of a `Situation`, whose fields are arrays over the days. This
# one cannot see the bus behind or the load, so read the riding beside the waiting.

# %% tags=["solution"]
short = brt.calibrate(bunching_records(seed=1, days=8, stops=16))


def keep_apart(now: Situation) -> np.ndarray:
    return 0.8 * short.usual_headway(now.time) - now.ahead


apart, aware = brt.Holding(keep_apart), brt.Holding("load-aware")
own = {
    "Keep apart": Intervention("Keep apart", short, holding=apart),
    "Load-aware": Intervention("Load-aware", short, holding=aware),
}
parts = ["wait_saved_s", "ride_saved_s", "total_saved_s"]
rank(short, own, days=24).table[parts].round(1)

# %% [markdown] tags=["exercise"]
# **Exercise: Do the gains add up?** On that line, simulate regular dispatch and `load-aware`
# holding, each alone and both together.

# %% [markdown] tags=["solution"]
# **Solution.** Both cure the same unevenness. Once buses leave evenly there is less for holding to
# do, so the rows of a ranking must not be added.

# %% tags=["solution"]
even = regular(short)
changes = {
    "Regular dispatch": Intervention("Regular", short, even),
    "Holding": Intervention("Holding", short, None, aware),
    "Both": Intervention("Both", short, even, aware),
}
rank(short, changes, days=24).table[parts].round(1)

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
