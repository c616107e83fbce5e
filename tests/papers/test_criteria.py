import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tomolib import InputError
from tomolib.papers import Claim
from tomolib.papers.criteria import IN_KIND, NOT_REPRODUCED, NOT_TESTABLE, REPRODUCED


def claim(kind, published=None, **fields):
    return Claim("x", "A claim", "Claim", "Table 1", kind, "A measure", published, **fields)


@pytest.mark.parametrize(
    ("kind", "published", "reproduced", "in_kind", "not_reproduced"),
    [
        ("error", 10, [8.5, 11.5], [5, 8.4, 11.6, 20], [4.9, 20.1, np.nan, -10]),
        ("index", [800, 830], [792, 815, 838], [720, 791, 839, 913], [719, 914, np.nan]),
        ("index", 500, [495, 505], [494, 550], [551]),
        ("lambda", 100, [10, 100, 1000], [1, 9, 1e4], [0.9, 1.1e4, 0, np.inf]),
        ("error", [10, 5], [[10, 5]], [[10, 7]], [[10, 11], [5, 11]]),
    ],
)
def test_the_thresholds(kind, published, reproduced, in_kind, not_reproduced):
    cases = {REPRODUCED: reproduced, IN_KIND: in_kind, NOT_REPRODUCED: not_reproduced}
    for verdict, values in cases.items():
        for value in values:
            assert claim(kind, published).verdict([{"x": value}]) == verdict, value


def test_four_seeds_in_five_must_agree():
    error = claim("error", 10)
    assert error.verdict([{"x": x} for x in (10, 10, 10, 10, 99)]) == REPRODUCED
    assert error.verdict([{"x": x} for x in (10, 10, 10, 15, 99)]) == IN_KIND
    assert error.verdict([{"x": x} for x in (10, 10, 10, 99, 99)]) == NOT_REPRODUCED


def test_in_kind_needs_the_papers_trend():
    errors = claim("error", [10, 8], trend="the second is smaller")
    assert errors.verdict([{"x": [13, 12], "x_trend": True}]) == IN_KIND
    assert errors.verdict([{"x": [12, 13], "x_trend": False}]) == NOT_REPRODUCED


@given(st.lists(st.floats(), min_size=1, max_size=3))
def test_a_statement_needs_every_case_and_is_never_in_kind(values):
    expected = REPRODUCED if all(0 <= value <= 2 for value in values) else NOT_REPRODUCED
    assert claim("statement", at_least=0, at_most=2).verdict([{"x": values}]) == expected


@pytest.mark.parametrize(
    ("rival", "method", "passes"),
    [(10, 10, True), (10, 99, True), (15, 15, True), (15, 10, False), (99, 99, False)],
)
def test_a_baseline_passes_if_it_earns_what_the_method_could(rival, method, passes):
    assert claim("error", 10).baseline_passes([{"x": rival}], [{"x": method}]) == passes


def test_what_cannot_be_judged_is_refused():
    assert claim("untestable").verdict([{}]) == NOT_TESTABLE
    with pytest.raises(InputError, match="at_least or at_most"):
        claim("statement")
    with pytest.raises(InputError, match="published"):
        claim("error")
    with pytest.raises(InputError, match="3 cases, not 1"):
        claim("error", [1, 2, 3]).holds({"x": 1})
