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
# # The line as it runs
#
# **Question.** The paper's Section 6 tells managers to weigh more buses, bus lanes and steadier
# running times, and gives no figure. On a line whose buses bunch, what should they do first?
#
# **Answer.** {glue:text}`answer`

# %% tags=["parameters"]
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

# %%
import numpy as np
import pandas as pd

import brt
from brt.transit.book.running_line import load_running_line
from brt.generation.sampling import vary_by_bus
from brt.transit.simulation.dispatching import regular
from brt.transit.simulation.holding import Situation
from brt.transit.simulation.interventions import Intervention, Shares, interventions
from brt.transit.simulation.model import steady_line
from brt.transit.simulation.ranking import rank
from brt.transit.simulation.synthetic import bunching_records
from brt.transit.simulation.two_stage import against_foresight
from brt.transit.simulation.validation import validate

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from brt.book import page
from brt.book.chapter import begin
from brt.transit.book.running_line import real_routes, real_savings
from brt.book.sources import stored_json
from brt.book.wording import interval
from brt.data.estimate import Estimate
from brt.transit.plots import operations as plot
from brt.plots.style import canvas
from brt.transit.report.operations import hours_drawn, ranking_table
from brt.transit.simulation import findings
from brt.transit.simulation.days import whole_days
from brt.transit.simulation.holding import even_headway, load_aware, schedule
from brt.transit.simulation.validation import SPREAD_TOLERANCE, WAIT_TOLERANCE, observed_headways

run = begin(globals())

# %% [markdown]
# ## A line whose buses bunch
#
# In the paper a bus dwells for a fixed time. In life a late bus meets more passengers, dwells
# longer and falls further behind, while the next one catches up. If passengers come at random, and
# the headways have the mean $\bar h$ and the standard deviation $s \bar h$, the mean wait is
#
# $$ \frac{\bar h}{2} \, (1 + s^2). $$
#
# We call $s$ the spread. `calibrate` takes from the records what a simulation of this needs.
#
# | Part | Estimate |
# |---|---|
# | Arrival rates | By stop and time of day, with each bus's boardings spread over its headway |
# | Alighting | The share of those on board who get off at each stop |
# | Running times | Each link's mean by time of day, less the boarding |
# | Boarding time | From link times and the boardings that the headway does not explain |
# | Noise | What is left of one whole observed day's link times, in the order of its trips |
#
# A plain regression on all boardings would overstate their time, as a bus that is slow for any
# reason also meets more passengers.

# %%
records, synthetic = load_running_line(
    visits,
    columns,
    filters,
    read_options,
    timezone,
    seed,
)
line = brt.calibrate(records, bus_capacity)
line

# %% [markdown]
# A simulated day has the departures of one observed day, and the noise of a day drawn at random.
# The engine goes stop by stop, and at each stop bus by bus in order of arrival, with all the days
# in one array. Passengers come one by one, and also board while the doors are open. A full bus
# leaves some behind, and buses may overtake between stops.

# %%
as_it_ran = brt.simulate(line, days=simulated_days, seed=seed)
as_it_ran

# %% tags=["hide-input"]
origin = "a synthetic line" if synthetic else "your line"
label = "Synthetic data. " * synthetic
page.say(f"These are the records of **{origin}**.", *map(page.literal, line.notes))
if not synthetic:
    passengers = pd.Series(records.ledger.rows(), name="Boardings").map("{:,.0f}".format)
    page.table(passengers, "What became of the passengers, over all the days.")
figure, (left, right) = canvas(1, 2, sharey=True, height=3.6)
day, hours = int(as_it_ran.daily.source.iloc[0]), hours_drawn(as_it_ran)
plot.time_space(left, whole_days(records), day, hours)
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
# `validate` calibrates on the 1st, 3rd and further odd days. Of the others it takes only the
# departures, and predicts the rest. The naive prediction is that headways stay as dispatched.

# %%
test = validate(records, bus_capacity, simulated_days, seed)
test

