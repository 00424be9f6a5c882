"""What every solver returns."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from enum import StrEnum

import pandas as pd

from brt.data.display import Displayed, passenger_minutes
from brt.data.schedule import Schedule


class Status(StrEnum):
    """Why a solve ended. Only ``proven`` says that the requested gap holds."""

    PROVEN = "proven"
    CONVERGED_UNPROVEN = "converged_unproven"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    MASTER_INFEASIBLE = "master_infeasible"
    SOLVER_FAILURE = "solver_failure"


@dataclass(frozen=True)
class Step:
    """One row of a solver's log. Costs are in passenger-minutes."""

    iteration: int
    seconds: float
    objective: float
    lower_bound: float | None = None
    master_value: float | None = None
    subproblem_cost: float | None = None


Observer = Callable[[Step], None]


def relative_gap(objective: float, bound: float | None) -> float | None:
    """Return (objective - bound) / bound, or None where no positive bound is known."""
    if bound is not None and objective <= bound:
        return 0.0
    return (objective - bound) / bound if bound is not None and bound > 0 else None


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayed):
    """The best schedule that a method found, and what it proved.

    Attributes
    ----------
    method, status
        Which solver ran and why it ended.
    schedule
        The best schedule, scored by the forward pass.
    lower_bound
        Passenger-minutes that no schedule can beat. None unless proven, so always None for ``oa``.
    seconds
        Wall-clock time, building the model included.
    steps
        The iteration log.
    """

    method: str
    status: Status
    schedule: Schedule
    lower_bound: float | None
    seconds: float
    steps: tuple[Step, ...]

    def _facts(self) -> dict[str, object]:
        bound = self.lower_bound
        return {
            "Method": self.method,
            "Status": self.status,
            "Cost": passenger_minutes(self.objective),
            "Proven bound": "none" if bound is None else passenger_minutes(bound, round_down=True),
            "Proven gap": "none" if self.gap is None else f"{self.gap:.3%}",
            "Time": f"{self.seconds:.2f} s",
        }

    @property
    def objective(self) -> float:
        """Expected passenger-minutes of the schedule."""
        return self.schedule.cost

    @property
    def gap(self) -> float | None:
        """The proven (objective - bound) / bound, or None."""
        return relative_gap(self.objective, self.lower_bound)

    @property
    def master_value(self) -> float | None:
        """The last value of the outer approximation's master problem. It is no bound."""
        values = [step.master_value for step in self.steps if step.master_value is not None]
        return values[-1] if values else None

    def log(self) -> pd.DataFrame:
        """Return the iteration log, one row a step."""
        frame = pd.DataFrame(map(asdict, self.steps), dtype=float)
        return frame.astype({"iteration": int})

    def summary(self) -> str:
        """Return the result in one line."""
        proof = "no proven bound"
        if self.gap is not None:
            proof = f"proven bound {self.lower_bound:,.2f}, gap {self.gap:.3%}"
        return (
            f"{self.method}: {self.objective:,.2f} passenger-minutes, {proof}, "
            f"status {self.status}, {self.seconds:.2f} s"
        )
