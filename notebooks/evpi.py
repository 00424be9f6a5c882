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
# # What uncertainty costs
#
# An operator has to fix the departure times before knowing how busy the day will be. Someone who
# knew the day in advance could fit the times to it, and passengers would lose less time. The
# difference is what uncertainty costs. The paper computes it, finds zero, and takes that as proof
# that its model handles uncertainty well.
#
# **Question.** Is knowing the day in advance really worth nothing?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal headway. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
history = None  # The data from whose fits scenarios are drawn. None is Table 2.
gap = 0.0001  # Each solve stops at this gap, or after its branchings.
branchings = 30  # Most for each solve behind the intervals. More narrows them.
sweep_branchings = 0  # Most for each solve in this run's sweeps.
load_factors = [0.9, 1.2]  # The first sweep.
variabilities = [0.0, 0.1]  # The second sweep: spread of buses' running times.
correlations = [0.0, 0.6]  # Between stops, at which EVPI and VSS are compared.
correlation_scenarios = 4  # Drawn for each of those problems.
variability = 0.1  # Spread of running times in the scenarios of the test on unseen days.
correlation = 0.0  # Between their stops: one number, or one for each quantity.
training_scenarios = 4  # Drawn for the plans that are tested.
test_scenarios = 200  # Unseen scenarios in each repeat.
repeats = 3  # Samples behind each interval over repeats.
run_ons = [0, 5, 15, 60]  # Headways for which demand goes on past the horizon, in the scores.
run_on = 15  # The same, in the objective of the run-on plan.
time_limit = 60.0  # For each solve.
seed = 2022  # Fixes every draw.
workers = 2  # Solves to run at once. The results do not depend on it.
extensions = True  # False leaves out what is ours and not the paper's.

# %% mystnb={"code_prompt_show": "Imports"} tags=["hide-input"]
from dataclasses import replace

import numpy as np
import pandas as pd
from IPython.display import display

import brt
from brt.book import page
from brt.book.chapter import begin
from brt.book.inputs import is_the_papers, load_history, load_scenarios
from brt.book.studies import estimates, interval_table, speaks_for, stored_study
from brt.book.wording import count, interval, listing
from brt.data.estimate import Estimate
from brt.flow import load
from brt.formulations import equations
from brt.generation.sampling import vary_by_bus
from brt.generation.source import ScenarioSource
from brt.paper.published import published_table
from brt.plots.schedules import headways
from brt.plots.style import canvas
from brt.plots.uncertainty import proven_curve
from brt.studies.audit import cost_of_table_3
from brt.studies.information import dispatch_plan, sweep
from brt.studies.repeats import repeated, score_plans
from brt.studies.run_on import plan_with_run_on, simulate_run_on

run = begin(globals())

# %% [markdown]
# ## Two days and two plans
#
# Take the made-up line of [the first chapter](model.ipynb), with three buses of 12 places. Tomorrow
# is equally likely to be quiet or busy, and each of these possible days is a **{term}`scenario`**.
# The operator must choose a **{term}`dispatch plan`**, the times at which the buses leave the first
# stop. Suppose that there are only two to choose from. One has **{term}`even headways`**, which
# means that the buses are equally far apart. The other sends the first two buses early.

# %%
two_days = brt.Scenarios(  # a quiet day and a busy one
    arrival_rate=[[1, 1, 0], [2, 3, 0]],
    alighting_fraction=[[0, 0.5, 1]] * 2,
    running_time=[[0, 4, 4]] * 2,
)
small = brt.Problem(brt.Line(3, headway=4, capacity=12, dwell=0), two_days)
spaced, early = (
    brt.even_schedule(replace(small, dispatch=minutes)).waiting_cost
    for minutes in ([4, 8, 12], [3, 6, 12])
)
foreseen = np.minimum(spaced, early)  # the better plan for each day

# %% tags=["hide-input"]
figure, axes = canvas(height=2.7, width=6)
choices = {"Even headways": spaced, "Early buses": early, "The better plan each day": foreseen}
for place, (label, waits) in enumerate(choices.items()):
    heights, hatch = [*waits, waits.mean()], ["", "//", ".."][place]
    bars = axes.bar(np.arange(3) + 0.28 * (place - 1), heights, 0.26, label=label, hatch=hatch)
    axes.bar_label(bars)