# %% tags=["hide-input"]
page.say(
    findings.trust(test),
    """The same engine made the synthetic records, so this tests only the calibration. The real
    lines below test the model."""
    * synthetic,
    findings.arrivals_doubt(observed_headways(whole_days(records), line, line.period)) or "",
    findings.capacity_doubt(records, bus_capacity) or "",
)
if test:
    figure, axes = canvas()
    plot.spread_along_line(axes, test.spread.rename(columns=str.capitalize))
    page.figure(
        figure,
        f"""{label}The spread of headways on the unseen days, with the grades of the Transit
        Capacity and Quality of Service Manual.""",
        "The observed, simulated and naive spread at each stop.",
    )

# %% [markdown]
# ## Holding
#
# A rule is asked when a bus has boarded its queue, and is shown only what has happened by then.
# `ahead` is the time $f$ since the bus ahead left. `behind` is the time $g$ until the next is
# expected to leave, from where it was last seen. A hold of $x$ changes the waiting at this and all
# later stops, where passengers come at the rate $\lambda$, and delays the $L$ who stay aboard. The
# sum
#
# $$ \tfrac{\lambda}{2} \left[ (f + x)^2 + (g - x)^2 \right] + L x $$
#
# is least at $x = (g - f) / 2 - L / (2 \lambda)$, which is `load-aware`. `even-headway` ignores
# those aboard. Each answer is cut to between zero and the longest hold.

# %% tags=["remove-input"]
page.source(schedule, even_headway, load_aware)

# %% [markdown]
# ## What to do first
#
# Each change is made alone, and meets the same passengers and the same delays. Regular dispatch
# spaces each day's own trips evenly, at the usual frequency for the time of day. The planned
# timetable spaces them as [the planner](timetable.ipynb) does on the other half of the days. The
# sizes of the other changes are assumptions, which records cannot give.

# %%
shares = Shares(more_trips, lane_shorter, lane_steadier, faster_boarding)
holding = brt.Holding(longest=max_hold)
candidates = interventions(line, records, shares, holding=holding)
ranking = rank(line, candidates, simulated_days, seed)

# %% tags=["hide-input"]
advice = findings.withheld(records.ledger) or findings.advice(ranking)
page.say(page.literal(advice))
if not records.ledger.withheld:
    figure, axes = canvas(height=3.8)
    plot.savings(axes, ranking)
    page.figure(
        figure,
        f"{label}What each change saves. To the left of zero, it costs.",
        "Bars of the waiting and riding saved by each change, best first.",
    )
    page.table(
        ranking_table(ranking.table.to_dict("index")),
        f"{label}Seconds saved a passenger, with 95% intervals over the recorded days.",
    )
    page.say(*findings.harms(ranking), findings.CAUTIONS)

# %% [markdown]
# ## Three real lines
#
# These stored results are for both directions of three ordinary bus lines in Salvador, Brazil, on
# Sundays. The records are from the SUNT data set of {cite:t}`ferreira2025`, under CC BY 4.0. Each
# is one run of [`brt simulate`](../book/simulating.md) with its defaults, and nothing set for any
# line.

# %% tags=["hide-input"]
real = real_routes()
tests = pd.json_normalize([found["validation"] for found in real.values()]).set_axis(list(real))
for key, what in (
    ("mean_wait_min", "The mean wait in minutes"),
    ("last_stop_spread", "The spread at the last stop"),
):
    shown = {way.capitalize(): tests[f"{key}.{way}"] for way in ("observed", "simulated", "naive")}
    page.table(pd.DataFrame(shown).rename_axis("Route"), f"Stored. {what}, on unseen days.", 2)
