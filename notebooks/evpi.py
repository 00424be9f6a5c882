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
# **Question.** The paper finds that perfect information is worth nothing, and takes that as
# validation. Why is it zero, and what is information worth when one plan must serve every scenario?
#
# **Answer.** {glue:text}`answer`

# %% tags=["parameters"]
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal headway. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
history = None  # The data from whose fits scenarios are drawn. None is Table 2.
gap = 0.0001  # Each solve stops at this gap, or after its branchings.
branchings = 30  # Most for each solve behind the intervals. More narrows them.
sweep_branchings = 2  # Most for each solve in this run's sweeps.
load_factors = [0.9, 1.2]  # The first sweep.
variabilities = [0.0, 0.1]  # The second sweep: spread of buses' running times.
correlations = [0.0, 0.6]  # Between stops, at which EVPI and VSS are compared.
correlation_scenarios = 4  # Drawn for each of those problems.
variability = 0.1  # Spread of running times in the training and the fresh scenarios.
correlation = 0.0  # Between their stops: one number, or one for each quantity.
training_scenarios = 4  # Drawn for the plans that are tested.
test_scenarios = 200  # Fresh scenarios in each repeat.
repeats = 3  # Samples behind each interval over repeats.
run_ons = [0, 5, 15, 60]  # Headways for which demand goes on past the horizon, in the scores.
run_on = 15  # The same, in the objective of the run-on plan.
time_limit = 60.0  # For each solve.
seed = 2022  # Fixes every draw.
workers = 2  # Solves to run at once. The results do not depend on it.
extensions = True  # False leaves out what is ours and not the paper's.

# %%
import numpy as np
import pandas as pd
from IPython.display import display

import brt
from brt.book.inputs import load_history, load_scenarios
from brt.book.studies import stored_study
from brt.flow import load
from brt.generation.sampling import vary_by_bus
from brt.generation.source import ScenarioSource
from brt.studies.audit import cost_of_table_3
from brt.studies.information import dispatch_plan, sweep
from brt.studies.repeats import EVEN, repeated, score_plans
from brt.studies.run_on import plan_with_run_on, simulate_run_on

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from brt.book import page
from brt.book.chapter import begin
from brt.book.inputs import is_the_papers
from brt.book.studies import against_even, estimates, interval_table, speaks_for
from brt.book.wording import count, interval, listing
from brt.data.estimate import Estimate
from brt.formulations import equations
from brt.paper.published import published_table
from brt.plots.schedules import headways
from brt.plots.style import canvas
from brt.plots.uncertainty import proven_curve

run = begin(globals())

# %% [markdown]
# ## Table 4: why the paper's EVPI is zero
#
# RP, the recourse problem, is the optimum over all scenarios together. WS, wait and see, is the
# mean of the scenarios' own optima. The expected value of perfect information is
# $\text{EVPI} = \text{RP} - \text{WS}$ {cite}`birge2011`. We solve RP as one model, and WS by one
# solve for each scenario.

# %%
line = brt.Line(buses, headway, capacity, dwell)
data = load_scenarios(scenarios, read_options)
problem = brt.Problem(line, data)
quick = brt.StoppingRule(gap, time_limit, iterations=0)
together = brt.solve(problem, stop=quick, split=False)
apart = [brt.solve(problem.only(s), stop=quick) for s in range(len(data))]
rp = together.objective
ws = data.probability @ [each.objective for each in apart]

# %% [markdown]
# Table 4 has no unit, and the paper gives no capacity, dwell or horizon. We try the plain readings
# of its level, on our schedule and on the paper's own Table 3 taken as headways.

# %%
in_seconds = np.array(cost_of_table_3(headway_unit=1 / 60))
levels = {
    "Ours, passenger-minutes": (rp, rp),
    "Ours, passenger-seconds": (60 * rp, 60 * rp),
    "The same, summed over scenarios": (60 * rp * len(data),) * 2,
    "Table 3 in seconds, passenger-seconds": 60 * in_seconds,
    "Table 3 in minutes, passenger-minutes": cost_of_table_3(),
    "Table 3 in seconds, rates per second": cost_of_table_3(time_unit=60),
}