axes.set_xticks(range(3), ["Quiet day", "Busy day", "Average"])
axes.set(ylabel="Waiting (passenger-minutes)", ylim=(0, 1.2 * spaced.max()))
axes.grid(False, axis="x")
axes.legend(loc="upper left", fontsize="small")
page.figure(
    figure,
    "Neither plan is the better one on both days.",
    "Bars of the waiting under each plan on the quiet day, on the busy day and on average.",
)
page.say(
    f"""We add up everyone's wait until the last bus, in
    {{term}}`passenger-minutes <passenger-minute>`. If one plan must serve both days, the early
    buses are the better choice, at {early.mean():g} on average. The plan that does best on average
    over the scenarios is called the **{{term}}`stochastic plan`**.""",
    f"""With **{{term}}`perfect foresight`** we would run even headways on the quiet day and early
    buses on the busy one, for an average of {foreseen.mean():g}. The saving, {early.mean():g} −
    {foreseen.mean():g} = {early.mean() - foreseen.mean():g}, is the *expected value of perfect
    information*, or **{{term}}`EVPI`**. No forecast could be worth more than that.""",
    f"""A planner might instead average the two days, and plan for that one mean day. Its buses
    never fill, so this **{{term}}`mean-day plan`** has even headways, which cost {spaced.mean():g}
    on the real days. The stochastic plan saves {spaced.mean():g} − {early.mean():g} =
    {spaced.mean() - early.mean():g} on that. This is the *value of the stochastic solution*, or
    **{{term}}`VSS`**. It tells us whether planning for several scenarios is worth the trouble.""",
)

# %% [markdown]
# ## Table 4: why the paper finds zero
#
# The paper uses the textbook names for these averages {cite}`birge2011`. **RP**, for *recourse
# problem*, is the least cost when all scenarios are planned for together. **WS**, for *wait and
# see*, is the average cost with perfect foresight. So
#
# $$ \text{EVPI} = \text{RP} - \text{WS}. $$
#
# We compute both on the paper's model, whose cost counts riding as well as waiting. RP takes one
# solve with all the scenarios in it, and WS one solve for each scenario.

# %%
line = brt.Line(buses, headway, capacity, dwell)
data = load_scenarios(scenarios, read_options)
problem = brt.Problem(line, data)
quick = brt.StoppingRule(gap, time_limit, iterations=0)
together = brt.solve(problem, stop=quick, split=False)
apart = [brt.solve(problem.only(s), stop=quick) for s in range(len(data))]
rp = together.objective
ws = data.probability @ [each.objective for each in apart]

# %% tags=["hide-input"]
bounds = [each.lower_bound for each in apart]
ws_bound = None if None in bounds else data.probability @ bounds
proven = ["none" if each is None else f"{each:,.2f}" for each in (together.lower_bound, ws_bound)]
theirs = published_table("table4").iloc[0]
table_4 = {
    "Published, no unit": [f"{theirs.rp:.4e}", f"{theirs.ws:.4e}", f"{theirs.evpi:g}"],
    "Ours, best found": [f"{rp:,.2f}", f"{ws:,.2f}", f"{rp - ws:z,.2f}"],
    "Ours, proven lower bound": [*proven, "–"],
}
page.table(
    pd.DataFrame(table_4, ["RP", "WS", "EVPI"]).T,
    "Table 4, published and ours. Ours is in passenger-minutes. No schedule can cost less than the "
    "lower bound.",
)
if abs(rp - ws) >= 0.005:
    page.say("Our RP and WS differ only because the solves stopped short of the optimum.")

# %% [markdown]
# Why is it zero, when it was not in our small case? There, one plan had to serve both days. The
# paper's model has no such rule. Every variable in its equations (1) to (15) belongs to one
# scenario, and no constraint joins two scenarios. Planning for them together is then the same as
# planning for each alone, so RP equals WS whatever the data. The model already has perfect
# foresight, and giving it more changes nothing.

# %% tags=["hide-input"]
starts = published_table("table3").set_index("bus").iloc[0]
page.verdict(
    "Section 5.1",
    """The zero cannot show that the model handles uncertainty well. The model gives each possible
    day its own schedule, so any data would give zero""",
    f"""We tried two readings that are kinder to the paper. As a check that the joint solve agrees
    with the separate ones, the zero is sound. It would also mean something if the authors' program
    had used one dispatch plan for all scenarios. But their Table 3 gives each scenario its own:
    the first bus leaves at {listing(starts)}.""",
    grade="no",
)

# %% [markdown]
# That leaves the size of the published cost. Table 4 has no unit, and the paper does not say how
# large its buses are, how long they stand at a stop or when the service ends. So we can only ask
# whether some plain reading comes near it. We try other units on our own schedule, and we also cost
# the paper's Table 3, read as the times between buses.

