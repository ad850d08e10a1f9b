"""Refreshing, caching, student copies, slides, the print edition and the launch buttons."""

import os
import re
import shutil
import subprocess
import sys
from urllib.parse import unquote

import browser_support as support
import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tools import notebooks, slides, student, typeset
from tools.execute import executed
from tools.notebooks import ROOT, read, tags
from tools.refresh import refresh

CHAPTER = ROOT / "book/01-economic-dispatch.ipynb"
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def save(path, *cells):
    path.parent.mkdir(exist_ok=True)
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)
    return path


def text(source, slide="-"):
    return new_markdown_cell(source, metadata={"slideshow": {"slide_type": slide}})


# Refreshing


def test_refresh_saves_outputs_and_nothing_that_changes_from_run_to_run(tmp_path):
    timed = new_code_cell("print(6 * 7)", metadata={"execution": {"shell.execute_reply": "2020"}})
    path = save(tmp_path / "a.ipynb", timed, "import ipywidgets; slider = ipywidgets.IntSlider()")
    refresh([path])
    first, notebook = path.read_bytes(), read(path)
    assert notebook.cells[0].outputs[0].text == "42\n"
    assert notebook.cells[0].metadata == {}
    assert notebook.metadata == {"kernelspec": KERNEL}
    refresh([path])
    assert path.read_bytes() == first


def test_refresh_leaves_a_failing_notebook_and_saves_the_others(tmp_path, capsys):
    bad = save(tmp_path / "bad.ipynb", "print(1)", "1 / 0")
    good = save(tmp_path / "good.ipynb", "print(2)")
    (corrupt := tmp_path / "corrupt.ipynb").write_text("<<<<<<< HEAD")
    before = bad.read_bytes()
    with pytest.raises(SystemExit, match="bad.ipynb, corrupt.ipynb"):
        refresh([bad, corrupt, good])
    assert "ZeroDivisionError" in capsys.readouterr().out
    assert bad.read_bytes() == before
    assert read(good).cells[0].outputs[0].text == "2\n"


def test_refresh_keeps_an_edit_made_while_it_ran(tmp_path):
    path = save(tmp_path / "a.ipynb", "import pathlib; pathlib.Path('a.ipynb').write_text('new')")
    with pytest.raises(SystemExit, match="edited meanwhile"):
        refresh([path])
    assert path.read_text() == "new"


# Building


@pytest.fixture
def small_book(tmp_path):
    """The real configuration around one page, book/page.ipynb, which the test writes."""
    for name in ("_ext", "_static"):
        shutil.copytree(ROOT / "book" / name, tmp_path / "book" / name)
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "book/references.bib").touch()
    (tmp_path / "book/welcome.md").write_text("# Welcome\n")
    toc = {"format": "jb-book", "root": "book/welcome", "chapters": [{"file": "book/page"}]}
    (tmp_path / "_toc.yml").write_text(yaml.dump(toc))
    return tmp_path


