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
# # What uncertainty costs
#
# **Question.** The paper finds that perfect information is worth nothing, and takes that as
# validation. Why is it zero, and what is information worth when one plan must serve every scenario?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal headway. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
history = None  # The data from whose fits fresh scenarios are drawn. None is Table 2.
gap = 0.0001  # Each solve stops at this gap, or after its branchings.
branchings = 60  # Most for each solve behind the intervals. More narrows them.
sweep_branchings = 4  # Most for each solve in the sweeps.
load_factors = [0.7, 0.9, 1.0, 1.1, 1.2, 1.4]  # The first sweep.
variabilities = [0.0, 0.05, 0.1, 0.2, 0.3]  # The second sweep: spread of buses' running times.
variability = 0.1  # That spread in the training and the fresh scenarios.
training_scenarios = 20  # Drawn for the stochastic plan that is tested.
test_scenarios = 2000  # Fresh scenarios on which every plan is scored.
time_limit = 60.0  # For each solve.
seed = 2022  # Fixes every draw.
workers = 2  # Solves to run at once. The results do not depend on it.

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from dataclasses import replace

import numpy as np
import pandas as pd

import brt
from brt.book import inputs, page
from brt.book.chapter import begin
from brt.book.wording import count, interval, listing
from brt.flow.load import lines_by_load_factor
from brt.formulations import equations
from brt.generation.sampling import vary_by_bus
from brt.paper.published import published_table
from brt.plots.schedules import headways
from brt.plots.style import canvas
from brt.plots.uncertainty import proven_curve
from brt.studies.audit import costs_with_unit_slip
from brt.studies.information import dispatch_plan, sweep
from brt.studies.simulation import compare_plans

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
data = inputs.load_scenarios(scenarios, read_options)
problem = brt.Problem(line, data)
rule = brt.Stop(gap, time_limit, iterations=0)
together = brt.solve(problem, stop=rule, split=False)
apart = [brt.solve(problem.only(index), stop=rule) for index in range(len(data))]

# %% tags=["remove-input"]
is_papers = inputs.is_the_papers(problem)
rp, ws = together.objective, float(data.probability @ [each.objective for each in apart])
ws_bound = float(data.probability @ [each.lower_bound or 0 for each in apart])
theirs = published_table("table4").iloc[0]
table_4 = {
    "Published, no unit": [f"{theirs.rp:.4e}", f"{theirs.ws:.4e}", f"{theirs.evpi:g}"],
    "Ours, best schedules": [f"{rp:,.2f}", f"{ws:,.2f}", f"{rp - ws:z,.2f}"],
    "Ours, proven bounds": [f"{together.lower_bound or 0:,.2f}", f"{ws_bound:,.2f}", "–"],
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
    * (abs(rp - ws) >= 0.005),
)
slipped = costs_with_unit_slip()
page.verdict(
    "Table 4",
    "Zero by construction, level does not reproduce",
    f"""An EVPI of zero follows from the form of the model, and cannot validate it. The published
    cost of {theirs.rp:.2e} is far from our {rp:,.0f} passenger-minutes, or {60 * rp:.1e}
    passenger-seconds. Reading Table 3 as headways in seconds, and applying the rates per second
    and not per minute, gives {slipped[0]:.1e}, or {slipped[1]:.1e} with our charge for those whom
    the last bus leaves. Such a slip of units is a hypothesis only.""",
    comparable=is_papers,
)

# %% [markdown]
# ## The two-stage model
#
# An operator fixes the dispatch times before the day is known. The `two-stage` model says so, and
# keeps the passenger flow of the first chapter. It differs in four ways.
#
# - Dispatch times $d_{i,1}$ are the same in every scenario. Holding is the recourse. It sees the
#   whole scenario, which is optimistic.
# - Riders pay for holding, which the printed cost gives them for free.
# - A bus queues behind its leader: $h_{i,k} \ge dt$ replaces (11), so that any plan can be run.
# - The load that leaves a stop rides the link after it. Equation (1) charges it the link before.

# %% tags=["remove-input"]
page.source(equations.shared_dispatch, equations.holding_cost)

# %% [markdown]
# EEV is the expected cost of the plan that is best for the mean scenario. The value of the
# stochastic solution is $\text{VSS} = \text{EEV} - \text{RP}$. Both EVPI and VSS are small
# differences of large costs, so each comes with the interval that the proven bounds give.

# %%
value = brt.value_of_information(problem, brt.Stop(gap, time_limit, branchings), workers=workers)

# %% tags=["remove-input"]
estimates = {"WS": value.ws, "RP": value.rp, "EEV": value.eev, "EVPI": value.evpi, "VSS": value.vss}
estimates["Saving of RP over even headways"] = value.saving
columns = {
    "Passenger-minutes": [interval(each) for each in estimates.values()],
    "Seconds a passenger": [interval(value.seconds_each(e), ",.2f") for e in estimates.values()],
}
page.table(
    pd.DataFrame(columns, list(estimates)),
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
)

# %% [markdown]
# ## When planning for uncertainty pays
#
# The first sweep changes the headway, and so the load factor. The second keeps the headway and
# gives each bus its own running times, the scenario's multiplied by lognormal noise. The sweeps
# have their own limit on branching, `sweep_branchings`, and a lower one can widen the intervals.

# %%
lines = lines_by_load_factor(line, data, load_factors)
by_load = {factor: brt.Problem(each, data) for factor, each in lines.items()}
by_noise = {v: brt.Problem(line, vary_by_bus(data, buses, v, seed)) for v in variabilities}
rule = brt.Stop(gap, time_limit, sweep_branchings)
sweeps = [sweep(problems, rule, workers) for problems in (by_load, by_noise)]

