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
# # Scenario generation
#
# **Question.** The paper fits distributions to a line's history, draws scenarios, and keeps a few
# of the likeliest by its H-index. Do its figures reproduce, and do those scenarios make good plans?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
history = None  # A historical-data file. None is the paper's Table 2.
stops = 20  # Stops in each drawn scenario.
epsilon = 0.039  # Width of the H-index's interval. Calibrated to the published mean.
counts = [10, 100, 1000, 3000]  # One figure for each, as Figures 2 to 5.
summary_count = 1000  # The sample of Figure 6.
audit_count = 100000  # The sample on which the H-index and its band are examined.
selected = 4  # Scenarios to take from the band.
comparison_counts = [2, 4, 8, 16]  # Sizes at which ways to choose scenarios are compared.
repeats = 8  # Seeds for each way and size.
test_scenarios = 1000  # Fresh scenarios on which every plan is scored.
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal headway. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
gap = 0.001  # A plan is polished by Ipopt unless it is already within this gap.
time_limit = 60.0  # For each solve.
seed = 2022  # Fixes every draw.
workers = 2  # Solves to run at once. The results do not depend on it.

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from dataclasses import astuple

import numpy as np
import pandas as pd
from scipy import stats

import brt
from brt.book import inputs, page
from brt.book.chapter import begin
from brt.book.wording import count, interval, listing
from brt.flow.load import peak_flow
from brt.generation.fits import QUANTITIES, anderson_darling, goodness_of_fit
from brt.generation.selection import CALIBRATED_EPSILON, band_of, select_band
from brt.paper import published
from brt.plots import generation as plot
from brt.plots.style import canvas
from brt.plots.uncertainty import selections
from brt.studies.audit import h_index_of
from brt.studies.selection import compare_selections, leads, mean_changes

run = begin(globals())

# %% [markdown]
# ## Table 2 and its fits
#
# The paper takes its history from {cite:t}`giahi2014`. It fits lognormal distributions to the
# alighting fraction and the arrival rate, and a Weibull to the running time.

# %%
observed = inputs.load_history(history, read_options)
fits = brt.fit(observed)

# %% tags=["remove-input"]
table_2 = published.published_table("table2").set_index("stop").rename_axis("Stop")
table_2.columns = list(plot.LABELS.values())
first, second = table_2.iloc[:10], table_2.iloc[10:].reset_index()
page.table(
    pd.concat([first, second.set_axis(first.index)], axis=1), "Table 2, published. Historical data."
)

is_papers_fit = np.allclose(astuple(fits), astuple(brt.fit(brt.table_2())))
ours = dict(zip(QUANTITIES, astuple(fits), strict=True))
tests = goodness_of_fit(observed, seed)
pair = "{0[0]:.5f}, {0[1]:.5f}".format
page.table(
    pd.DataFrame(
        {
            "Family": tests.family,
            "Published": {name: pair(value) for name, value in published.PUBLISHED_FITS.items()},
            "Ours": {name: pair(value) for name, value in ours.items()},
            "A²": tests.statistic,
            "p": tests.p_value,
        }
    ).rename(index=plot.LABELS),
    "The fits: mean and deviation of the logarithm, or shape and scale. A² is the Anderson-Darling "
    "statistic, and p comes from a parametric bootstrap.",
    digits=3,
)

figure, row = canvas(1, 3, height=2.7)
for axes, name in zip(row, QUANTITIES, strict=True):
    plot.probability_plot(axes, getattr(observed, name), getattr(fits, name).law, name)
page.figure(
    figure,
    "Probability plots. A good fit keeps to the dashed line.",
    "Three plots of observed values against the fitted quantiles.",
)

rejected = [name.replace("_", " ") for name in QUANTITIES if tests.p_value[name] < 0.05]
fraction, rate, running = (published.PUBLISHED_FITS[name] for name in QUANTITIES)
swapped = np.allclose(list(ours.values()), [rate, fraction, running], rtol=0, atol=1e-5)
page.say(
    f"""At the 5% level the test rejects these fits: {listing(rejected)}. Rounded observations, with
    many ties, count against any continuous distribution. We keep the paper's families."""
    if rejected
    else "At the 5% level the test rejects none of the fits."
)
page.verdict(
    "Table 2",
    "Fits reproduce, labels swapped" if swapped else "Fits do not reproduce",
    """All six parameters agree to five decimals, but the pair published for the arrival rate is
    that of the alighting fraction, and the other way round."""
    * swapped,
    comparable=is_papers_fit,
)

