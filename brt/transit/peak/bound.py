"""A mean wait that no timetable on whole seconds can beat: a shortest path under prices."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from brt.data.checks import Array
from brt.transit.peak.demand import Demand
from brt.transit.peak.fluid import halves
from brt.transit.peak.prices import between, place_price, station_prices
from brt.transit.peak.program import Solved
from brt.transit.peak.supply import Supply

_BLOCK = 120  # the most seconds whose arcs are costed at once
_ROUNDING = 1e-10  # of the largest sums, given up so that floating point cannot lift the bound
_PASSES = 30
_MOST_ARCS = 1e9  # looked at, after which no further pass begins. Long headways have many


@dataclass(frozen=True, eq=False)
class Path:
    """The cheapest departures, in any number, and the bound that they prove.

    `bound` is in a day's passenger-minutes, and `spare` counts the trips beyond the supply's.
    """

    departures: np.ndarray
    trip_price: float
    bound: float
    spare: int


class PricedLine:
    """Timetables that pay for places and buses, and need keep only the headway limits.

    A passenger who boards at minute t costs t + π(t), less the minute at which they came. That
    never falls with t, so a later bus never has an earlier best predecessor. The search therefore
    looks back only as far as the bus before did, and still covers every headway.
    """

    def __init__(
        self, demand: Demand, supply: Supply, solved: Solved, *, sharp: bool = False
    ) -> None:
        self.demand, self.supply, self.arcs_seen = demand, supply, 0
        days, span, staying = len(demand), supply.span, demand.staying
        middles = halves(solved.edges)[1::2]
        self.knots = np.unique(np.r_[0:span:_BLOCK, np.round(60 * middles), span]).astype(int)
        minutes, seconds = self.knots / 60, np.arange(span + 1)
        links = between(np.append(middles, solved.edges[-1]), solved.link_prices, minutes)
        clock = np.broadcast_to(minutes[None, :, None], (1, *links.shape[1:]))
        prices = station_prices(links, staying, clock, supply.tail)
        self.boarding = (prices + clock) / days
        self.period, self.share = demand.locate(supply.first + seconds / 60)
        places = (supply.capacity or 0) * place_price(prices, staying) / days
        self.tolls = -np.interp(seconds, self.knots, places)
        ends = supply.first, supply.first + span / 60
        self.constant = (demand.backlog(*ends) - demand.passengers(*ends) * span / 60).mean()
        if len(solved.fleet_prices):
            self._charge_for_buses(solved.edges, np.maximum(solved.fleet_prices, 0), sharp)
        self.scale = float(np.vdot(self.boarding[:, -1], demand.totals[:, -1]))

    def best(self, trip_price: float, enough: float, deadline: float) -> list[Path]:
        """Return the paths met in a search for the trip's price, the best bound first.

        The search ends when no price can add `enough` to the bound.
        """
        paths = [self.cheapest(trip_price)]
        waiting = abs(paths[0].bound) / self.supply.trips or 1.0
        step = waiting * max(abs(paths[0].spare), 1) / self.supply.trips
        while paths[-1].spare and len(paths) < _PASSES and time.monotonic() < deadline:
            if self.arcs_seen > _MOST_ARCS:
                break
            cheap, dear = _either_side(paths)
            if cheap and dear:
                # The bound is concave in the price, so it lies below these two tangents.
                rise = dear.bound - cheap.bound - dear.spare * (dear.trip_price - cheap.trip_price)
                move = rise / (cheap.spare - dear.spare)
                if cheap.bound + cheap.spare * move <= max(p.bound for p in paths) + enough:
                    break
                trip_price = cheap.trip_price + move
            else:
                trip_price, step = trip_price + math.copysign(step, paths[-1].spare), 4 * step
            paths.append(self.cheapest(trip_price))
        return sorted(paths, key=lambda path: -path.bound)

    def cheapest(self, trip_price: float) -> Path:
        """Return the shortest path through the seconds when each trip costs `trip_price`."""
        supply = self.supply
        least, before = np.full(supply.span + 1, np.inf), np.zeros(supply.span + 1, int)
        least[0], start = 0, 0
        for knot, (left, right) in enumerate(zip(self.knots[:-1], self.knots[1:], strict=True)):
            start = max(start, left + 1 - supply.longest)
            costs = self._arcs(knot, start)
            costs += (self.tolls[left + 1 : right + 1] + trip_price)[:, None]
            rows, block = np.arange(right - left), slice(left + 1, right + 1)
            while True:  # until the buses within the block have been tried as predecessors too
                options = costs + least[start : right + 1]
                choice = options.argmin(axis=1)
                self.arcs_seen += options.size
                found = options[rows, choice]
                settled = right - left <= supply.shortest or (found == least[block]).all()
                least[block], before[block] = found, start + choice
                if settled:
                    break
            start = before[block][np.isfinite(found)].max(initial=start)
        departures = [supply.span]
        while departures[-1]:
            departures.append(before[departures[-1]])
        paid = trip_price * (supply.trips - 1)
        bound = least[-1] + self.constant - paid - _ROUNDING * (self.scale + abs(paid))
        return Path(np.array(departures[::-1]), trip_price, bound, len(departures) - supply.trips)

    def _arcs(self, knot: int, start: int) -> Array:
        """Return the costs of the buses up to the next knot, by their predecessor from `start`."""
        left, right = self.knots[knot : knot + 2]
        period, share = self.period[start : right + 1], self.share[start : right + 1]
        low, stations = period[0, 0], period.shape[1]
        totals = self.demand.totals[:, low : period[-1, -1] + 2]
        paid = np.einsum("snk,spk->npk", self.boarding[:, knot : knot + 2], totals).reshape(2, -1)
        at = (period - low) * stations + np.arange(stations)
        earlier = paid.take(at, axis=1)
        paid = (earlier + share * (paid.take(at + stations, axis=1) - earlier)).sum(axis=2)
        later = np.arange(left + 1, right + 1)
        weight = (later - left) / (right - left)
        so_far = np.column_stack([1 - weight, weight]) @ paid
        costs = so_far[later - left - 1, later - start, None] - so_far
        headways = later[:, None] - np.arange(start, right + 1)
        costs[(headways < self.supply.shortest) | (headways > self.supply.longest)] = np.inf
        return costs

    def _charge_for_buses(self, edges: Array, prices: Array, sharp: bool) -> None:
        """Add a price for each window of one cycle, none of which holds more than the fleet.

        A window that starts on an edge is spread between the middles on either side, or if `sharp`
        stays on it, which suits buses that leave in bunches.
        """
        supply, middles = self.supply, halves(edges)[1::2]
        seconds, total = np.arange(-supply.turn, supply.span + 1), np.append(0, prices.cumsum())
        if sharp:
            starts = np.round(60 * edges[: len(prices)])
            starts += (supply.span - starts) % supply.turn == 0  # so as to hold the last bus
            begun = total[np.searchsorted(np.sort(starts), seconds, "right")]
        else:
            begun = np.interp(seconds, 60 * np.r_[-middles[0], middles][: len(total)], total)
        tolls = begun[supply.turn :] - begun[: -supply.turn]
        self.tolls += tolls
        self.constant += tolls[0] - supply.scarce_fleet * total[-1]


def other_bounds(
    demand: Demand, supply: Supply, solved: Solved, enough: float, deadline: float
) -> Iterator[float]:
    """Yield the bounds of other prices, for where whole buses are far from a flow."""
    places, buses = solved.link_prices, solved.fleet_prices
    level = places.copy()  # no dearer for the last bus, which another could leave just ahead of
    level[:, -1] = np.minimum(places[:, -1], places[:, -2])
    passengers = demand.passengers(supply.first, supply.last).mean()
    even = passengers * supply.span / 120 / (supply.trips - 1) ** 2  # a trip's worth, if steady
    choices = [(0 * places, buses[:0], False)]
    choices += [(places, buses, True), (level, buses, True)] if len(buses) else []
    choices += [(level, buses, False)] if (level < places).any() else []
    for link_prices, fleet_prices, sharp in choices:
        if time.monotonic() < deadline:
            prices = replace(solved, link_prices=link_prices, fleet_prices=fleet_prices)
            line = PricedLine(demand, supply, prices, sharp=sharp)
            start = solved.trip_price if link_prices.any() or len(fleet_prices) else even
            yield float(line.best(start, enough, deadline)[0].bound)


def with_right_trips(paths: list[Path]) -> list[np.ndarray]:
    """Return the paths that have the supply's trips, or else one spliced from the two nearest.

    Where a headway of one lies within a headway of the other, swapping their ends costs nothing.
    """
    right = [path.departures for path in paths if not path.spare]
    cheap, dear = _either_side(paths)
    if right or not (cheap and dear):
        return right
    few, many = dear.departures, cheap.departures[cheap.spare :]
    cut = 1 + int(np.argmax(many[1 : len(few)] <= few[1:]))
    return [np.append(few[:cut], many[cut:])]


def _either_side(paths: list[Path]) -> tuple[Path | None, Path | None]:
    """Return the dearest path with too many trips, and the cheapest with too few."""
    cheap = max((path for path in paths if path.spare > 0), key=_price, default=None)
    return cheap, min((path for path in paths if path.spare < 0), key=_price, default=None)


def _price(path: Path) -> float:
    return path.trip_price
