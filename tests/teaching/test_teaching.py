"""The style, the sliders in each of their three forms, source listings and exercise checks."""

import base64
import io
import itertools
import json
from functools import partial

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from ipywidgets.widgets.widget import _instances
from PIL import Image

from edlib import teaching
from edlib.teaching import COLORS, Slider, check, explore, frames, projector, show_source, use_style
from edlib.teaching.slider import value_texts

MODES = ["live", "static", "still"]
WIDGET = "application/vnd.jupyter.widget-view+json"
MARKUP = '</script><i class="injected">"&</i>'


@pytest.fixture(autouse=True)
def private_settings():
    plt.switch_backend("agg")
    with mpl.rc_context():
        yield
    pd.reset_option("^display")


@pytest.fixture
def shown(monkeypatch):
    """Call `explore` in one mode, and return the formats of its one output."""

    def run(mode, view, **sliders):
        outputs = []
        monkeypatch.setenv("EDLIB_SLIDERS", mode)
        monkeypatch.setattr("edlib.teaching.explorer.display", outputs.append)
        explore(view, **sliders)
        (output,) = outputs
        return output._repr_mimebundle_()[0]

    return run


def widgets(output):
    return _instances[output[WIDGET]["model_id"]].children


def picture(data):
    data = base64.b64decode(data.split(",")[-1]) if isinstance(data, str) else data
    return Image.open(io.BytesIO(data)).convert("RGB")


def swatch(red=0, blue=0):
    """A patch of
    one colour.

    This paragraph is not alt text.
    """
    return plt.figure(figsize=(2, 1), facecolor=(red, 0, blue)), f"red {red}, blue {blue}"


def test_public_names():
    names = {"COLORS", "Slider", "check", "explore", "projector", "show_source", "use_style"}
    names.add("check_function")
    assert set(teaching.__all__) == names | {
        f"draw_{x}" for x in ("convergence", "day", "front", "network")
    }


def test_tables_are_never_cut_short():
    use_style()
    table = pd.DataFrame(np.ones((70, 25))).assign(note="word " * 40)
    assert "..." not in repr(table) + table._repr_html_()
    assert len(repr(table).splitlines()) == 71


def test_figures_are_opaque_white():
    use_style()
    assert mpl.colors.to_rgba(mpl.figure.Figure().get_facecolor()) == (1, 1, 1, 1)


def test_projector_enlarges_explorers_and_outlasts_use_style(shown):
    use_style()
    slider, image, _ = widgets(shown("live", swatch, red=Slider([0, 1])))
    assert picture(image.value).size == (240, 120)
    projector()
    use_style()
    slider.index = 1
    assert picture(image.value).size == (360, 180)
    projector(on=False)
    slider.index = 0
    assert picture(image.value).size == (240, 120)


def test_population_methods_have_distinct_fixed_colours():
    methods = ["RealGA", "BinaryGA", "DifferentialEvolution", "RandomSearch", "Reference"]
    methods += ["GravitationalSearch", "GravitationalSearch (opposition)"]
    methods += ["Firefly", "Firefly (chaotic)", "ParticleSwarm", "NSGA2"]
    colours = [np.array(mpl.colors.to_rgb(COLORS[method])) for method in methods]
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(colours, 2)) > 0.25
    with pytest.raises(TypeError):
        COLORS["RealGA"] = "red"


def test_slider_start():
    assert Slider(["a", "b"]).start == "a"
    assert Slider([1, 0], start=0).start == 0
    assert Slider(np.linspace(0, 1, 11), start=0.3).start == pytest.approx(0.3)
    assert type(Slider(np.arange(3), start=1.0).start) is int


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([1],), ValueError, "two or more"),
        (([1, 2, 1],), ValueError, "all different"),
        (([1, np.nan],), ValueError, "NaN"),
        (([1, 2], 3), ValueError, "not one of the slider's values: 1, 2"),
        (("abc",), TypeError, "list of values"),
        ((5,), TypeError, "list of values"),
        (([None, 1],), TypeError, "numbers or strings"),
    ],
)
def test_bad_slider(arguments, error, message):
    with pytest.raises(error, match=message):
        Slider(*arguments)


