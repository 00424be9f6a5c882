"""The two sources of Ipopt, against a closed form, a proven optimum and each other."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse
from support import tiny

import brt
from brt.data.stop import Clock
from brt.formulations.affine import Quadratic
from brt.solvers import ipopt

pytestmark = pytest.mark.filterwarnings("error::FutureWarning")


@pytest.fixture(params=["cyipopt", "casadi"])
def source(request, monkeypatch):
    pytest.importorskip(request.param, reason="it has no wheel here, or is not installed")
    if request.param == "casadi":
        monkeypatch.setattr(ipopt, "cyipopt", None)


def on_a_line(most_y=10.0):
    """x² + xy + 2y² - x on x + y = 2, which is least at (1.75, 0.25)."""
    cost = Quadratic(sparse.csr_array([[2.0, 1], [1, 4]]), np.array([-1.0, 0]), 5)
    row, two = sparse.coo_array([[1.0, 1]]), np.array([2.0])
    return ipopt.Programme(cost, np.array([-np.inf, -9]), np.array([3, most_y]), row, two, two)


@pytest.mark.parametrize(("most_y", "best"), [(10, [1.75, 0.25]), (0.1, [1.9, 0.1])])
def test_a_closed_form_is_found_in_silence(source, capfd, tmp_path, monkeypatch, most_y, best):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 0\nprint_level 5\n")
    point, converged = ipopt.run_ipopt(on_a_line(most_y), np.zeros(2), Clock(600))
    assert (converged, point) == (True, pytest.approx(best, abs=1e-6))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("most_y", "seconds"), [(-2, 600), (0.1, 0)])
def test_no_solution_or_no_time_is_not_convergence(source, most_y, seconds):
    assert not ipopt.run_ipopt(on_a_line(most_y), np.zeros(2), Clock(seconds))[1]


def test_ipopt_takes_the_root_to_the_proven_optimum(source):
    result = brt.solve(tiny(), stop=brt.StoppingRule(1e-6, 600, iterations=0))
    assert result.objective == pytest.approx(2044.383, abs=2e-3)


def test_without_cyipopt_the_package_imports_and_solves():
    pytest.importorskip("casadi")
    code = (
        "import sys; sys.modules['cyipopt'] = None; import brt; "
        "problem = brt.Problem(brt.Line(3, 7, 30, 0.5), brt.appendix_c().take(2).first_stops(4)); "
        "print(brt.solve(problem, stop=brt.StoppingRule(1e-4)).status, 'casadi' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "proven True\n"
