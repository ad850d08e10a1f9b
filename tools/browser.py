"""Find Chromium and drive JupyterLab in it, for the browser tests and the benchmarks."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

from playwright.sync_api import Page, Playwright

PATIENCE = 300  # seconds; a limit for a hung server, not a measure of speed
KERNEL_IS_IDLE = """() => {
  const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
  return kernel?.status === "idle" && kernel.connectionStatus === "connected";
}"""


def find_chromium(playwright: Playwright) -> str | None:
    """Return the path of a Chromium-based browser, or None."""
    if os.environ.get("CHROMIUM"):
        return shutil.which(os.environ["CHROMIUM"])
    places = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]
    places += [
        f"/Applications/{name}.app/Contents/MacOS/{name}"
        for name in ("Chromium", "Google Chrome", "Microsoft Edge")
    ]
    places += [
        str(Path(os.environ[folder], program))
        for folder in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
        for program in (
            "Google/Chrome/Application/chrome.exe",
            "Microsoft/Edge/Application/msedge.exe",
        )
        if folder in os.environ
    ]
    places.append(playwright.chromium.executable_path)
    return next(filter(None, map(shutil.which, places)), None)


@contextmanager
def jupyterlab(notebook: Path, folder: Path) -> Iterator[str]:
    """Serve a copy of a notebook from `folder` on the loopback address, and yield its URL."""
    shutil.copy(notebook, folder)
    token = secrets.token_hex()
    env = {**os.environ, "JUPYTER_TOKEN": token}
    env.pop("EDLIB_SLIDERS", None)
    for kind in ("CONFIG", "DATA", "RUNTIME"):
        env[f"JUPYTER_{kind}_DIR"] = str(folder / kind)
    # Without this JupyterLab draws only the cells that are in view.
    settings = folder / "CONFIG/lab/user-settings/@jupyterlab/notebook-extension"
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
    log = folder / "server.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=folder, env=env, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in log.read_text(errors="replace"):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        (details,) = (folder / "RUNTIME").glob("jpserver-*.json")
        url = json.loads(details.read_text())["url"]
        yield f"{url}lab/tree/{notebook.name}?token={token}"
        # Asked to stop, the server also stops its kernel, on every system.
        stop = Request(f"{url}api/shutdown?token={token}", method="POST")
        build_opener(ProxyHandler({})).open(stop, timeout=PATIENCE).close()
        server.wait(PATIENCE)
    finally:
        server.kill()
        server.wait()


def open_notebook(page: Page, url: str) -> None:
    """Go to a notebook, and wait until its kernel is ready."""
    page.set_default_timeout(PATIENCE * 1000)
    page.goto(url)
    page.wait_for_function(KERNEL_IS_IDLE)
