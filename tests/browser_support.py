"""Drive Chromium over a built page. Each ``*_problems`` function returns what it found wrong."""

import json
import os
import re
from contextlib import contextmanager
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tools.browser import find_chromium

DESKTOP = {"width": 1400, "height": 1000}
PHONE = {"width": 375, "height": 800}
SCREEN = {"width": 1280, "height": 720}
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
        with playwright.chromium.launch(executable_path=path, args=["--disable-gpu"]) as browser:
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
        context.route(re.compile("^(?!file:|data:|blob:)"), refuse)
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.goto(Path(path).resolve().as_uri())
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


def switch(page, viewport, scheme):
    """Change the window and the colour scheme of a page of the book, without loading it again."""
    page.set_viewport_size(viewport)
    page.emulate_media(color_scheme=scheme)
    page.wait_for_selector(f"html[data-theme={scheme}]")
    settle(page)


def settle(page):
    """Wait for the page's scripts to answer a change of layout."""
    page.evaluate(
        "async () => { for (let i = 0; i < 4; i++) await new Promise(requestAnimationFrame) }"
    )


# Note in the page, to save round trips, what an explorer shows after each key on one slider.
WATCH = """(input) => {
  const explorer = input.closest(".edlib-explorer");
  const picture = explorer.querySelector("img");
  const readout = explorer.querySelector(".edlib-readout");
  input.state = () => [picture.src, readout.textContent, input.getAttribute("aria-valuetext")];
  input.states = [];
  input.onkeyup = () => input.states.push(input.state());
  input.focus();
  return [input.labels[0].firstChild.textContent, input.value, Number(input.max)];
}"""
SEEN = """async (input) => {
  const decoded = (src) => Object.assign(new Image(), { src }).decode();
  await Promise.all(input.states.map(([src]) => decoded(src)));
  const varies = (part) => new Set(input.states.map((state) => state[part])).size > 1;
  return [[0, 1, 2].map(varies), `${input.state()}` === `${input.states[0]}`];
}"""


def slider_problems(page):
    """Walk every slider through its values with the keyboard, then click on its left end."""
    problems = []
    for slider in page.locator(".edlib-explorer input[type=range]").element_handles():
        name, start, last = slider.evaluate(WATCH)
        for key in ["Home"] + ["ArrowRight"] * last:
            page.keyboard.press(key)
        slider.click(position={"x": 2, "y": slider.bounding_box()["height"] / 2})
        changes, back_at_first = slider.evaluate(SEEN)
        for part, changed in zip(("figure", "readout", "value"), changes, strict=True):
            if not changed:
                problems.append(f"{name!r} never changes the {part}")
        if not back_at_first:
            problems.append(f"{name!r} does not follow the mouse")
        slider.fill(start)
    return problems


# Play at full speed until the button says that it has stopped, and return the stops passed.
LISTEN = """(button) => {
  const input = button.parentElement.querySelector("input");
  const stops = [];
  button.dataset.stepMs = 1;
  input.value = input.max;
  input.addEventListener("input", () => stops.push(input.valueAsNumber));
  button.played = async () => {
    for (let frame = 0; frame < 2000 && button.textContent !== "Play"; frame++)
      await new Promise(requestAnimationFrame);
    return [stops, Number(input.max)];
  };
  button.focus();
}"""


def play_problems(page):
    """Press every play button at its slider's end: it must start again and pass every stop."""
    problems = []
    for button in page.locator(".edlib-play:visible").element_handles():
        button.evaluate(LISTEN)
        page.keyboard.press("Enter")
        stops, last = button.evaluate("button => button.played()")
        if stops != list(range(last + 1)):
            problems.append(f"play passed the stops {stops}, not 0 to {last}")
    return problems


def answer(form, texts):
    """Fill a form in from the keyboard, press Enter, and return what it says."""
    keyboard = form.page.keyboard
    form.locator("input").first.select_text()
    for place, text in enumerate(texts):
        if place:
            keyboard.press("Tab")  # which selects what the next box holds
        keyboard.insert_text(text)
    keyboard.press("Enter")
    return form.locator("[role=status]").text_content()


