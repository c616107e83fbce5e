"""When a run is judged, and when it runs the other readings."""

from dataclasses import replace

import pytest

from tomolib.papers import readings
from tomolib.papers.criteria import Claim
from tomolib.publish import Chapter
from tomolib.publish.notebook import chapter as module
from tomolib.publish.notebook import exhibits, judging
from tomolib.publish.notebook.claims import headline

PARAMETERS = """
step: float = 1.0  # An open input. [0, 9]
nx: int = 30  # Stated by the paper. [1, 99]
readings: str = "auto"  # Whether to run them. {auto, yes, no}
seed: int = 0  # Seed. [0, inf)
"""
TOY = readings.Paper(
    "toy",
    [readings.OpenInput("step", "Step", [0.0, 1.0, 2.0], "Not stated.")],
    [Claim("rank", "The rank is 830", "Rank", "Figure 4", "index", "The rank", 830)],
)


@pytest.fixture
def judge(monkeypatch):
    """Return the claim's row, the seeds that were run, and the notices shown."""

    def run(options=None, **changes):
        records, seeds, namespace = [], [], {"In": [PARAMETERS]}
        monkeypatch.setattr(readings, "paper", lambda _, edition: TOY)
        for owner in (module, exhibits, judging):
            for name in ("show", "show_markdown"):
                monkeypatch.setattr(owner, name, lambda text, *_, **r: records.append(r))
        monkeypatch.setattr(exhibits.Exhibits, "figure", lambda *_, **__: None)
        monkeypatch.setattr("tomolib.plots.readings_chart", lambda *_, **__: None)
        exec(PARAMETERS, namespace)

        def measure(reading, seed):
            seeds.append(seed)
            return {"rank": 630 + 200 * reading["step"]}

        Chapter("toy", namespace | changes, paper="toy").judge(measure, 2, **(options or {}))
        (row,) = next(record["claims"] for record in records if "claims" in record)
        return row, seeds, sum("notice" in record for record in records)

    return run


def test_the_book_searches_on_some_seeds_and_judges_on_others(judge):
    row, seeds, notices = judge()
    assert (row["verdict"], row["readings"], row["holds_in"]) == ("reproduced", 3, 1)
    assert (row["decided_by"], notices) == ("step", 0)
    assert seeds[:2] == [0, 1] and not {0, 1} & set(seeds[2:])


@pytest.mark.parametrize(
    ("changes", "verdict", "runs"),
    [
        ({"seed": 5}, "reproduced", 2),
        ({"step": 0.2}, "not reproduced", 2),
        ({"nx": 8}, "not testable", 0),
    ],
)
def test_a_changed_run_skips_the_readings_and_is_judged_if_it_is_the_papers(
    judge, changes, verdict, runs
):
    row, seeds, notices = judge(**changes)
    assert (row["verdict"], len(seeds), notices) == (verdict, runs, 1)
    assert not {"readings", "holds_in", "decided_by"} & row.keys()


def test_a_claim_that_any_baseline_passes_keeps_its_verdict_and_leaves_the_headline(judge):
    poor, lucky = (lambda *_: {"rank": 1}), (lambda *_: {"rank": 830})
    beaten = judge({"baselines": {"Poor": poor, "Unrelated": lambda *_: {}}})[0]
    matched = judge({"baselines": {"Poor": poor, "Lucky": lucky}})[0]
    assert (beaten["baseline_passes"], matched["baseline_passes"]) == (False, True)
    assert beaten["verdict"] == matched["verdict"] == "reproduced"
    assert judge()[0]["baseline_passes"] is None
    counts = headline([beaten, matched], "number")
    assert counts == {"tested": 2, "closest": 1, "median": 0, "uncounted": 1}


def test_a_corrected_reading_is_judged_beside_the_printed_one(judge):
    row = judge({"corrected": {"step": 1.0}}, step=0.0)[0]
    assert (row["verdict"], row["corrected_verdict"]) == ("not reproduced", "reproduced")


def test_a_false_declaration_of_independence_is_noticed():
    def noticed(idle, measure):
        paper = replace(TOY, claims=[replace(TOY.claims[0], independent_of=[idle])])
        return judging.falsely_independent(paper.search(measure, [0, 1]))

    assert noticed("step", lambda reading, seed: {"rank": 830 * reading["step"]}) == ["rank"]
    assert noticed("seed", lambda reading, seed: {"rank": 830 * seed}) == ["rank"]
    assert noticed("seed", lambda reading, seed: {"rank": 830 * reading["step"]}) == []


def test_the_readings_run_when_asked(judge):
    assert judge(seed=5, readings="yes")[0]["readings"] == 3
    assert "readings" not in judge(readings="no")[0]