# %% tags=["remove-input"]
names = ["Load factor", "Running-time variability"]
titles = {"evpi": "EVPI", "vss": "VSS", "saving": "Saving over even headways"}
for found, name in zip(sweeps, names, strict=True):
    if found.empty:
        continue
    figure, row = canvas(1, 3, height=2.7)
    for axes, (measure, title) in zip(row, titles.items(), strict=True):
        proven_curve(axes, found, measure, title, name)
    row[0].legend(loc="upper left")
    page.figure(
        figure,
        f"The worth of information and of planning, against the {name.lower()}.",
        f"EVPI, VSS and the saving over even headways against the {name.lower()}, each in a band.",
    )
    enough, pays = found.index[found.saving_high < 1], found.index[found.vss_low > 0]
    unsure = found.index[found.evpi_low == 0]
    findings = {
        "Even headways are proven to be within a second a passenger of the best plan": enough,
        "Planning for all scenarios provably beats planning for their mean": pays,
        "The interval of EVPI includes zero": unsure,
    }
    page.say(
        " ".join(
            f"{claim} at {listing(f'{x:g}' for x in points)}."
            for claim, points in findings.items()
            if len(points)
        )
    )
if skipped := [factor for factor in load_factors if factor not in by_load]:
    page.say(f"Load factors of {listing(skipped)} need an impossible headway, and are left out.")

# %% [markdown]
# ## Plans on scenarios that they have not seen
#
# So far each plan was scored on its own scenarios, with holding that knows the future. Now plans
# meet fresh scenarios from the [fitted distributions](scenario_generation.ipynb), under a rule that
# a driver can follow: leave when ready, and queue behind the leader. All plans meet the same
# scenarios, so their differences are paired.

# %%
fits = brt.fit(inputs.load_history(history, read_options))


def sample(size: int, stream: int) -> brt.Scenarios:
    drawn = brt.draw(fits, size, data.stops, [seed, stream]).scenarios()
    return vary_by_bus(drawn, buses, variability, [seed, stream, 1])


training = brt.Problem(line, sample(training_scenarios, 1))
rule = brt.Stop(gap, time_limit, iterations=0)
plans = {
    "Even headways": line.even_dispatch,
    "Mean-scenario plan": dispatch_plan(
        replace(training, scenarios=training.scenarios.mean()), rule
    ),
    "Stochastic plan": dispatch_plan(training, rule),
}
scores = compare_plans(line, sample(test_scenarios, 2), plans, seed)

# %% tags=["remove-input"]
figure, axes = canvas(height=2.8)
headways(axes, plans)
page.figure(
    figure,
    f"The three plans. Two were made from {count(training_scenarios, 'drawn scenario')}.",
    "The headway before each bus, with one line for each plan.",
)
measures = {
    "wait": ("Mean wait (s)", 60),
    "wait_95": ("Its 95th percentile over scenarios (s)", 60),
    "left_behind": ("Left behind at least once (%)", 100),
    "cost": ("Waiting and riding (s)", 60),
    "stranded": ("Left by the last bus (%)", 100),
}
levels = pd.DataFrame(
    {
        name: {label: score[key].value * unit for key, (label, unit) in measures.items()}
        | {
            "Last headway (s)": 60 * np.diff(plans[name], prepend=0)[-1],
            "Wait of those who arrive in it (s)": 60 * score["last_wait"].value,
        }
        for name, score in scores.items()
    }
)
page.table(levels, f"Each passenger's lot on {test_scenarios:,} fresh scenarios.", digits=1)
changes = {
    name: {
        label: interval(scores[name][f"{key}_change"].scaled(unit), ".2f", "+")
        for key, (label, unit) in measures.items()
    }
    for name in list(plans)[1:]
}
page.table(
    pd.DataFrame(changes),
    "Paired differences from even headways, with 95% intervals. Those of the percentile come from "
    "a bootstrap.",
)
change = scores["Stochastic plan"]["wait_change"].scaled(60)
outcome = "shortens" if change.value < 0 else "lengthens"
unseen = f"the stochastic plan {outcome} the mean wait by {abs(change.value):.1f} seconds"
if change.includes_zero or abs(change.value) < 0.05:
    unseen = "the stochastic plan makes no clear difference to the mean wait"
if scores["Stochastic plan"]["stranded_change"].low > 0:
    unseen += ", while its last bus leaves more people behind"
last = levels.loc["Wait of those who arrive in it (s)"]
page.say(
    f"Against even headways, {unseen}.",
    f"""Its long last headway has a price. Those who arrive in it wait
    {last["Stochastic plan"]:,.0f} seconds, against {last["Even headways"]:,.0f}, and that is with
    only one more headway charged to whoever the last bus leaves."""
    * bool(last["Stochastic plan"] > 1.05 * last["Even headways"]),
    "The fresh scenarios come from the fits to Table 2. Give `history` to draw them for your line."
    * (history is None and data != brt.appendix_c()),
)

# %% tags=["remove-cell"]
origin = "Appendix C" if data == brt.appendix_c() else "your scenarios"
page.keep("headline", f"When one plan must serve every scenario, {worth}")
page.answer(
    f"""The printed model shares no decision between scenarios, so its EVPI is zero for any data.
    With one dispatch plan for all of {origin}, {worth} On fresh
    scenarios and against even headways, {unseen}."""
)

# %% [markdown]
# ## Things to try
#
# - Raise `branchings` to narrow the intervals, or `training_scenarios` for a steadier plan.
# - Lower `headway` until no bus fills. Both values then vanish.
# - Give a `scenarios` file with a `probability` column, and make the busiest scenario rare.

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
