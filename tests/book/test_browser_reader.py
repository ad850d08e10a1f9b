"""The built book, served, as a reader finds their way about it and comes back to it."""

import json
import re

import browser_support as support
import lite_support as lite
import pytest
from bs4 import BeautifulSoup
from notebook_checks import CHAPTERS
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

FIRST = f"book/{CHAPTERS[0].stem}.html"
LAPTOP = {"width": 1366, "height": 650}  # a screen of 768 lines, less the browser's own bars


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    site = lite.built_site()
    with lite.chromium() as browser, lite.served(site, tmp_path_factory.mktemp("site")) as address:
        yield browser, address


@pytest.fixture
def page(book):
    browser, address = book
    options = {"base_url": address, "viewport": support.DESKTOP, "reduced_motion": "reduce"}
    with browser.new_context(**options) as context:
        context.set_default_timeout(lite.WAIT)
        expect.set_options(timeout=lite.WAIT)
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error.message))
        yield page
        assert errors == []


def solve_the_first_form(page):
    form = page.locator(".edlib-check").first
    right = list(map(repr, json.loads(form.get_attribute("data-key"))["expected"]))
    assert support.answer(form, right) == "Correct."
    expect(page.locator(".solved-count")).to_contain_text("Solved: 1 of")
    return form, right


def test_answers_survive_a_reload_until_they_are_cleared(page):
    page.goto(FIRST)
    form, right = solve_the_first_form(page)
    page.locator(".edlib-check").nth(1).locator("input").first.fill("<b>half done")
    page.reload()
    expect(form.locator("input").first).to_have_value(right[0])
    expect(page.locator(".edlib-check").nth(1).locator("input").first).to_have_value("<b>half done")
    expect(page.locator("section.solved")).to_have_count(1)

    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Clear the whole book").click()
    expect(page.locator(".solved-count")).to_contain_text("Solved: 0 of")
    page.reload()
    expect(form.locator("input").first).to_have_value("")


def test_forms_work_where_storage_is_refused(book):
    browser, address = book
    refuse = """Object.defineProperty(window, "localStorage",
        {configurable: true, get() { throw new DOMException("No", "SecurityError") }})"""
    with browser.new_context() as context:
        context.add_init_script(refuse)
        page = context.new_page()
        page.goto(address + FIRST)
        solve_the_first_form(page)
        expect(page.locator(".solved-count")).to_contain_text("will not keep your answers")


@pytest.mark.parametrize(
    ("query", "only", "passage"),
    [
        ("Exercise 4.2", True, "h3:has-text('Exercise 4.2')"),
        ("(1.7)", True, "#equation-1-7"),
        ("KKT", False, "p:has(strong:has-text('Kuhn'))"),
        ("rupees", False, "p:has-text('rupees')"),
    ],
)
def test_search_lands_on_the_passage(page, query, only, passage):
    page.goto(f"search.html?q={query}")
    results = page.locator("ul.search > li")
    expect(page.locator(".search-summary")).to_contain_text("Search finished")
    assert results.count() == 1 or not only
    expect(results.first.locator(".context")).to_have_text(re.compile(r"\w+ \w+"))
    assert not re.search(r"\\[a-z(]", results.first.inner_text())
    results.first.locator("a").click()
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    expect(page.locator(f"article {passage}").first).to_be_in_viewport()


def test_every_link_within_the_site_has_its_target():
    site = lite.built_site()
    pages = {
        path: BeautifulSoup(re.sub(r'data:image[^"]*', "", path.read_text("utf-8")), "html.parser")
        for path in site.glob("book/*.html")
    }
    ids = {path: {one["id"] for one in page.select("[id]")} for path, page in pages.items()}
    broken = []
    for path, page in pages.items():
        for link in page.select("article a[href]:not([href^=http]):not(.run-here)"):
            name, _, anchor = link["href"].partition("#")
            target = (path.parent / name).resolve() if name else path
            if not target.exists() or (anchor and anchor not in ids.get(target, {anchor})):
                broken.append((path.name, link["href"]))
    assert broken == []
    for chapter in CHAPTERS:
        page = pages[site / "book" / f"{chapter.stem}.html"]
        assert page.select("a.slides-link") and page.select("a[href$='#write-code']")
        assert len(page.select("a.numbered")) > 10


def test_the_keyboard_reaches_a_slider_at_once_and_can_page_on(page):
    sizes = {}
    page.on("response", lambda got: sizes.update({got.url: int(got.headers["content-length"])}))
    page.goto(FIRST)
    large = [re.search(r"([^/?]*)(\?|$)", url)[1] for url, size in sizes.items() if size > 500_000]
    assert large == [f"{CHAPTERS[0].stem}.html", "tex-chtml.js"]

    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    slider = page.locator(".edlib-explorer input").first
    expect(slider).to_be_focused()
    before = slider.input_value(), page.evaluate("scrollY")
    page.keyboard.press("PageDown")
    page.wait_for_function(f"scrollY > {before[1] + 300}")
    assert slider.input_value() == before[0]
    page.locator("button.copybtn:visible").first.focus()
    expect(page.locator("button.copybtn:focus")).to_have_css("opacity", "1")


def test_small_screens(page):
    page.set_viewport_size(LAPTOP)
    page.goto("book/welcome.html")
    expect(page.locator(".edlib-explorer img")).to_be_in_viewport(ratio=0.99)

    page.set_viewport_size({"width": 975, "height": 700})
    page.locator(".primary-toggle").click()
    expect(page.locator("#pst-primary-sidebar")).to_be_hidden()
    page.emulate_media(media="print")
    assert page.locator("#pst-back-to-top").evaluate("e => getComputedStyle(e).display") == "none"
    page.emulate_media(media="screen")

    page.set_viewport_size(support.PHONE)
    page.goto(FIRST)
    page.locator(".secondary-toggle").click()
    page.locator("dialog a[href='#summary']").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#summary > h2")).to_be_in_viewport()

    picture = page.locator("article figure > img").first
    picture.click()
    assert picture.bounding_box()["width"] > 1.5 * support.PHONE["width"]
    assert support.width_problems(page) == []

    form = page.locator(".edlib-check").first
    form.evaluate("form => form.scrollIntoView({block: 'end'})")
    form.evaluate("form => form.requestSubmit()")
    expect(form.get_by_role("status")).to_be_in_viewport(ratio=0.99)