# %% mystnb={"code_prompt_show": "Show the code that tries each reading"} tags=["hide-input"]
in_seconds = np.array(cost_of_table_3(headway_unit=1 / 60))
levels = {
    "Ours, passenger-minutes": (rp, rp),
    "Ours, passenger-seconds": (60 * rp, 60 * rp),
    "Ours, passenger-seconds, summed over scenarios": (60 * rp * len(data),) * 2,
    "Table 3 in seconds, passenger-seconds": 60 * in_seconds,
    "Table 3 in minutes, passenger-minutes": cost_of_table_3(),
    "Table 3 in seconds, rates per second": cost_of_table_3(time_unit=60),
}
readings = {
    name: [" to ".join(dict.fromkeys(f"{cost:.2e}" for cost in costs))]
    + [" to ".join(dict.fromkeys(f"{cost / theirs.rp:.2g}" for cost in costs))]
    for name, costs in levels.items()
}
page.table(
    pd.DataFrame(readings, ["Cost", "Over the published cost"]).T.rename_axis("Reading"),
    "Readings of Table 4's cost. A range is without and with our charge for those whom the last "
    "bus leaves behind.",
    fold="Show each reading",
)
near = [min(costs) < 2 * theirs.rp and max(costs) > theirs.rp / 2 for costs in levels.values()]
page.verdict(
    "Table 4",
    """Like the paper, we find that knowing the day in advance is worth nothing in its model. But
    the model forces that, because it gives each possible day its own schedule. We cannot check its
    total cost, which has no unit""",
    f"""Of our {len(near)} readings, {sum(near)} came within a factor of two of the published cost.
    They rest on our own guesses about the buses, so they can show that such a cost is possible, and
    not how it arose.""",
    comparable=is_the_papers(problem),
    grade="partly",
)

# %% [markdown] tags=["extension"]
# ## One plan for all scenarios
#
# The rest of this chapter is our own. To put a real price on uncertainty, we need a model that
# decides in the order that an operator does. In our **{term}`two-stage model`** the dispatch plan
# comes first, and is the same in every scenario. Then the day unfolds, and buses may be kept
# waiting at later stops to space them out, which is called **{term}`holding`**. The holding is
# chosen with the whole day known, which is optimistic.
#
# Passengers behave as in the first chapter. We change three smaller things in the paper's model:
#
# - Riders pay for the time that their bus is held. Equation (1) charges them a fixed
#   {term}`dwell`, however long the bus stands.
# - A bus that catches up with the one ahead queues behind it, so that any plan can be run on any
#   day. In symbols, $h_{i,k} \ge dt$ replaces (11).
# - Those who leave a stop on a bus pay for the ride to the next stop. Equation (1) charges them
#   for the ride from the stop before.

# %% tags=["remove-input", "extension"]
if extensions:
    page.source(equations.shared_dispatch, equations.holding_cost)

# %% [markdown] tags=["extension"]
# For the VSS we need one more cost. **EEV** is the average cost of the mean-day plan over the
# scenarios, and $\text{VSS} = \text{EEV} - \text{RP}$.
#
# EVPI and VSS are small differences between large costs, and the solver does not find those costs
# exactly. For each it returns the best schedule that it found, and a **{term}`lower bound`** that
# no schedule can beat. So we give the *best value found*, and in brackets the
# **{term}`proven range`** in which the true value must lie.

# %% tags=["extension"]
if extensions:
    rule = brt.StoppingRule(gap, time_limit, branchings)
    value = brt.value_of_information(problem, rule, workers=workers)

# %% tags=["hide-input", "extension"]
if extensions:
    found = {
        "WS: perfect foresight": value.ws,
        "RP: the stochastic plan": value.rp,
        "EEV: the mean-day plan": value.eev,
        "EVPI = RP − WS": value.evpi,
        "VSS = EEV − RP": value.vss,
        "Saving of RP over even headways": value.saving,
    }
    columns = {
        "Passenger-minutes": [interval(each) for each in found.values()],
        "Seconds a passenger": [interval(value.seconds_each(e), ",.2f") for e in found.values()],
    }
    page.table(
        pd.DataFrame(columns, list(found)),
        "The best values found, with their proven ranges. EEV is that of the best mean-day plan "
        "found.",
    )
    evpi, vss, whole = map(value.seconds_each, (value.evpi, value.vss, value.rp))
    page.say(
        f"""The average passenger spends {whole.value / 60:.1f} minutes waiting and riding. By the
        best values found, knowing the day in advance would save {evpi.value:.1f} seconds of that,
        and the true figure is proven to lie between {evpi.low:.2f} and {evpi.high:.2f}. Planning
        for all scenarios, in place of the mean day, saves {vss.value:.1f} seconds, with a proven
        range of {vss.low:.2f} to {vss.high:.2f}."""
    )
    if evpi.includes_zero or vss.includes_zero:
        page.say("Where a range starts at zero, we have not proven that there is any saving.")
    if interval(value.vss) == interval(value.saving):
        page.say("The last two rows agree because the mean-day plan costs what even headways do.")

