"""Decks made from titled slides, and from Jupyter's own slide types."""

import re

import browser_support as support
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import expect

from edlib.teaching import Slider, frames
from edlib.teaching.static import static_html
from tools import slides
from tools.storyboard import storyboard

BOX = "> **Algorithm 1.1: a**\n>\n> Given.\n>\n> 1. One\n> 2. Two\n> 3. Three\n>\n> Done."
EQUATIONS = "Words.\n\n$$\nx \\tag{1.1}\n$$\n\nMore.\n\n$$\ny \\tag{1.2}\n$$"


def text(source, slide="-"):
    return new_markdown_cell(source, metadata={"slideshow": {"slide_type": slide}})


def titled(source, **entry):
    return new_markdown_cell(source, metadata={"slide": {"title": "Point", **entry}})


def shown(html, **entry):
    outputs = [new_output("display_data", {"text/html": html})]
    return new_code_cell("code", outputs=outputs, metadata={"slide": {"title": "Point", **entry}})


def words(html):
    return " ".join(BeautifulSoup(html, "html.parser").get_text(" ").split())


def table():
    index = pd.MultiIndex.from_product([["a", "b"], ["x"], ["p", "q"]])
    return pd.Series([1, 2, 3, 4], index).to_frame("n").to_html()


@pytest.mark.parametrize(
    ("cell", "exhibit"),
    [
        (titled(EQUATIONS), r"\[x \tag{1.1}\] \[y \tag{1.2}\]"),
        (titled(EQUATIONS, equations=["1.2"]), r"\[y \tag{1.2}\]"),
        (titled(EQUATIONS, show="text", text="Only this"), ""),
        (titled(BOX, steps=[1, 2]), "Algorithm 1.1: a Given. One Two"),
        (titled(BOX, steps=[3, 3]), "Algorithm 1.1: a Three Done."),
        (shown(table(), rows=[1, -1]), "n a x q 2 b x q 4"),
        (shown("output", show="code"), "code output"),
    ],
)
def test_a_slide_picks_up_what_its_cell_holds(tmp_path, cell, exhibit):
    (slide,) = storyboard(new_notebook(cells=[cell]), tmp_path)
    assert words(slide.exhibit) == exhibit


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (titled("Prose", title=""), "needs a title"),
        (titled("Prose"), 'give it "text"'),
        (titled("Prose", txt="a"), "cannot take txt"),
        (titled(BOX, show="box"), 'give "text" or "code"'),
        (titled(BOX, steps=[2, 4]), "of its 3 steps"),
        (titled(EQUATIONS, equations=["1.3"]), "no equation '1.3'"),
        (shown(table(), rows=[4]), "has 4 rows"),
    ],
)
def test_a_faulty_entry_is_explained(tmp_path, cell, message):
    with pytest.raises(SystemExit, match=f"Cell 0 .*{re.escape(message)}"):
        storyboard(new_notebook(cells=[cell]), tmp_path)


def test_prose_becomes_the_notes_of_its_own_section(tmp_path):
    solution = new_markdown_cell("Secret", metadata={"tags": ["solution"]})
    fold = new_markdown_cell("#### Other seeds", metadata={"tags": ["fold"]})
    cells = [text("# 1. Title"), shown("A"), text("After A"), solution, fold]
    cells += [text("## Next"), text("Before B"), shown("B"), text("**Predict** C"), shown("C")]
    cells += [text("## Exercises"), text("Do it")]
    board = storyboard(new_notebook(cells=cells), tmp_path)
    assert [(slide.title, words("".join(slide.notes))) for slide in board] == [
        ("1. Title", "1. Title"),
        ("Point", "After A"),
        ("Point", "Next Before B"),
        ("Point", "Predict C"),
    ]


def sections(folder, *cells):
    found = slides.split(new_notebook(cells=list(cells)), folder)
    return [BeautifulSoup("".join(slide.cells), "html.parser") for slide in found]


def test_cells_are_dealt_out_by_their_metadata(tmp_path):
    printed = [new_output("stream", text="<b>shown</b>")]
    found = sections(
        tmp_path,
        text("# One", "slide"),
        text("skipped", "skip"),
        new_code_cell("removed", metadata={"tags": ["remove-cell"]}),
        new_code_cell("hidden", metadata={"tags": ["hide-input"]}, outputs=printed),
        text("Two, $a<b$ at 5 \\$/h, in [chapter 2](02.ipynb)", "subslide"),
    )
    assert [" ".join(slide.get_text().split()) for slide in found] == [
        "One <b>shown</b>",
        r"Two, \(a<b\) at 5 $/h, in chapter 2",
    ]
    assert not found[1].select("[href]")


def test_pictures_are_embedded_or_refused(tmp_path):
    (tmp_path / "a b.png").write_bytes(b"abc")
    [slide] = sections(tmp_path, text("![A plot](a%20b.png)"))
    assert slide.img["src"] == "data:image/png;base64,YWJj"
    with pytest.raises(SystemExit, match="absent.png"):
        sections(tmp_path, text("![A plot](absent.png)"))


