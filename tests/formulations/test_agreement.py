import pyomo.core as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import problems, random_schedule

import brt
from brt.formulations.matrices import MatrixForm
from brt.formulations.printed import build_model, values_at, variables_of
from brt.formulations.ranges import cost_floor, derive_ranges
from brt.formulations.relaxation import Box, Relaxation, Restriction


@given(problems(units=()), st.integers(0, 99))
def test_the_matrices_agree_with_the_forward_pass(problem, seed):
    schedule, form = random_schedule(problem, seed), MatrixForm(problem)
    point = form.point(schedule)
    assert form.cost.at(point) == pytest.approx(schedule.cost, abs=1e-8)
    assert abs(form.equalities[0] @ point + form.equalities[1]).max() < 1e-7
    assert (form.inequalities[0] @ point + form.inequalities[1]).min() > -1e-7


@pytest.mark.slow
@given(problems(units=()))
def test_pyomo_agrees_with_the_forward_pass_and_its_ranges_admit_the_best_schedule(problem):
    schedule = brt.solve(problem, stop=brt.StoppingRule(1e-4, iterations=0)).schedule
    model = build_model(problem)
    for name, values in values_at(schedule).items():
        for variable, value in zip(variables_of(model, name, problem), values.ravel(), strict=True):
            assert variable.lb - 1e-6 <= value <= variable.ub + 1e-6, variable.name
            variable.set_value(float(value), skip_validation=True)
    assert pyo.value(model.cost) == pytest.approx(schedule.cost, abs=1e-8)
    for constraint in model.component_data_objects(pyo.Constraint):
        assert constraint.slack() > -1e-5, constraint.name


@given(problems(units=()), st.integers(0, 99))
def test_the_relaxation_never_overcharges_a_schedule_in_its_box(problem, seed):
    schedule, form = random_schedule(problem, seed), MatrixForm(problem)
    cell = (0, seed % problem.line.buses, seed % problem.scenarios.stops)
    load = schedule.load[cell]
    for rules in [
        (),
        (Restriction(cell, most=load + 0.1),),
        (Restriction(cell, least=0.9 * load),),
    ]:
        box = Box.of(problem, rules)
        assert (box.least - 1e-7 <= schedule.load).all()
        assert (schedule.load <= box.most + 1e-7).all()
        assert Relaxation(form).objective(box).at(form.point(schedule)) <= schedule.cost + 1e-7


@given(problems(units=()), st.integers(0, 99))
def test_the_closed_form_floor_holds(problem, seed):
    assert (cost_floor(problem) <= random_schedule(problem, seed).scenario_costs + 1e-7).all()


def test_big_m_is_small_where_no_bus_fills():
    problem = brt.Problem(brt.Line(), brt.appendix_c().take(3))
    assert derive_ranges(problem).left_behind.max() == 0
