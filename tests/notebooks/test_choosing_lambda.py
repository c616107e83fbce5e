"""What the chapter's text says of the book's settings."""

import pytest


@pytest.fixture(scope="module")
def tables(built):
    """The three tables, with each row's numbers under its leading words."""
    return [
        {" ".join(row[:words]): [float(x.strip("%")) for x in row[words:]] for row in table}
        for table, words in zip(built("choosing_lambda").tables, (1, 2, 1), strict=True)
    ]


def test_the_few_lines_agree_with_the_library(variables):
    chapter = variables("choosing_lambda", until="library")
    assert chapter.ours == pytest.approx(chapter.library, rel=1e-6)


def test_every_rule_of_the_library_is_tried(variables):
    chapter = variables("choosing_lambda", until="KINDS")
    assert tuple(chapter.RULES.values()) == chapter.tomolib.inverse.RULES


def test_independent_errors_leave_little_to_choose(tables):
    misses = {rule: (row[0], row[2]) for rule, row in tables[0].items()}
    good = max(max(misses[rule]) for rule in ("GCV", "Robust GCV", "Discrepancy", "NCP"))
    assert good < 5
    assert min(min(misses[rule]) for rule in ("L-curve", "Θ-curve", "Evidence")) > 3 * good


def test_source_delays_separate_the_rules(tables):
    misses = {rule: row[1] for rule, row in tables[0].items()}
    assert min(misses["GCV"], misses["NCP"]) > 10
    assert max(misses["Robust GCV"], misses["Discrepancy"]) < 5


def test_many_failures_are_silent(tables):
    failures, silent = (sum(row[i] for row in tables[0].values()) for i in (3, 4))
    assert silent > failures / 3


def test_other_surveys(tables):
    gcv, robust = ({case: row[i] for case, row in tables[1].items()} for i in (0, 1))
    assert robust["1 Independent errors"] >= 95
    assert gcv["1 Independent errors"] >= 93
    for case in ("1 Source delays", "0 Independent errors", "2 Independent errors"):
        assert robust[case] > gcv[case]
    assert robust["2 Independent errors"] < 90


def test_curved_rays(tables):
    blocky = {method: row[2] for method, row in tables[2].items()}
    assert max(blocky, key=blocky.get) == "GCV"
    assert blocky["invert"] < 0.8 * blocky["GCV"]
    assert blocky["Discrepancy"] == pytest.approx(blocky["invert"], rel=0.3)
    assert blocky["invert, edges"] == pytest.approx(blocky["invert"], rel=0.2)
    smooth = {method: row[0] for method, row in tables[2].items()}
    assert min(smooth, key=smooth.get) == "invert"
    assert smooth["invert, edges"] > smooth["invert"]
