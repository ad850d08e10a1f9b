"""The book's JupyterLite in Chromium, served under a sub-path."""

import re

import browser_support
import lite_support as lite
import pandas as pd
import pytest
from chosen_chapters import chapters
from lite_support import PAGE, WAIT, publish, small_site
from notebook_checks import BOOK, CHAPTERS
from playwright.sync_api import expect

from tools.lite import PYODIDE_BYTES, write_contents

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def browser():
    with lite.chromium() as browser:
        yield browser


@chapters(CHAPTERS[0], BOOK / "11-your-own-system.ipynb")
def test_chapter_runs(browser, path, tmp_path):
    site = lite.built_site()
    with lite.served(site, tmp_path) as address, lite.reader(browser, address) as (page, outside):
        page.goto(f"{address}book/{path.stem}.html")
        assert re.search(r"about \d+ MB", page.locator(".run-chapter").first.inner_text())
        assert outside.given == outside.refused == []
        page.locator(".run-here").first.click()
        lite.wait_for_python(page)
        assert not any(cell.get("outputs") for cell in lite.cells(page))
        assert lite.run_all(page) == []
        for index, cell in enumerate(lite.cells(page)):
            if "solution" in cell["metadata"].get("tags", []):
                expect(lite.cell_at(page, index)).to_be_hidden()
        assert page.locator("mjx-merror").count() == 0
        if path in CHAPTERS:
            move_a_slider(page)
            answer_an_exercise(page)
        assert outside.refused == []
        if outside.given:  # a site with its own Pyodide asks for nothing
            downloaded = sum(file.stat().st_size for file in outside.given)
            assert downloaded == pytest.approx(PYODIDE_BYTES, rel=0.02)


def move_a_slider(page):
    explorer = page.locator(".edlib-explorer").first
    handle = explorer.locator(".noUi-handle").first
    picture, readout = explorer.locator("img"), explorer.get_by_role("status")
    before = picture.get_attribute("src"), readout.inner_text()
    at_end = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
    handle.press("Home" if at_end else "End")
    expect(readout).not_to_have_text(before[1], timeout=WAIT)
    expect(picture).not_to_have_attribute("src", before[0], timeout=WAIT)
    assert explorer.get_by_role("alert").count() == 0


def answer_an_exercise(page):
    sources = [cell["source"] for cell in lite.cells(page)]
    index = next(
        n
        for n, text in enumerate(sources)
        if text.startswith("answer = ") and "check(" in sources[n + 1]
    )
    spy = "lambda answer, expected, *_, **__: print(__import__('numpy').array(expected).tolist())"
    code = f"exec({sources[index + 1]!r}, {{**globals(), 'check': {spy}}})"
    right = lite.python_prints(page, code).splitlines()[-1]
    check = lite.cell_at(page, index + 1)
    for answer, verdict in [("-12345", "Hint:"), (right, "Correct.")]:
        lite.type_into(page, index, f"answer = {answer}")
        page.keyboard.press("Shift+Enter")
        expect(check).to_have_class(re.compile("jp-mod-active"), timeout=WAIT)
        page.keyboard.press("Control+Enter")
        expect(check.locator(".jp-OutputArea")).to_contain_text(verdict, timeout=WAIT)
    expect(check.locator(".cm-content")).to_be_hidden()


def test_from_disk_the_link_explains_itself(browser):
    site = lite.built_site()
    with browser_support.open_page(browser, site / f"book/{CHAPTERS[0].stem}.html") as (
        page,
        asked,
    ):
        advice = page.locator(".run-from-disk").first
        expect(advice).to_be_hidden()
        page.get_by_role("link", name="Run this chapter").press("Enter")
        expect(advice).to_be_visible()
        assert "python make.py serve" in advice.inner_text()
        assert page.url.endswith(".html") and asked == []


