"""A book built from a wheel outside the checkout, or the one in BRT_BOOK, opened in Chromium."""

import functools
import http.server
import os
import shutil
import subprocess
import sys
import sysconfig
import threading
from pathlib import Path
from urllib.parse import unquote, urldefrag

import pandas as pd
import pytest
import yaml
from playwright.sync_api import sync_playwright
from small import SMALL
from support import APPENDIX_C, HOSTILE, ROOT, outputs

from brt.book.sources import CHAPTERS
from brt.paper.published import published_table

pytestmark = [pytest.mark.xdist_group("book"), pytest.mark.slow]
own_build = pytest.mark.skipif("BRT_BOOK" in os.environ, reason="BRT_BOOK names a finished book")

TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
FACTS = """() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const prose = document.querySelector('article').cloneNode(true);
    prose.querySelectorAll('pre, code, mjx-container, .mathjax_ignore').forEach(e => e.remove());
    return {
        unrendered: all('.math').filter(e => !e.querySelector('mjx-container')).length,
        mathErrors: all('mjx-merror').length,
        badImages: all('article img').filter(e => !e.naturalWidth || !e.alt.includes(' ')).length,
        quoted: all('.output.text_plain').map(e => e.textContent).filter(t => /^['"]/.test(t)),
        links: all('a[href]').map(e => e.href),
        prose: prose.textContent,
    };
}"""
UNFOLD = """() => {
    document.querySelectorAll('article details').forEach(e => { e.open = true; });
    document.querySelectorAll('.toggle-hidden').forEach(e => e.classList.remove('toggle-hidden'));
}"""
LAYOUT = """async () => {
    for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
    const all = selector => [...document.querySelectorAll(`article ${selector}`)];
    const spills = e => e.scrollWidth > e.clientWidth + 1;
    const cutOff = e => e.tagName !== 'ARTICLE' && (spills(e) || cutOff(e.parentElement));
    const start = e => e.textContent.replace(/\\s+/g, ' ').slice(0, 60);
    const longest = e => e.textContent.split('\\n').sort((a, b) => b.length - a.length)[0];
    const layout = {
        overflow: document.documentElement.scrollWidth - window.innerWidth,
        clipped: all('table').filter(cutOff).map(start),
        cards: all('table[data-layout=cards]').map(start),
    };
    all('pre').forEach(e => { e.style.whiteSpace = 'pre'; });
    layout.wrapped = all('pre').filter(spills).map(longest);
    all('pre').forEach(e => { e.style.whiteSpace = ''; });
    return layout;
}"""


