import re
from pathlib import Path

import pytest
import yaml
from small import SMALL
from support import ROOT, outputs

from brt.book.paper_only import trim_pages, trimmed
from brt.book.sources import CHAPTERS, PAPER_CHAPTERS, read_chapter

ABSENT = [chapter for chapter in CHAPTERS if chapter not in PAPER_CHAPTERS]


def test_marked_blocks_go_and_so_do_links_and_rows_of_absent_chapters():
    text = (
        "Mark with `<!-- extensions -->`.\n<!-- extensions -->\nOurs.\n<!-- /extensions -->\n"
        "See [the\nfleet](../notebooks/fleet.ipynb#blocks), [it](fleet.py), [EVPI](evpi.ipynb).\n"
        "| a | {glue:text}`../notebooks/fleet.ipynb::seconds:s` |\n"
        "| b | {glue:text}`../notebooks/evpi.ipynb::seconds:s` |\n"
        "<!-- extensions -->\nMore of ours.\n<!-- /extensions -->"
    )
    assert trimmed(text, ["fleet"]) == (
        "Mark with `<!-- extensions -->`.\nSee the\nfleet, it, [EVPI](evpi.ipynb).\n"
        "| b | {glue:text}`../notebooks/evpi.ipynb::seconds:s` |\n"
    )


def test_a_part_with_no_chapter_left_goes_from_the_contents(cli):
    cli("copy", "mine")
    trim_pages(Path("mine"), ABSENT)
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text())["parts"]
    assert [page["file"] for page in parts[0]["chapters"]] == [
        f"notebooks/{chapter}" for chapter in PAPER_CHAPTERS
    ]
    assert yaml.safe_load(Path("mine/_toc.yml").read_text())["parts"] == [parts[0], *parts[2:]]


def test_the_switch_overrules_a_parameters_file(cli):
    Path("p.yaml").write_text("extensions: true\nevpi:\n  extensions: true")
    code, printed = cli("build", "--paper-only", "-f", "p.yaml", "--check")
    assert code == 0
    assert printed.splitlines() == [f"{name}: {{'extensions': False}}" for name in PAPER_CHAPTERS]


def test_a_copy_without_the_parameter_is_refused(cli):
    cli("copy", "mine")
    Path("mine/notebooks/model.ipynb").unlink()
    Path("mine/notebooks/model.py").write_text('# %% tags=["parameters"]\nbuses = 3')
    code, printed = cli("build", "--paper-only", "--source", "mine")
    assert (code, "which chapter model in mine lacks" in printed) == (2, True)


@pytest.mark.parametrize("page", sorted(ROOT.glob("book/**/*.md")), ids=lambda path: path.name)
def test_a_page_closes_its_blocks_and_takes_no_value_from_an_absent_chapter(page):
    text = trimmed(page.read_text(encoding="utf-8"), ABSENT)
    assert not re.search(r"(?m)^ *<!-- /?extensions", text)
    assert set(re.findall(r"(\w+)\.ipynb::", text)) <= set(PAPER_CHAPTERS)


@pytest.mark.slow
def test_the_paper_alone_builds_with_every_link_and_value(cli):
    """Sphinx fails the build on a broken link or a missing value."""
    Path("p.yaml").write_text(yaml.safe_dump(SMALL))
    code, printed = cli("build", "--paper-only", "-f", "p.yaml")
    assert code == 0, printed
    html = Path("_build/html")
    assert {page.stem for page in html.glob("notebooks/*.html")} == set(PAPER_CHAPTERS)
    assert "leaves out our extensions" in (html / "book" / "intro.html").read_text(encoding="utf-8")
    for chapter in PAPER_CHAPTERS:
        executed = html / "_sources" / "notebooks" / f"{chapter}.ipynb"
        assert "**Answer.**" in outputs(executed)
        assert '"extension"' not in executed.read_text(encoding="utf-8")
    tags = [cell.metadata.get("tags", []) for cell in read_chapter(ROOT, "evpi").cells]
    assert any("extension" in each for each in tags)