# %% [markdown]
# ## Figure 1: drawing a scenario
#
# A uniform number $u$ becomes a value $G^{-1}(u)$, where $G$ is the fitted distribution function.
# One value of each quantity for each stop makes a scenario. All values are independent.

# %%
draws = brt.draw(fits, max(*counts, summary_count, audit_count), stops, seed)

# %% tags=["remove-input"]
figure, (top, bottom) = canvas(2, 3, height=4.4)
for index, name in enumerate(QUANTITIES):
    plot.inverse_transform(top[index], fits.laws[index], draws.values[0, index, :5], name)
    plot.one_scenario(bottom[index], draws.values[0, index], name)
page.figure(
    figure,
    "Figure 1, redrawn. Above, the first few uniform numbers pass through each distribution "
    "function. Below, the scenario that all the draws make.",
    "Three distribution functions with lines from uniform numbers to values, above three bar "
    "charts of the values by stop.",
)

# %% [markdown]
# ## Figures 2 to 5: the H-index
#
# The H-index adds up how unlikely each value $v$ of a scenario is, so lower is likelier:
#
# $$ H = -\sum_v \ln P\big(v - \varepsilon/2 < V < v + \varepsilon/2\big) \tag{16} $$
#
# The paper prints the sum without the minus sign, which would make it negative. It does not give
# $\varepsilon$. Our default is calibrated so that the mean matches, and that match is therefore
# no evidence. We had the captions and the text of these figures, and not their pictures.

# %%
h_index = draws.h_index(epsilon)

# %% tags=["remove-input"]
is_papers = is_papers_fit and stops == 20 and epsilon == CALIBRATED_EPSILON
numbers = {10: "Figure 2, ours. ", 100: "Figure 3, ours. ", 1000: "Figure 4, ours. "}
numbers[3000] = "Figure 5, ours. "
for size in counts:
    figure, (left, right) = canvas(1, 2, height=2.3)
    plot.h_sequence(left, h_index[:size])
    plot.h_histogram(right, h_index[:size])
    page.figure(
        figure,
        f"{numbers.get(size, '')}H-indexes of {size:,} scenarios: mean "
        f"{h_index[:size].mean():.1f}, standard deviation {h_index[:size].std(ddof=1):.2f}.",
        f"The H-indexes of {size:,} scenarios in order, and their histogram with a normal curve.",
    )
audit, h_audit = draws[:audit_count], h_index[:audit_count]
skewness = stats.skew(h_audit)
page.verdict(
    "Figures 2 to 5",
    "Reproduce approximately",
    f"""The paper reports that the H-index tends to a normal distribution, and that its mean and
    deviation settle by 1,000 scenarios. More draws do settle the histogram. Its shape is set by
    the number of values in a scenario, though, and is not quite normal: the skewness over
    {audit_count:,} scenarios is {skewness:.2f}.""",
    comparable=is_papers and counts == list(numbers),
)

# %% [markdown]
# ## Figure 6: the normal fit

# %% tags=["remove-input"]
sample = h_index[:summary_count]
mean, deviation = sample.mean(), sample.std(ddof=1)
their_mean, their_deviation = published.PUBLISHED_H_MEAN, published.PUBLISHED_H_DEVIATION
figure, axes = canvas()
plot.h_histogram(axes, sample)
plot.normal_curve(axes, their_mean, their_deviation, "Published fit", style="--")
plot.band(axes, *band_of(sample))
page.figure(
    figure,
    f"Figure 6, ours, with the published fit. H-indexes of {summary_count:,} scenarios.",
    "A histogram of H-indexes with our normal curve, the published one, and a shaded band.",
)
rows = ["Mean", "Standard deviation", "Band from", "Band to"]
theirs = dict(zip(rows, [their_mean, their_deviation, *published.PUBLISHED_BAND], strict=True))
summary = dict(zip(rows, [mean, deviation, *band_of(sample)], strict=True)) | {
    "Least": sample.min(),
    "Median": np.median(sample),
    "Greatest": sample.max(),
    "Skewness": stats.skew(sample),
    "Excess kurtosis": stats.kurtosis(sample),
    "A² against the normal": float(anderson_darling(sample, stats.norm(mean, deviation))),
}
page.table(
    pd.DataFrame({"Published": theirs, "Ours": summary}, list(summary)),
    "Summary statistics of Figure 6.",
    digits=3,
)
widths = [0.001, 0.01, 0.1]
spreads = [audit[:10_000].h_index(width).std(ddof=1) for width in widths]
page.verdict(
    "Figure 6",
    "Spread does not reproduce" if abs(deviation / their_deviation - 1) > 0.1 else "Reproduces",
    f"""Our standard deviation is {deviation:.2f}, against {their_deviation} published. The choice
    of ε hardly moves it: at ε = {listing(widths)} it is {listing(f"{s:.2f}" for s in spreads)}.
    With base-10 logarithms it would be {deviation / np.log(10):.2f}.""",
    comparable=is_papers and summary_count == 1000,
)