# %% tags=["hide-input"]
is_papers = is_the_papers(problem)
bounds = [each.lower_bound for each in apart]
ws_bound = None if None in bounds else data.probability @ bounds
proven = ["none" if each is None else f"{each:,.2f}" for each in (together.lower_bound, ws_bound)]
theirs = published_table("table4").iloc[0]
table_4 = {
    "Published, no unit": [f"{theirs.rp:.4e}", f"{theirs.ws:.4e}", f"{theirs.evpi:g}"],
    "Ours, best schedules": [f"{rp:,.2f}", f"{ws:,.2f}", f"{rp - ws:z,.2f}"],
    "Ours, proven bounds": [*proven, "–"],
}
page.table(
    pd.DataFrame(table_4, ["RP", "WS", "EVPI"]).T,
    "Table 4, published and ours. Ours is in passenger-minutes.",
)
page.say(
    """Every variable in equations (1) to (15) carries the index of its scenario, and no constraint
    joins two scenarios. The minimum of such a sum is the sum of the minima, so RP equals WS for
    any data. The model already knows which scenario it is in.""",
    "The difference in our row comes from solves that stopped short of the optimum."
    * bool(abs(rp - ws) >= 0.005),
)
readings = {
    name: [" to ".join(dict.fromkeys(f"{cost:.2e}" for cost in costs))]
    + [" to ".join(dict.fromkeys(f"{cost / theirs.rp:.2g}" for cost in costs))]
    for name, costs in levels.items()
}
page.table(
    pd.DataFrame(readings, ["Cost", "Over the published cost"]).T.rename_axis("Reading"),
    "Readings of Table 4's level. A range is without and with our charge for those whom the last "
    "bus leaves.",
)
near = [
    f"“{name}”"
    for name, costs in levels.items()
    if min(costs) < 2 * theirs.rp and max(costs) > theirs.rp / 2
]
page.verdict(
    "Table 4",
    "The zero reproduces, and the level cannot be checked",
    f"""RP equals WS, as published. These readings come within a factor of two of the published
    cost: {listing(near)}. They rest on our capacity and dwell, so they show that the level is
    possible, and not how it arose.""",
    comparable=is_papers,
)
starts = published_table("table3").set_index("bus").iloc[0]
page.verdict(
    "Section 5.1",
    "A zero EVPI follows from the model's form, and cannot validate it",
    f"""We tried three readings. As a check that the joint solve and the separate ones agree, the
    zero is sound. As a sign that uncertainty is well handled, it is not, since any data give it.
    And if the authors' RP shared its dispatch times, a zero would mean something, but Table 3 gives
    each scenario its own: the first bus has {listing(starts)}.""",
)

# %% [markdown] tags=["extension"]
# ## The two-stage model
#
# An operator fixes the dispatch times before the day is known. The `two-stage` model says so, and
# keeps the passenger flow of the first chapter. It differs in four ways.
#
# - Dispatch times $d_{i,1}$ are the same in every scenario. Holding is the recourse. It sees the
#   whole scenario, which is optimistic.
# - Riders pay for holding. Equation (1) charges them a fixed dwell, however long the bus stands.
# - A bus queues behind its leader: $h_{i,k} \ge dt$ replaces (11), so that any plan can be run.
# - The load that leaves a stop rides the link after it. Equation (1) charges it the link before.

# %% tags=["remove-input", "extension"]
if extensions:
    page.source(equations.shared_dispatch, equations.holding_cost)

# %% [markdown] tags=["extension"]
# EEV is the expected cost of the plan that is best for the mean scenario. The value of the
# stochastic solution is $\text{VSS} = \text{EEV} - \text{RP}$. Both EVPI and VSS are small
# differences of large costs, so each comes with the interval that the proven bounds give.

# %% tags=["extension"]
if extensions:
    rule = brt.StoppingRule(gap, time_limit, branchings)
    value = brt.value_of_information(problem, rule, workers=workers)