def test_edits_are_kept_and_an_unedited_chapter_follows_the_edition(browser, tmp_path):
    site = small_site(tmp_path)
    with (
        lite.served(site, tmp_path) as address,
        lite.reader(browser, address, online=False) as (page, _),
    ):
        title, message = page.locator(".jp-Notebook h1"), page.locator("#book-message")

        def come_back(to=None):
            lite.wait_until_saved(page)
            if to:
                publish(tmp_path / "book", to)
                write_contents(tmp_path / "book", tmp_path / "a-book/lite/files")
            page.reload()
            lite.wait_for_notebook(page)

        page.goto(address + PAGE)
        lite.wait_for_notebook(page)
        expect(page.locator("#book-status")).to_contain_text("could not be loaded", timeout=WAIT)
        expect(message).to_contain_text("Check the connection")
        with page.expect_popup() as opened:
            page.get_by_role("link", name="notation").click()
        assert opened.value.url == f"{address}book/notation.html#symbols"
        opened.value.close()

        page.evaluate("jupyterapp.shell.currentWidget.context.save()")  # as running a cell would
        come_back(to="Second edition")
        expect(title).to_contain_text("Second edition", timeout=WAIT)

        lite.type_into(page, 1, "demand = 900")
        come_back(to="Third edition")
        expect(title).to_contain_text("Second edition", timeout=WAIT)
        assert lite.cells(page)[1]["source"] == "demand = 900"
        expect(page.locator("#book-edition")).to_contain_text("new edition")

        page.get_by_role("button", name="Restore the original").click()
        expect(page.locator("#book-bar")).to_contain_text("page-edited.ipynb", timeout=WAIT)
        come_back()
        expect(title).to_contain_text("Third edition", timeout=WAIT)
        assert lite.cells(page)[1]["source"] == "demand = 850"
        page.goto(address + PAGE.replace("page.ipynb", "page-edited.ipynb"))
        lite.wait_for_notebook(page)
        assert lite.cells(page)[1]["source"] == "demand = 900"


def test_with_a_local_pyodide_and_no_network_a_spreadsheet_is_uploaded_and_solved(
    browser, tmp_path
):
    units = {"p_min": 0, "p_max": 300, "cost_const": 0, "cost_linear": 10}
    table = pd.DataFrame({"unit": ["A", "B"], **units, "cost_quadratic": [0.01, 0.02]})
    table.to_excel(tmp_path / "my units.xlsx", index=False)
    site = small_site(tmp_path, lite.pyodide())
    with (
        lite.served(site, tmp_path) as address,
        lite.reader(browser, address, online=False) as (page, outside),
    ):
        page.goto(address + PAGE)
        expect(page.locator("#book-status")).to_contain_text(" MB", timeout=WAIT)
        lite.wait_for_python(page)
        lite.upload(page, tmp_path / "my units.xlsx")
        case = "edlib.load_case('my units.xlsx', demand_mw=300)"
        lite.type_into(page, 1, f"import edlib; print(round(edlib.solve({case}).cost))")
        assert lite.run_all(page) == []
        # Equal incremental costs give 200 and 100 MW, which cost 3000 + 400 + 200.
        assert lite.cells(page)[1]["outputs"][0]["text"].strip() == "3600"

        # The corrected file is the one that is read, and the first is kept.
        table.assign(cost_const=50).to_excel(tmp_path / "my units.xlsx", index=False)
        assert "my units-old.xlsx" in lite.upload(page, tmp_path / "my units.xlsx")
        for name, cost in [("my units.xlsx", "3700"), ("my units-old.xlsx", "3600")]:
            code = f"print(round(edlib.solve({case.replace('my units.xlsx', name)}).cost))"
            assert lite.python_prints(page, code).strip() == cost

        lite.type_into(page, 1, "edlib.load_case('no such file.xlsx')")
        assert "CaseError" in lite.run_all(page)[0]
        assert "".join(lite.cells(page)[1]["outputs"][0]["traceback"]).startswith("CaseError: ")
        assert outside.refused == []