def install(folder, source):
    """Install brt alone into a new environment, which borrows the other packages from this one."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python", "install", "-q"]
    subprocess.run([*pip, "--no-deps", source], check=True)
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin" / "brt"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT], check=True
    )
    return install(folder / "env", next(folder.glob("*.whl")))


@pytest.fixture(scope="module")
def book(request, tmp_path_factory):
    if "BRT_BOOK" in os.environ:
        return Path(os.environ["BRT_BOOK"]).absolute()
    folder = tmp_path_factory.mktemp("book")
    table = pd.read_csv(APPENDIX_C).query("stop <= 5")
    names = dict(enumerate(HOSTILE, 1))
    table.assign(stop=table.stop.map(names), scenario=table.scenario.map(names)).to_csv(
        folder / "$a$.csv"
    )
    values = SMALL | {"scenarios": "$a$.csv"}
    (folder / "p.yaml").write_text(yaml.safe_dump(values))
    environment = os.environ | {"BRT_REPOSITORY_URL": "https://github.com/example/brt"}
    command = [request.getfixturevalue("installed"), "build", "-f", "p.yaml", "--out", "out"]
    subprocess.run(command, cwd=folder, env=environment, check=True)
    return folder / "out" / "html"


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(book):
    handler = functools.partial(QuietHandler, directory=book)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("google-chrome") or shutil.which("chromium")
    if path is None:
        (pytest.fail if "BRT_REQUIRE_BROWSER" in os.environ else pytest.skip)(
            "Chromium is not installed"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def tab(request, browser, site):
    """A page that may reach nothing but the book. A test may give it options as a parameter."""
    page, faults = browser.new_page(**getattr(request, "param", {})), []
    page.route(
        lambda url: not url.startswith(site), lambda r: (faults.append(r.request.url), r.abort())
    )
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append("a label ran as a script"), dialog.dismiss()))
    yield page
    page.close()
    assert not faults


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders_offline_and_fits_every_screen(tab, site, book, name):
    tab.goto(f"{site}{name}.html")
    tab.evaluate("async () => { await window.MathJax?.startup?.promise; }")
    facts = tab.evaluate(FACTS)
    assert (facts["unrendered"], facts["mathErrors"], facts["badImages"]) == (0, 0, 0)
    assert not facts["quoted"]
    assert not [
        mark for mark in ("$$", "{glue", "{cite", "\\begin", "it/s", "**") if mark in facts["prose"]
    ]
    for link in {link for link in facts["links"] if link.startswith(site)}:
        path, anchor = urldefrag(unquote(link.removeprefix(site)))
        assert (book / path).is_file(), link
        assert not anchor or f'id="{anchor}"' in (book / path).read_text(encoding="utf-8"), link
    tab.evaluate(UNFOLD)
    for width in (1900, 1300, 390):
        tab.set_viewport_size({"width": width, "height": 900})
        layout = tab.evaluate(LAYOUT)
        assert layout["overflow"] <= 0, width
        assert not layout["clipped"], width
        assert width == 390 or not layout["cards"] + layout["wrapped"], width


def test_a_table_too_wide_for_a_phone_keeps_each_value_under_its_heading(tab, site):
    tab.set_viewport_size({"width": 390, "height": 900})
    tab.goto(f"{site}notebooks/benchmarks.html")
    cell = tab.locator("table[data-layout=cards] [data-label='BARON, Mean (s)']").first
    assert cell.inner_text() == f"{published_table('table5').baron_mean_s[0]:.2f}"
    assert "BARON" in cell.evaluate("e => getComputedStyle(e, '::before').content")


def shown_frame(tab):
    """Return the sentence and the three pictures of the one frame that the slider shows."""
    frame = tab.locator(".brt-frame:visible")
    assert frame.count() == 1
    pictures = frame.locator("img:visible").all()
    assert len(pictures) == 3
    return frame.inner_text(), [picture.get_attribute("src") for picture in pictures]


def test_the_slider_works_from_the_keyboard(tab, site):
    tab.goto(f"{site}notebooks/model.html")
    slider = tab.get_by_role("slider", name="Load factor")
    tab.locator(".cell:has(.brt-slider) summary").focus()
    tab.keyboard.press("Tab")
    tab.keyboard.press("Home")
    text, roomy = shown_frame(tab)
    assert "load factor 0.9," in text
    assert "behind 0 times" in text
    tab.keyboard.press("ArrowRight")
    assert "load factor 0.95," in shown_frame(tab)[0]
    tab.keyboard.press("End")
    text, crowded = shown_frame(tab)
    assert "load factor 1.3," in text
    assert "behind 0 times" not in text
    assert not set(roomy) & set(crowded)
    assert slider.get_attribute("aria-valuetext") == tab.inner_text(".brt-control b") == "1.30"
    assert tab.url.endswith("model.html")  # the theme also turns pages with the arrow keys


PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}


@pytest.mark.parametrize("tab", [PHONE], indirect=True)
def test_the_slider_and_its_pictures_share_a_phones_screen(tab, site):
    tab.goto(f"{site}notebooks/model.html")
    slider = tab.get_by_role("slider")
    slider.tap(position={"x": 2, "y": 20})
    assert "load factor 0.9," in shown_frame(tab)[0]
    control = slider.bounding_box()
    boxes = [each.bounding_box() for each in tab.locator(".brt-frame:visible img").all()]
    assert control["height"] >= 44
    assert all(box["width"] >= 240 and 0 <= box["x"] <= 390 - box["width"] for box in boxes)
    assert boxes[-1]["y"] + boxes[-1]["height"] - control["y"] < 700


@pytest.mark.parametrize("tab", [{"java_script_enabled": False}], indirect=True)
def test_without_scripts_the_slider_is_a_still_picture(tab, site):
    tab.goto(f"{site}notebooks/model.html")
    assert "At load factor" in shown_frame(tab)[0]
    assert not tab.locator(".brt-control").is_visible()


def test_the_menu_opens_on_a_phone(tab, site):
    tab.set_viewport_size({"width": 390, "height": 900})
    tab.goto(f"{site}{PAGES[0]}.html")
    tab.locator(".primary-toggle:visible").click()
    tab.locator("#pst-primary-sidebar-modal a:visible", has_text="Benchmarks").click(timeout=5000)
    tab.wait_for_url("**/benchmarks.html")


def test_search_finds_evpi(tab, site):
    tab.goto(f"{site}search.html?q=EVPI")
    tab.wait_for_selector("#search-results a[href*='evpi.html']")
    assert "What uncertainty costs" in tab.inner_text("#search-results")


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_offers_its_executed_notebook(book, chapter):
    download = f"_sources/notebooks/{chapter}.ipynb"
    assert download in (book / "notebooks" / f"{chapter}.html").read_text(encoding="utf-8")
    assert "**Answer.**" in outputs(book / download)


@own_build
def test_labels_stay_text_and_the_launch_button_has_the_given_address(tab, site):
    tab.goto(f"{site}notebooks/model.html")
    tab.evaluate("async () => { await window.MathJax.startup.promise; }")
    verdict = tab.inner_text("article")
    assert all(label in verdict for label in HOSTILE[:4])
    assert tab.locator("a[href^='https://mybinder.org/v2/gh/example/brt/']").count() == 1


@own_build
def test_the_commands_work_from_a_wheel(installed, tmp_path, visits):
    visits.to_csv(tmp_path / "visits.csv")
    for command, result in (
        (
            ["solve", APPENDIX_C, "--buses", "2", "--method", "scip", "--out", "a"],
            "a/departures.csv",
        ),
        (["plan", "visits.csv", "--trips", "9", "--out", "b"], "b/timetable.csv"),
        (["copy", "c"], "c/notebooks/evpi.ipynb"),
        (["run", "model", "--source", "c", "-p", "buses", "2", "--out", "d.ipynb"], "d.ipynb"),
    ):
        subprocess.run([installed, *command], cwd=tmp_path, check=True)
        assert (tmp_path / result).stat().st_size


@own_build
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_an_install_from_git_brings_the_book(tmp_path):
    command = install(tmp_path / "env", f"git+{ROOT.as_uri()}")
    done = subprocess.run(
        [command, "build", "--check"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.splitlines() == [f"{chapter}: the defaults" for chapter in CHAPTERS]