# %% [markdown] tags=["extension"]
# These savings flatter the stochastic plan in two ways. It is scored on the very scenarios that it
# was made for. And the model stops counting one {term}`headway` after the **{term}`horizon`**, the
# time at which the last bus leaves, so a queue that is left then costs little. The next test
# removes both favours.
#
# ## Does the plan work on days that it has not seen?
#
# We draw random scenarios from the [fitted distributions](scenario_generation.ipynb), and give each
# bus its own running times. We plan on a few of them, and score the plans on many others, the
# **{term}`unseen days`**. Nobody holds a bus: it leaves when it is ready, and queues behind the one
# ahead. That is a rule that a driver can follow, but the stochastic plan loses the holding that its
# model counted on.
#
# The line also keeps running. Passengers go on arriving for some headways after the horizon, which
# we call the **{term}`run-on`**. More buses follow at the {term}`nominal headway` and the mean
# running times until nobody waits. So every plan carries the same passengers, and pays for the
# queue that it leaves. On an overloaded day that queue never clears while demand lasts, so we try
# several lengths.
#
# Besides the mean-day plan and the stochastic plan, we test a **{term}`run-on plan`**. It comes
# from a local search that minimises this very score on the scenarios that it is given, at the one
# length `run_on`. The search is cheap, so we also try it with five times as many scenarios.
#
# A plan can be lucky in the scenarios that it was made from. We therefore repeat the whole test
# with new scenarios on both sides, and give a **{term}`95% interval`** over the repeats.

# %% tags=["extension"]
if extensions:
    fits = brt.fit(load_history(history, read_options))
    stops = data.stops
    source = ScenarioSource(fits, stops, seed, correlation, buses, variability)

    def trial(repeat: int) -> pd.DataFrame:
        training = source.training(training_scenarios, repeat)
        larger = source.training(5 * training_scenarios, repeat)
        from_larger = plan_with_run_on(line, larger, run_on)
        mean_day = brt.Problem(line, training.mean())
        all_days = brt.Problem(line, training)
        plans = {
            "Mean-day plan": dispatch_plan(mean_day, quick),
            "Stochastic plan": dispatch_plan(all_days, quick),
            "Run-on plan": plan_with_run_on(line, training, run_on),
            "Run-on plan, 5 × the sample": from_larger,
        }
        unseen = source.fresh(test_scenarios, repeat)
        return score_plans(line, unseen, plans, run_ons)

    scores = repeated(trial, repeats, workers)

# %% [markdown] tags=["extension"]
# That code makes a short run. With the default parameters we show a longer **{term}`stored run`**
# of the same code, and fold the short one away. If you change the parameters, we show your run and
# fold the stored one. The same goes for the later studies.

