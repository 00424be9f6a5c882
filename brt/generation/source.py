"""Independent samples of scenarios, for studies that are repeated."""

import contextlib
from dataclasses import dataclass

from brt.data.checks import check_number
from brt.data.display import Displayed
from brt.data.limits import MAX_SEED
from brt.data.scenarios import Scenarios
from brt.errors import InputError
from brt.generation.copula import Correlation, checked_correlation
from brt.generation.fits import Fits
from brt.generation.sampling import check_draw_size, draw, vary_by_bus
from brt.generation.selection import SELECTIONS

_TRAINING, _FRESH, _CHOSEN, _NOISE = 1, 2, 3, 10  # streams of random numbers


@dataclass(frozen=True, repr=False)
class ScenarioSource(Displayed):
    """Gives each repeat of a study its own scenarios to plan with, and its own to be scored on.

    Parameters
    ----------
    fits, stops, correlation
        As in `draw`.
    seed
        Together with the number of the repeat, it fixes every sample.
    buses, variability
        As in `vary_by_bus`.
    """

    fits: Fits
    stops: int
    seed: int
    correlation: Correlation = 0.0
    buses: int = 1
    variability: float = 0.0

    def __post_init__(self) -> None:
        check_number("stops", self.stops, 2, whole=True)
        check_number("seed", self.seed, 0, MAX_SEED, whole=True)
        check_number("buses", self.buses, 1, whole=True)
        check_number("variability", self.variability, 0, 2)
        checked_correlation(self.correlation)

    def _facts(self) -> dict[str, object]:
        names = ("stops", "seed", "correlation", "variability")
        return {name.capitalize(): getattr(self, name) for name in names}

    def training(self, count: int, repeat: int) -> Scenarios:
        """Return scenarios to plan with."""
        return self._sample(count, _TRAINING, repeat)

    def fresh(self, count: int, repeat: int) -> Scenarios:
        """Return scenarios to score on, independent of all that any repeat plans with."""
        return self._sample(count, _FRESH, repeat)

    def chosen(self, count: int, repeat: int) -> dict[str, Scenarios]:
        """Return scenarios to plan with by each way of choosing them that can supply so many."""
        self._check(count)
        found, key = {}, [self.seed, _CHOSEN, repeat, count]
        for method, select in SELECTIONS.items():
            with contextlib.suppress(InputError):  # the H-index band can be empty
                scenarios = select(self.fits, count, self.stops, key, self.correlation)
                found[method] = self._varied(scenarios, _CHOSEN, repeat)
        return found

    def _check(self, count: int) -> None:
        check_number("count", count, 1, whole=True)
        check_draw_size(count * max(self.buses // 3 if self.variability else 1, 1), self.stops)

    def _sample(self, count: int, stream: int, repeat: int) -> Scenarios:
        self._check(count)
        key = [self.seed, stream, repeat]
        draws = draw(self.fits, count, self.stops, key, correlation=self.correlation)
        return self._varied(draws.scenarios(), stream, repeat)

    def _varied(self, scenarios: Scenarios, stream: int, repeat: int) -> Scenarios:
        key = [self.seed, _NOISE + stream, repeat]
        return vary_by_bus(scenarios, self.buses, self.variability, key)
