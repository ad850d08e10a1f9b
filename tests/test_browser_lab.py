"""The first chapter in real JupyterLab, where its sliders must be ipywidgets that recompute."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from urllib.request import ProxyHandler, Request, build_opener

import browser_support as support
import pytest
from notebook_checks import CHAPTERS
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

PATIENCE = 300  # seconds; a limit for a hung server, not a measure of speed


@pytest.fixture(scope="module")
def browser():
    with support.chromium() as browser:
        yield browser


@pytest.fixture
def chapter_url(browser, tmp_path):
    """Serve a copy of the first chapter on the loopback address, with private settings."""
    shutil.copy(CHAPTERS[0], tmp_path)
    token = secrets.token_hex()
    env = {**os.environ, "JUPYTER_TOKEN": token}
    env.pop("EDLIB_SLIDERS", None)
    for folder in ("CONFIG", "DATA", "RUNTIME"):
        env[f"JUPYTER_{folder}_DIR"] = str(tmp_path / folder)
    # Without this JupyterLab draws only the cells that are in view.
    settings = tmp_path / "CONFIG/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    log = tmp_path / "server.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=tmp_path, env=env, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in log.read_text(errors="replace"):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        (details,) = (tmp_path / "RUNTIME").glob("jpserver-*.json")
        url = json.loads(details.read_text())["url"]
        yield f"{url}lab/tree/{CHAPTERS[0].name}?token={token}"
        # Asked to stop, the server also stops its kernel, on every system.
        stop = Request(f"{url}api/shutdown?token={token}", method="POST")
        build_opener(ProxyHandler({})).open(stop, timeout=PATIENCE).close()
        server.wait(PATIENCE)
    finally:
        server.kill()
        server.wait()


def test_sliders_recompute_in_jupyterlab(browser, chapter_url):
    with browser.new_context(viewport=support.DESKTOP) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(chapter_url)
        page.wait_for_function(
            """() => {
              const panel = window.jupyterapp?.shell.currentWidget;
              const kernel = panel?.sessionContext?.session?.kernel;
              return kernel?.status === "idle" && kernel.connectionStatus === "connected";
            }"""
        )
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
