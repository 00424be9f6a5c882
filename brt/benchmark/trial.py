"""One method on one instance, in a process of its own.

A fresh process gives a true peak of memory, one thread, and no cache left by another solve.
"""

import importlib
import json
import os
import subprocess
import sys
import threading
from dataclasses import asdict, dataclass
from typing import Any

import psutil

from brt.data.stop import Stop
from brt.errors import InfeasibleError
from brt.generation.instances import Instance
from brt.solvers.methods import solve

Row = dict[str, Any]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SOLVER_MODULES = {"oa": "brt.solvers.outer", "scip": "brt.solvers.scip"}


@dataclass(frozen=True)
class Trial:
    """What to solve, how, and until when."""

    instance: Instance
    method: str
    stop: Stop

    @property
    def key(self) -> Row:
        """The columns that tell this trial's row from the others in a run."""
        return asdict(self.instance) | {"method": self.method}


def run_trial(trial: Trial) -> Row:
    """Return the trial's row. If its process dies, the status is ``crashed``."""
    command = [sys.executable, "-P", "-m", __name__, json.dumps(asdict(trial))]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        text=True,
        start_new_session=True,  # so that Ctrl-C is not recorded as a solver's crash
    ) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        if child.wait() != 0:
            return trial.key | {"status": "crashed"}
    return trial.key | json.loads(output.splitlines()[-1])


def _measure(instance: Instance, method: str, stop: Stop) -> Row:
    problem = instance.problem()
    if method in _SOLVER_MODULES:
        importlib.import_module(_SOLVER_MODULES[method])  # before the clock starts
    idle = psutil.Process().memory_info().rss
    try:
        result = solve(problem, method, stop)
    except InfeasibleError:
        return {"status": "infeasible"}
    return {
        "status": result.status,
        "seconds": result.seconds,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "master_value": result.master_value,
        "iterations": result.steps[-1].iteration,
        "idle_mb": idle / 1e6,
        "peak_mb": _peak_bytes() / 1e6,
    }


def _peak_bytes() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform == "linux":
        # Unlike ru_maxrss, this does not count the parent's memory from before the exec.
        with open("/proc/self/status", encoding="ascii") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end of the pipe closes
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    order = json.loads(sys.argv[1])
    row = _measure(Instance(**order["instance"]), order["method"], Stop(**order["stop"]))
    sys.stdout.write(f"\n{json.dumps(row)}\n")