# %% tags=["hide-input", "extension"]
if extensions:
    EVEN, STOCHASTIC, LARGE = "Even headways", "Stochastic plan", "Run-on plan, 5 × the sample"
    stored = {name: stored_study(name) for name in ("plans", "sweeps", "correlation")}
    ORIGINS = {True: "Stored run", False: "This run"}

    def is_stored(name: str, **defaults: object) -> bool:
        """Whether the parameters of a study are as they came, so that its stored run is shown."""
        values, defaults = run.values | {"stops": stops}, defaults | {"seed": 2022}
        unchanged = all(values[key] == usual for key, usual in defaults.items())
        return unchanged and speaks_for(stored[name], values, ["training_scenarios", *defaults])

    def versus_even(change: Estimate) -> str:
        if change.low > 0.05:
            return f"{change.value:.1f} seconds a passenger more than evenly spaced buses"
        if change.high < -0.05:
            return f"{-change.value:.1f} seconds a passenger less than evenly spaced buses"
        return "neither clearly more nor clearly less than evenly spaced buses"

    long_first = is_stored("plans", training_scenarios=4, test_scenarios=200, repeats=3)
    long_rows = stored["plans"].rows.replace("Mean-scenario plan", "Mean-day plan")
    tests = {True: (long_rows, stored["plans"].settings), False: (scores, run.values)}
    (rows, settings), origin = tests[long_first], ORIGINS[long_first]
    size, lengths = settings["training_scenarios"], sorted(set(rows.run_on))
    length = min(lengths, key=lambda each: abs(each - run_on))
    changes = estimates(rows[rows.plan != EVEN], "change", ["plan", "run_on"])

    figure, (left, right) = canvas(1, 2, height=3.5)
    for index, plan in enumerate(rows.plan[rows.plan != EVEN].unique()):
        means = np.array([changes[plan, each].value for each in lengths])
        errors = [changes[plan, each].high for each in lengths] - means
        style = {"color": f"C{index}", "marker": "os^D"[index], "capsize": 2, "label": plan}
        axes = left if plan == STOCHASTIC else right
        axes.errorbar(np.arange(len(lengths)) + 0.04 * (index - 1), means, errors, **style)
    for axes, title in ((left, "The stochastic plan"), (right, "The other plans")):
        axes.axhline(0, color="black", linestyle="--", linewidth=0.8)
        axes.set_xticks(range(len(lengths)), lengths)
        axes.set(title=title, xlabel="Run-on (headways)")
    left.set_ylabel("Cost above even headways\n(seconds a passenger)")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    page.figure(
        figure,
        f"{origin}. Waiting and riding on unseen days. Above the dashed line a plan is worse than "
        f"even headways. The two scales differ. Bars are 95% intervals over {settings['repeats']} "
        "repeats.",
        "Each plan's cost above even headways, against the length of the run-on.",
    )
    at_length = rows[rows.run_on == length]
    stochastic = at_length[at_length.plan == STOCHASTIC].set_index("repeat")
    page.say(
        f"""Take a run-on of {count(length, "headway")}. The stochastic plan, made from
        {count(size, "scenario")}, costs {versus_even(changes[STOCHASTIC, length])}. The 95%
        interval of the difference is {changes[STOCHASTIC, length].low:+z.1f} to
        {changes[STOCHASTIC, length].high:+z.1f} seconds, and the plan is the worse of the two in
        {(stochastic.change > 0.005).sum()} of the {len(stochastic)} repeats. The run-on plan made
        from {5 * size:,} scenarios costs {versus_even(changes[LARGE, length])}."""
    )
    if lengths[-1] > length:
        page.say(
            f"""How long demand lasts is our choice, and it can change the answer. At a run-on of
            {lengths[-1]}, that same run-on plan costs
            {versus_even(changes[LARGE, lengths[-1]])}."""
        )
    if history is None and data != brt.appendix_c():
        page.say(
            "These scenarios are drawn from the paper's Table 2. Give `history` for your line."
        )

    measures = {
        "wait": "Mean wait (s)",
        "wait_95": "Its 95th percentile over scenarios (s)",
        "left_behind": "Left behind at least once (%)",
        "cost": "Waiting and riding (s)",
        "last_headway": "Last headway (min)",
    }
    for key in (long_first, not long_first):
        part, sizes = tests[key]
        page.table(
            interval_table(part[part.plan != EVEN], "change", "plan", "run_on").add_prefix(
                "Run-on "
            ),
            f"Seconds a passenger above even headways, with 95% intervals over {sizes['repeats']} "
            f"repeats. Each repeat plans on {count(sizes['training_scenarios'], 'scenario')} and "
            f"scores on {sizes['test_scenarios']:,}.",
            fold=f"{ORIGINS[key]}: each plan's cost",
        )
        nearest = min(part.run_on, key=lambda each: abs(each - run_on))
        lot = part[part.run_on == nearest].groupby("plan", sort=False)[list(measures)].mean()
        page.table(
            lot.rename(columns=measures).T.rename_axis(columns=None),
            f"What the average passenger meets, at a run-on of {nearest}.",
            digits=1,
            fold=f"{ORIGINS[key]}: waits and passengers left behind",
        )

# %% [markdown] tags=["extension"]
# ### What the stochastic plan looks like
#
# To see where its cost comes from, we draw a typical stochastic plan: that of the repeat whose last
# headway is nearest to the mean over all repeats.

