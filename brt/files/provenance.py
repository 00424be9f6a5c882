"""What produced a result: versions, hardware and date."""

import datetime
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from brt import __version__

FORMAT_VERSION = 1

_PACKAGES = (
    "numpy",
    "scipy",
    "pandas",
    "clarabel",
    "cyipopt-wheels",
    "cyipopt",
    "casadi",
    "pyomo",
    "highspy",
    "pyscipopt",
    "joblib",
    "matplotlib",
    "papermill",
    "jupyter-book",
)


def versions() -> dict[str, str]:
    """Return the versions of Python and of the installed packages that results depend on."""
    found = {"python": platform.python_version(), "brt": __version__}
    for name in _PACKAGES:
        for package in metadata.distributions(name=name):
            found.setdefault(name, package.version)
    if found.keys() & {"cyipopt", "cyipopt-wheels"}:
        found.pop("casadi", None)  # it supplies Ipopt only where they do not
    return found


def hardware() -> str:
    """Return the processor, its cores, the memory and the system, in words."""
    processor = platform.processor() or platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text(encoding="utf-8").splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    memory = psutil.virtual_memory().total / 2**30
    return f"{processor}, {psutil.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"


def provenance() -> dict[str, Any]:
    """Return the keys with which every JSON file of results begins."""
    return {
        "format_version": FORMAT_VERSION,
        "date": datetime.date.today().isoformat(),
        "hardware": hardware(),
        "versions": versions(),
    }