naive_wait = tests["mean_wait_min.naive"] / tests["mean_wait_min.observed"] - 1
naive_spread = tests["last_stop_spread.naive"] - tests["last_stop_spread.observed"]
naive_passes = (naive_wait.abs() <= WAIT_TOLERANCE) & (naive_spread.abs() <= SPREAD_TOLERANCE)
observed = pd.DataFrame([found["observed"] for found in real.values()], list(real))
excess = 60 * (observed.mean_wait_min - observed.counted_wait_min)
page.say(
    f"""The simulator passes its test on {tests.passed.sum()} of the {len(real)} routes. Its largest
    errors are {tests.wait_error.abs().max():.1%} on the wait and
    {tests.spread_error.abs().max():.2f} on the spread. Those of the naive prediction are
    {naive_wait.abs().max():.1%} and {naive_spread.abs().max():.2f}, and it would pass on
    {naive_passes.sum()}. The simulated spread is too small on
    {(tests.spread_error < 0).sum()} of the routes.""",
    f"""Records show headways, not waits, so the observed wait also assumes that passengers come at
    random. The counts bear that out only in part: weighing each headway by those who really boarded
    after it shortens the wait by {excess.min():.0f} to {excess.max():.0f} seconds. Trips may be
    missing from the records, or people may take other lines. What evening out the headways saves
    may be too large by as much.""",
)
saved = real_savings(real)
total = saved.total_saved_s.unstack("route")[list(real)]
total = total.loc[total.mean(axis=1).sort_values(ascending=False).index]
unclear = (saved.total_saved_s_low * saved.total_saved_s_high <= 0).unstack("route")
cells = total.map("{:z,.0f}".format) + unclear.map(lambda open_: "*" * open_)
cells = cells.loc[total.index, list(real)].replace("-", "−", regex=True)
page.table(
    cells.rename(saved.label.groupby("change").first()).rename_axis(index="Change", columns=None),
    """Stored. Seconds of waiting plus riding saved a passenger. A star marks a 95% interval that
    includes zero.""",
)
helps = (saved.total_saved_s_low > 0).groupby("change").sum()
harms = (saved.total_saved_s_high < 0).groupby("change").sum()
page.say(
    " ".join(
        f"`{rule}` clearly helps on {helps[key]} of the routes, and does harm on {harms[key]}."
        for rule in ("load-aware", "even-headway", "schedule")
        for key in ["holding_" + rule.replace("-", "_")]
    )
)


def span(change: str) -> str:
    return f"{total.loc[change].min():z.0f} to {total.loc[change].max():z.0f}".replace("-", "−")


advised = ["more_trips", "bus_lane", "steadier_running"]
names = saved.label.groupby("change").first()
ahead = total.loc["regular_dispatch"] - total.loc["more_trips"]
page.verdict(
    "Section 6",
    f"{(helps[advised] == len(real)).sum()} of its 3 actions clearly help on every real route",
    f"""The paper names three actions and ranks none. On the {len(real)} stored routes, in seconds a
    passenger, {"; ".join(f"“{names[each]}” saves {span(each)}" for each in advised)}. Regular
    dispatch, which the paper's model takes for granted, saves at most {span("regular_dispatch")}
    with no more trips. That is more than the added trips save on {(ahead > 0).sum()} of the routes,
    and on {(ahead > excess).sum()} once the doubt about arrivals is taken off it. Steadier running
    would also bring buses back on time, and so make dispatch more regular, which is not counted for
    it here.""",
)
page.stored_runs([found | {"commands": [found["command"]]} for found in real.values()])

# %% [markdown]
# ## Back to the paper: holding without foresight
#
# In the [two-stage model](evpi.ipynb), holding knows every running time of the day. How much of its
# gain does a rule keep that does not? We take the paper's line with even dispatch, and draw days
# from Appendix C on which each bus has running times of its own. The simulator runs them with
# fluid passengers and a fixed dwell, and the model's forward pass scores every schedule.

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
for case, rows in kept.items():
    shown = rows.saved_s.map("{:z.1f}".format).str.replace("-", "−").to_frame("Seconds saved")
    gains, best = rows.kept.notna().all(), rows.saved_s[1:].idxmax()
    if gains:
        share = rows[1:].apply(lambda row: Estimate.from_columns(row, "kept"), axis=1)
        shown["Share of foresight's gain"] = share.map(lambda each: interval(each, ".0%"))
    page.table(
        shown.rename_axis("Holding"),
        f"""{case}, with {papers[case].capacity:,.0f} places. Seconds a passenger against no holding
        on {len(days)} drawn days, with 95% intervals over the days.""",
    )
    if gains and rows.saved_s[best] > 0:
        page.say(
            f"""The best rule, `{best}`, keeps {rows.kept[best]:.0%} of what the solver's schedule
            gains, and {rows.kept_of_bound[best]:.0%} of the most that its bound allows."""
            + " These days leave open whether it gains at all." * share[best].includes_zero
        )
    else:
        page.say("No rule shows a gain on these days." if gains else "Foresight gains nothing.")