# %% tags=["hide-input", "extension"]
if extensions:
    found = {"WS": value.ws, "RP": value.rp, "EEV": value.eev, "EVPI": value.evpi, "VSS": value.vss}
    found["Saving of RP over even headways"] = value.saving
    columns = {
        "Passenger-minutes": [interval(each) for each in found.values()],
        "Seconds a passenger": [interval(value.seconds_each(e), ",.2f") for e in found.values()],
    }
    page.table(
        pd.DataFrame(columns, list(found)),
        "Best values, with proven intervals. EEV is that of the best mean-scenario plan found.",
    )
    signs = {
        (False, False): "Both are proven positive.",
        (True, False): "VSS is proven positive, but the interval of EVPI includes zero.",
        (False, True): "EVPI is proven positive, but the interval of VSS includes zero.",
        (True, True): "Both intervals include zero.",
    }[value.evpi.includes_zero, value.vss.includes_zero]
    worth = f"""EVPI is {value.seconds_each(value.evpi).value:.1f} seconds a passenger and VSS is
        {value.seconds_each(value.vss).value:.1f}. {signs}"""
    page.say(
        worth,
        "The last two rows agree, as the mean scenario's plan costs what even headways do."
        * (interval(value.vss) == interval(value.saving)),
        """These are values within the model: on the scenarios that were planned for, and with a
        cost that ends one headway after the horizon. The last study below drops both.""",
    )

# %% [markdown] tags=["extension"]
# ## When planning for uncertainty pays
#
# The first sweep changes the headway, and so the load factor. The second keeps the headway and
# gives each bus its own running times, the scenario's multiplied by lognormal noise. The result
# above is a point of both. The stored sweeps are on Appendix C and the default line.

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
    long_sweeps = stored_study("sweeps")

# %% tags=["hide-input", "extension"]
if extensions:
    names = {"load_factor": "Load factor", "variability": "Running-time variability"}
    titles = {"evpi": "EVPI", "vss": "VSS", "saving": "Saving over even headways"}

    def show_sweep(table: pd.DataFrame, name: str, origin: str) -> None:
        caption = f"{origin}. The worth of information and of planning, by {name.lower()}."
        if len(table) < 4:
            cells = {
                f"{point:.3g}": [interval(Estimate.from_columns(row, key), ".2f") for key in titles]
                for point, row in table.iterrows()
            }
            shown = pd.DataFrame(cells, list(titles.values())).T.rename_axis(name)
            page.table(shown, f"{caption} Seconds a passenger, with proven intervals.")
            return
        figure, row = canvas(1, 3, height=2.7)
        for axes, (measure, title) in zip(row, titles.items(), strict=True):
            proven_curve(axes, table, measure, title, name)
        row[0].legend(loc="upper left")
        page.figure(figure, caption, f"EVPI, VSS and the saving by {name.lower()}, each in a band.")
        nothing = table.evpi_high < 0.005
        findings = {
            "EVPI is proven positive": table.evpi_low > 0,
            "EVPI is proven to be under a hundredth of a second": nothing,
            "The sign of EVPI is open": (table.evpi_low == 0) & ~nothing,
            "VSS is proven positive": table.vss_low > 0,
            "Even headways are proven within a second of the best plan": table.saving_high < 1,
        }
        page.say(
            " ".join(
                f"{claim} at {listing(f'{x:.3g}' for x in table.index[holds])}."
                for claim, holds in findings.items()
                if holds.any()
            )
        )

    for key, part in long_sweeps.rows.groupby("sweep"):
        origin = f"Stored, with {long_sweeps.settings['branchings']} branchings"
        show_sweep(part.set_index("point"), names[key], origin)
    page.stored_runs([long_sweeps.run])
    for key, part in sweeps.items():
        show_sweep(part, names[key], "This run")
    if skipped := [factor for factor in load_factors if factor not in by_load]:
        page.say(
            f"Load factors of {listing(skipped)} need an impossible headway, and are left out."
        )

# %% [markdown] tags=["extension"]
# ## When stops move together
#
# Appendix C is fixed, so here we draw scenarios from the
# [fitted distributions](scenario_generation.ipynb), with a correlation between the stops of each.
# Every repeat uses the same random numbers at all correlations. The solves do not branch.

