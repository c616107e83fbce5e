"""What all five papers' chapters promise about their verdicts."""

import json
import os
from pathlib import Path

import pytest

from tomolib._resources import project_root
from tomolib.papers import paper
from tomolib.publish.notebook.claims import headline
from tomolib.publish.notebook.sources import notebook_path, parameters_of, read_notebook

PAPERS = {
    "svd_truncation": "silva2007",
    "l_theta_curve": "manenti2011",
    "gcv_curved_rays": "oliveira",
    "interval_velocities": "santosneto2009",
    "bayesian_uncertainty": "rost2024",
}


@pytest.mark.parametrize("name", PAPERS)
def test_the_defaults_are_the_closest_reading(built, name):
    closest, known = (
        built(name).search["closest"],
        parameters_of(read_notebook(notebook_path(name))),
    )
    assert {key: known[key].convert(known[key].default) for key in closest} == closest


@pytest.mark.parametrize("name", PAPERS)
def test_each_claim_is_counted_over_the_readings(built, name):
    chapter, declared = built(name), paper(PAPERS[name])
    assert list(chapter.claims) == [claim.name for claim in declared.claims]
    for key, row in chapter.claims.items():
        assert row["readings"] == len(declared.readings()) >= 24
        assert row["holds_in"] == chapter.search["verdicts"][key].count("reproduced")
        assert row["decided_by"] in [None, *(item.name for item in declared.inputs)]


@pytest.mark.parametrize("name", PAPERS)
def test_each_testable_claim_was_run_against_a_baseline(built, name):
    for row in built(name).claims.values():
        assert row["kind"] in ("number", "words")
        if row["verdict"] != "not testable":
            assert row["baseline"], row["name"]
            assert row["baseline_passes"] in (True, False), row["name"]


@pytest.mark.parametrize("name", PAPERS)
def test_no_claim_depends_on_what_it_calls_idle(built, name):
    assert built(name).search["dependent"] == []


@pytest.fixture
def claims(built):
    """Return the rows of the built book's claims.json. `built` skips the test if there is none."""
    return json.loads(Path(os.environ["TOMOLIB_BOOK"], "claims.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("kind", "title"), [("number", "Published numbers"), ("words", "Claims in words")]
)
def test_the_readme_gives_the_counts_of_claims_json(claims, kind, title):
    counts = " | ".join(str(count) for count in headline(claims, kind).values())
    assert f"| {title} | {counts} |" in (project_root() / "README.md").read_text(encoding="utf-8")


def test_the_scorecard_names_the_numbers_that_it_counts(claims):
    counted = [
        (row["chapter"], row["name"])
        for row in claims
        if row["kind"] == "number" and row["verdict"] == "reproduced" and not row["baseline_passes"]
    ]
    theta = [("l_theta_curve", "exact"), ("l_theta_curve", "noisy_exactly")]
    assert counted == [("svd_truncation", "abrupt"), *theta]
