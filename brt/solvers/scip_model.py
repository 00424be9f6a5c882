"""A Pyomo model handed to SCIP, in a form that can be started, stopped and resumed."""

import threading
from pathlib import Path

import numpy as np
import pyomo.core as pyo
import pyscipopt
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from brt.data.stop import Clock
from brt.formulations.printed import OutOfTime

_SETTINGS: dict[str, float | str] = {
    "nlpi/ipopt/optfile": str(Path(__file__).with_name("ipopt.opt")),
    # On these models both take most of the root's time and do not raise the bound.
    "propagating/probing/maxprerounds": 0,
    "propagating/obbt/freq": -1,
}


class ScipModel:
    """SCIP's copy of a Pyomo model with linear constraints.

    Pyomo's own interface cannot be stopped while it copies a model, nor resume a search.
    """

    def __init__(self, model: pyo.ConcreteModel, clock: Clock) -> None:
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        self.scip.setParams(_SETTINGS)
        # In another thread, the main one must be left to see Ctrl-C.
        self.scip.setParam("misc/catchctrlc", threading.current_thread() is threading.main_thread())
        self.variables = ComponentMap()
        self._clock = clock
        for variable in model.component_data_objects(pyo.Var):
            self._check_time()
            if not variable.fixed:
                kind = "B" if variable.is_binary() else "I" if variable.is_integer() else "C"
                self.variables[variable] = self.scip.addVar("", kind, variable.lb, variable.ub)
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
            self.scip.addCons(pyscipopt.ExprCons(self._translate(body), least, most))

    def minimise(self, terms: list) -> None:
        """Minimise a sum of quadratic Pyomo expressions, from the variables' present values."""
        # One constraint a term, as SCIP propagates a single long one far more slowly.
        ceilings = [self.scip.addVar("", lb=0, obj=1) for _ in terms]
        for term, ceiling in zip(terms, ceilings, strict=True):
            self.scip.addCons(self._translate(term) <= ceiling)
        start = self.scip.createSol()
        for term, ceiling in zip(terms, ceilings, strict=True):
            start[ceiling] = pyo.value(term)
        for variable, twin in self.variables.items():
            start[twin] = variable.value
        self.scip.addSol(start)

    def run(self, seconds: float) -> str:
        """Search for `seconds` more, and return SCIP's status."""
        self.scip.setParam("limits/time", self.scip.getSolvingTime() + seconds)
        try:
            self.scip.optimizeNogil()
        except Exception:  # PySCIPOpt raises a bare Exception for a numerical failure
            return "error"
        if self.scip.getStatus() == "userinterrupt":
            raise KeyboardInterrupt
        return str(self.scip.getStatus())

    def values(self, variables: list) -> np.ndarray:
        """Return the best solution's values of these Pyomo variables."""
        best = self.scip.getBestSol()
        assert best is not None
        return np.array([best[self.variables[variable]] for variable in variables])

    def _translate(self, expression: object) -> pyscipopt.Expr:
        self._check_time()
        form, ours = generate_standard_repn(expression), self.variables
        linear = zip(form.linear_coefs, form.linear_vars, strict=True)
        quadratic = zip(form.quadratic_coefs, form.quadratic_vars, strict=True)
        terms = [weight * ours[x] for weight, x in linear]
        terms += [weight * ours[x] * ours[y] for weight, (x, y) in quadratic]
        return pyscipopt.quicksum(terms) + form.constant

    def _check_time(self) -> None:
        if not self._clock.left:
            raise OutOfTime
