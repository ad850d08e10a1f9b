"""In the book's JupyterLite a reader loses no work, is told no untruth, and can do homework."""

import re

import browser_support
import course_support
import lite_support as lite
import pytest
from assignment_support import ASSIGNMENTS, role
from lite_support import PAGE, WAIT, small_site
from notebook_checks import BOOK, CHAPTERS
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def browser():
    with lite.chromium() as browser:
        yield browser


def test_two_tabs_keep_both_versions(browser, tmp_path):
    with (
        lite.served(small_site(tmp_path), tmp_path) as address,
        lite.reader(browser, address, online=False) as (first, _),
    ):
        second, idle = first.context.new_page(), first.context.new_page()
        for tab in (first, second, idle):
            tab.goto(address + PAGE)
            lite.wait_for_notebook(tab)
        for tab, code in [(first, "demand = 1"), (second, "demand = 2"), (first, "demand = 3")]:
            lite.type_into(tab, 1, code)
            lite.wait_until_saved(tab)
        expect(second.locator("#book-message")).to_contain_text("Both versions are kept")

        idle.evaluate("jupyterapp.shell.currentWidget.context.save()")  # as running a cell would
        expect(idle.locator("#book-message")).to_contain_text("Reload to see")
        assert lite.stored(idle, "page.ipynb")[1] == "demand = 3"
        assert not any(tab.locator(".jp-Dialog").count() for tab in (first, second, idle))
        second.reload()
        lite.wait_for_notebook(second)
        assert lite.cells(second)[1]["source"] == "demand = 2"

        lite.type_into(second, 1, "demand = 4")
        second.get_by_role("link", name="Back to the book").click()  # with no time to autosave
        second.wait_for_url(lambda url: "/lite/" not in url)
        assert lite.stored(idle, "page-other-tab.ipynb")[1] == "demand = 4"


def assert_the_bar_covers_nothing(page):
    browser_support.settle(page)
    bar = page.locator("#book-bar").bounding_box()
    box = page.locator("#main").bounding_box()
    assert box["y"] >= bar["y"] + bar["height"] - 1
    page.get_by_role("menuitem", name="File").click(trial=True)
    assert box["y"] + box["height"] <= page.viewport_size["height"] + 1


def test_stop_ends_an_endless_loop_and_restore_starts_python_afresh(browser, tmp_path):
    with (
        lite.served(small_site(tmp_path), tmp_path) as address,
        lite.reader(browser, address) as (page, _),
    ):
        status, message = page.locator("#book-status"), page.locator("#book-message")
        page.goto(address + PAGE)
        lite.wait_for_python(page)
        lite.type_into(page, 1, "while True: pass")
        page.keyboard.press("Control+Enter")
        expect(status).to_contain_text("press Stop Python", timeout=WAIT)
        page.get_by_role("button", name="Stop Python").click()
        expect(message).to_contain_text("Your edits are safe")
        lite.wait_for_python(page)

        lite.type_into(page, 1, "mine = 900")
        assert lite.run_all(page) == []
        lite.type_into(page, 1, "while mine: pass")
        expect(status).to_contain_text("Python is ready")  # no longer has every cell run
        page.locator("#book-run").click()
        expect(status).to_contain_text("Running cell 1 of 1")
        page.get_by_role("button", name="Restore the original").dblclick()
        lite.wait_for_python(page)
        expect(message.get_by_role("link")).to_have_text("page-edited.ipynb")
        assert lite.stored(page, "page-edited.ipynb")[1] == "while mine: pass"
        assert "not defined" in lite.python_prints(page, "mine")

        for viewport in (browser_support.DESKTOP, browser_support.PHONE):
            page.set_viewport_size(viewport)
            assert_the_bar_covers_nothing(page)
        assert lite.run_all(page) == []


def test_the_code_exercise_opens_from_its_page_and_runs_by_itself(browser, tmp_path):
    site = lite.built_site()
    with lite.served(site, tmp_path) as address, lite.reader(browser, address) as (page, _):
        page.goto(f"{address}book/{CHAPTERS[4].stem}.html")
        page.get_by_role("link", name="Write it in your browser").click()
        lite.wait_for_python(page)
        cells = lite.cells(page)
        index = next(
            n for n, c in enumerate(cells) if "write-code" in c["metadata"].get("tags", [])
        )
        expect(lite.cell_at(page, index - 1)).to_be_in_viewport(timeout=WAIT)
        model = next(c["source"] for c in cells[index:] if "def model_" in c["source"])

        endless = "import numpy as np\ndef my_masses(*values):\n    while True: pass"
        right = "import numpy as np\n" + model.replace("def model_", "def my_")
        for code, verdict in [(endless, "did not finish"), (right, "Correct on all")]:
            lite.type_into(page, index, code)
            page.keyboard.press("Shift+Enter")
            expect(lite.cell_at(page, index + 1)).to_have_class(re.compile("jp-mod-active"))
            page.keyboard.press("Control+Enter")
            output = lite.cell_at(page, index + 1).locator(".jp-OutputArea")
            expect(output).to_contain_text(verdict, timeout=WAIT)


def test_homework_is_uploaded_done_downloaded_and_graded(browser, tmp_path):
    site = lite.built_site()
    name, course = ASSIGNMENTS[0].stem, tmp_path / "my course"
    (tmp_path / "book/assignments").mkdir(parents=True)
    (tmp_path / "book/assignments" / f"{name}.ipynb").write_bytes(ASSIGNMENTS[0].read_bytes())
    course_support.command("make_course", course, book=tmp_path / "book")
    answers = course_support.solved(course, name, "s007")

    with lite.served(site, tmp_path) as address, lite.reader(browser, address) as (files, _):
        files.goto(f"{address}lite/tree/index.html")
        expect(files.get_by_role("link", name="Back to the book")).to_be_visible(timeout=WAIT)
        expect(files.get_by_text(CHAPTERS[0].name)).to_be_visible(timeout=WAIT)
        with files.expect_file_chooser() as chooser:
            files.get_by_role("button", name="Upload").click()
        chooser.value.set_files(course / "release" / name / f"{name}.ipynb")
        with files.context.expect_page() as opened:
            files.locator(".jp-DirListing-item", has_text=name).dblclick()
        page = opened.value
        lite.wait_for_python(page)
        for index, cell in enumerate(answers.cells):
            if cell.cell_type == "code" and (index == 1 or role(cell).get("solution")):
                lite.type_into(page, index, cell.source)
        assert lite.run_all(page) == []

        lite.type_into(page, 1, 'STUDENT_ID = "s007"  # typed just before the download')
        page.get_by_role("menuitem", name="File").click()
        with page.expect_download() as download:
            page.get_by_role("menuitem", name="Download").click()
        # Uploading the blank notebook again does not cost the work.
        blank = course / "release" / name / f"{name}.ipynb"
        lite.upload(page, blank, until=f"kept as {name}-old.ipynb")
        assert "typed just before" in lite.stored(page, f"{name}-old.ipynb")[1]
        handed_in = course / "submitted/s007" / name / download.value.suggested_filename
        download.value.save_as(handed_in)

    assert "typed just before the download" in handed_in.read_text("utf-8")
    assert "s007" not in course_support.command("grade", course).partition("== Summary")[2]
    points = course_support.automatic_points(course, name)
    assert course_support.scores(course, name) == {"s007": points}


def test_the_site_holds_no_assignment():
    site = lite.built_site()
    names = {path.stem for path in (BOOK / "assignments").iterdir()}
    assert [path for path in site.rglob("*") if path.name.partition(".")[0] in names] == []
