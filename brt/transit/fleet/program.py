"""The linear program for a given fleet, and HiGHS."""

import time
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.transit.fleet.limits import Limits

Program = tuple[Array, sparse.csc_array, Array, Array]


@dataclass(frozen=True, eq=False)
class Answer:
    """What HiGHS returned. None of it is trusted before it has been checked.

    Attributes
    ----------
    y, s
        Departures so far, by direction and minute, and the buses that start at each terminal.
    prices
        The fleet rule's dual values, in the shape of `y`.
    value
        The objective, or for an integer solve its dual bound.
    """

    y: Array
    s: Array
    prices: Array
    value: float


def fleet_program(w: Array, arcs: np.ndarray, limits: Limits, fleet: int) -> Program:
    """Return c, A, low and high: minimise c·v with low ≤ A v ≤ high.

    The variables are v = (x, y, s) ≥ 0. `w` has the costs by direction,
    minute and headway, and `arcs` marks those that get an x.
    """
    ways, minutes = limits.ready.shape
    d, t = np.indices((ways, minutes)).reshape(2, -1)
    way, b, column = np.nonzero(arcs)
    a = b - column - 1

    def y(d: np.ndarray, t: np.ndarray) -> sparse.csr_array:
        """Return rows that each pick y[d, t], or nothing where t < 0."""
        row = np.flatnonzero(t >= 0)
        entries = np.ones(len(row)), (row, (d * minutes + t)[row])
        return sparse.csr_array(entries, shape=(len(t), ways * minutes))

    leaves = y(d, t) - y(d, t - 1)
    deficit = y(d, t) - y(ways - 1 - d, limits.last_back.ravel())
    first, last = 1.0 * (t == 0), 1.0 * (t == minutes - 1)
    trips, unbounded = [limits.trips] * ways, [-highspy.kHighsInf] * len(t)
    rows = [
        # x, y, s, low, high
        (-y(way, b).T, leaves, None, first, first),  # (1)
        (-y(way, a).T, leaves, None, last, last),  # (2)
        (None, y(d, t)[last > 0], None, trips, trips),  # (3)
        (None, None, np.ones((1, ways)), [0], [fleet]),  # (4)
        (None, deficit, -np.eye(ways)[d], unbounded, 0 * t),  # (5)
    ]
    matrix = sparse.block_array([row[:3] for row in rows], format="csc")
    low, high = (np.concatenate([row[n] for row in rows]) for n in (3, 4))
    return np.append(w[arcs], np.zeros(len(t) + ways)), matrix, low, high


def run_highs(
    program: Program, limits: Limits, deadline: float, *, whole: bool = False
) -> Answer | None:
    """Solve by the interior point method, or in `whole` numbers. Return None for no answer."""
    costs, matrix, low, high = program
    directions, counts = len(limits.ready), limits.ready.size
    arcs = len(costs) - counts - directions
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.row_lower_, model.row_upper_ = costs, low, high
    model.col_lower_, model.col_upper_ = np.zeros(len(costs)), np.full(len(costs), np.inf)
    columns = model.a_matrix_
    columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data
    # The simplex method is many times slower here, and rounding makes a vertex needless.
    options: dict[str, str | float] = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
    if whole:
        kind = highspy.HighsVarType
        model.integrality_ = [kind.kContinuous] * arcs + [kind.kInteger] * (counts + directions)
        options = {"mip_rel_gap": 1e-7, "mip_abs_gap": 0.0}
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name, value in (options | {"time_limit": max(deadline - time.monotonic(), 0.0)}).items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    highs.startSolve().join()  # in a thread, so that Ctrl-C is heard
    solution, info = highs.getSolution(), highs.getInfo()
    values, duals = np.array(solution.col_value), np.array(solution.row_dual)
    if not solution.value_valid or not np.isfinite(values).all():
        return None
    prices = np.nan_to_num(-duals[-counts:]) if solution.dual_valid else np.zeros(counts)
    return Answer(
        values[arcs:-directions].reshape(directions, -1),
        values[-directions:],
        np.maximum(prices, 0).reshape(directions, -1),
        info.mip_dual_bound if whole else info.objective_function_value,
    )
