"""Drive Chromium over a built page. Each ``*_problems`` function returns what it found wrong."""

import os
from contextlib import contextmanager
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tools.browser import find_chromium

DESKTOP = {"width": 1400, "height": 1000}
PHONE = {"width": 375, "height": 800}
MAX_PAGE_BYTES = 3_000_000


def unavailable(reason):
    """Skip the test, or fail it where EDLIB_REQUIRE_BROWSER=1 forbids skipping."""
    if os.environ.get("EDLIB_REQUIRE_BROWSER") == "1":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@contextmanager
def chromium():
    """Yield a running browser."""
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            unavailable("No Chromium found. Install it or Chrome, or set CHROMIUM to its path.")
        with playwright.chromium.launch(executable_path=path) as browser:
            yield browser


@contextmanager
def open_page(browser, path, viewport=DESKTOP, scheme="light"):
    """Open a file with its maths set and its dropdowns open.

    Yields the page and the list of outside addresses it asked for, none of which is contacted.
    """
    context = browser.new_context(viewport=viewport, color_scheme=scheme, reduced_motion="reduce")
    outside = []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    try:
        context.route(lambda url: not url.startswith(("file:", "data:", "blob:")), refuse)
        page = context.new_page()
        page.goto(Path(path).resolve().as_uri(), timeout=120_000)
        page.evaluate(
            """async () => {
              await window.MathJax?.startup?.promise;
              document.querySelectorAll("article details").forEach((box) => (box.open = true));
              await document.fonts.ready;
            }"""
        )
        settle(page)
        yield page, outside
    finally:
        context.close()


def settle(page):
    """Wait for the page's scripts to answer a change of layout."""
    page.evaluate(
        "async () => { for (let i = 0; i < 4; i++) await new Promise(requestAnimationFrame) }"
    )


def slider_problems(page):
    """Walk every slider through its values with the keyboard, then click on it."""
    problems = []
    for number, explorer in enumerate(page.locator(".edlib-explorer").all(), start=1):
        for slider in explorer.locator("input[type=range]").all():
            name = slider.evaluate("input => input.labels[0].firstChild.textContent")
            start, last = slider.input_value(), int(slider.get_attribute("max"))
            states = []
            for key in ["Home"] + ["ArrowRight"] * last:
                slider.press(key)
                states.append(_state(slider))
            for part, seen in zip(
                ("figure", "readout", "value"), zip(*states, strict=True), strict=True
            ):
                if len(set(seen)) == 1:
                    problems.append(f"explorer {number}: {name!r} never changes the {part}")
            slider.click(position={"x": 2, "y": slider.bounding_box()["height"] / 2})
            if _state(slider) != states[0]:
                problems.append(f"explorer {number}: {name!r} does not follow the mouse")
            slider.fill(start)
    return problems


def _state(slider):
    return slider.evaluate(
        """async (input) => {
          const explorer = input.closest(".edlib-explorer");
          const picture = explorer.querySelector("img");
          await picture.decode();
          const readout = explorer.querySelector(".edlib-readout").textContent;
          return [picture.src, readout, input.getAttribute("aria-valuetext")];
        }"""
    )


def maths_problems(page):
    """Find TeX that failed, that was never set, or that was not recognised as TeX."""
    return page.evaluate(
        r"""() => {
          const found = [];
          const article = document.querySelector("article");
          for (const error of article.querySelectorAll("mjx-merror"))
            found.push("TeX error: " + error.getAttribute("data-mjx-error"));
          for (const macro of article.querySelectorAll("mjx-assistive-mml mtext[mathcolor=red]"))
            found.push("unknown macro: " + macro.textContent);
          for (const math of article.querySelectorAll(".math"))
            if (!math.querySelector("mjx-container")) found.push("not set: " + math.textContent);
          const notProse = "pre, code, script, style, .math, .sig, .text_html, .edlib-explorer";
          const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
          while (texts.nextNode()) {
            const text = texts.currentNode;
            // A currency sign stands alone or before "/", as in $/h.
            const tex = /\$[^\s\/).,;:"”]|\\[a-zA-Z]{2}/;
            if (!text.parentElement.closest(notProse) && tex.test(text.data))
              found.push("TeX left in the text: " + text.data.trim().slice(0, 120));
          }
          for (const math of article.querySelectorAll("span.math mjx-assistive-mml"))
            if (/^\/[hkMt]/.test(math.textContent))
              found.push("a currency sign began mathematics: " + math.textContent.slice(0, 80));
          return found;
        }"""
    )


def width_problems(page):
    """Find what sticks out of the window with no box of its own to scroll in."""
    return page.evaluate(
        """() => {
          const edge = document.documentElement.clientWidth + 1;
          const found = [];
          if (document.documentElement.scrollWidth > edge) found.push("the page scrolls sideways");
          const visit = (element) => {
            if (element.matches("mjx-assistive-mml, .headerlink")) return;
            const box = element.getBoundingClientRect();
            if (box.width && (box.right > edge || box.left < -1))
              found.push(`<${element.localName}> sticks out: ${element.textContent.slice(0, 60)}`);
            else if (!["auto", "scroll"].includes(getComputedStyle(element).overflowX))
              [...element.children].forEach(visit);
          };
          [...document.querySelector("article").children].forEach(visit);
          return found;
        }"""
    )


def accessibility_problems(page):
    """Return axe-core's serious and critical findings in the article, outside the theme's frame."""
    results = Axe().run(page, context="article", options={"resultTypes": ["violations"]})
    return [
        f"{rule['id']}: {node['html'][:100]}: {node['failureSummary'][:260]}"
        for rule in results.response["violations"]
        if rule["impact"] in ("serious", "critical")
        for node in rule["nodes"][:3]
    ]
