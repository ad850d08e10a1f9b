"""What follows a comparison: its table, ranks, fronts and figures."""

import io
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from random_fleets import in_currency
from scipy.stats import friedmanchisquare
from systems import two_units

import edlib
from edlib import Comparison, RandomSearch, RealGA, compare, load_case, pareto_front, rank_methods
from edlib.teaching import draw_convergence, draw_front, draw_network

AWKWARD = r"[A&B]_1 50% $x$ #{~^\} <β>"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def study_of(objectives, reference=100.0):
    """A Comparison by hand. An objective below the reference stands for an infeasible run."""
    rows = [(name, x, x >= reference) for name in objectives for x in objectives[name]]
    runs = pd.DataFrame(rows, columns=["method", "objective", "feasible"])
    runs["gap"] = (runs["objective"] - reference).where(runs["feasible"], np.inf)
    return Comparison(reference, runs, None, seconds=pd.Series(0.5 * (1 + runs.index)))


def test_statistics_leave_out_infeasible_runs():
    table = study_of({"z": [101, 90, 102, 106], "a": [99, 98]}).statistics
    assert list(table) == ["feasible", "best", "mean", "median", "worst", "std", "seconds"]
    assert table.loc["z"].tolist() == pytest.approx([0.75, 101, 103, 102, 106, 7**0.5, 1.25])
    assert table.iloc[1].tolist() == pytest.approx([0, *[np.nan] * 5, 2.75], nan_ok=True)


