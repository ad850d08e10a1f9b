"""The built pages and decks, opened from disk in Chromium as a reader without a kernel would.

Loading is the slow part, so one test makes every check of a page and reports all that it finds.
"""

import re
import socket
from itertools import pairwise

import browser_support as support
import nbformat
import pytest
import yaml
from notebook_checks import BOOK, BOX, CHAPTERS, CHECK, cells, is_explorer, is_solution

from tools.notebooks import opens_a_fold

pytestmark = pytest.mark.browser

HTML = BOOK.parent / "_build" / "html"
TOC = yaml.safe_load((BOOK.parent / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [TOC["root"], *(page["file"] for part in TOC["parts"] for page in part["chapters"])]


@pytest.fixture(scope="module")
def browser():
    if not (HTML / "index.html").exists():
        support.unavailable("The book is not built. Run: python make.py book")
    with support.chromium() as browser:
        yield browser


def expected_parts(name):
    """Count in a page's notebook what the page must show, by selector."""
    source = BOOK.parent / f"{name}.ipynb"
    notebook = nbformat.read(source, 4) if source.exists() else nbformat.v4.new_notebook()
    if not source.exists():
        notebook.cells = [
            nbformat.v4.new_markdown_cell(source.with_suffix(".md").read_text("utf-8"))
        ]
    code = [cell for _, cell in cells(notebook, "code")]
    tagged = [is_solution(cell) for cell in notebook.cells]
    return {
        ".edlib-explorer": sum(is_explorer(output) for cell in code for output in cell.outputs),
        ".edlib-check": sum(bool(CHECK.search(c.source)) and not is_solution(c) for c in code),
        ".labelled-box": sum(len(BOX.findall(c.source)) for _, c in cells(notebook, "markdown")),
        "details.fold": sum(map(opens_a_fold, notebook.cells)),
        "details.solution": sum(now and not before for before, now in pairwise([False, *tagged])),
    }


@pytest.mark.parametrize("name", PAGES, ids=lambda page: page.removeprefix("book/"))
def test_page(browser, name):
    path, parts = HTML / f"{name}.html", expected_parts(name)
    assert path.stat().st_size <= support.MAX_PAGE_BYTES
    with support.open_page(browser, path) as (page, outside):
        assert {selector: page.locator(selector).count() for selector in parts} == parts
        text = page.locator("article").text_content() if parts[".edlib-check"] else ""
        found = {
            "left over": re.findall(r"answer = \[?None|Not attempted yet", text),
            "sliders": support.slider_problems(page),
            "play": support.play_problems(page),
            "forms": support.form_problems(page),
            "maths": support.maths_problems(page),
            "desktop width": support.width_problems(page),
        }
        support.switch(page, support.PHONE, "dark")
        found["phone width"] = support.width_problems(page)
        found["dark phone"] = support.accessibility_problems(page, support.APPEARANCE)
        support.switch(page, support.DESKTOP, "light")
        found["light desktop"] = support.accessibility_problems(page)
        found["requested from outside"] = outside
    assert {check: problems for check, problems in found.items() if problems} == {}


@pytest.mark.parametrize("chapter", [path.stem for path in CHAPTERS])
def test_deck(browser, chapter):
    path = HTML / "slides" / f"{chapter}.html"
    with support.open_page(browser, path, support.SCREEN) as (page, outside):
        assert 15 <= page.locator("article > section").count() <= 30
        assert page.locator(".edlib-explorer").count() > 0
        assert page.locator("[data-mjx-error]").count() == 0
        assert support.maths_problems(page) + support.slide_problems(page) + outside == []


def test_a_phone_reaches_a_chapter_by_the_menu_and_can_read_it(browser):
    """Equations are set differently on a page that is narrow from the start."""
    with support.open_page(browser, HTML / f"{PAGES[0]}.html", support.PHONE, "dark") as (page, _):
        page.locator(".primary-toggle:visible").click()
        page.locator(".bd-docs-nav a:visible", has_text="1. ").first.click()
        page.wait_for_url(f"**/{PAGES[1]}.html")
        page.evaluate("async () => { await MathJax.startup.promise }")
        support.settle(page)
        assert support.width_problems(page) + support.accessibility_problems(page) == []


DEAD_SLIDER = """<div class="edlib-explorer"><label><span>w</span><input type="range" max="2">
</label><button class="edlib-play">Play</button><div class="edlib-readout">1</div>
<img alt="" src="data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>"></div>"""
LENIENT_FORM = """<form class="edlib-check" data-key='{"expected": [1], "tolerance": 0}'
data-hint="" onsubmit="return false"><input><div role="status">Correct.</div></form>"""
FAINT_WORD = '<pre><span>plain</span> <span style="color: #eee">faint</span></pre>'
FAULTS = [
    (support.slider_problems, DEAD_SLIDER, "never changes the figure"),
    (support.play_problems, "", "not 0 to 2"),
    (support.form_problems, LENIENT_FORM, "'Correct.' to a wrong answer"),
    (support.maths_problems, r'<p class="math">\(x^a^b\)</p>', "TeX error"),
    (support.maths_problems, r'<p class="math">\(\lamda\)</p>', "unknown macro"),
    (support.maths_problems, r'<p class="math">\(x</p>', "not set"),
    (support.maths_problems, "<p>the weight $w is</p>", "left in the text: the weight"),
    (support.maths_problems, r'<span class="math">\(/h or 5\)</span>', "currency sign"),
    (support.width_problems, '<p style="width: 200vw">wide</p>', "scrolls sideways"),
    (support.accessibility_problems, FAINT_WORD, "color-contrast"),
]


def test_checks_notice_a_faulty_page(browser, tmp_path):
    mathjax = (HTML / "_static" / "mathjax" / "tex-chtml.js").as_uri()
    body = "".join(fault for _, fault, _ in FAULTS)
    path = tmp_path / "faulty.html"
    path.write_text(f'<!doctype html><script src="{mathjax}"></script><article>{body}</article>')
    with support.open_page(browser, path) as (page, _):
        for find, _, expected in FAULTS:
            assert expected in " ".join(find(page))


def test_a_request_over_the_network_is_noticed(browser, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/picture.png"
        path = tmp_path / "faulty.html"
        path.write_text(f'<img src="{address}">')
        with support.open_page(browser, path) as (_, outside):
            assert outside == [address]
