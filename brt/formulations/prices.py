"""A bound from prices on room and on time, in work that is linear in the size of the line.

Charge for each place used, and pay for each minute of holding, in place of the constraints L ≤ C
and y ≥ 0. The relaxation then falls apart into one parabola a cell, whose least values add up to a
bound whatever the prices are. A solver chooses good prices, but the proof does not rest on it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.data.problem import Problem, until_alighting
from brt.formulations.affine import Quadratic
from brt.formulations.relaxation import sure_room

_ROUNDING = 1e-9  # of the terms' size, taken off the bound
_QUIET = 1e-3  # passengers a minute, below which a stop's parabola is too flat to price


@dataclass(frozen=True, eq=False)
class Prices:
    """Passenger-minutes for a place on board and for a minute of holding, by bus and stop.

    At stop 1 only the last bus has a price on time: that of the horizon, which may be negative.
    """

    room: Array
    time: Array


def priced_bound(problem: Problem, prices: Prices) -> float:
    """Return passenger-minutes that no schedule of a one-scenario problem can beat."""
    rate, line = problem.rate[0, 0], problem.line
    room, time = _admissible(problem, prices)
    boarding = until_alighting(problem.riding_cost[0] + room, problem.fraction[0])
    boarding[-1] = np.minimum(boarding[-1], problem.tail_cost[0])
    # Serving a stop for a minute more delays this bus and all that follow it.
    reward = -np.diff(time, axis=1, append=0)[::-1].cumsum(axis=0)[::-1]
    gain = np.maximum(reward - rate * boarding, 0)
    terms = np.array(
        [
            time[-1, 0] * line.horizon,
            (time * _lateness(problem)).sum(),
            -line.capacity * room.sum(),
            -(gain**2 / (2 * np.maximum(rate, _QUIET))).sum(),
        ]
    )
    return float(terms.sum() - _ROUNDING * abs(terms).sum())


class PriceProgram:
    """The convex program for the best prices that are linear between key buses.

    Its variables, for each stop and key bus, are the price on time and the price of a place for a
    whole ride. Last comes what the last bus's passengers cost at each stop, carried or not.
    """

    def __init__(self, problem: Problem, key_buses: np.ndarray) -> None:
        _, buses, stops = problem.shape
        keys = np.union1d(0, key_buses)
        self._problem, self._keys, cells = problem, len(keys), stops * len(keys)
        self._spread = np.transpose([np.interp(range(buses), keys, at) for at in np.eye(len(keys))])
        self._ride = until_alighting(problem.riding_cost[0], problem.fraction[0])
        self._is_last = np.tile(keys == buses - 1, stops)
        # Only the last bus has a price on time at stop 1.
        variables = sparse.eye_array(2 * cells + stops, format="csr")[:, len(keys) - 1 :]
        self._time, self._place = variables[:cells], variables[cells : 2 * cells]
        self._last_cost = variables[2 * cells :]
        self._room = self._less_next_stop(self._place, 1 - problem.fraction[0, 0])
        self._reward = self._less_next_stop(self._time, np.ones(stops))

    def prices(self, point: Array) -> Prices:
        """Return the prices of every bus at `point`."""
        room, time = ((each @ point).reshape(-1, self._keys).T for each in (self._room, self._time))
        return Prices(self._spread @ room, self._spread @ time)

    def inequalities(self) -> tuple[sparse.csr_array, Array]:
        """Return the matrix and constants of the expressions that must be at least zero."""
        blocks = [
            (self._time[self._keys :], 0),
            (self._room, 0),
            (
                -self._reward[~self._is_last],
                np.repeat(_backlog_cost(self._problem), self._keys - 1),
            ),
            (self._place[self._is_last] - self._last_cost, self._ride[-1]),
            (-self._last_cost, self._problem.tail_cost[0]),
        ]
        constants = [np.zeros(block.shape[0]) + constant for block, constant in blocks]
        return sparse.vstack([block for block, _ in blocks], "csr"), np.concatenate(constants)

    def objective(self) -> Quadratic:
        """Return the negative of `priced_bound`, less a constant, with the sums over buses done."""
        problem, reward, place, ride = self._problem, self._reward, self._place, self._ride[:-1]
        rate = np.maximum(problem.rate[0, 0], _QUIET)
        by_rate, over_rate = sparse.diags_array(rate), sparse.diags_array(1 / rate)
        own, onwards = self._spread[:-1], self._spread[::-1].cumsum(axis=0)[:0:-1]
        cross = reward.T @ sparse.kron(sparse.eye_array(len(rate)), onwards.T @ own) @ place
        last_headway = over_rate @ reward[self._is_last] - self._last_cost
        squares = (
            reward.T @ sparse.kron(over_rate, onwards.T @ onwards) @ reward
            + place.T @ sparse.kron(by_rate, own.T @ own) @ place
            + last_headway.T @ by_rate @ last_headway
        )
        earned = _lateness(problem).T @ self._spread
        earned[0, -1] = problem.line.horizon
        linear = (
            place.T @ ((rate * ride).T @ own).ravel()
            - reward.T @ (ride.T @ onwards).ravel()
            + self._room.T @ np.tile(problem.line.capacity * self._spread.sum(axis=0), len(rate))
            - self._time.T @ earned.ravel()
        )
        return Quadratic((squares - cross - cross.T).tocsr(), linear, 0)

    def _less_next_stop(self, values: sparse.csr_array, share: Array) -> sparse.csr_array:
        step = sparse.eye_array(len(share)) - sparse.diags_array(share[1:], offsets=1)
        return sparse.kron(step, sparse.eye_array(self._keys), format="csr") @ values


def _admissible(problem: Problem, prices: Prices) -> tuple[Array, Array]:
    # No price may reward a backlog by more than it costs, or reward serving a stop without demand.
    busy = problem.rate[0, 0] >= _QUIET
    most = np.tile(np.where(busy, _backlog_cost(problem), 0), (problem.line.buses, 1))
    most[-1, busy] = np.inf
    time = np.maximum(prices.time, 0)
    time[:-1, 0], time[-1, 0] = 0, prices.time[-1, 0]
    next_stop = np.zeros(problem.line.buses)
    for stop in reversed(range(problem.scenarios.stops)):
        next_stop = time[:, stop] = np.minimum(time[:, stop], next_stop + most[:, stop])
    return np.maximum(prices.room, 0), time


def _backlog_cost(problem: Problem) -> Array:
    return sure_room(problem, problem.line.capacity)[0, 0]


def _lateness(problem: Problem) -> Array:
    return problem.link[0] - problem.link[0].mean(axis=0)
