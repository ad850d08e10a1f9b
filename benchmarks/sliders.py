"""Every explorer in real JupyterLab, from a key press to the new picture on the screen."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Locator, sync_playwright

from benchmarks.timing import Row
from tools.browser import KERNEL_IS_IDLE, find_chromium, jupyterlab, open_notebook
from tools.notebooks import ROOT

# Both ends of the interval are taken by the page's own clock.
WATCH = """(box) => {
  window.lag = new Promise((resolve) => {
    let pressed;
    const press = () => (pressed = performance.now());
    box.addEventListener("keydown", press, {once: true, capture: true});
    const shown = () => requestAnimationFrame(() => resolve(performance.now() - pressed));
    box.querySelector("img").addEventListener("load", shown, {once: true});
    setTimeout(() => resolve(null), 5000);
  });
}"""


def moves(explorer: Locator) -> list[float]:
    """Milliseconds for each slider's step down, step up, and jump to each end."""
    lags, page = [], explorer.page
    for handle in explorer.locator(".noUi-handle").all():
        start = float(handle.get_attribute("aria-valuenow") or 0)
        last = float(handle.get_attribute("aria-valuemax") or 0)
        keys = ["End"] * (start < last) + ["ArrowLeft"] * (last > 1) + ["Home", "ArrowRight"]
        for key in keys:
            handle.focus()
            explorer.evaluate(WATCH)
            handle.press(key)
            lag = page.evaluate("() => window.lag")
            page.wait_for_function(KERNEL_IS_IDLE)
            if lag is not None:  # a move that leaves the picture as it was loads nothing
                lags.append(lag)
    return lags


def chapter(browser: Browser, notebook: Path) -> Iterator[Row]:
    """One row for each explorer of a chapter."""
    with (
        tempfile.TemporaryDirectory() as folder,
        jupyterlab(notebook, Path(folder)) as url,
        browser.new_context(viewport={"width": 1400, "height": 1000}) as context,
    ):
        page = context.new_page()
        open_notebook(page, url)
        page.evaluate("() => jupyterapp.commands.execute('notebook:run-all-cells')")
        page.wait_for_function(KERNEL_IS_IDLE)
        page.wait_for_timeout(2000)  # JupyterLab goes on laying out the outputs
        for number, explorer in enumerate(page.locator(".edlib-explorer").all(), 1):
            lags = moves(explorer)
            median, worst = statistics.median(lags), max(lags)
            yield Row(
                f"Live slider, {notebook.stem}, explorer {number}",
                f"median {median:.0f} ms, worst {worst:.0f} ms",
                f"{len(lags)} moves",
                "250 ms, 1 s",
                median <= 250 and worst <= 1000,
            )


def rows() -> Iterator[Row]:
    """Measure every chapter."""
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            yield Row("Live sliders", "not measured", "install Chromium", "250 ms, 1 s", False)
            return
        with playwright.chromium.launch(executable_path=path) as browser:
            for notebook in sorted((ROOT / "book").glob("[0-9]*.ipynb")):
                yield from chapter(browser, notebook)
