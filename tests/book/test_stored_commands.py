import shlex

from hypothesis import given
from hypothesis import strategies as st

from brt.book import page

WORDS = st.sampled_from(
    ["od/od-2024-03-03.parquet", "--route", "--both-directions", "1.05", "two words", "it's --so"]
)


@given(st.lists(WORDS, max_size=30))
def test_a_stored_command_fits_the_page_and_means_the_same(arguments):
    lines = page._wrapped(shlex.join(["brt", "plan", *arguments]))
    assert all(0 < len(line) <= 73 for line in lines)
    assert shlex.split(" \\\n    ".join(lines).replace("\\\n", "")) == ["brt", "plan", *arguments]