def form_problems(page):
    """Give every form a right answer, with decimal commas, and one just outside its tolerance."""
    problems = []
    for number, form in enumerate(page.locator(".edlib-check").all(), start=1):
        key, hint = form.evaluate("form => [form.dataset.key, form.dataset.hint]")
        expected, tolerance = (json.loads(key)[part] for part in ("expected", "tolerance"))
        if (said := answer(form, [repr(x).replace(".", ",") for x in expected])) != "Correct.":
            problems.append(f"form {number} says {said!r} to the right answer")
        expected[-1] += 1.5 * tolerance + 1e-9 * (1 + abs(expected[-1]))
        said = answer(form, map(repr, expected))
        if said.startswith("Not yet, but close"):  # the second try gets the hint
            page.keyboard.press("Enter")
            said = form.locator("[role=status]").text_content()
        if not (said.startswith("Not yet") and said.endswith(hint)):
            problems.append(f"form {number} says {said!r} to a wrong answer")
    return problems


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


# The rules whose findings depend on the colour scheme or the width of the window.
APPEARANCE = ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]
# The audit's time goes on the thousands of elements in listings and formulas. So first keep one
# word of each look in the listings, and hollow out the formulas, leaving every box its width.
THIN_OUT = """() => {
  const all = (selector) => [...document.querySelectorAll(`article ${selector}`)];
  const listings = all("pre:has(span)");
  const em = (element, width) => `${width / parseFloat(getComputedStyle(element).fontSize)}em`;
  const formulas = all("mjx-math").map((math) => [math, em(math, math.offsetWidth)]);
  const looks = new Set();
  for (const pre of listings) {
    const columns = Math.max(...pre.textContent.split("\\n").map((line) => line.length));
    const place = pre.closest(".cell_output, .cell_input")?.className + !pre.closest(".solution");
    const words = [...pre.querySelectorAll("span")].filter((word) => {
      const look = place + word.className + word.style.cssText;
      return /\\w\\w/.test(word.textContent) && !looks.has(look) && looks.add(look);
    });
    const strut = document.createElement("div");
    strut.style.cssText = `width: ${columns}ch; height: 1em`;
    pre.replaceChildren(...words, strut);
  }
  for (const [math, width] of formulas) {
    math.replaceChildren();
    math.style.cssText = `display: inline-block; width: ${width}; height: 1em`;
  }
  for (const spoken of all("mjx-assistive-mml")) spoken.replaceChildren();
}"""
AUDIT = """async (rules) => {
  const options = { resultTypes: ["violations"], ...(rules && { runOnly: rules }) };
  return (await axe.run("article", options)).violations;
}"""


def accessibility_problems(page, rules=None):
    """Return axe-core's serious and critical findings in the article, outside the theme's frame.

    This changes the page, so make the other checks first.
    """
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
        page.evaluate(THIN_OUT)
    settle(page)
    return [
        f"{rule['id']}: {node['html'][:100]}: {node['failureSummary'][:260]}"
        for rule in page.evaluate(AUDIT, rules)
        if rule["impact"] in ("serious", "critical")
        for node in rule["nodes"][:3]
    ]


def slide_problems(page):
    """Page through a deck, and find the slides that do not fit or whose picture is small."""
    problems = []
    for number in range(1, page.locator("article > section").count() + 1):
        found = page.evaluate(
            """() => {
              const slide = document.querySelector("section.current");
              const picture = slide.querySelector(".body img");
              const spills = (box) =>
                box.scrollHeight > box.clientHeight + 2 || box.scrollWidth > box.clientWidth + 2;
              const found = [`is shown as ${document.getElementById("place").textContent}`];
              for (const part of slide.querySelectorAll(".fragment")) part.classList.add("shown");
              if ([slide, ...slide.querySelectorAll(".body")].some(spills)) found.push("spills");
              if (picture) {
                const { clientWidth: width, clientHeight: height } = picture;
                const shape = picture.naturalWidth / picture.naturalHeight;
                const drawn = Math.min(width, height * shape);
                if (!(drawn > 0.6 * innerWidth || drawn / shape > 0.6 * innerHeight))
                  found.push("has a small or broken picture");
              }
              return found;
            }"""
        )
        problems += [f"slide {number} {f}" for f in found if f" as {number} /" not in f]
        page.keyboard.press("PageDown")
    return problems
