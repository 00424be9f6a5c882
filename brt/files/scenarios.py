"""Scenario files."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.limits import MAX_CELLS, check_size
from brt.data.scenarios import PROBABILITY_TOLERANCE, Scenarios
from brt.errors import InputError, InputWarning
from brt.files.options import ReadOptions
from brt.files.quantities import FRACTION, NUMERIC, RATE, REQUIRED, read_quantities
from brt.files.reader import Layout, read_table
from brt.files.table import Table, first_marked

_LAYOUT = Layout(
    [("scenario",), ("stop",), *REQUIRED], ["bus", "probability"], [*NUMERIC, "probability"]
)


def read_scenarios(path: str | Path, options: ReadOptions | None = None) -> Scenarios:
    """Read a table with one row for each scenario and stop, or for each scenario, bus and stop.

    Parameters
    ----------
    path
        CSV, gzipped CSV or xlsx with ``scenario``, ``stop``, ``alighting_fraction``,
        ``arrival_rate_per_min``, and ``running_time_min`` or ``running_time_s``. Optional:
        ``bus`` and ``probability``.
    options
        For a file that is ambiguous by itself.

    Returns
    -------
    Scenarios
        In the natural order of their labels, with running times in minutes.

    Examples
    --------
    >>> import brt
    >>> with open("line.csv", "w") as file:
    ...     print("scenario,stop,alighting_fraction,arrival_rate_per_min,running_time_s", file=file)
    ...     print("wet,1,0,4,", file=file)
    ...     print("wet,2,1,0,90", file=file)
    >>> brt.read_scenarios("line.csv").running_time.ravel().tolist()
    [0.0, 1.5]
    """
    table = read_table(path, _LAYOUT, options)
    values = read_quantities(table)
    names = table.text("scenario")
    labels = sorted(set(names), key=_natural)
    scenario = pd.Index(labels).get_indexer(names)
    bus = np.zeros(len(table), int)
    if "bus" in table:
        bus = table.numbers("bus", 1, MAX_CELLS, whole=True).astype(int) - 1
    stop, stop_labels = _stops(table, scenario, bus)
    rows = _arrange(table, (scenario, bus, stop), labels, stop_labels)

    running_column = next(name for name in values if name not in (FRACTION, RATE))
    running = values[running_column][rows]
    if (wrong := rows[..., 1:][np.isnan(running[..., 1:])]).size:
        index = wrong[0]
        table.refuse(index, running_column, "a value is missing. Only the first stop has none.")
    if (wrong := rows[..., 0][running[..., 0] > 0]).size:
        index = wrong[0]
        reason = "is not used, since no link leads to the first stop."
        warnings.warn(f"{table.place(index, running_column)} {reason}", InputWarning, stacklevel=2)
    running[..., 0] = 0
    by_stop = rows.swapaxes(1, 2)
    return Scenarios(
        alighting_fraction=_agreed(
            table, FRACTION, values[FRACTION], by_stop, "every bus at a stop"
        ),
        arrival_rate=_agreed(table, RATE, values[RATE], by_stop, "every bus at a stop"),
        running_time=running,
        probability=_probabilities(table, rows) if "probability" in table else None,
        labels=labels,
        stop_labels=stop_labels,
    )


def _natural(label: str) -> tuple:
    parts = re.split(r"([0-9]{1,18})", label)
    return [int(part) if n % 2 else part for n, part in enumerate(parts)], label


def _stops(table: Table, scenario: np.ndarray, bus: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return each row's position on the route, and the stops' names."""
    names = table.text("stop")
    numbered = [bool(re.fullmatch(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?", name)) for name in names]
    if np.mean(numbered) > 0.9:
        stop = table.numbers("stop", 1, MAX_CELLS, whole=True).astype(int) - 1
        return stop, [str(number + 1) for number in range(stop.max() + 1)]
    stop, labels = pd.factorize(names)
    step = pd.Series(stop).groupby([scenario, bus]).diff()
    if (index := first_marked(step < 0)) is not None:
        table.refuse(
            index,
            "stop",
            f"{names[index]!r} is out of order. Named stops must be in route order in every "
            "scenario. Number the stops from 1 to allow any order of rows.",
        )
    return stop, list(labels)


def _arrange(
    table: Table, cell: tuple[np.ndarray, ...], labels: list[str], stop_labels: list[str]
) -> np.ndarray:
    """Return the row of each scenario, bus and stop, or refuse a repeated or missing one."""
    shape = len(labels), int(cell[1].max()) + 1, len(stop_labels)
    try:
        check_size(shape[1], shape[2], shape[0])
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    if shape[2] < 2:
        table.refuse(0, "stop", "a line needs at least two stops.")

    def name(scenario: int, bus: int) -> str:
        return f"scenario {labels[scenario]!r}" + (f", bus {bus + 1}," if "bus" in table else "")

    flat = np.ravel_multi_index(cell, shape)
    if (index := first_marked(pd.Series(flat).duplicated())) is not None:
        scenario, bus, stop = (axis[index] for axis in cell)
        first = table.cells.index[(flat == flat[index]).argmax()]
        reason = f"stop {stop_labels[stop]} of {name(scenario, bus)} is repeated from row {first}."
        table.refuse(index, "stop", reason)
    rows = np.full(shape, -1)
    rows[cell] = np.arange(len(table))
    if (rows < 0).any():
        scenario, bus, stop = np.argwhere(rows < 0)[0]
        nearest = max(rows[scenario, bus, stop - 1], -1) if stop else rows[scenario].max()
        table.refuse(nearest, "stop", f"{name(scenario, bus)} is missing stop {stop_labels[stop]}.")
    return rows


def _agreed(table: Table, column: str, values: Array, rows: np.ndarray, who: str) -> Array:
    """Return the one value that the rows along the last axis give, once or repeatedly."""
    given = values[rows]
    first = np.take_along_axis(given, np.isnan(given).argmin(axis=-1)[..., None], axis=-1)
    if (wrong := rows[..., :1][np.isnan(first)]).size:
        index = wrong[0]
        table.refuse(index, column, "a value is missing.")
    if (wrong := rows[abs(given - first) > 1e-12]).size:
        index = wrong[0]
        table.refuse(index, column, f"must be the same for {who}, but {values[index]:g} differs.")
    return first[..., 0]


def _probabilities(table: Table, rows: np.ndarray) -> Array:
    values = table.numbers("probability", 0, 1, blank=True)
    by_scenario = rows.reshape(len(rows), -1)
    probability = _agreed(table, "probability", values, by_scenario, "every row of a scenario")
    if abs(probability.sum() - 1) > PROBABILITY_TOLERANCE:
        reason = f"the scenarios' probabilities sum to {probability.sum():.8g}, not 1."
        table.refuse(by_scenario[-1, 0], "probability", reason)
    return probability
