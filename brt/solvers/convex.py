"""The convex programs behind the bounds, solved with Clarabel."""

import math
from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.data.stop import Clock
from brt.formulations.affine import stack
from brt.formulations.prices import PriceProgram, Prices
from brt.formulations.relaxation import Box, Relaxation

_MARGIN = 1e-12  # of the sizes of a bound's terms, taken off so that rounding cannot raise it

_PADDED_FROM = 4_000  # buses × stops. Below it, padding the Hessian costs more than it saves.

# Tried in turn. The first is the fastest, and the later ones are more careful.
_ATTEMPTS: tuple[dict, ...] = (
    {"iterative_refinement_enable": False},
    {},
    {"max_step_fraction": 0.9, "static_regularization_constant": 1e-10},
)


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A proven bound on a box, in passenger-minutes. An empty box has no point and bound ∞."""

    bound: float
    point: Array | None = None


def solve_relaxation(relaxation: Relaxation, box: Box, clock: Clock) -> Relaxed | None:
    """Return the bound from the dual objective, or None if Clarabel failed."""
    if not clock.left:
        return None
    form = relaxation.form
    objective = relaxation.objective(box)
    # Where a box fixes a value, an equation keeps an interior for the solver to work in.
    fixed = box.least == box.most
    zero = [form.backlog[box.clears], (form.load - box.most)[fixed]]
    at_least_zero = [
        form.backlog[~box.clears],
        (form.load * -1.0 + box.most)[~fixed],
        (form.load - box.least)[box.raised & ~fixed],
    ]
    blocks = [form.equalities, stack(zero, form.size)]
    equations = sum(len(constant) for _, constant in blocks)
    blocks += [form.inequalities, stack(at_least_zero, form.size)]
    matrix = -sparse.vstack([block for block, _ in blocks]).tocsc()
    constant = np.concatenate([constant for _, constant in blocks])
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(constant) - equations)]
    _, buses, stops = form.problem.shape
    large = buses * stops >= _PADDED_FROM
    hessian = _padded(objective.hessian, matrix) if large else objective.hessian
    hessian = sparse.triu(hessian, format="csc")

    for options in _ATTEMPTS:
        if not clock.left:
            break
        settings = _settings(clock.left, options)
        solver = clarabel.DefaultSolver(
            hessian, objective.linear, matrix, constant, cones, settings
        )
        solution = solver.solve()
        if solution.status == clarabel.SolverStatus.PrimalInfeasible:
            return Relaxed(math.inf)
        if solution.status == clarabel.SolverStatus.Solved:
            point, duals = np.array(solution.x), np.array(solution.z)
            duals[equations:] = np.maximum(duals[equations:], 0)
            # The objective is convex, so its tangent plane at any point lies below it.
            curved = objective.hessian @ point
            terms = np.r_[objective.constant, -point * curved / 2, -constant * duals]
            residual = curved + objective.linear + matrix.T @ duals
            return Relaxed(max(safe_bound(terms, residual, relaxation.limits(box)), 0.0), point)
        if solution.status == clarabel.SolverStatus.MaxTime and np.isfinite(solution.x).all():
            # It proves nothing, but an unfinished point often makes a good schedule.
            return Relaxed(0.0, np.array(solution.x))
    return None


def safe_bound(dual_terms: Array, residual: Array, limits: tuple[Array, Array]) -> float:
    """Return a dual value, less the most that its residual can be worth within `limits`.

    Any multipliers of the right sign give such a bound, so it rests on no solver's tolerance.
    """
    terms = np.r_[dual_terms, residual * np.where(residual > 0, *limits)]
    return float(terms.sum() - _MARGIN * abs(terms).sum())


def choose_prices(program: PriceProgram, clock: Clock) -> Prices | None:
    """Return the best prices found. They need not be optimal, since any prices give a bound."""
    objective, (matrix, constant) = program.objective(), program.inequalities()
    # Clarabel's own scaling takes several times the iterations here.
    options = _ATTEMPTS[0] | {"equilibrate_enable": False, "tol_gap_rel": 1e-6}
    solution = clarabel.DefaultSolver(
        sparse.triu(objective.hessian, format="csc"),
        objective.linear,
        -matrix.tocsc(),
        constant,
        [clarabel.NonnegativeConeT(len(constant))],
        _settings(clock.left, options),
    ).solve()
    return program.prices(np.array(solution.x)) if np.isfinite(solution.x).all() else None


def _padded(hessian: sparse.csr_array, constraints: sparse.csc_array) -> sparse.coo_array:
    # Stored zeros between variables that share a constraint lead Clarabel to an elimination order
    # with far less fill. They change no value.
    given, shared = hessian.tocoo(), (abs(constraints).T @ abs(constraints)).tocoo()
    places = np.hstack([given.coords, shared.coords])
    return sparse.coo_array((np.r_[given.data, np.zeros(shared.nnz)], places), hessian.shape)


def _settings(seconds: float, options: dict) -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    common = {"verbose": False, "max_threads": 1, "direct_solve_method": "qdldl"}
    for name, value in (common | options | {"time_limit": seconds}).items():
        setattr(settings, name, value)
    return settings