# %% [markdown]
# ## Selecting from the band
#
# The paper keeps four scenarios whose H-index lies between $\mu - 3\sigma$ and $\mu - 2.5\sigma$,
# as the most common states of the line.

# %% tags=["remove-input"]
low, high = band_of(h_audit)
in_band = (low <= h_audit) & (h_audit <= high)
fractions = audit.values[:, 0]
limited = np.minimum(fractions, 1)
flow = peak_flow(audit.values[:, 1], limited)
page.say(
    f"""The band holds {in_band.sum():,} of {audit_count:,} draws ({in_band.mean():.2%}), so drawing
    has to go on until there are enough. Of all the alighting fractions drawn,
    {(fractions > 1).mean():.1%} exceed 1, which touches {(fractions > 1).any(axis=1).mean():.0%} of
    the scenarios. We limit them to 1 before use."""
)
try:
    chosen = select_band(fits, selected, stops, seed, epsilon)
except brt.InputError as error:
    page.say(page.literal(str(error)))
else:
    taken = chosen.scenarios()
    measures = {
        "H-index": chosen.h_index(epsilon),
        "Mean alighting fraction": taken.alighting_fraction.mean(axis=1),
        "Peak flow (passengers/min)": peak_flow(taken.arrival_rate, taken.alighting_fraction),
    }
    index = pd.Index(taken.labels, name="Scenario")
    page.table(pd.DataFrame(measures, index), "Scenarios taken from the band.", digits=2)

if in_band.sum() >= 10:
    figure, (left, right) = canvas(1, 2, height=2.8, sharey=True)
    plot.band_bias(left, limited.mean(axis=1), in_band, "Mean alighting fraction")
    plot.band_bias(right, flow, in_band, "Peak flow (passengers/min)")
    page.figure(
        figure,
        "Scenarios in the band beside all draws.",
        "Distribution functions of the mean alighting fraction and of the peak flow.",
    )
    differs = stats.ks_2samp(limited[in_band].mean(1), limited[~in_band].mean(1)).pvalue < 0.01
    page.say(
        f"""In the band the mean alighting fraction is {limited[in_band].mean():.2f} with a standard
        deviation of {limited[in_band].std():.2f}, against {limited.mean():.2f} and
        {limited.std():.2f} overall. The median peak flow is {np.median(flow[in_band]):.1f} against
        {np.median(flow):.1f} passengers a minute.""",
        """The selection is biased. A low H-index means that every value lies near its mode, and the
        mode of a skewed distribution is not its mean."""
        * bool(differs),
    )
else:
    page.say("That is too few to compare the band's scenarios with the others.")

# %% [markdown]
# ## Was Appendix C drawn this way?

# %%
given = inputs.load_scenarios(scenarios, read_options)
h_given = h_index_of(given, fits, epsilon)

# %% tags=["remove-input"]
is_appendix = given == brt.appendix_c()
slow = int((given.running_time > 5).sum())
page.say(
    f"""The scenarios of {"Appendix C" if is_appendix else "your file"} have H-indexes of
    {listing(f"{h:,.0f}" for h in h_given)}, with nothing added for a running time to stop 1. Of
    their running times, {slow:,} exceed 300 seconds. The fitted Weibull gives each such value a
    probability of {fits.running_time.law.sf(5):.0e}."""
)
outside = int((h_given > published.PUBLISHED_BAND[1]).sum())
page.verdict(
    "Appendix C",
    "Not from the stated distributions" if outside == len(given) else "Consistent in part",
    f"""The paper places its scenarios between {listing(published.PUBLISHED_BAND)}, and {outside} of
    the {len(given)} lie above that. The other chapters use them as published.""",
    comparable=is_papers and is_appendix,
)

