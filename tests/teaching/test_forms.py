"""The form that an answer check becomes on a page with no kernel."""

import browser_support as support
import numpy as np
import pytest
from bs4 import BeautifulSoup

from edlib.teaching import check, exercises

MARKUP = '</script><img class="injected" src="">"&'


@pytest.fixture
def shown(monkeypatch):
    """What `check` displays in the kernel of a build."""
    outputs = []
    monkeypatch.setenv("EDLIB_SLIDERS", "static")
    monkeypatch.setattr(exercises, "get_ipython", object)
    monkeypatch.setattr(exercises, "display", lambda data, raw: outputs.append(data["text/html"]))
    return outputs


@pytest.mark.parametrize(
    ("expected", "labels", "boxes"),
    [
        (1, None, ["Answer"]),
        (1, "Cost ($/h)", ["Cost ($/h)"]),
        ([[1, 2], [3, 4]], None, ["Number 1", "Number 2", "Number 3", "Number 4"]),
        ([1, 2], [MARKUP, "b"], [MARKUP, "b"]),
    ],
)
def test_each_number_has_a_labelled_box(shown, capsys, expected, labels, boxes):
    check(None, expected, MARKUP, labels=labels)
    page = BeautifulSoup(shown[0], "html.parser")
    assert [box.parent.text for box in page.select("form.edlib-check label > input")] == boxes
    assert page.form["data-hint"] == MARKUP
    assert page.select(".injected") == []
    assert capsys.readouterr().out == ""


def test_an_attempt_or_a_script_is_answered_in_print(shown, capsys, monkeypatch):
    check(1, 1, "Think.")
    monkeypatch.setattr(exercises, "get_ipython", lambda: None)
    check(None, 1, "Think.")
    assert (shown, capsys.readouterr().out) == ([], "Correct.\nNot attempted yet.\n")


def test_labels_must_match_the_numbers():
    with pytest.raises(ValueError, match="one label for each of the 2 numbers"):
        check(None, [1, 2], "Think.", labels="MW")


@pytest.mark.browser
def test_a_form_reads_numbers_as_people_write_them(tmp_path):
    path = tmp_path / "form.html"
    form = exercises.form_html(np.array([8194.36, -0.5]), MARKUP, 0.4, ["Cost ($/h)", "Shift"])
    path.write_text(f'<!doctype html><meta charset="utf-8"><article>{form}</article>', "utf-8")
    costs = ["8194.36", "8194,36", " 8,194.36", "8.194,36", "8 194,4", "8,194", "+8.1944E3"]
    with support.chromium() as browser, support.open_page(browser, path) as (page, _):
        form = page.locator("form")
        for cost in costs:
            assert support.answer(form, [cost, "−,5"]) == "Correct.", cost
        one_wrong = support.answer(form, ["8300", "-0.5"])
        assert one_wrong == f"Not yet. Look again at Cost ($/h). Hint: {MARKUP}"
        assert support.answer(form, ["8.2", "0.5"]) == f"Not yet. Hint: {MARKUP}"
        for typed in (MARKUP, " ", "0x10", "Infinity", "1,2,3", "-0.5 MW"):
            assert support.answer(form, ["8194.36", typed]).startswith("Shift: type a number")
        for typed in ("-1/2", "1 / −2", "-0,25/0.5"):
            assert support.answer(form, ["8194.36", typed]) == "Correct.", typed
        for typed in ("1/0", "-1/2/1", "/2"):
            assert support.answer(form, ["8194.36", typed]).startswith("Shift: type a number")
        assert "thousands separator" in support.answer(form, ["8.194", "-0.5"])
        near = [support.answer(form, ["8194.8", "-0.5"]) for _ in range(2)]
        assert near[0].startswith("Not yet, but close") and near[1] == f"{near[0]} Hint: {MARKUP}"
        assert page.locator(".injected").count() == 0
        assert support.accessibility_problems(page) == []