# %% tags=["hide-input", "extension"]
if extensions:
    last = stochastic.last_headway
    typical = int((last - last.mean()).abs().idxmin())
    plan = dispatch_plan(brt.Problem(line, source.training(size, typical)), quick)
    figure, (left, right) = canvas(1, 2, height=3)
    headways(left, {EVEN: line.even_dispatch, STOCHASTIC: plan})
    left.set(title="A typical repeat", ylim=(0, 1.1 * np.diff(plan, prepend=0).max()))
    right.plot(last, stochastic.change, "s", color="C1", ms=4, label=STOCHASTIC)
    right.plot(headway, 0, "o", color="C0", label=EVEN)
    right.set(title="Every repeat", xlabel="Last headway (min)")
    right.set_ylabel("Cost above even headways\n(seconds a passenger)")
    right.legend()
    page.figure(
        figure,
        f"{origin}. On the left, the time before each bus in one plan, solved again here. On the "
        f"right, each repeat's cost on unseen days at a run-on of {length}.",
        "The headway before each bus in a typical plan, and each plan's cost against its last "
        "headway.",
    )
    page.say(
        f"""Over all repeats, the plan's last headway is {last.mean():.1f} minutes on average, where
        even headways have {headway:g}."""
    )
    loses_at_the_end = last.mean() > 1.05 * headway and changes[STOCHASTIC, length].low > 0.05
    if loses_at_the_end:
        page.say(
            """This is the **{term}`end effect`** of the first chapter. The plan sends its early
            buses close together, and pays for it with a long wait before the last one. In the
            model, the crowd that gathers then is cheap, because the counting soon stops. On a line
            that keeps running, the crowd fills the buses that follow and delays everyone after it.
            The fault lies in where the model stops counting, so this test does not show that
            planning for uncertainty is useless."""
        )

# %% [markdown] tags=["extension"]
# ## When does uncertainty matter most?
#
# We go back to the two-stage model and its own scenarios, so the values from here on include the
# end effect again. We change three things, one at a time.
#
# ### Fuller buses, and buses that differ
#
# First we change the headway, which makes the buses fuller or emptier. We measure that by the
# **{term}`load factor`**: the greatest demand for places at even headways, divided by the capacity.
# Then we keep the headway, and give each bus its own running times by multiplying the scenario's by
# random (lognormal) noise. A *variability* of 0.1 means that they differ by about a tenth. The
# result of the table above is one point in each sweep.

# %% tags=["extension"]
if extensions:
    lines = load.lines_by_load_factor(line, data, load_factors)
    by_load = {x: brt.Problem(each, data) for x, each in lines.items()}
    by_noise = {
        spread: brt.Problem(line, vary_by_bus(data, buses, spread, seed))
        for spread in variabilities
        if spread > 0
    }
    rule = brt.StoppingRule(gap, time_limit, sweep_branchings)
    sweeps = {}
    for varied, problems, own in [
        ("load_factor", by_load, load.load_factors(line, data).max()),
        ("variability", by_noise, 0.0),
    ]:
        points = sweep(problems, rule, workers).to_dict("index")
        points[own] = value.columns()
        sweeps[varied] = pd.DataFrame(points).T.sort_index()

# %% tags=["hide-input", "extension"]
if extensions:
    names = {"load_factor": "Load factor", "variability": "Variability"}
    titles = {"evpi": "EVPI", "vss": "VSS", "saving": "Saving over even headways"}
    long_first = is_stored(
        "sweeps", load_factors=[0.9, 1.2], variabilities=[0, 0.1], sweep_branchings=0
    )
    long = {key: part.set_index("point") for key, part in stored["sweeps"].rows.groupby("sweep")}
    swept = {True: long, False: sweeps}
    figure, grid = canvas(2, 3, height=5)
    for row, (varied, name) in zip(grid, names.items(), strict=True):
        for axes, (measure, title) in zip(row, titles.items(), strict=True):
            proven_curve(axes, swept[long_first][varied], measure, title, name)
    grid[0, 0].legend(loc="upper left")
    page.figure(
        figure,
        f"{ORIGINS[long_first]}. What foresight and planning are worth as the buses fill (above) "
        "and as their running times differ (below). Where the shading touches zero, no saving is "
        "proven.",
        "EVPI, VSS and the saving against the load factor and the variability, each in its range.",
    )

    fuller, noisier = (swept[long_first][varied] for varied in names)
    roomy = fuller[fuller.index <= 1]
    if len(roomy) and roomy.saving_high.max() < 1 and roomy.evpi_high.max() < 0.005:
        page.say(
            f"""On these scenarios, uncertainty does not matter while every bus has room. At the
            load factors up to {roomy.index[-1]:.3g}, even headways are proven to be within a second
            of the best plan, and foresight to be worth under a hundredth of a second."""
        )
    for table, name in ((fuller, "load factor"), (noisier, "variability")):
        top_evpi, top_vss = (Estimate.from_columns(table.iloc[-1], key) for key in ("evpi", "vss"))
        page.say(
            f"""At the highest {name} that we tried, {table.index[-1]:.3g}, the best value found for
            EVPI is {interval(top_evpi)} seconds a passenger, and for VSS {interval(top_vss)}. EVPI
            is proven to be above zero at {(table.evpi_low > 0).sum()} of this sweep's
            {count(len(table), "point")}, and VSS at {(table.vss_low > 0).sum()}."""
        )
    if skipped := [factor for factor in load_factors if factor not in by_load]:
        page.say(f"We left out load factors that need an impossible headway: {listing(skipped)}.")
    for key in (long_first, not long_first):
        cells = {
            f"{name} {point:.3g}": [interval(Estimate.from_columns(row, m), ".2f") for m in titles]
            for varied, name in names.items()
            for point, row in swept[key][varied].iterrows()
        }
        most = stored["sweeps"].settings["branchings"] if key else sweep_branchings
        page.table(
            pd.DataFrame(cells, list(titles.values())).T,
            "Seconds a passenger: the best values found, with their proven ranges. Each solve of "
            f"the sweep made at most {count(most, 'branching')}, and more would narrow the ranges.",
            fold=f"{ORIGINS[key]}: every point",
        )