@pytest.mark.parametrize(
    ("mode", "extra"), [("live", {WIDGET}), ("static", {"text/html"}), ("still", set())]
)
def test_every_mode_gives_the_same_summary_and_a_still(shown, mode, extra):
    before = plt.get_fignums()
    output = shown(mode, swatch, red=Slider([0, 1], 1, "Red"), blue=Slider([0, 0.5]))
    assert set(output) == {"text/plain", "image/png"} | extra
    assert output["text/plain"] == "Explorer at Red = 1; blue = 0\nred 1, blue 0"
    still = picture(output["image/png"])
    assert still.getpixel((5, 5)) == pytest.approx((255, 0, 0), abs=2)
    assert still.height > still.width / 2  # the readout is written underneath
    assert plt.get_fignums() == before


def test_static_page_stores_each_frame_with_its_own_readout(shown):
    output = shown("static", swatch, red=Slider([0, 1], start=1), blue=Slider([0, 0.2, 1]))
    page = BeautifulSoup(output["text/html"], "html.parser")
    frames = json.loads(page.find("script", type="application/json").string)["frames"]
    grid = [(0, 0), (0, 0.2), (0, 1), (1, 0), (1, 0.2), (1, 1)]
    for (uri, readout), (red, blue) in zip(frames, grid, strict=True):
        assert readout == f"red {red}, blue {blue}"
        assert picture(uri).getpixel((5, 5)) == pytest.approx((255 * red, 0, 255 * blue), abs=2)
    assert [(i["value"], i["max"]) for i in page.select("label > input")] == [
        ("1", "1"),
        ("0", "2"),
    ]
    assert page.img["src"] == frames[3][0]
    assert page.img["alt"] == "A patch of one colour."


def test_live_slider_recomputes(shown):
    slider, image, readout = widgets(shown("live", partial(swatch, red=1), blue=Slider([0, 1])))
    slider.index = 1
    assert "red 1, blue 1" in readout.value
    assert picture(image.value).getpixel((5, 5)) == pytest.approx((255, 0, 255), abs=2)


def test_a_live_play_button_drives_its_slider_from_the_browser(shown):
    row, _, _ = widgets(shown("live", swatch, red=Slider([0, 0.5, 1], start=0.5, play=True)))
    play, slider = row.children
    assert (play.min, play.value, play.max) == (0, 1, 2)
    links = [(w.source, w.target) for w in _instances.values() if type(w).__name__ == "Link"]
    assert ((play, "value"), (slider, "index")) in links


def reciprocal(x):
    return plt.figure(figsize=(2, 1)), str(1 / x)


@pytest.mark.parametrize(("mode", "start"), [*((mode, 0) for mode in MODES), ("static", 1)])
def test_a_view_that_raises_stops_the_cell(shown, mode, start):
    before = plt.get_fignums()
    with pytest.raises(ZeroDivisionError, match="sliders were at {'x': 0}"):
        shown(mode, reciprocal, x=Slider([0, 1], start))
    assert plt.get_fignums() == before


def test_an_error_after_a_live_move_is_shown_in_place_of_the_old_picture(shown):
    slider, image, readout = widgets(shown("live", reciprocal, x=Slider([1, 0, 4])))
    slider.index = 1
    assert "ZeroDivisionError" in readout.value
    assert image.layout.visibility == "hidden"
    slider.index = 2
    assert ">0.25<" in readout.value
    assert image.layout.visibility == "visible"


def test_later_cells_cannot_change_a_view(shown):
    notebook = {"plt": plt}
    cell = """
import functools
price = 10
def plain(x, *, fee=1): return price * x + fee
@functools.cache
def cached(x): return price * x
def view(x): return plt.figure(figsize=(2, 1)), f"{plain(x)} and {cached(x)}"
"""
    exec(cell, notebook)
    slider, _, readout = widgets(shown("live", notebook["view"], x=Slider([1, 2])))
    exec("price = 999; plain = None", notebook)
    slider.index = 1
    assert ">21 and 20<" in readout.value


def test_text_stays_text(shown):
    def view(x):
        return plt.figure(figsize=(2, 1)), x + r" $\broken{ $"

    view.__doc__ = MARKUP
    slider = Slider([MARKUP, "b"], label=MARKUP)
    page = BeautifulSoup(shown("static", view, x=slider)["text/html"], "html.parser")
    assert page.select(".injected") == []
    assert page.label.span.text == page.img["alt"] == page.input["aria-valuetext"] == MARKUP
    assert page.select_one(".edlib-readout").text.startswith(MARKUP)
    assert json.loads(page.find("script", type=True).string)["stops"] == [[MARKUP, "b"]]

    control, _, readout = widgets(shown("live", view, x=slider))
    assert not control.description_allow_html
    assert BeautifulSoup(readout.value, "html.parser").text.startswith(MARKUP)