# %% tags=["extension"]
if extensions:
    fits = brt.fit(load_history(history, read_options))

    def worth_by_correlation(repeat: int) -> pd.DataFrame:
        rows = []
        for rho in correlations:
            joint = ScenarioSource(fits, data.stops, seed, rho)
            drawn = joint.training(correlation_scenarios, repeat)
            one = brt.value_of_information(brt.Problem(line, drawn), quick)
            rows.append({"correlation": rho} | one.columns())
        return pd.DataFrame(rows)

    correlated = repeated(worth_by_correlation, repeats, workers)
    long_correlated = stored_study("correlation")

# %% tags=["hide-input", "extension"]
if extensions:

    def show_correlated(rows: pd.DataFrame, size: int, origin: str) -> None:
        least, most = rows.correlation.min(), rows.correlation.max()
        base = rows[rows.correlation == least].set_index("repeat").loc[rows.repeat]
        columns, effects = {}, []
        for key in ("evpi", "vss"):
            means = estimates(rows, key, "correlation")
            bounds = rows.groupby("correlation")[[f"{key}_low", f"{key}_high"]].mean()
            columns[titles[key]] = {rho: interval(each) for rho, each in means.items()}
            columns[f"{titles[key]}, mean bounds"] = {
                rho: f"{low:.1f} to {high:.1f}" for rho, (low, high) in bounds.iterrows()
            }
            rises = rows.assign(rise=rows[key] - base[key].to_numpy())
            rise = estimates(rises, "rise", "correlation")[most]
            effects.append(
                f"the best value of {titles[key]} changes by {interval(rise, sign='+')} seconds"
                + " (no clear sign)" * rise.includes_zero
            )
        page.table(
            pd.DataFrame(columns).rename_axis("Correlation"),
            f"{origin}. Seconds a passenger on {count(size, 'drawn scenario')}: the mean best "
            f"value with its 95% interval over {rows.repeat.nunique()} repeats, and the means of "
            "the proven bounds.",
        )
        if most > least:
            page.say(f"From a correlation of {least:g} to {most:g}, {listing(effects)}.")

    show_correlated(long_correlated.rows, long_correlated.settings["training_scenarios"], "Stored")
    page.stored_runs([long_correlated.run])
    show_correlated(correlated, correlation_scenarios, "This run")

# %% [markdown] tags=["extension"]
# ## Plans on scenarios that they have not seen
#
# So far each plan was scored on its own scenarios, with holding that knows the future. Now plans
# meet fresh scenarios, under a rule that a driver can follow: leave when ready, and queue behind
# the leader. Two things keep the test fair.
#
# - **The line runs on.** Passengers arrive for some headways past the horizon, the *run-on*, and
#   buses follow at the nominal headway and the mean running times until nobody waits. So every plan
#   carries the same passengers, and pays for the queue that it leaves. An overloaded line never
#   clears while demand lasts, so we show more than one length.
# - **Each repeat has its own training sample and its own fresh scenarios.** An interval over the
#   repeats then covers the noise of both.
#
# The *stochastic plan* is the two-stage model's. The *run-on plan* has the run-on inside its
# objective: a local search minimises this very score on the training sample, at the one length
# `run_on`. It is cheap, so we also give it five times the scenarios. Only dispatch times are
# tested: the stochastic plan loses the holding that its model counted on.

# %% tags=["extension"]
if extensions:
    stops = data.stops
    source = ScenarioSource(fits, stops, seed, correlation, buses, variability)

    def make_plans(repeat: int) -> dict:
        training = source.training(training_scenarios, repeat)
        larger = source.training(5 * training_scenarios, repeat)
        from_larger = plan_with_run_on(line, larger, run_on)
        mean = brt.Problem(line, training.mean())
        whole = brt.Problem(line, training)
        return {
            "Mean-scenario plan": dispatch_plan(mean, quick),
            "Stochastic plan": dispatch_plan(whole, quick),
            "Run-on plan": plan_with_run_on(line, training, run_on),
            "Run-on plan, 5 × the sample": from_larger,
        }

    first_plans = make_plans(0)

    def trial(repeat: int) -> pd.DataFrame:
        plans = make_plans(repeat) if repeat else first_plans
        fresh = source.fresh(test_scenarios, repeat)
        return score_plans(line, fresh, plans, run_ons)

    scores = repeated(trial, repeats, workers)
    long_scores = stored_study("plans")