# %% [markdown]
# ## Which scenarios make the best plans?
#
# The paper does not test its method. We give four methods the same number of scenarios, solve the
# [two-stage model](evpi.ipynb) on each set, and run every dispatch plan on the same fresh
# scenarios. The rivals are plain Monte Carlo, a Latin hypercube, and fast forward selection, a
# standard scenario reduction that picks from a large pool and reweights.

# %%
line = brt.Line(buses, headway, capacity, dwell)
fresh = brt.draw(fits, test_scenarios, stops, [seed, 2]).scenarios()
rule = brt.Stop(gap, time_limit, iterations=0)
runs = compare_selections(line, fits, fresh, comparison_counts, repeats, seed, rule, workers)

# %% tags=["remove-input"]
means = mean_changes(runs)
figure, axes = canvas(height=3.6)
selections(axes, means)
page.figure(
    figure,
    f"Out-of-sample cost of the plans on {test_scenarios:,} fresh scenarios. Lower is better. Bars "
    f"are 95% intervals over {repeats} seeds.",
    "For each of the methods, cost above even headways against the number of scenarios.",
)
cells = {name: {n: interval(e, sign="+") for n, e in row.items()} for name, row in means.items()}
page.table(
    pd.DataFrame(cells).sort_index().rename_axis("Scenarios"),
    "The same, in seconds a passenger above even headways.",
)

in_prose = {"H-index band": "the H-index band", "Latin hypercube": "the Latin hypercube"}
in_prose["Forward selection"] = "forward selection"
winner, behind = leads(runs.replace({"method": in_prose}))
clear = [name for name, lag in behind.items() if lag.low > 0]
lags = listing(f"{name} by {interval(lag)}" for name, lag in behind.items())
finding = f"{winner} gives the cheapest plans on average"
if max(lag.value for lag in behind.values()) < 0.005:
    finding = "all methods give equally good plans"
else:
    finding += f". Its lead is clear over {listing(clear)}" if clear else ", but by no clear margin"
    finding += " only" * (0 < len(clear) < len(behind))
    page.say(
        f"""Averaged over the sizes, {winner} does best. In seconds a passenger, with 95% intervals
        over the seeds, it leads {lags}. A lead whose interval includes zero is not established."""
    )
better = [
    f"{in_prose.get(name, name)} with {n}"
    for name, row in means.items()
    for n, change in row.items()
    if change.high < 0
]
page.say(
    f"These beat even headways over their whole interval: {listing(better)}."
    if better
    else "At these sizes and with these seeds, no method clearly beats even headways."
)
spread = runs.groupby("count").change.agg(lambda change: change.max() - change.min())
page.say(
    f"""The best and the worst single plan differ by {spread.iloc[0]:.1f} seconds a passenger with
    {count(spread.index[0], "scenario")}, and by {spread.iloc[-1]:.1f} with {spread.index[-1]}."""
    * (len(spread) > 1),
    "The H-index band could not always supply enough scenarios, and is not ranked."
    * bool(runs.change.isna().any()),
)

# %% tags=["remove-cell"]
comparison = "The inputs of this run are not the paper's, so its figures are not comparable."
if is_papers:
    comparison = f"""The fits {"reproduce, with two labels swapped" if swapped else "differ"}. The
    H-index has a standard deviation of {deviation:.1f}, where the paper has {their_deviation}."""
page.answer(
    f"""{comparison} The band holds {in_band.mean():.2%} of all draws. On fresh scenarios,
    {finding}."""
)

# %% [markdown]
# ## Things to try
#
# - Change `epsilon`. The mean H-index moves, and its spread hardly does.
# - Fit your own line's data as `history`, in the [format of Table 2](../book/formats.md).
# - Set `repeats` to 20 and add 32 and 64 to `comparison_counts`, for narrower intervals.

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