# %% [markdown] tags=["extension"]
# ### Days that are busy all along the line
#
# The paper draws each stop independently, so a busy stop is usually offset by a quiet one. If stops
# tend to be busy together, whole days differ more. The **{term}`correlation`** between stops
# measures this, from 0 for independent stops to 1 for stops that move as one. The paper's four
# scenarios are fixed, so here we draw new ones, with the same random numbers at every correlation.
# To save time the solver does no {term}`branching`, which leaves its proven ranges wider.

# %% tags=["extension"]
if extensions:

    def worth_by_correlation(repeat: int) -> pd.DataFrame:
        rows = []
        for rho in correlations:
            joint = ScenarioSource(fits, stops, seed, rho)
            drawn = joint.training(correlation_scenarios, repeat)
            one = brt.value_of_information(brt.Problem(line, drawn), quick)
            rows.append({"correlation": rho} | one.columns())
        return pd.DataFrame(rows)

    correlated = repeated(worth_by_correlation, repeats, workers)

# %% tags=["hide-input", "extension"]
if extensions:
    long_first = is_stored("correlation", correlations=[0, 0.6], correlation_scenarios=4, repeats=3)
    tied = {True: stored["correlation"].rows, False: correlated}
    drawn = {
        True: stored["correlation"].settings["training_scenarios"],
        False: correlation_scenarios,
    }
    shown = tied[long_first]
    figure, row = canvas(1, 2, height=2.7)
    for axes, key in zip(row, ("evpi", "vss"), strict=True):
        proven_curve(axes, shown.groupby("correlation").mean(), key, titles[key], "Correlation")
    row[0].legend(loc="upper left")
    page.figure(
        figure,
        f"{ORIGINS[long_first]}. Means over {shown.repeat.nunique()} repeats, each with "
        f"{count(drawn[long_first], 'drawn scenario')}. The mean proven range is shaded.",
        "EVPI and VSS against the correlation between stops, each in its range.",
    )
    by_repeat = shown.pivot_table(["evpi", "vss"], "repeat", "correlation")
    least, most = shown.correlation.min(), shown.correlation.max()
    if most > least:
        rise = {key: by_repeat[key, most] - by_repeat[key, least] for key in ("evpi", "vss")}
        rise = estimates(pd.DataFrame(rise).reset_index().melt("repeat"), "value", "variable")
        page.say(
            f"""As the correlation goes from {least:g} to {most:g}, the best value found for EVPI
            changes by {interval(rise["evpi"], sign="+")} seconds a passenger, and that for VSS by
            {interval(rise["vss"], sign="+")}. These brackets are 95% intervals over the repeats."""
        )
        if rise["evpi"].low > 0 and rise["vss"].low > 0:
            page.say(
                """By the best values found, then, drawing the stops independently makes uncertainty
                look too cheap on a line whose stops move together."""
            )
    for key in (long_first, not long_first):
        columns = {}
        for measure in ("evpi", "vss"):
            means = estimates(tied[key], measure, "correlation")
            ends = tied[key].groupby("correlation")[[f"{measure}_low", f"{measure}_high"]].mean()
            columns[titles[measure]] = {rho: interval(each) for rho, each in means.items()}
            columns[f"{titles[measure]}, proven"] = {
                rho: f"{low:.1f} to {high:.1f}" for rho, (low, high) in ends.iterrows()
            }
        page.table(
            pd.DataFrame(columns).rename_axis("Correlation"),
            f"Seconds a passenger on {count(drawn[key], 'drawn scenario')}: the mean best value "
            f"with its 95% interval over {tied[key].repeat.nunique()} repeats, and the mean proven "
            "range.",
            fold=f"{ORIGINS[key]}: every correlation",
        )

