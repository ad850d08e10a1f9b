"""The conventions that the book's notebooks keep. Each rule yields the breaches it finds."""

import re
from pathlib import Path

BOOK = Path(__file__).resolve().parents[1] / "book"
NOTEBOOKS = sorted(BOOK.glob("*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if path.name[0].isdigit()]

SLIDE_TYPES = {"slide", "subslide", "fragment", "skip", "notes", "-"}
EXERCISE = re.compile(r"### Exercise \d+\.\d+: \S")
HEADING = re.compile(r"^#{1,6} ", re.MULTILINE)
FENCED = re.compile(r"```.*?```", re.DOTALL)
NOT_TEXT = re.compile(
    r"<span>\\\$</span>|```.*?```|`[^`]*`|(?<!\\)(\$\$?)(?:\\.|[^$\\])+\1", re.DOTALL
)

LABEL = r"\(?\d+\.\d+[a-z]?\)?"
NOT_A_RESULT = re.compile(
    r"\\tag\*?\{[^}]*\}|\]\([^)]*\)|https?://\S+|\b10\.\d{4,}/\S+|"
    r"\b(?:Eq|Equation|Table|Section|Exercise|Chapter|Fig|Figure|Python)s?\.?(?:\s|&nbsp;)+"
    rf"{LABEL}(?:(?:[\s,–-]|and|to|or)+{LABEL})*",
    re.IGNORECASE,
)
THOUSANDS = r"(?:,|\{,\}|\\,|[\u00a0\u2009\u202f])"
PROSE_NUMBER = re.compile(
    rf"(?<![\d.])(?P<whole>[1-9]\d{{0,2}}(?:{THOUSANDS}\d{{3}})+|\d+)\.(?P<decimals>\d+)(?!\.?\d)"
    r"(?:(?:e|\s*(?:\\times|\\cdot|×)\s*10\^\{?)(?P<power>[-+]?\d+))?"
)
COMPUTED_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


def cells(notebook, kind):
    """Yield each cell of one kind, with words that help an author to find it."""
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == kind:
            yield f"cell {index} ({cell.source[:40]!r})", cell


def is_solution(cell):
    return "solution" in cell.metadata.get("tags", [])


def is_explorer(output):
    return output.get("data", {}).get("text/plain", "").startswith("Explorer at ")


def figure_text(cell, group, key):
    return cell.metadata.get("mystnb", {}).get(group, {}).get(key, "").strip()


def saved_clean(notebook):
    for where, cell in cells(notebook, "code"):
        if cell.execution_count is None:
            yield f"{where} was saved without being run"
        for output in cell.outputs:
            if output.output_type == "error" or output.get("name") == "stderr":
                yield f"{where} was saved with an error or a warning"
            if "application/vnd.jupyter.widget-view+json" in output.get("data", {}):
                yield f"{where} was saved with live widgets; run it with EDLIB_SLIDERS=still"


def figures_described(notebook):
    for where, cell in cells(notebook, "code"):
        shown = [output for output in cell.outputs if "data" in output]
        caption = figure_text(cell, "figure", "caption")
        if caption and len(shown) != 1:
            yield f"{where} has one caption for {len(shown)} figures or tables"
        for output in shown:
            if not any(mime.startswith("image/") for mime in output.data):
                continue
            if not caption:
                yield f"{where} has a figure with no caption"
            if is_explorer(output):
                if not output.metadata.get("image/png", {}).get("alt"):
                    yield f"{where} has a view with no docstring to serve as alt text"
            elif not figure_text(cell, "image", "alt"):
                yield f"{where} has a figure with no alt text"


def slides_marked(notebook):
    for kind in ("markdown", "code"):
        for where, cell in cells(notebook, kind):
            if cell.metadata.get("slideshow", {}).get("slide_type") not in SLIDE_TYPES:
                yield f"{where} has no slide type"


def code_narrow(notebook):
    for where, cell in cells(notebook, "code"):
        for line in cell.source.splitlines():
            if len(line) > 76:
                yield f"{where} has a line of {len(line)} columns, over 76: {line.strip()[:40]}"


def markdown_plain(notebook):
    for where, cell in cells(notebook, "markdown"):
        if re.search(r"^(```+|:::+)\{|(?<!\S)\{[a-z:]+\}`", cell.source, re.MULTILINE):
            yield f"{where} has a MyST role or directive, which JupyterLab does not render"
        if r"\$" in NOT_TEXT.sub("", cell.source):
            yield rf"{where} has a \$ that JupyterLab takes for maths; write <span>\$</span>"
        if is_solution(cell) and HEADING.search(FENCED.sub("", cell.source)):
            yield f"{where} has a heading inside a solution"


def numbers_computed(notebook):
    """A number with three or more significant digits must come from the code or its output."""
    computed, prose = [], []
    for where, cell in cells(notebook, "code"):
        computed.append(cell.source)
        for output in cell.outputs:
            computed.append(output.get("text") or output.get("data", {}).get("text/plain", ""))
        prose.append((where, figure_text(cell, "figure", "caption")))
    prose += [(where, cell.source) for where, cell in cells(notebook, "markdown")]
    text = "\n".join(computed)
    text += "\n" + re.sub(r"(?<=\d)[,_](?=\d{3}\b)", "", text)
    known = {float(number) for number in COMPUTED_NUMBER.findall(text)}
    tags = re.findall(r"\\tag\{([^}]*)\}", " ".join(source for _, source in prose))

    for where, source in prose:
        source = NOT_A_RESULT.sub(" ", source)
        for tag in tags:
            source = source.replace(f"({tag})", " ")
        for match in PROSE_NUMBER.finditer(source):
            digits = re.sub(r"\D", "", match["whole"]) + match["decimals"]
            if len(digits.lstrip("0")) < 3:
                continue
            last_place = 10.0 ** (int(match["power"] or 0) - len(match["decimals"]))
            if not any(abs(number / last_place - int(digits)) <= 0.500001 for number in known):
                yield f"{where} says {match[0]}, which no output or code cell rounds to"


def exercises_solved(notebook):
    solved = {}
    exercise = None
    for cell in notebook.cells:
        if is_solution(cell) and exercise:
            solved[exercise] = True
        elif cell.cell_type == "markdown" and HEADING.match(cell.source):
            exercise = cell.source.splitlines()[0] if EXERCISE.match(cell.source) else None
            if exercise:
                solved[exercise] = False
    if len(solved) < 4:
        yield f"a chapter needs at least four exercises, and this has {len(solved)}"
    yield from (f"{title!r} has no solution" for title, done in solved.items() if not done)


def has_explorer(notebook):
    if not any(is_explorer(out) for _, cell in cells(notebook, "code") for out in cell.outputs):
        yield "a chapter needs at least one explorer"


RULES = [
    saved_clean,
    figures_described,
    slides_marked,
    code_narrow,
    markdown_plain,
    numbers_computed,
]
CHAPTER_RULES = [exercises_solved, has_explorer]
