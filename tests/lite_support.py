"""Drive the book's JupyterLite in Chromium, with nothing leaving this computer."""

import re
import shutil
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field

import browser_support
import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect, sync_playwright
from pyodide_copy import pyodide_folder

from tools.browser import PATIENCE, find_chromium
from tools.lite import PYODIDE_URL, build
from tools.notebooks import ROOT
from tools.serve import TYPES, server

WAIT = PATIENCE * 1000
# Beneath the routes, in case a request should pass them by: no outside name resolves.
SEALED = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
PAGE = "lite/notebooks/index.html?path=page.ipynb"  # of a small site
NOTEBOOK = "jupyterapp.shell.currentWidget.content"


def pyodide():
    try:
        return pyodide_folder()
    except FileNotFoundError as error:
        browser_support.unavailable(str(error))


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        path = find_chromium(playwright) or browser_support.unavailable("No Chromium found.")
        with playwright.chromium.launch(executable_path=path, args=SEALED) as browser:
            yield browser


@contextmanager
def served(site, folder):
    """Serve a site under a sub-path, as GitHub Pages does, and yield its address."""
    try:
        (folder / "a-book").symlink_to(site, target_is_directory=True)
    except OSError:  # Windows may forbid links
        shutil.copytree(site, folder / "a-book")
    with server(folder, 0) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{running.server_port}/a-book/"
        finally:
            running.shutdown()


@dataclass
class Outside:
    """Stands for the internet, on which there is Pyodide's distribution and nothing else."""

    files: dict
    given: list = field(default_factory=list)
    refused: list = field(default_factory=list)

    def answer(self, route):
        if path := self.files.get(route.request.url):
            self.given.append(path)
            kind = TYPES.get(path.suffix, "application/octet-stream")
            headers = {"Access-Control-Allow-Origin": "*", "Content-Type": kind}
            route.fulfill(path=path, headers=headers)
        else:
            self.refused.append(route.request.url)
            route.abort()


@contextmanager
def reader(browser, address, online=True):
    """Yield the page of a reader who has never been here, and what it asks of the outside."""
    outside = Outside({PYODIDE_URL + p.name: p for p in pyodide().iterdir()} if online else {})
    with browser.new_context(viewport=browser_support.DESKTOP) as context:
        context.set_default_timeout(WAIT)
        context.route(re.compile(f"^(?!{re.escape(address)})https?:"), lambda r: outside.answer(r))
        yield context.new_page(), outside


def wait_for_notebook(page):
    expect(page.locator("#book-run")).to_be_enabled(timeout=WAIT)


def wait_for_python(page):
    status = page.locator("#book-status")
    expect(status).to_have_text(re.compile("is ready|could not"), timeout=WAIT)
    assert "is ready" in status.inner_text(), page.locator("#book-message").inner_text()


def cells(page):
    return page.evaluate(f"{NOTEBOOK}.model.toJSON().cells")


def run_all(page):
    """Press the button, and return every error and warning that the cells show."""
    wait_for_notebook(page)
    page.locator("#book-status").evaluate("status => status.replaceChildren()")
    page.locator("#book-run").click()
    finished = re.compile("Every cell has run|Stopped")
    expect(page.locator("#book-status")).to_have_text(finished, timeout=6 * WAIT)
    code = [cell for cell in cells(page) if cell["cell_type"] == "code" and cell["source"]]
    return [
        f"{cell['source'][:80]!r}: {output.get('text') or output['traceback']}"
        for cell in code
        for output in cell["outputs"]
        if output["output_type"] == "error" or output.get("name") == "stderr"
    ] or [f"{cell['source'][:80]!r} did not run" for cell in code if not cell["execution_count"]]


def python_prints(page, code):
    """Run code in the notebook's kernel, outside any cell, and return what it prints."""
    return page.evaluate(
        """async (code) => {
          const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
          const request = kernel.requestExecute({ code, store_history: false });
          let printed = "";
          request.onIOPub = ({ content }) => (printed += content.text ?? content.evalue ?? "");
          await request.done;
          return printed;
        }""",
        code,
    )


def cell_at(page, index):
    return page.locator(".jp-Notebook .jp-Cell").nth(index)


def type_into(page, index, text):
    """Replace a cell's code from the keyboard."""
    cell_at(page, index).locator(".cm-content").click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(text)


def wait_until_saved(page):
    page.wait_for_function(f"!{NOTEBOOK}.model.dirty")


def upload(page, path, until="Files stay in this browser"):
    """Upload a file with the bar's button, and return what the bar says."""
    message = page.locator("#book-message")
    message.evaluate("message => message.replaceChildren()")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(path)
    expect(message).to_contain_text(until, timeout=WAIT)
    return message.inner_text()


def stored(page, path):
    """Return the sources of a notebook's cells, as the browser has saved them."""
    get = "path => jupyterapp.serviceManager.contents.get(path, {content: true})"
    return ["".join(cell["source"]) for cell in page.evaluate(get, path)["content"]["cells"]]


def built_site():
    site = ROOT / "_build/html"
    if not (site / "lite/book.json").exists():
        browser_support.unavailable("JupyterLite has not been built. Run: python make.py book")
    return site


def publish(book, title):
    """Write a notebook of one page, whose text has characters of one to four bytes."""
    text = f"# {title}\n\nÖzyön’s 𝜆 is in the [notation](notation.md#symbols)."
    book.mkdir(exist_ok=True)
    cells = [new_markdown_cell(text), new_code_cell("demand = 850")]
    nbformat.write(new_notebook(cells=cells), book / "page.ipynb")


def small_site(folder, pyodide=None):
    publish(folder / "book", "First edition")
    build(folder / "site/lite", pyodide, folder / "book")
    return folder / "site"
