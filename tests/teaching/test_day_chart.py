"""The stacked chart of a day shows the schedule that it is given."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import edlib
from edlib import Case, Segment, Store, Unit
from edlib.teaching import COLORS, draw_day


def layers(ax):
    return {patch.get_label(): patch for patch in ax.patches}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_outputs_stack_charging_hangs_below_and_unused_sun_is_hatched():
    case = Case(
        [Unit("Coal", [Segment(10, 100, 0, 20)]), Unit("Sun", [Segment(0, 80, 0, 0)])],
        hours={"demand_mw": [50, 90], "Coal": [90, 90], "Sun": [200, 0]},
        stores=[Store("Battery", 20, 40, 1, 1, 0)],
    )
    plan = edlib.evaluate_schedule(case, [[10, 60], [70, 0]], [[-20], [20]])
    ax = draw_day(plan, Figure().subplots())
    assert legend(ax) == ["Demand", "Curtailed", "Battery", "Sun", "Coal"]
    drawn = [(patch.get_data().baseline, patch.get_data().values) for patch in ax.patches]
    coal_sun_out_in_curtailed = [
        ([0, 0], [10, 70]),
        ([10, 70], [70, 70]),
        ([70, 70], [70, 90]),
        ([0, 0], [-20, 0]),
        ([70, 90], [90, 90]),
    ]
    np.testing.assert_allclose(drawn[:-1], coal_sun_out_in_curtailed)
    np.testing.assert_allclose(drawn[-1][1], [50, 90])
    assert to_hex(layers(ax)["Sun"].get_facecolor()) == COLORS["sun"].lower()


def test_ten_units_get_ten_colours_and_any_name_is_plain_text():
    names = ["_spare", r"$\oops$", *(f"G{n}" for n in range(8))]
    case = Case([Unit(name, [Segment(0, 10, 0, 1)]) for name in names], 50)
    ax = draw_day(edlib.evaluate_schedule(case, [[5] * 10]))
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    assert len({layers(ax)[name].get_facecolor() for name in names}) == 10
    assert len(legend(ax)) == 11
    assert "Curtailed" not in legend(ax)


def test_a_case_is_refused_with_the_remedy():
    with pytest.raises(TypeError, match="not a Case; give it what schedule"):
        draw_day(edlib.load_case("wood3"))
