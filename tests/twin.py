"""An event-driven twin of the simulator, in SimPy. It imports nothing from brt.

Time runs forward, each passenger is an object, and a rule reads the state of the moment, so it has
no future to see. Rates and mean running times do not change over the day.
"""

import math
import random
from collections import deque
from dataclasses import dataclass

import simpy


@dataclass
class Route:
    departures: list
    rate: list
    running: list
    alighting: list
    boarding_time: float
    capacity: float = math.inf
    rule: str = "none"
    longest: float = 3.0
    slowing: float = 0.0  # minutes on each link, for a minute of gap beyond the usual

    def __post_init__(self):
        self.headway = (self.departures[-1] - self.departures[0]) / (len(self.departures) - 1)
        self.usual = [0.0]
        for rate, running in zip(self.rate[1:], self.running[1:], strict=True):
            self.usual.append(self.usual[-1] + running + self.boarding_time * rate * self.headway)


@dataclass
class Passenger:
    came: float
    destination: int
    left: float | None = None
    arrived: float | None = None
    refused: bool = False


def random_passengers(route, rng: random.Random):
    """For each stop, those who come from a headway before the first bus is due until the last."""
    everyone = []
    for stop, rate in enumerate(route.rate):
        now, people = route.departures[0] - route.headway + route.usual[stop], []
        while (
            rate and (now := now + rng.expovariate(rate)) < route.departures[-1] + route.usual[stop]
        ):
            destination = stop + 1
            while rng.random() >= route.alighting[destination]:
                destination += 1
            people.append(Passenger(now, destination))
        everyone.append(people)
    return everyone


class Day:
    """Run one day. `departure[bus][stop]` and the passengers then say what happened."""

    def __init__(self, route, passengers, delays, env=None):
        self.route, self.passengers, self.delays = route, passengers, delays
        self.env = env or simpy.Environment(route.departures[0] - 2 * route.headway)
        self.berths = [simpy.Resource(self.env) for _ in passengers]
        self.queues = [deque() for _ in passengers]
        self.bells = [None] * len(passengers)
        self.last_left = [None] * len(passengers)
        self.departure = [[] for _ in route.departures]
        for stop in range(len(passengers)):
            self.env.process(self.come(stop))
        for bus in range(len(route.departures)):
            self.env.process(self.drive(bus))
        if env is None:
            self.env.run()

    def come(self, stop):
        for passenger in self.passengers[stop]:
            yield self.env.timeout(passenger.came - self.env.now)
            self.queues[stop].append(passenger)
            if self.bells[stop] is not None and not self.bells[stop].triggered:
                self.bells[stop].succeed()

    def drive(self, bus):
        yield self.env.timeout(self.route.departures[bus] - self.env.now)
        yield from self.trip(bus)

    def trip(self, bus):
        env, route, aboard, lost = self.env, self.route, [], 0
        for stop, queue in enumerate(self.queues):
            if stop:
                yield env.timeout(route.running[stop] + self.delays[bus][stop] + lost)
            for passenger in aboard:
                if passenger.destination == stop:
                    passenger.arrived = env.now
            aboard = [passenger for passenger in aboard if passenger.destination != stop]
            stayed = len(aboard)
            with self.berths[stop].request() as berth:
                yield berth
                yield from self.board(stop, aboard)
                until = env.now + self.hold(bus, stop, stayed)
                while env.now < until - 1e-12:
                    self.bells[stop] = env.event()
                    yield self.bells[stop] | env.timeout(until - env.now)
                    yield from self.board(stop, aboard)
                for passenger in aboard[stayed:]:
                    passenger.left = env.now
                for passenger in queue:
                    passenger.refused = True
                self.departure[bus].append(env.now)
                if route.slowing:
                    ahead = self.last_left[stop]
                    gap = route.headway if ahead is None else env.now - ahead
                    lost = route.slowing * (min(gap, 3 * route.headway) - route.headway)
                self.last_left[stop] = env.now

    def board(self, stop, aboard):
        while self.queues[stop] and len(aboard) < self.route.capacity:
            aboard.append(self.queues[stop].popleft())
            if stop:
                yield self.env.timeout(self.route.boarding_time)

    def hold(self, bus, stop, load):
        route, now = self.route, self.env.now
        if route.rule == "none" or stop in (0, len(self.queues) - 1):
            return 0
        if route.rule == "schedule":
            wish = route.departures[bus] + route.usual[stop] - now
        else:
            behind = self.next_bus(bus, stop)
            if behind is None or self.last_left[stop] is None:
                return 0
            wish = ((behind - now) - (now - self.last_left[stop])) / 2
            if route.rule == "load-aware":
                wish -= load / (2 * sum(route.rate[stop:]))
        return min(max(wish, 0), route.longest)

    def next_bus(self, bus, stop):
        """When the first of the buses that are still to come should leave this stop."""
        route, now, expected = self.route, self.env.now, []
        if self.berths[stop].queue:
            return now
        for other, times in enumerate(self.departure):
            seen = len(times)
            if other != bus and 0 < seen <= stop:
                leaves = max(now, times[-1] + route.usual[seen] - route.usual[seen - 1])
                expected.append(leaves + route.usual[stop] - route.usual[seen])
            elif not seen:
                expected.append(max(route.departures[other], now) + route.usual[stop])
                break
        return min(expected, default=None)

    def measured(self):
        """Those who came after the first bus was due, and were carried."""
        for stop, people in enumerate(self.passengers):
            opens = self.route.departures[0] + self.route.usual[stop]
            yield from (each for each in people if each.came > opens and each.left is not None)


