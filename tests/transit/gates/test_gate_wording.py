"""What is said of a gate plan's gap."""

from types import SimpleNamespace

import pytest

from brt.transit.gates.wording import on_search


@pytest.mark.parametrize(("gap", "explained"), [(0.053, True), (0.02, False)])
def test_a_wide_gap_is_explained(gap, explained):
    plan = SimpleNamespace(mean_wait=1 + gap, lower_bound=1, gap=gap, status="bounded")
    text = on_search(SimpleNamespace(plan=plan, counts=SimpleNamespace(dates=[1, 2, 3])))
    assert f"gap of {gap:.2%}" in text and ("bound is looser" in text) == explained
