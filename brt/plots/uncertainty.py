"""Plots of what uncertainty costs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from brt.data.estimate import Estimate
from brt.plots.style import BLACK, BLUE, MARKERS


def proven_curve(axes: Axes, sweep: pd.DataFrame, measure: str, title: str, label: str) -> None:
    """Draw one measure of a sweep with the band that the proven bounds allow."""
    low, high = sweep[f"{measure}_low"], sweep[f"{measure}_high"]
    axes.fill_between(sweep.index, low, high, color=BLUE, alpha=0.2, label="Proven range")
    axes.plot(sweep.index, sweep[measure], "o-", color=BLUE, ms=4, label="Best value found")
    axes.set(title=title, xlabel=label, ylabel="Seconds a passenger")
    axes.set_ylim(0, max(1.05 * high.max(), 1))


def selections(axes: Axes, means: Mapping[str, Mapping[int, Estimate]]) -> None:
    """Draw each method's out-of-sample cost against the number of scenarios."""
    for index, (method, by_count) in enumerate(means.items()):
        counts = np.array(list(by_count)) * 1.04 ** (index - 1.5)  # apart, so that bars show
        values = [each.value for each in by_count.values()]
        errors = [each.high - each.value for each in by_count.values()]
        axes.errorbar(counts, values, errors, marker=MARKERS[index], capsize=2, label=method)
    axes.axhline(0, color=BLACK, linestyle="--", linewidth=0.8, label="Even headways")
    ticks = sorted({count for by_count in means.values() for count in by_count})
    axes.set(xscale="log", xlabel="Scenarios planned with")
    axes.set(ylabel="Cost above even headways\n(seconds a passenger)")
    axes.set_xticks(ticks, map(str, ticks))
    axes.minorticks_off()
    axes.legend()
