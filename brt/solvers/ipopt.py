"""Ipopt on a quadratic programme: from cyipopt, or from CasADi where cyipopt has no wheel."""

from dataclasses import dataclass
from typing import Any

from scipy import sparse

from brt.data.checks import Array
from brt.data.stop import Clock
from brt.formulations.affine import Quadratic

try:
    import cyipopt
except ModuleNotFoundError:
    cyipopt = None

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "hessian_constant": "yes",
    "jac_c_constant": "yes",
    "jac_d_constant": "yes",
    "mu_strategy": "adaptive",
    "bound_relax_factor": 1e-10,
    "mumps_pivot_order": 0,  # minimum degree, a third faster than the default on these grids
    "max_iter": 300,
    "option_file_name": "",  # or a stray ipopt.opt in the working folder would change results
}


@dataclass(frozen=True, eq=False)
class Programme:
    """Minimise `objective` over ``lower <= x <= upper`` and ``least <= matrix @ x <= most``."""

    objective: Quadratic
    lower: Array
    upper: Array
    matrix: sparse.coo_array
    least: Array
    most: Array


def run_ipopt(programme: Programme, start: Array, clock: Clock) -> tuple[Array, bool]:
    """Return Ipopt's last point from `start`, and whether it converged."""
    return (_with_cyipopt if cyipopt else _with_casadi)(programme, start, clock)


def _with_cyipopt(programme: Programme, start: Array, clock: Clock) -> tuple[Array, bool]:
    nlp = cyipopt.Problem(
        n=len(start),
        m=len(programme.least),
        problem_obj=_Callbacks(programme.objective, programme.matrix, clock),
        lb=programme.lower,
        ub=programme.upper,
        cl=programme.least,
        cu=programme.most,
    )
    for name, value in _OPTIONS.items():
        nlp.add_option(name, value)
    point, info = nlp.solve(start)
    return point, info["status"] in (0, 1)


class _Callbacks:
    def __init__(self, objective: Quadratic, matrix: sparse.coo_array, clock: Clock) -> None:
        self.objective, self.gradient = objective.at, objective.gradient
        self._matrix, self._clock = matrix, clock
        self._hessian = sparse.tril(objective.hessian, format="coo")

    def constraints(self, point: Array) -> Array:
        return self._matrix @ point

    def jacobianstructure(self) -> tuple[Array, Array]:
        return self._matrix.coords

    def jacobian(self, _: Array) -> Array:
        return self._matrix.data

    def hessianstructure(self) -> tuple[Array, Array]:
        return self._hessian.coords

    def hessian(self, _point: Array, _multipliers: Array, factor: float) -> Array:
        return factor * self._hessian.data

    def intermediate(self, *_: float) -> bool:
        return self._clock.left > 0


def _with_casadi(programme: Programme, start: Array, clock: Clock) -> tuple[Array, bool]:
    import casadi

    objective = programme.objective
    hessian, matrix = (
        casadi.DM(sparse.csc_matrix(each).sorted_indices())
        for each in (objective.hessian, programme.matrix)
    )
    x, unused = casadi.MX.sym("x", len(start)), casadi.MX.sym("p", 0)
    factor, multipliers = casadi.MX.sym("factor"), casadi.MX.sym("y", len(programme.least))
    cost = casadi.dot(x, hessian @ x / 2 + objective.linear) + objective.constant
    options: dict[str, Any] = {
        # Left to itself, CasADi would work out these constant matrices again at every point.
        "jac_g": casadi.Function("jac_g", [x, unused], [matrix @ x, matrix]),
        "hess_lag": casadi.Function(
            "hess_lag", [x, unused, factor, multipliers], [factor * casadi.triu(hessian)]
        ),
        "ipopt": _OPTIONS | {"max_wall_time": max(clock.left, 1e-9)},
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
    }
    parts: dict[str, Any] = {"x": x, "f": cost, "g": matrix @ x}
    nlp = casadi.nlpsol("nlp", "ipopt", parts, options)
    found = nlp(
        x0=start, lbx=programme.lower, ubx=programme.upper, lbg=programme.least, ubg=programme.most
    )
    status = nlp.stats()["return_status"]
    if status == "NonIpopt_Exception_Thrown":  # how CasADi reports Ctrl-C, having swallowed it
        raise KeyboardInterrupt
    return found["x"].full().ravel(), status in ("Solve_Succeeded", "Solved_To_Acceptable_Level")
