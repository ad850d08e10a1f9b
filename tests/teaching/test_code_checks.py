"""The check of a reader's function, and what an assignment's tests are made of."""

import numpy as np
import pytest

import edlib
from edlib.teaching import check_function, homework
from edlib.teaching.homework import NotYet, expect_close, expect_shape, graded, own_numbers

DOUBLING = [
    ({"x": np.array([0, 0])}, [0, 0], "Zero stays."),
    ({"x": np.array([1, 3])}, [2, 6], "Multiply."),
]


def unattempted(x):
    raise NotImplementedError


def endless(x):
    while True:
        try:
            print("again")
        except Exception:
            continue


def in_place(x):
    x *= 2
    return x


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (unattempted, "Not attempted yet."),
        (None, "Run the cell with your function again"),
        (endless, "did not finish"),
        (in_place, "On example 2 of 2, your function changed its input `x`"),
        (lambda x: None, "returned nothing"),
        (lambda x: -2 * x, "wrong sign. x = [1, 3] returned [-2, -6] expected [2, 6] Hint: Mul"),
        (lambda x: 2 * x + 1, "off by one"),
        (lambda x: 2 * x[:, None], "it is an array of shape (2, 1)"),
        (lambda x: ["0", "0"], "should be an array of shape (2,)"),
        (lambda x: [0, [0]], "should be an array of shape (2,)"),
        (lambda x: 2 * x * x / x, "NaN"),
        (lambda x: 2 * x + 1j, "not the right one"),
        (lambda x: x[2], "raised IndexError"),
        (lambda x: x[2], "The line is `(lambda x: x[2]"),
        (lambda: 0, "takes 0 positional arguments"),
    ],
)
def test_a_fault_is_named(capsys, function, words):
    assert not check_function(function, DOUBLING)
    printed = capsys.readouterr()
    assert words in " ".join(printed.out.split())
    assert len(printed.out.splitlines()) < 25 and printed.err == ""
    assert DOUBLING[1][0]["x"].tolist() == [1, 3]


def test_a_list_passes_for_an_array_and_a_function_may_judge(capsys):
    assert check_function(lambda values: [2 * value for value in values], DOUBLING)
    root = [({"x": 4}, lambda found: None if found**2 == 4 else "it is no root.", "Square it.")]
    assert check_function(lambda x: -2, root)
    assert not check_function(lambda x: 3, root) and not check_function(lambda x: "2", root)
    assert "it is no root" in capsys.readouterr().out
    with pytest.raises(ValueError, match="at least one example"):
        check_function(abs, [])


def test_a_students_numbers_never_change():
    """The first four bytes of SHAKE-256 of ["Power", "hw1", "ann", "x"], as OpenSSL gives them."""
    assert own_numbers("Power", "hw1", " ANN ")("x", 0, 2**32) == 0x59CB0D1D


def test_numbers_depend_on_all_four_names_and_fill_their_range():
    keys = [("a", "b", "c"), ("A", "b", "c"), ("a", "B", "c"), ("a", "b", "d"), ("ab", "", "c")]
    assert len({own_numbers(*key)(name, 0, 1e9) for key in keys for name in "xy"}) == 10
    drawn = own_numbers("a", "b", "c")("x", [0, 10], [1, 20], size=(2000, 2), decimals=3)
    assert drawn.mean(axis=0) == pytest.approx([0.5, 15], rel=0.05)
    assert (drawn >= [0, 10]).all() and (drawn <= [1, 20]).all()
    for missing in ("", " ", None, 1234):
        with pytest.raises(NotYet, match="Type your id"):
            own_numbers("a", "b", missing)


def test_in_grading_the_folder_decides_the_id(monkeypatch, tmp_path):
    anns = own_numbers("a", "b", "ann")("x", 0, 1e9)
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    monkeypatch.setattr(homework, "_folder", tmp_path / "autograded/ann/b")
    assert own_numbers("a", "b", "bob")("x", 0, 1e9) == anns


def test_a_failed_test_raises_and_shows_neither_itself_nor_the_answer():
    with pytest.raises(NotYet) as failed:

        @graded
        def test(DOUBLING):
            expect_shape(DOUBLING[1][1], (2,))
            expect_close(DOUBLING[1][1], [2, 6.125], "Think.")

    assert failed.value._render_traceback_() == [
        "Not yet: the answer is not the right one. Hint: Think."
    ]


def test_a_notebook_shows_an_errors_message_without_the_librarys_traceback():
    with pytest.raises(edlib.CaseError) as failed:
        edlib.load_case("no such case")
    assert "\n".join(failed.value._render_traceback_()) == f"CaseError: {failed.value}"
