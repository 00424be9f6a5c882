import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support import ROOT

from brt.cli.main import main
from brt.transit.timetable.synthetic import as_tides, synthetic_visits

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run a command in an empty folder, and return its exit code and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, "".join(capfd.readouterr())

    return run


@pytest.fixture
def visits():
    """A small synthetic TIDES table."""
    return as_tides(synthetic_visits(1, days=6, stops=5, trips=30))


@pytest.fixture
def salvador():
    folder = Path(os.environ.get("BRT_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "salvador-1145").is_dir():
        pytest.skip("the Salvador records are absent: set BRT_DATA to their folder")
    return folder
