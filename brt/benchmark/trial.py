"""One method on one instance, in a process of its own.

A fresh process gives a true peak of memory, one thread, and no cache left by another solve.
"""

import importlib
import json
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import psutil

from brt.data.stop import StoppingRule
from brt.errors import InputError
from brt.files.provenance import hardware
from brt.generation.instances import Instance
from brt.processes import child
from brt.solvers.methods import solve

Row = dict[str, Any]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SOLVER_MODULES = {
    "oa": "brt.solvers.outer",
    "oa-split": "brt.solvers.outer",
    "oa-valid": "brt.solvers.valid",
    "scip": "brt.solvers.scip",
    "scip-boarding": "brt.solvers.scip",
}


@dataclass(frozen=True)
class Trial:
    """What to solve, how, and until when."""

    instance: Instance
    method: str
    stop: StoppingRule

    @property
    def key(self) -> Row:
        """The columns that tell this trial's row from the others in a run."""
        return asdict(self.instance) | {"method": self.method}


def run_trial(trial: Trial) -> Row:
    """Return the trial's row. If its process dies, the status is ``crashed``."""
    row = trial.key | {"hardware": hardware()}  # on a cluster, the worker's
    with child(main, json.dumps(asdict(trial)), env=_ONE_THREAD, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        if process.wait() != 0:
            return row | {"status": "crashed"}
    return row | json.loads(output.splitlines()[-1])


def main(order: str) -> None:
    """Run the trial that `order` describes in JSON, and write its measures as the last line."""
    trial = json.loads(order)
    row = _measure(Instance(**trial["instance"]), trial["method"], StoppingRule(**trial["stop"]))
    sys.stdout.write(f"\n{json.dumps(row)}\n")


def _measure(instance: Instance, method: str, stop: StoppingRule) -> Row:
    if method in _SOLVER_MODULES:
        importlib.import_module(_SOLVER_MODULES[method])  # before the clock starts
    try:
        problem = instance.problem()
        idle = psutil.Process().memory_info().rss
        result = solve(problem, method, stop)
    except InputError:  # no schedule, or no headway within the limits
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
        status = Path("/proc/self/status").read_bytes()
        return int(status.partition(b"VmHWM:")[2].split()[0]) * 1024
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