# %% tags=["hide-input", "extension"]
if extensions:
    measures = {
        "wait": "Mean wait (s)",
        "wait_95": "Its 95th percentile over scenarios (s)",
        "left_behind": "Left behind at least once (%)",
        "cost": "Waiting and riding (s)",
        "last_headway": "Last headway (min)",
    }

    def show_scores(rows: pd.DataFrame, size: int, fresh: int, origin: str) -> str:
        number = rows.repeat.nunique()
        length = min(rows.run_on, key=lambda each: abs(each - run_on))
        part = rows[rows.run_on == length]
        table = interval_table(rows[rows.plan != EVEN], "change", "plan", "run_on")
        page.table(
            table.add_prefix("Run-on "),
            f"{origin}. Seconds a passenger of waiting and riding above even headways, with 95% "
            f"intervals over {number} repeats, each of {size:,} training and {fresh:,} fresh "
            "scenarios. Lower is better.",
        )
        lot = part.groupby("plan", sort=False)[list(measures)].mean().rename(columns=measures)
        page.table(
            lot.T.rename_axis(columns=None),
            f"{origin}. Each passenger's mean lot at a run-on of {length}.",
            digits=1,
        )
        stochastic, plain, large = (against_even(rows, plan) for plan in table.index[1:])
        worse = (part.change[part.plan == "Stochastic plan"] > 0.005).sum()
        page.say(
            f"""The stochastic plan {stochastic}. At a run-on of {length} it is the worse of the two
            in {worse} of {number} repeats. The run-on plan {plain}. With five times the sample, it
            {large}."""
        )
        best = estimates(part, "change", "plan")[table.index[-1]]
        return f"""that model's plan from {count(size, "drawn scenario")} {stochastic}. (The run-on
            is the number of headways for which demand outlasts the plan.) A plan from {5 * size:,}
            scenarios with a run-on in its objective {large}. At {length} it changes the cost by
            {interval(best, sign="+")} seconds a passenger"""

    sizes = (long_scores.settings[name] for name in ("training_scenarios", "test_scenarios"))
    in_stored = show_scores(long_scores.rows, *sizes, "Stored")
    page.stored_runs([long_scores.run])
    in_live = show_scores(scores, training_scenarios, test_scenarios, "This run")
    figure, axes = canvas(height=3.4)
    headways(axes, {EVEN: line.even_dispatch} | first_plans)
    page.figure(
        figure,
        "This run. The plans of the first repeat alone. The tables give the mean last headway.",
        "The headway before each bus, with one line for each plan.",
    )
    if history is None and data != brt.appendix_c():
        page.say("Drawn scenarios come from the fits to Table 2. Give `history` for your line.")
    unseen = f"On fresh scenarios, in {count(repeats, 'repeat')}, {in_live}."
    stored_repeats = long_scores.settings["repeats"]
    same_line = speaks_for(long_scores, run.values | {"stops": stops}, ["training_scenarios"])
    if same_line and repeats < stored_repeats:
        unseen = f"On fresh scenarios, in {stored_repeats} stored repeats, {in_stored}."

# %% tags=["remove-cell"]
answer = "The paper's model shares no decision between scenarios, so its EVPI is zero for any data."
headline = answer
if extensions:
    whose = "Appendix C" if data == brt.appendix_c() else "your scenarios"
    headline = f"In a model with one dispatch plan for all of {whose}, {worth} {unseen}"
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
# both values are zero. With running times of their own, the best dispatch makes up for the slow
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
# **Exercise: The queue past the horizon.** Take the two-stage plan for Appendix C, and score it on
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
