from dataclasses import replace

import pytest

from tomolib import InputError, papers
from tomolib.papers import Claim, OpenInput, Paper
from tomolib.papers.readings import PAPERS

TOY = Paper(
    "toy",
    [OpenInput(name, name, [0, 1], "") for name in "abc"] + [OpenInput("d", "d", [0, 1, 2], "")],
    [
        Claim("error", "", "", "", "error", "", 10.0),
        Claim("sign", "", "", "", "statement", "", at_least=1),
        Claim("always", "", "", "", "statement", "", at_most=1),
    ],
)


def measure(reading, seed):
    error = (11.0 if reading["c"] else 40.0) - 0.4 * reading["d"] + 0.1 * reading["a"]
    return {"error": error, "sign": reading["b"] and (reading["d"] or reading["a"]), "always": 0}


def test_the_search_finds_what_decides_and_the_nearest_reading():
    found = TOY.search(measure, [1, 2])
    names = [claim.name for claim in TOY.claims]
    assert [found.holds_in(name) for name in names] == [12, 10, 24]
    assert [found.decided_by(name) for name in names] == ["c", "b", None]
    assert found.closest == {"a": 0, "b": 1, "c": 1, "d": 2}


def test_published_numbers_rank_first_and_words_break_ties():
    nearer = TOY.search(lambda r, _: {"error": 10 + r["a"], "sign": r["a"], "always": 0}, [0])
    assert nearer.closest["a"] == 0
    tied = TOY.search(lambda r, _: {"error": 10, "sign": r["a"], "always": 0}, [0])
    assert tied.closest["a"] == 1


def test_the_tie_break_decides_only_among_equally_close_readings():
    def measured(reading, seed):
        mismatch = [float("nan"), 2, 1][reading["d"]] + 5 * reading["a"] - seed * reading["b"]
        return {"error": 10, "sign": reading["a"], "always": 0, "mismatch": mismatch}

    assert TOY.search(measured, [0, 1]).closest == {"a": 1, "b": 0, "c": 0, "d": 0}
    declared = replace(TOY, tie_break="mismatch")
    assert declared.search(measured, [0, 1]).closest == {"a": 1, "b": 1, "c": 0, "d": 2}
    with pytest.raises(InputError, match="must return mismatch"):
        _ = declared.search(measure, [0]).closest


def test_a_reading_that_needs_the_truth_is_ranked_but_is_never_the_closest():
    barred = replace(TOY.inputs[2], not_default=[{"value": 1, "reason": "It needs the truth."}])
    found = replace(TOY, inputs=[*TOY.inputs[:2], barred, TOY.inputs[3]]).search(measure, [1])
    assert found.readings[found.ranking[0]]["c"] == 1
    assert found.closest == {"a": 0, "b": 1, "c": 0, "d": 2}


def test_readings_that_share_an_experiment_count_once():
    sign = replace(TOY.claims[1], independent_of=["c"])
    found = replace(TOY, claims=[sign]).search(measure, [1])
    verdicts = found.distinct_verdicts("sign")
    assert (len(verdicts), verdicts.count("reproduced")) == (12, 5)


def test_the_median_reading_has_the_median_count():
    found = TOY.search(lambda r, _: {"error": 10, "sign": r["d"], "always": 2 * r["d"]}, [0])
    assert found.verdicts("sign")[found.median("words", ["always"])] == "reproduced"
    assert found.verdicts("always")[found.median("words", ["sign"])] == "not reproduced"


def test_a_fraction_must_keep_the_inputs_apart():
    half = replace(TOY, fraction=[["a", "b", "c"]])
    assert (len(half.readings()), len(half.readings(every=True))) == (12, 24)
    with pytest.raises(InputError, match="balance a against b"):
        replace(TOY, fraction=[["a", "b"]]).readings()


@pytest.mark.parametrize("name", PAPERS)
def test_each_paper_declares_enough(name):
    paper = papers.paper(name)
    assert len(paper.readings()) >= 24
    (models,) = (item.values for item in paper.inputs if item.name == "model")
    assert len(set(models)) >= 3
    assert all(item.reason for item in paper.inputs)
    assert all(c.place and (c.baseline or not c.testable) for c in paper.claims)
