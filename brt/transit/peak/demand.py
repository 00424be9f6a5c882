"""Entries by day, period and station, as buses meet them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from brt.data.checks import Array, frozen_array
from brt.errors import InputError


@dataclass(frozen=True, eq=False)
class Demand:
    """Observed days of one direction. Each day is a scenario, and indexing chooses among them.

    Parameters
    ----------
    entries
        Passengers by day, period and station, spread evenly over their period. Those at the last
        station ride nowhere, and nobody comes outside the periods.
    edges
        The periods' limits, in minutes after midnight.
    offsets
        Minutes from leaving the first station to leaving each station.
    alighting_fraction
        The share of those on board who get off, by station, or by day and station.
    """

    entries: Array
    edges: Array
    offsets: Array
    alighting_fraction: Array

    def __post_init__(self) -> None:
        entries, edges = frozen_array("entries", self.entries), np.array(self.edges, float)
        offsets = frozen_array("offsets", self.offsets)
        fraction = frozen_array("alighting_fraction", self.alighting_fraction, 1)
        if entries.ndim != 3 or 0 in entries.shape or entries.shape[2] < 2:
            raise InputError(
                "entries must be by day, period and station, with a day, a period and two "
                f"stations at least, not of shape {entries.shape}."
            )
        days, periods, stations = entries.shape
        if (
            edges.shape != (periods + 1,)
            or not np.isfinite(edges).all()
            or min(np.diff(edges)) <= 0
        ):
            raise InputError(f"edges must be {periods + 1} rising times, for {periods} periods.")
        if offsets.shape != (stations,) or min(np.diff(offsets)) < 0:
            raise InputError(f"offsets must be {stations} times, one a station, and never fall.")
        if fraction.shape not in ((stations,), (days, stations)):
            raise InputError(
                f"alighting_fraction must have the shape ({stations},) or ({days}, {stations}), "
                f"not {fraction.shape}."
            )
        vars(self).update(
            entries=entries, edges=edges, offsets=offsets, alighting_fraction=fraction
        )

    def __len__(self) -> int:
        return len(self.entries)

    def __getitem__(self, days: int | slice | list[int] | np.ndarray) -> "Demand":
        chosen, fraction = np.atleast_1d(np.arange(len(self))[days]), self.alighting_fraction
        fraction = fraction if fraction.ndim == 1 else fraction[chosen]
        return replace(self, entries=self.entries[chosen], alighting_fraction=fraction)

    def mean_day(self) -> "Demand":
        """Return one day with the mean entries, and with the mean load on each link."""
        loads = link_loads(self.entries.sum(axis=1, keepdims=True), self.staying)[:, 0]
        coming = np.roll(loads, 1, axis=1) + 1e-12  # so that days count alike where none comes
        fraction = np.average(1 - self.staying, axis=0, weights=coming)
        return Demand(
            self.entries.mean(axis=0)[None], self.edges, self.offsets, fraction.clip(0, 1)
        )

    def passengers(self, first: float, last: float) -> Array:
        """Return each day's passengers between buses that leave at these minutes."""
        return self.arrived(np.array([first, last]))[:, 1].sum(axis=1)

    def arrived(self, times: Array) -> Array:
        """Return entries since the first bus, by day, bus and station. Buses leave at `times`."""
        period, share = self.locate(times)
        at = period * len(self.offsets) + np.arange(len(self.offsets))
        totals = self.totals.reshape(len(self), -1)
        before = totals.take(at, axis=1)
        arrived = before + share * (totals.take(at + len(self.offsets), axis=1) - before)
        return arrived - arrived[:, :1]

    def backlog(self, first: float, last: float) -> Array:
        """Return each day's passenger-minutes of waiting, were there no bus between these two."""
        inside = np.clip(self.edges[:, None] - self.offsets, first, last)
        came = np.diff(inside, axis=0) / np.diff(self.edges)[:, None]
        waited = came * (last - (inside[1:] + inside[:-1]) / 2)
        return np.einsum("spk,pk->s", self.entries[..., :-1], waited[:, :-1])

    def busiest_link(self, times: Array) -> Array:
        """Return the mean load on the busiest link of the buses after the first, if all board."""
        loads = link_loads(np.diff(self.arrived(times), axis=1), self.staying)
        return np.maximum(loads.mean(axis=0).max(axis=1), 0)

    def locate(self, times: Array) -> tuple[np.ndarray, Array]:
        """Return the period in which each bus passes each station, and the share of it gone by."""
        place = np.interp(times[:, None] + self.offsets, self.edges, np.arange(len(self.edges)))
        period = np.minimum(place.astype(int), len(self.edges) - 2)
        return period, place - period

    @cached_property
    def totals(self) -> Array:
        """Entries of those who ride, up to each edge, by day, edge and station."""
        totals = np.pad(self.entries.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
        totals[..., -1] = 0
        return totals

    @cached_property
    def staying(self) -> Array:
        """The share of those on board who ride on, by day and station."""
        staying = np.ones((len(self), 1)) - self.alighting_fraction
        staying[:, -1] = 0
        return staying


def link_loads(boarding: Array, staying: Array) -> Array:
    """Return who is on board after each station if all board, by day, time and station."""
    loads = boarding.copy()
    for station in range(1, loads.shape[2]):
        loads[..., station] += staying[:, None, station] * loads[..., station - 1]
    return loads
