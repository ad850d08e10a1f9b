"""The built pages, opened from disk in Chromium as a reader without a kernel would."""

import socket
from itertools import pairwise

import browser_support as support
import nbformat
import pytest
import yaml
from notebook_checks import BOOK, cells, is_explorer, is_solution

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


@pytest.fixture(scope="module", params=PAGES, ids=lambda page: page.removeprefix("book/"))
def name(request):
    return request.param


@pytest.fixture(scope="module")
def opened(browser, name):
    with support.open_page(browser, HTML / f"{name}.html") as page_and_requests:
        yield page_and_requests


@pytest.fixture
def page(opened):
    opened[0].set_viewport_size(support.DESKTOP)
    return opened[0]


def test_page_is_light(browser, name):
    assert (HTML / f"{name}.html").stat().st_size <= support.MAX_PAGE_BYTES


def test_every_explorer_and_solution_is_on_the_page(page, name):
    explorers = solutions = 0
    if (source := BOOK.parent / f"{name}.ipynb").exists():
        notebook = nbformat.read(source, as_version=4)
        explorers = sum(is_explorer(o) for _, cell in cells(notebook, "code") for o in cell.outputs)
        tagged = [is_solution(cell) for cell in notebook.cells]
        solutions = sum(now and not before for before, now in pairwise([False, *tagged]))
    assert page.locator(".edlib-explorer").count() == explorers
    assert page.locator("details.solution").count() == solutions


def test_sliders_change_figure_and_readout(page):
    assert support.slider_problems(page) == []


def test_maths_renders(page):
    assert support.maths_problems(page) == []


def test_nothing_sticks_out_on_a_desktop_or_a_phone(page):
    assert support.width_problems(page) == []
    page.set_viewport_size(support.PHONE)
    support.settle(page)
    assert support.width_problems(page) == []


def test_accessible_on_a_light_desktop(page):
    support.settle(page)
    assert support.accessibility_problems(page) == []


def test_accessible_on_a_dark_phone(browser, name):
    with support.open_page(browser, HTML / f"{name}.html", support.PHONE, "dark") as (page, _):
        assert page.locator("html").get_attribute("data-theme") == "dark"
        assert support.accessibility_problems(page) == []


def test_nothing_is_requested_from_outside(opened):
    assert opened[1] == []


def test_phone_menu_opens(browser):
    with support.open_page(browser, HTML / f"{PAGES[0]}.html", support.PHONE) as (page, _):
        page.locator(".primary-toggle:visible").click()
        page.locator(".bd-docs-nav a:visible", has_text="1. ").first.click()
        page.wait_for_url(f"**/{PAGES[1]}.html")


DEAD_SLIDER = """<div class="edlib-explorer"><label><span>w</span><input type="range" max="2">
</label><img alt="" src="data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>">
<div class="edlib-readout">1</div></div>"""


@pytest.mark.parametrize(
    ("find", "body", "expected"),
    [
        (support.slider_problems, DEAD_SLIDER, "never changes the figure"),
        (support.maths_problems, r'<p class="math">\(x^a^b\)</p>', "TeX error"),
        (support.maths_problems, r'<p class="math">\(\lamda\)</p>', "unknown macro"),
        (support.maths_problems, r'<p class="math">\(x</p>', "not set"),
        (support.maths_problems, "<p>the weight $w is</p>", "left in the text"),
        (support.maths_problems, r'<span class="math">\(/h or 5\)</span>', "currency sign"),
        (support.width_problems, '<p style="width: 200vw">wide</p>', "scrolls sideways"),
        (support.accessibility_problems, '<p style="color: #eee">faint</p>', "color-contrast"),
    ],
    ids=["slider", "bad-tex", "macro", "unset", "dollar", "currency", "width", "contrast"],
)
def test_checks_notice_a_faulty_page(browser, tmp_path, find, body, expected):
    mathjax = (HTML / "_static" / "mathjax" / "tex-chtml.js").as_uri()
    path = tmp_path / "faulty.html"
    path.write_text(f'<!doctype html><script src="{mathjax}"></script><article>{body}</article>')
    with support.open_page(browser, path) as (page, _):
        assert expected in " ".join(find(page))


def test_a_request_over_the_network_is_noticed(browser, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/picture.png"
        path = tmp_path / "faulty.html"
        path.write_text(f'<img src="{address}">')
        with support.open_page(browser, path) as (_, outside):
            assert outside == [address]