@pytest.fixture(scope="module")
def browser():
    with support.chromium() as browser:
        yield browser


def place(page):
    return int(page.locator("#place").inner_text().split()[0])


def shade(step):
    return Figure((3.2, 2), facecolor=str(step / 2)), f"Step {step}"


@pytest.mark.browser
def test_a_deck_keeps_its_keys_from_the_sliders_and_plays_and_shows_notes(browser, tmp_path):
    sliders = {"step": Slider(range(3), label="Step", play=True)}
    explorer = static_html(shade, sliders, frames.draw(shade, {"step": 0}), "Grey")
    cells = [text("# Title"), shown(explorer, text="Why?"), text("Say $x$."), titled(BOX)]
    cells.append(titled("", text="\n".join(40 * ["- Too much"])))
    path = tmp_path / "slides.html"
    path.write_text(slides.deck(new_notebook(cells=cells), path), "utf-8")
    with support.open_page(browser, path, support.SCREEN) as (page, outside):
        assert support.slide_problems(page) + outside == ["slide 4 spills"]
        for key in ("Home", "ArrowRight"):
            page.keyboard.press(key)
        assert support.slider_problems(page) + support.play_problems(page) == []
        assert place(page) == 2

        page.keyboard.press("Escape")
        page.locator(".edlib-play").evaluate("button => button.dataset.stepMs = 1e6")
        for label in ("Pause", "Play", "Pause"):
            page.keyboard.press("p")
            assert page.locator(".edlib-play").inner_text() == label
        page.locator("input").press("End")  # a hand on the slider stops it too
        assert page.locator(".edlib-play").inner_text() == "Play"

        # The slider still has the focus, and keeps only the keys that move it.
        assert not page.get_by_text("Say").is_visible()
        page.keyboard.press("n")
        assert page.get_by_text("Say").is_visible()
        with page.expect_popup() as opened:
            page.keyboard.press("s")
        speaker = opened.value
        expect(speaker.get_by_text("Say")).to_be_visible(timeout=60_000)
        page.keyboard.press("PageDown")
        assert place(page) == 3
        expect(speaker.get_by_text("Given.")).to_be_visible(timeout=60_000)

        page.reload()
        page.keyboard.press("ArrowLeft")
        expect(speaker.get_by_text("Say")).to_be_visible(timeout=60_000)
        speaker.keyboard.press("ArrowDown")  # scrolls the notes
        speaker.keyboard.press("ArrowRight")
        expect(page.locator("#place")).to_contain_text("3 /", timeout=60_000)


@pytest.mark.browser
def test_long_notes_scroll_and_the_slide_stays(browser, tmp_path):
    cells = [text("# Title"), titled("A paragraph.\n\n" * 40, text="A point"), titled(BOX)]
    path = tmp_path / "slides.html"
    path.write_text(slides.deck(new_notebook(cells=cells), path), "utf-8")
    with support.open_page(browser, path, support.SCREEN) as (page, _):
        for key in ("ArrowRight", "n", "ArrowDown"):
            page.keyboard.press(key)
        assert place(page) == 2
        assert page.locator(".current .notes").evaluate("notes => notes.scrollTop") > 0


@pytest.mark.browser
def test_an_answer_waits_for_a_key_and_a_handout_has_a_slide_to_a_page(browser, tmp_path):
    cells = [text("# Title"), titled("", text="Six sevens?", answer="Forty-two"), titled(BOX)]
    path = tmp_path / "slides.html"
    path.write_text(slides.deck(new_notebook(cells=cells), path), "utf-8")
    with support.open_page(browser, path) as (page, _):
        for visible in (False, True):
            page.keyboard.press("Space")
            assert page.get_by_text("Forty-two").is_visible() is visible
            assert place(page) == 2
        handout = page.pdf(prefer_css_page_size=True)
        assert len(re.findall(rb"/Type /Page\b", handout)) == 3
        assert not page.get_by_text("Given.").last.is_visible()  # the screen is as it was


@pytest.mark.browser
def test_fragments_notes_and_long_slides(browser, tmp_path):
    long = "\n\n".join(f"Line {n}" for n in range(60))
    cells = [text("# One"), text("Later", "fragment"), text("Aside", "notes")]
    cells += [text(long, "slide"), text("Last", "slide")]
    path = tmp_path / "slides.html"
    path.write_text(slides.deck(new_notebook(cells=cells), path), "utf-8")
    with support.open_page(browser, path) as (page, _):
        for words, key in (("Later", "Space"), ("Aside", "n")):
            assert not page.get_by_text(words).is_visible()
            page.keyboard.press(key)
            assert page.get_by_text(words).is_visible()
        page.keyboard.press("Space")
        assert "More below" in page.locator("#hint").inner_text()
        page.keyboard.press("Space")
        assert place(page) == 2
        assert page.locator("section.current").evaluate("slide => slide.scrollTop") > 0
        page.keyboard.press("End")
        page.reload()
        assert page.get_by_text("Last").is_visible()
