"""The examples in the docstrings of the most used functions give what they show."""

import doctest

import pytest

import brt

MOST_USED = [
    "appendix_c",
    "calibrate",
    "draw",
    "evaluate",
    "even_schedule",
    "fit",
    "plan",
    "read_records",
    "read_scenarios",
    "simulate",
    "solve",
    "value_of_information",
]


@pytest.mark.parametrize("name", MOST_USED)
def test_a_docstrings_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(getattr(brt, name).__doc__, {}, name, None, 0)
    assert any(step.want for step in example.examples)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