# %% mystnb={"code_prompt_show": "Commands of the stored runs"} tags=["hide-cell", "extension"]
if extensions:
    page.stored_runs([study.run for study in stored.values()])

# %% tags=["remove-cell"]
answer = headline = """It is worth nothing in the paper's model, but only because that model gives
    each possible day its own schedule, as if the day were known already."""
if extensions:
    days = "the paper's four days" if data == brt.appendix_c() else "all your scenarios"
    headline = f"""When one plan must serve {days}, knowing the day in advance saves
        {evpi.value:.1f} seconds a passenger. That is the best value found, and we can prove
        only that the true one lies between {evpi.low:.2f} and {evpi.high:.2f}. In a separate test
        of whether such plans are any good, we planned for
        {count(size, "random day")} at once and ran the plans on new days, with passengers still
        coming after the last planned bus. Those plans cost
        {versus_even(changes[STOCHASTIC, length])}."""
    if loses_at_the_end:
        headline += " They lose by leaving a queue at the end, which the model hardly counts."
    answer += f" {headline}"
page.keep("headline", headline)
page.answer(answer)

# %% [markdown]
# ## Exercises
#
# These use small lines of their own, whatever the parameters above.

# %% [markdown] tags=["exercise"]
# **Exercise: A zero from nonsense.** Make up two scenarios that no line would see, one with a
# hundred times the demand of the other. What is the EVPI of the paper's model?

# %% [markdown] tags=["solution"]
# **Solution.** Zero, up to the solver's tolerance. Each scenario gets its own schedule either way.

# %% tags=["solution"]
wild = brt.Scenarios(
    alighting_fraction=[[0, 0.5, 1]] * 2,
    arrival_rate=[[0.1, 0.1, 0], [10, 10, 0]],
    running_time=[[0, 2, 2], [0, 30, 30]],
)
odd, tight = brt.Problem(brt.Line(3), wild), brt.StoppingRule(1e-6, 60, 20)
own_optima = [brt.solve(odd.only(s), stop=tight).objective for s in (0, 1)]
joint_optimum = brt.solve(odd, stop=tight, split=False).objective
costs = {"RP": joint_optimum, "WS": np.mean(own_optima)}
pd.DataFrame(costs, ["Passenger-minutes"]).round(2)

# %% [markdown] tags=["exercise", "extension"]
# **Exercise: Room for all.** Give four buses more places than any scenario of Appendix C can fill.
# Do EVPI and VSS vanish? Does that hold if each bus has its own running times?

# %% [markdown] tags=["solution", "extension"]
# **Solution.** If buses run alike and none fills, even headways are best in every scenario, and
# both values are zero. With running times of their own, the best plan makes up for the slow
# buses. Those differ between scenarios, so information has a value again.

# %% tags=["solution", "extension"]
if extensions:
    roomy, values = brt.Line(4, capacity=1000), {}
    for spread in (0, 0.2):
        noisy = vary_by_bus(brt.appendix_c(), roomy.buses, spread, seed=1)
        values[spread] = brt.Problem(roomy, noisy)
    result = sweep(values, brt.StoppingRule(iterations=0, gap=1e-6), 1)
    display(result[["evpi", "vss"]].rename_axis("variability").round(2))

# %% [markdown] tags=["exercise", "extension"]
# **Exercise: The queue past the horizon.** Take the stochastic plan for Appendix C, and score it on
# those very scenarios against even headways, at run-ons of 0, 15, 100 and 200. Explain the trend.

# %% [markdown] tags=["solution", "extension"]
# **Solution.** The plan sends its early buses sooner, and some leave with room to spare. On an
# overloaded line those places are never made up, so the queue is longer for as long as demand
# lasts. The gain comes once, and the loss grows with the run-on.

# %% tags=["solution", "extension"]
if extensions:
    usual, four = brt.Line(), brt.appendix_c()
    unbranched = brt.StoppingRule(1e-4, iterations=0)
    plan = dispatch_plan(brt.Problem(usual, four), unbranched)
    saved = {}
    for length in (0, 15, 100, 200):
        even, ours = (
            simulate_run_on(usual, four, dispatch, length).cost.mean()
            for dispatch in (usual.even_dispatch, plan)
        )
        saved[f"Run-on {length}"] = even - ours
    display(pd.DataFrame(saved, ["Passenger-minutes saved"]).round())

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
