"""Prices for places on a bus, under which the wait of those left behind splits by headway.

A station's price π(t) is the minutes that one more passenger there adds. Let it be at least
the next station's times the share that rides on, fall by at most a minute a minute, and end at most
at the tail. Then those left behind wait at least Σ π(d) (new passengers) - capacity × Σ (links'
prices), summed over the buses d, whatever the timetable.
"""

import numpy as np

from brt.data.checks import Array


def station_prices(link_prices: Array, staying: Array, passing: Array, tail: float) -> Array:
    """Return prices that keep the conditions, by day, time and station, from any for the links.

    `passing` holds the minutes at which a bus of each time leaves each station. The last time is
    the last departure. Prices are only ever lowered.
    """
    prices = np.maximum(link_prices, 0)
    for station in range(prices.shape[2] - 2, -1, -1):
        prices[..., station] += staying[:, None, station + 1] * prices[..., station + 1]
    prices[:, -1] = np.minimum(prices[:, -1], tail)
    for station in range(prices.shape[2]):
        price, clock = prices[..., station], passing[..., station]
        if station:
            rides_on = staying[:, station, None]
            most = prices[..., station - 1] / np.maximum(rides_on, 1e-300**0.5)
            price = np.where(rides_on > 0, np.minimum(price, most), price)
        rising = np.minimum.accumulate((price + clock)[:, ::-1], axis=1)[:, ::-1]
        prices[..., station] = rising - clock
    return prices


def place_price(prices: Array, staying: Array) -> Array:
    """Return the price of one place over the whole line, at each time, summed over the days."""
    freed = 1 - staying
    freed[:, 0] = 1
    return np.einsum("stk,sk->t", prices, freed)


def between(knots: np.ndarray, values: Array, times: np.ndarray) -> Array:
    """Join `values`, which are by day, knot and station, with straight lines."""
    place = np.interp(times, knots, np.arange(len(knots)))
    left = np.minimum(place.astype(int), len(knots) - 2)
    share = (place - left)[:, None]
    return values[:, left] * (1 - share) + values[:, left + 1] * share