def build(root, builder="html"):
    program = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", program, "build", root, "--builder", builder, "-W"]
    env = {name: value for name, value in os.environ.items() if name != "EDLIB_SLIDERS"}
    done = subprocess.run(command, env=env, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_build_uses_the_filled_cache_until_a_case_changes(small_book):
    count = "with open('runs.txt', 'a') as file:\n    file.write('x')"
    path = save(small_book / "book/page.ipynb", text("# Page"), count)
    executed([path], "static", small_book)
    executed([path], "static", small_book)
    build(small_book)
    assert (small_book / "book/runs.txt").read_text() == "x"

    (small_book / "cases").mkdir()
    (small_book / "cases/units.csv").write_text("unit")
    executed([path], "static", small_book)
    assert (small_book / "book/runs.txt").read_text() == "xx"


@pytest.mark.parametrize("address", ["", "https://github.com/OWNER/NAME"])
def test_launch_buttons_follow_the_one_address(small_book, address):
    config = yaml.safe_load((small_book / "_config.yml").read_text("utf-8"))
    config["repository"]["url"] = address
    config["execute"]["execute_notebooks"] = "off"
    (small_book / "_config.yml").write_text(yaml.dump(config))
    path = save(small_book / "book/page.ipynb", text("# Page"), "1")
    build(small_book)
    page = BeautifulSoup((small_book / "_build/html/book/page.html").read_bytes(), "html.parser")
    links = {a["href"] for a in page.select(".article-header-buttons a[href^=https]")}
    binder = "https://mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/book/page.ipynb"
    assert links == ({address, binder} if address else set())
    download = page.select_one("a.btn-download-source-button")["href"]
    assert (small_book / "_build/html/book" / download).read_bytes() == path.read_bytes()


# The print edition

WIDE_TABLE = """\
import pandas as pd
columns = {f"Run {n}": [15400.1234 + n] for n in range(20)}
pd.DataFrame(columns, index=["Fadıl_λ 5 % & $"])"""


def test_print_edition_has_real_tables_that_fit_the_page(small_book):
    save(small_book / "book/page.ipynb", text("# Page"), WIDE_TABLE)
    build(small_book, "latex")
    tex = next(small_book.glob("_build/latex/*.tex")).read_text("utf-8")
    tables = re.findall(r"\\begin\{tabulary?\}.*?\\end\{tabulary?\}", tex, flags=re.S)
    assert len(tables) > 1
    for table in tables:
        assert r"Fadıl\_λ 5 \% \& \$" in table
        a4_line_pt = 455
        assert sum(float(pt) + 8 for pt in re.findall(r"p\{([\d.]+)pt\}", table)) < a4_line_pt
    assert re.findall(r"154(\d\d)\.1234", "".join(tables)) == [f"{n:02}" for n in range(20)]


@pytest.mark.skipif(not (shutil.which("latexmk") and shutil.which("xelatex")), reason="needs TeX")
def test_turkish_and_greek_print_and_a_lost_character_is_an_error(small_book):
    letters = "ğışİŞçöü λαΔε"
    page = f"# {letters}\n\n{letters} **{letters}** *{letters}* `{letters}` $\\lambda$ 電"
    save(small_book / "book/page.ipynb", text(page))
    build(small_book, "latex")
    with pytest.raises(SystemExit, match="not in its fonts: 電\n"):
        typeset.typeset(next(small_book.glob("_build/latex/*.tex")))


# Student copies


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course") / "student"
    student.write_copies(ROOT / "book", folder)
    return folder


def test_student_copy_has_all_but_the_solutions_and_runs(handout):
    original, copy = read(CHAPTER), read(handout / CHAPTER.name)
    nbformat.validate(copy)
    hidden = [cell for cell in original.cells if tags(cell) & {"solution", "remove-cell"}]
    assert sum("solution" in tags(cell) for cell in hidden) >= 4
    assert [c.source for c in copy.cells] == [c.source for c in original.cells if c not in hidden]
    ran = notebooks.run(handout / CHAPTER.name, "still")
    counts = [[cell.get("execution_count") for cell in nb.cells] for nb in (ran, copy)]
    assert counts[0] == counts[1]


def test_no_student_copy_needs_a_name_that_a_solution_defined(handout):
    command = [
        sys.executable,
        "-m",
        "ruff",
        "check",
        "--isolated",
        "--select",
        "F821",
        "--no-cache",
    ]
    copies = sorted(handout.glob("*.ipynb"))
    assert CHAPTER.name in [path.name for path in copies]
    done = subprocess.run([*command, *copies], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout


def test_links_in_the_student_copies_lead_somewhere(handout):
    sources = [
        c.source for p in handout.glob("*.ipynb") for c in read(p).cells if "outputs" not in c
    ]
    page = BeautifulSoup("".join(map(MarkdownIt().render, sources)), "html.parser")
    links = {unquote(a["href"]).partition("#")[0] for a in page.select("a[href]")}
    local = {link for link in links if link and ":" not in link}
    assert local
    beside = {link: ROOT / "book" if link.startswith("../") else handout for link in local}
    assert [link for link in local if not (beside[link] / link).exists()] == []


@pytest.mark.parametrize("record_lost", [False, True])
def test_a_students_work_is_never_overwritten(tmp_path, record_lost):
    book, folder = tmp_path / "book", tmp_path / "student"
    for name in ("a", "b"):
        save(book / f"{name}.ipynb", "first edition")
    student.write_copies(book, folder)
    save(folder / "a.ipynb", "my answer")
    if record_lost:
        (folder / student.RECORD).unlink()
        student.write_copies(book, folder)
    for name in ("a", "b"):
        save(book / f"{name}.ipynb", "second edition")
    for _ in range(2):
        assert student.write_copies(book, folder) == ["a.ipynb"]
    assert read(folder / "a.ipynb").cells[0].source == "my answer"
    assert read(folder / "b.ipynb").cells[0].source == "second edition"


# Slides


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


@pytest.fixture(scope="module")
def chapter_deck(browser, tmp_path_factory):
    """Chapter 1's slides, alone in a folder."""
    path = tmp_path_factory.mktemp("deck") / "slides.html"
    path.write_text(slides.deck(executed([CHAPTER], "static")[0], CHAPTER), "utf-8")
    return path


def place(page):
    return int(page.locator("#place").inner_text().split()[0])


@pytest.mark.browser
def test_chapter_slides_show_everything_offline(browser, chapter_deck):
    with support.open_page(browser, chapter_deck, {"width": 1024, "height": 768}) as opened:
        page, outside = opened
        assert page.locator(".math").count() > 10
        assert support.maths_problems(page) == []
        assert page.locator("[data-mjx-error]").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
        total = page.locator("article > section").count()
        assert total > 10
        ends_seen = set()
        for _ in range(4 * total):
            slide = page.locator("section.current")
            assert slide.evaluate("s => s.scrollWidth <= s.clientWidth"), place(page)
            if slide.evaluate("s => s.scrollTop + s.clientHeight >= s.scrollHeight - 2"):
                ends_seen.add(place(page))
            if total in ends_seen:
                break
            page.keyboard.press("PageDown")
        assert ends_seen == set(range(1, total + 1))
        assert outside == []


@pytest.mark.browser
def test_keys_on_a_slider_move_it_and_not_the_slide(browser, chapter_deck):
    with support.open_page(browser, chapter_deck) as (page, _):
        explorer = page.locator("section.current .edlib-explorer").first
        for _ in range(200):
            if explorer.count():
                break
            page.keyboard.press("ArrowRight")
        here, seen = place(page), []
        for key in ("Home", "ArrowRight", "End"):
            explorer.locator("input").first.press(key)
            picture = explorer.locator("img").get_attribute("src")
            seen.append((picture, explorer.locator(".edlib-readout").inner_text()))
            assert place(page) == here
        assert [len(set(part)) for part in zip(*seen, strict=True)] == [3, 3]
        page.keyboard.press("Escape")
        page.keyboard.press("Home")
        assert place(page) == 1 < here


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