class Way(Day):
    """One direction of a day on which each trip must first get a bus from its stand."""

    def __init__(self, route, passengers, delays, env, stands, layover):
        self.stands, self.layover, self.vehicle = stands, layover, {}
        super().__init__(route, passengers, delays, env)

    def drive(self, bus):
        here, there = self.stands[bus]
        yield self.env.timeout(self.route.departures[bus] - self.env.now)
        self.vehicle[bus] = yield here.get()
        yield from self.trip(bus)
        yield self.env.timeout(self.layover)
        yield there.put(self.vehicle[bus])


def circulate(routes, passengers, delays, buses=None, blocks=None, layover=1.0):
    """Run both directions, with so many `buses` at each end, or with a block for each trip."""
    env = simpy.Environment(min(route.departures[0] - 2 * route.headway for route in routes))
    if blocks is None:
        out, back = simpy.Store(env), simpy.Store(env)
        out.items, back.items = list(range(buses[0])), list(range(buses[0], sum(buses)))
        stands = [
            [(out, back)] * len(routes[0].departures),
            [(back, out)] * len(routes[1].departures),
        ]
    else:
        own = {label: simpy.Store(env) for way in blocks for label in way}
        for label, stand in own.items():
            stand.put(label)
        stands = [[(own[label], own[label]) for label in way] for way in blocks]
    ways = [
        Way(*each, env, places, layover)
        for *each, places in zip(routes, passengers, delays, stands, strict=True)
    ]
    env.run()
    return ways


def mean_times(route, delays, days, seed, buses=None):
    """Return each day's mean wait and mean ride. With `buses`, the route is run there and back."""
    rng, found = random.Random(seed), []
    for day in range(days):
        own = delays[day % len(delays)]
        if buses:
            everyone = [random_passengers(route, rng) for _ in buses]
            ways = circulate([route] * 2, everyone, [own] * 2, buses)
        else:
            ways = [Day(route, random_passengers(route, rng), own)]
        people = [each for way in ways for each in way.measured()]
        wait = sum(each.left - each.came for each in people)
        ride = sum(each.arrived - each.left for each in people)
        found.append((wait / len(people), ride / len(people)))
    return found