def test_the_latex_table_by_hand(tmp_path):
    table = study_of({AWKWARD: [101, 101.00002], "none": [1]}).statistics
    assert table.to_latex().splitlines() == [
        r"\begin{tabular}{lrrrrrrr}",
        r"\toprule",
        r"method & feasible & best & mean & median & worst & std & seconds \\",
        r"\midrule",
        r"{[}A\&B]\_1 50\% \$x\$ \#\{\textasciitilde{}\textasciicircum{}\textbackslash{}\} "
        r"\textless{}$\beta$\textgreater{} & 100\,\% & 101.00000 & 101.00001 & 101.00001 & "
        r"101.00002 & $1.41 \times 10^{-5}$ & 0.750 \\",
        r"none & 0\,\% & -- & -- & -- & -- & -- & 1.50 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
    table[["best"]].to_latex(
        tmp_path / "t.tex", caption="$/h, 5%", position="h", float_format="%.1f"
    )
    assert r"\caption{\$/h, 5\%}" in (text := (tmp_path / "t.tex").read_text())
    assert r"& 101.0 \\" in text
    assert text.startswith(r"\begin{table}[h]")
    assert r"\caption{$\beta$}" in table.to_latex(caption=r"$\beta$")
    table.to_latex(stream := io.StringIO())
    assert stream.getvalue() == table.to_latex()


def test_names_stay_text_in_whatever_is_made_of_the_table():
    table = study_of({"A&B_1": [101, 102]}).statistics
    for text in (
        table.round(2).to_latex(),
        table.T.to_latex(),
        table.reset_index().to_latex(),
        table.to_latex(escape=True, column_format="l" * 8),
    ):
        assert r"A\&B\_1" in text
        assert r"100\,\%" in text
    assert "&lt;b&gt;" in study_of({"<b>": [101]}).statistics._repr_html_()


def test_each_run_keeps_its_dispatch_and_its_time():
    case = load_case("ieee30_bloss")
    study = compare(case, [RealGA(), edlib.LambdaIteration()], [4, 2], 200)
    assert list(study.power_mw) == list(case.fleet.names)
    for label, power in study.power_mw.iterrows():
        assert edlib.evaluate(case, power).cost == study.runs["cost"][label]
    assert study.seconds.index.equals(study.runs.index)
    assert (study.seconds > 0).all()
    assert "seconds" not in study.runs
    assert study.statistics["best"]["LambdaIteration"] == pytest.approx(605.99837)


def test_a_comparison_that_an_earlier_release_pickled_still_opens():
    old = study_of({"a": [101, 102]})
    for name in set(vars(old)) - {"reference", "runs", "convergence", "without_randomness"}:
        del vars(old)[name]
    assert pickle.loads(pickle.dumps(old)).statistics["best"].tolist() == [101]


def studies_with(medians):
    return {f"p{k}": study_of({m: [x] for m, x in enumerate(row)}) for k, row in enumerate(medians)}


def test_ranks_by_hand():
    ranks = rank_methods(studies_with([[101, 102, 103], [101, 101 + 1e-10, 50], [105, 104, 50]]))
    assert ranks.drop(columns="mean_rank").T.to_numpy().tolist() == [
        [1, 2, 3],
        [1.5, 1.5, 3],
        [2, 1, 3],
    ]
    assert ranks["mean_rank"].tolist() == [1.5, 1.5, 3]
    assert r"0 & 1 & 1.5 & 2 & 1.50 \\" in ranks.to_latex()
    assert "mean rank" in ranks.to_latex()


@pytest.mark.parametrize("seed", range(10))
def test_the_p_value_is_friedmans(seed):
    medians = np.random.default_rng(seed).integers(101, 105, (3 + seed, 3 + seed % 3))
    ranks, expected = rank_methods(studies_with(medians)), friedmanchisquare(*medians.T)
    assert ranks.attrs == pytest.approx({"statistic": expected[0], "p_value": expected[1]})


def test_ranks_of_two_methods_of_equal_ones_and_on_one_problem():
    # Four wins in four give a chi-squared of 4, which is two standard deviations.
    assert rank_methods(studies_with([[101, 102]] * 4)).attrs["p_value"] == pytest.approx(
        0.0455, abs=1e-4
    )
    assert rank_methods(studies_with([[101, 101]] * 4)).attrs["p_value"] == 1
    assert np.isnan(rank_methods(studies_with([[101, 102]])).attrs["p_value"])


@pytest.mark.parametrize(
    ("studies", "message"),
    [
        ([], "in a dict"),
        ({"a": 3}, "what compare returns"),
        ({"mean_rank": study_of({"x": [101]})}, "rename it"),
        ({"a": study_of({"x": [101]}), "b": study_of({"y": [101]})}, "'a' has no method 'y'"),
    ],
)
def test_bad_studies_are_refused_by_name(studies, message):
    with pytest.raises(edlib.CaseError, match=message):
        rank_methods(studies)


@pytest.mark.parametrize("rate", [1, 1e6])
@pytest.mark.parametrize("method", [edlib.LambdaIteration(), edlib.ParticleSwarm(balance="repair")])
def test_a_sweep_spreads_its_points_in_any_currency(method, rate):
    # A gives 60 MW at least cost and 25 at least emission, and both objectives are parabolas in
    # it. Scaled, they are equally steep, so A's output moves in step with the weight.
    front = pareto_front(in_currency(two_units(), rate), 6, method, 0, evaluations=2000)
    assert front["A"].tolist() == pytest.approx([60, 53, 46, 39, 32, 25], abs=0.05)


def test_a_seed_repeats_a_sweep():
    case, method = load_case("ieee30_bloss"), RealGA(iterations=5)
    first = pareto_front(case, 5, method)
    assert first.equals(pareto_front(case, 5, method, first.attrs["seed"]))
    assert not first.equals(pareto_front(case, 5, method, first.attrs["seed"] + 1))
    assert first["emission"].is_monotonic_decreasing


def test_a_sweep_keeps_one_point_at_each_corner_of_a_straight_front():
    rows = [(10, 9), (20, 3), (60, 1)]
    parts = [edlib.Segment(0, 100, 0, cost, emission_linear=dirt) for cost, dirt in rows]
    case = edlib.Case([edlib.Unit(f"G{i}", [part]) for i, part in enumerate(parts)], 100)
    front = pareto_front(case, 15, edlib.ParticleSwarm(), 0, evaluations=1500)
    assert front["cost"].tolist() == pytest.approx([1000, 2000, 6000], abs=1)


def test_the_rank_tests_print_too():
    lines = study_of({"a_1": [101, 102], "b": [103, 104]}).rank_tests.to_latex().splitlines()
    assert lines[4] == r" & a\_1 & b & 1.00 & 0.333 & 0.333 \\"


def test_a_figure_has_room_for_its_legend_without_the_books_style():
    with plt.style.context("default"):
        ax = draw_convergence(compare(two_units(), {"A long name indeed": RealGA()}, 2, 100))
        ax.figure.canvas.draw()
    assert ax.get_legend().get_window_extent().x1 <= ax.figure.bbox.x1


def test_a_sweep_of_infeasible_runs_is_no_front():
    with pytest.raises(edlib.NoDispatchFoundError, match='balance="repair"'):
        pareto_front(two_units(), 5, RealGA(balance="penalty", iterations=5), 0)


def test_the_compromise_by_hand():
    # The scores sum to 1, 1.35, 1.2 and 1. The highest lower score would pick the third row.
    front = pd.DataFrame({"cost": [0, 100, 400, 1000], "emission": [2, 1.1, 0.8, 0]}, list("abcd"))
    assert edlib.compromise(front).name == "b"
    assert edlib.compromise(front[:1]).name == "a"
    for bad in (front[:0], front[["cost"]], [[1, 2]]):
        with pytest.raises(edlib.CaseError, match="cost and emission"):
            edlib.compromise(bad)


def texts_of(ax):
    ax.figure.canvas.draw()
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_front_is_drawn_with_its_unsupported_points_hollow():
    front = pd.DataFrame({"cost": [1, 3, 4], "emission": [9, 8, 1], "supported": [1, 0, 1]})
    front.attrs["currency"] = "Rs"
    ax = draw_front(front, label=r"_$\oops$", chosen=front.loc[2])
    assert [line.get_xydata().tolist() for line in ax.lines] == [
        [[1, 9], [4, 1]],
        [[3, 8]],
        [[4, 1]],
    ]
    assert ax.lines[1].get_markerfacecolor() == "white"
    assert draw_front(front[["cost", "emission"]].to_numpy(), ax, label="two") is ax
    assert ax.get_xlabel() == "Cost (Rs/h)"
    assert texts_of(ax) == [r" _\$\oops\$", "Unsupported", "Chosen", "two"]


@pytest.mark.filterwarnings("error")
def test_convergence_curves_are_the_studys_medians():
    methods = {r"$\oops$": RealGA(), "again": RealGA(elites=2), "never": RealGA(balance="penalty")}
    study = compare(two_units(), methods, 3, 500)
    ax = draw_convergence(study)
    assert texts_of(ax) == [r"\$\oops\$", "again", "never\n(mostly infeasible)"]
    assert len({line.get_color() for line in ax.lines}) == 3
    assert ax.get_yscale() == "log"
    last = max(study.summary["median"].iloc[0], 1680e-9)
    assert ax.lines[0].get_xydata()[-1] == pytest.approx([500, last])


def test_runs_that_beat_a_given_reference_are_not_hidden_by_the_scale():
    ax = draw_convergence(compare(two_units(), [RandomSearch()], 3, 500, reference=1700))
    assert ax.get_yscale() == "linear"
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(-20, abs=0.1)
    with pytest.raises(TypeError, match="what compare"):
        draw_convergence(edlib.solve(two_units()))
    with pytest.raises(ValueError, match="no population method"):
        draw_convergence(compare(two_units(), [edlib.Reference()], 1))


@pytest.mark.parametrize("label", ["In $/MWh, 5% above 20 $/MWh", r"In \$/MWh, 5% above 20 \$/MWh"])
def test_two_dollar_signs_in_a_networks_label_stay_text(label):
    figure = draw_network(load_case("ieee14_opf"), values=np.ones(14), label=label).figure
    figure.canvas.draw()
    assert figure.axes[1].get_ylabel() == r"In \$/MWh, 5% above 20 \$/MWh"