# %% [markdown]
# The rules know each day's demand and mean running times, which favours them. But they ignore the
# capacity, which the solver does not. They also have little to cure here, as with a fixed dwell a
# delay does not grow. No rule holds the last bus, since the model would then count more passengers.

# %% [markdown]
# ## Speed
#
# The tests hold the engine to closed forms, to the forward pass, and to an event-driven twin in
# SimPy that shares no code with it. This stored run times both on one synthetic line.

# %% tags=["hide-input"]
speed = stored_json("simulation/speed.json")
timed = pd.DataFrame(speed["rows"]).rename(columns=str.capitalize).set_index("Simulator")
each_day = (timed.Seconds / timed.Days)[:4].groupby(timed.Holding[:4].to_numpy())
faster = each_day.first() / each_day.last()
timed["Peak (MB)"] = timed.Peak_mb.map("{:,.0f}".format, na_action="ignore").fillna("–")
page.table(
    timed[["Holding", "Days", "Trips", "Stops", "Seconds", "Peak (MB)"]],
    """Stored. Seconds on one core, and the peak memory of the whole process. The first four rows
    are each the median of three runs.""",
    1,
)
page.say(
    f"""For each simulated day, the engine is {faster["none"]:.0f} times as fast as its twin without
    holding, and {faster["load-aware"]:.0f} times with it."""
)
page.stored_runs([speed | {"commands": [speed["command"]]}])

# %% tags=["remove-cell"]
headline = f"""On {len(real)} real routes, regular dispatch would save a passenger at most
    {span("regular_dispatch")} seconds and load-aware holding {span("holding_load_aware")}, against
    {span("more_trips")} for {names["more_trips"]}."""
page.keep("headline", headline)
doubt = "" if test and test.passed else "The simulator has not passed its test on this line. "
page.answer(f"For {origin}: {doubt}{advice} {headline}")

# %% [markdown]
# ## Exercises
#
# These use short synthetic lines, whatever the parameters above.

# %% [markdown] tags=["exercise"]
# **Exercise: How a delay grows.** Passengers come to each stop at 2 a minute, and each takes 3
# seconds to board. One bus loses 12 seconds on its first link. Show that its delay grows by
# $1 / (1 - \rho)$ at each stop, where $\rho$ is the rate times the boarding time, and check that
# with fluid passengers.

# %% [markdown] tags=["solution"]
# **Solution.** A bus that comes $d$ later and leaves $d'$ later boards those who came in $d'$ more
# minutes. So $d' = d + \rho d'$. This is the instability that Newell and Potts described.

# %% tags=["solution"]
rate, boarding, delays = 2, 3 / 60, np.zeros((1, 6, 7))
delays[0, 3, 1] = 12 / 60
route = 10 * np.arange(6), [rate] * 7, [0] + [3] * 6, [0.3] * 7, boarding
on_time = brt.simulate(steady_line(*route), days=1, fluid=True).visits
late = brt.simulate(steady_line(*route, delays), days=1, fluid=True).visits
stops = np.arange(1, 6)
found = {
    "Simulated (s)": 60 * (late.departure - on_time.departure)[0, 3, stops],
    "Formula (s)": 12 / (1 - rate * boarding) ** stops,
}
pd.DataFrame(found, pd.Index(stops + 1, name="Stop")).round(2)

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
both = {
    "Regular dispatch": Intervention("Regular", short, even),
    "Holding": Intervention("Holding", short, None, aware),
    "Both": Intervention("Both", short, even, aware),
}
rank(short, both, days=24).table[parts].round(1)

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
