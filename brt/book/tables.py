"""Results laid out as the book's tables, with every cell already text."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from brt._legacy.names import moved_names
from brt.benchmark.summary import SIZE, scored
from brt.data.result import Result
from brt.paper.published import published_table, table_5_sizes

_TIMINGS = {"mean": "Mean (s)", "max": "Max (s)", "solved": "Solved"}


def published_table_5() -> pd.DataFrame:
    """Return the paper's Table 5 in the layout of `table_5`."""
    table = published_table("table5").set_index(SIZE)
    columns = {}
    for method in ("oa", "baron"):
        columns[method.upper(), "mean"] = table[f"{method}_mean_s"]
        columns[method.upper(), "max"] = table[f"{method}_max_s"]
        columns[method.upper(), "solved"] = table[f"{method}_solved_pct"] / 100
    return _timings(pd.DataFrame(columns))


def table_5(rows: pd.DataFrame) -> pd.DataFrame:
    """Return seconds and the share solved, by size and method."""
    groups = scored(rows).groupby([*SIZE, "method"])
    table = groups.agg(mean=("seconds", "mean"), max=("seconds", "max"), solved=("solved", "mean"))
    table = table.unstack("method").swaplevel(axis=1)
    if set(table.index) == set(table_5_sizes()):
        table = table.loc[table_5_sizes()]
    return _timings(table[[(m, t) for m in ("oa", "scip", "certified") for t in _TIMINGS]])


def quality(rows: pd.DataFrame) -> pd.DataFrame:
    """Return, by method, how good the schedules and the bounds are."""
    groups = scored(rows).groupby("method")
    columns = {
        "With a bound": groups.gap.count().astype(str) + " of " + groups.size().astype(str),
        "Median gap": _text(groups.gap.median(), ".2%"),
        "Worst gap": _text(groups.gap.max(), ".2%"),
        "Mean cost above best": _text(groups.above_best.mean(), ".2%"),
        "Worst cost above best": _text(groups.above_best.max(), ".2%"),
    }
    return pd.DataFrame(columns).rename_axis("Method")


def cases(about: Mapping[str, Any], rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each size, load factor, variability and method of a run."""
    keys = [*SIZE, "load_factor", "variability", "method"]
    groups = scored(rows).groupby(keys)
    case = groups.size().index.to_frame()
    columns = {
        "Load factor": _text(case.load_factor, "g"),
        "Noise": _text(case.variability, ".0%"),
        "Method": case.method,
        "Target": f"{100 * about['stop']['gap']:g}%",
        "Solved": groups.solved.sum().astype(str) + " of " + groups.size().astype(str),
        "Max (s)": _text(groups.seconds.max(), ".2f"),
        "Worst gap": _text(groups.gap.max(), ".3%"),
    }
    return _by_size_label(pd.DataFrame(columns))


def growth(about: Mapping[str, Any], rows: pd.DataFrame) -> pd.DataFrame:
    """Return time, memory and gap, by size and number of scenarios."""
    groups = scored(rows).groupby([*SIZE, "scenarios", "model"])
    case = groups.size().index.to_frame()
    columns = {
        "Scenarios": case.scenarios,
        "Model": case.model,
        "Target": f"{100 * about['stop']['gap']:g}%",
        "Solved": groups.solved.sum().astype(str) + " of " + groups.size().astype(str),
        "Mean (s)": _text(groups.seconds.mean(), ".2f"),
        "Memory (MB)": _text(groups.solve_mb.max(), ",.0f"),
        "Worst gap": _text(groups.gap.max(), ".2%"),
    }
    return _by_size_label(pd.DataFrame(columns))


def results(found: Sequence[Result]) -> pd.DataFrame:
    """Return a row for each result: status, cost, proven bound and gap, and seconds."""
    forms = {"objective": ",.0f", "lower_bound": ",.0f", "gap": ".2%", "seconds": ".2f"}
    titles = ("Cost", "Proven bound", "Proven gap", "Seconds")
    columns = {
        title: _text(pd.Series([getattr(each, name) for each in found], dtype=float), form)
        for title, (name, form) in zip(titles, forms.items(), strict=True)
    }
    table = pd.DataFrame({"Status": [each.status.replace("_", " ") for each in found]} | columns)
    return table.set_axis(pd.Index([each.method for each in found], name="Method"))


def _text(values: pd.Series, form: str) -> pd.Series:
    return values.map(lambda value: "–" if pd.isna(value) else format(value, form))


def _timings(table: pd.DataFrame) -> pd.DataFrame:
    columns = {
        (method, _TIMINGS[timing]): _text(values, ".0%" if timing == "solved" else ",.2f")
        for (method, timing), values in table.items()
    }
    return _by_size_label(pd.DataFrame(columns))


def _by_size_label(table: pd.DataFrame) -> pd.DataFrame:
    labels = [f"{key[0]}\xa0×\xa0{key[1]}" for key in table.index]
    return table.set_axis(pd.Index(labels, name="Buses × stops"))


__getattr__ = moved_names(__name__)
