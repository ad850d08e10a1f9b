"""The first chapter in real JupyterLab, where its sliders must be ipywidgets that recompute."""

import browser_support as support
import pytest
from notebook_checks import CHAPTERS
from playwright.sync_api import expect

from tools.browser import PATIENCE, jupyterlab, open_notebook

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def browser():
    with support.chromium() as browser:
        yield browser


@pytest.fixture
def chapter_url(browser, tmp_path):
    with jupyterlab(CHAPTERS[0], tmp_path) as url:
        yield url


def test_sliders_recompute_in_jupyterlab(browser, chapter_url):
    with browser.new_context(viewport=support.DESKTOP) as context:
        page = context.new_page()
        open_notebook(page, chapter_url)
        # Before anything runs, the saved pictures show and no maths is broken.
        expect(page.locator(".jp-RenderedImage img").first).to_be_visible(timeout=PATIENCE * 1000)
        expect(page.locator(".jp-MarkdownOutput mjx-container").first).to_be_attached(
            timeout=PATIENCE * 1000
        )
        assert page.locator("mjx-merror").count() == 0

        page.evaluate("() => jupyterapp.commands.execute('notebook:run-all-cells')")
        explorer = page.locator(".edlib-explorer").first
        handle = explorer.locator(".noUi-handle").first
        picture, readout = explorer.locator("img"), explorer.get_by_role("status")
        before = picture.get_attribute("src"), readout.inner_text()
        at_end = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        handle.press("Home" if at_end else "End")
        expect(readout).not_to_have_text(before[1], timeout=PATIENCE * 1000)
        expect(picture).not_to_have_attribute("src", before[0], timeout=PATIENCE * 1000)
        assert explorer.get_by_role("alert").count() == 0
        assert (
            picture.evaluate("async (img) => { await img.decode(); return img.naturalWidth }") > 0
        )