def test_a_grid_too_large_to_store_is_refused_but_works_live(shown):
    fine = Slider(np.linspace(0, 1, 21))
    with pytest.raises(ValueError, match="21 x 21 positions.*441 pictures; the limit is 200"):
        shown("static", swatch, red=fine, blue=fine)
    assert WIDGET in shown("live", swatch, red=fine, blue=fine)


def test_misuse_of_explore_is_explained(shown):
    with pytest.raises(ValueError, match="live, static or still"):
        shown("moving", swatch, red=Slider([0, 1]))
    with pytest.raises(TypeError, match="needs a slider"):
        shown("live", swatch)
    with pytest.raises(TypeError, match="red must be a Slider"):
        shown("live", swatch, red=[0, 1])
    with pytest.raises(TypeError, match=r"must return \(figure, readout text\)"):
        shown("live", lambda x: plt.figure(), x=Slider([0, 1]))


class Unit:
    def cost(self, power):
        """Return the cost.

        In dollars.
        """

        return 2 * power

    @property
    def fence(self):
        return "```"


def test_show_source(monkeypatch):
    outputs = []
    monkeypatch.setattr("edlib.teaching.source.display", lambda data, raw: outputs.append(data))
    show_source(Unit.cost, docstring=False)
    show_source(Unit().cost, Unit.fence)
    bare, both = (output["text/markdown"] for output in outputs)
    assert bare == "```python\ndef cost(self, power):\n    return 2 * power\n```"
    assert "In dollars." in both
    assert both.endswith('\n\n\n@property\ndef fence(self):\n    return "```"\n````')
    with pytest.raises(TypeError, match="no Python source"):
        show_source("cost")


@pytest.mark.parametrize(
    ("answer", "expected", "verdict"),
    [
        (None, 1, "Not attempted yet."),
        (..., 1, "Not attempted yet."),
        ([1, ...], [1, 2], "Not attempted yet."),
        (0, 0, "Correct."),
        (9.15, 9.148, "Correct."),
        (pd.Series([1.0, 2.001]), [1, 2], "Correct."),
        (38500, 38207.772, "Not yet. Hint: Think."),
        (1 + 5j, 1, "Not yet. Hint: Think."),
        (np.nan, 1, "Not yet. Hint: Think."),
        ([1, 3], [1, 2], "Not yet. Hint: Think."),
        (1, [1, 1], "Not yet: the answer should be 2 numbers. Hint: Think."),
        ("many", 1, "Not yet: the answer should be one number. Hint: Think."),
    ],
)
def test_check(capsys, answer, expected, verdict):
    check(answer, expected, "Think.")
    assert capsys.readouterr().out == verdict + "\n"


def test_a_near_miss_is_told_from_a_wrong_method_and_gets_the_hint_the_second_time(capsys):
    for gets_hint in (False, True):
        check(722, 723.3, "Count the efficiency twice.", tolerance=0.5)
        said = " ".join(capsys.readouterr().out.split())
        assert said.startswith("Not yet, but close") and "within 0.5" in said
        assert ("efficiency" in said) == gets_hint


def test_stops_that_differ_late_have_different_labels():
    late = value_texts((1.0000001, 1.0000002, -0.0))
    assert list(late.values()) == ["1.0000001", "1.0000002", "0"]
    assert list(value_texts((0.1 + 0.2, 2, "a")).values()) == ["0.3", "2", "a"]


def test_a_readout_has_no_minus_zero():
    text = "-0.00 MW, (−0), -0.004, -0.5, 1-0, 1e-05, x = -0."
    frame = frames.draw(lambda: (plt.figure(figsize=(1, 1)), text), {})
    assert frame.readout == "0.00 MW, (0), -0.004, -0.5, 1-0, 1e-05, x = 0."


def test_check_takes_a_tolerance_and_refuses_an_impossible_exercise(capsys):
    check(38207.9, 38207.772, "Think.", tolerance=0.5)
    assert capsys.readouterr().out == "Correct.\n"
    with pytest.raises(ValueError, match="finite"):
        check(1, np.nan, "Think.")
    with pytest.raises(ValueError, match="zero or more"):
        check(1, 1, "Think.", tolerance=-1)
