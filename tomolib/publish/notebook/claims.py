"""A paper's claims and our verdicts on them, as rows and as tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...papers import criteria
from ...papers.criteria import REPRODUCED, VERDICTS, Claim, Measured
from ...papers.readings import Readings
from .markup import table

Row = Mapping[str, Any]
Rivals = Mapping[str, Sequence[Measured]]  # What each baseline measured, seed by seed.

_TOLERANCE = {
    "error": f"within {criteria.ERROR_TOLERANCES[0]:.0%} of the published value",
    "index": f"within {criteria.INDEX_TOLERANCES[0]:.0%} of the published value",
    "lambda": "within a factor of ten of the published value",
}


def verdict(reproduced: object, in_kind: object = False) -> str:
    """Name the outcome of a notebook's own tests, for `Chapter.claim`.

    Parameters
    ----------
    reproduced : bool
        Whether our value meets the criterion.
    in_kind : bool
        Whether the effect is there, though its size or position may differ.

    Returns
    -------
    {"reproduced", "reproduced in kind", "not reproduced"}
    """
    return VERDICTS[0 if reproduced else 1 if in_kind else 2]


def declared(claim: Claim) -> dict[str, Any]:
    """Return a claim's row before anything is measured."""
    return {
        "name": claim.name,
        "claim": claim.claim,
        "label": claim.label,
        "place": claim.place,
        "kind": claim.kind,
        "published": _published(claim),
        "ours": "–",
        "verdict": criteria.NOT_TESTABLE,
        "criterion": _criterion(claim),
        "cause": "",
        "baseline": claim.baseline,
        "baseline_passes": None,
    }


def judged(claim: Claim, trials: Sequence[Measured], rivals: Rivals) -> dict[str, Any]:
    """Return a claim's row, given what the paper's method and the baselines measured."""
    row = declared(claim)
    if not claim.testable:
        return row
    row["verdict"] = claim.verdict(trials)
    row["ours"] = _measured(claim, trials)
    passes = [claim.baseline_passes(rival, trials) for rival in _rivals_of(claim, rivals).values()]
    if passes:
        row["baseline_passes"] = any(passes)
    return row


def over_readings(rows: Sequence[Row], found: Readings) -> list[dict[str, Any]]:
    """Return the rows, each with its record over all the readings."""
    uncounted = {row["name"] for row in rows if row["baseline_passes"]}
    medians = {kind: found.median(kind, uncounted) for kind in criteria.KINDS}
    extended = []
    for row in rows:
        name = row["name"]
        distinct = found.distinct_verdicts(name)
        record = {
            "readings": len(found.readings),
            "holds_in": found.holds_in(name),
            "distinct_readings": len(distinct),
            "distinct_holds_in": distinct.count(REPRODUCED),
            "decided_by": found.decided_by(name),
            "median_verdict": found.verdicts(name)[medians[row["kind"]]],
        }
        extended.append({**row, **record})
    return extended


def claims_table(claims: Sequence[Row]) -> str:
    """Return the Markdown table of a chapter's claims."""
    return table(
        ["Claim, and its test", "Published", "Ours", "Verdict"],
        [[_described(row), row["published"], row["ours"], _outcome(row)] for row in claims],
    )


def baseline_rows(claim: Claim, trials: Sequence[Measured], rivals: Rivals) -> list[list[str]]:
    """Return a row for each of a claim's baselines: its name, both values, and if it passes."""
    rows = []
    for name, rival in _rivals_of(claim, rivals).items():
        outcome = "**yes**" if claim.baseline_passes(rival, trials) else "no"
        heading = f"**{claim.label}.** *Baseline:* {_sentence(name)}"
        rows.append([heading, _measured(claim, trials), _measured(claim, rival), outcome])
    return rows


def headline(claims: Sequence[Row], kind: str) -> dict[str, int | None]:
    """Count the testable claims of one kind. Those that a baseline passes earn no credit."""
    tested = [r for r in claims if r.get("kind") == kind and r["verdict"] != criteria.NOT_TESTABLE]
    counted = [row for row in tested if not row.get("baseline_passes")]
    uncounted = [row for row in tested if row.get("baseline_passes")]
    median = None
    if all(row.get("median_verdict") for row in tested):
        median = sum(row["median_verdict"] == REPRODUCED for row in counted)
    return {
        "tested": len(tested),
        "closest": sum(row["verdict"] == REPRODUCED for row in counted),
        "median": median,
        "uncounted": sum(row["verdict"] == REPRODUCED for row in uncounted),
    }


def headline_table(groups: Mapping[str, Sequence[Row]], kind: str) -> str:
    """Return the Markdown table of the `headline` of each group of claims."""
    columns = ["Paper", "Tested", "Closest", "Median", "Not counted"]
    rows = [[name, *headline(claims, kind).values()] for name, claims in groups.items()]
    return table(columns, rows)


def _rivals_of(claim: Claim, rivals: Rivals) -> Rivals:
    return {name: trials for name, trials in rivals.items() if claim.name in trials[0]}


def _measured(claim: Claim, trials: Sequence[Measured]) -> str:
    typical = _numbers(np.median([claim.values(trial) for trial in trials], axis=0), claim.unit)
    if "seed" in claim.independent_of:
        return f"{typical} (one computation)"
    met = sum(claim.holds(trial) for trial in trials)
    return f"{typical} (met with {met} of {len(trials)} seeds)"


def _published(claim: Claim) -> str:
    if claim.published is None:
        return "In words" if claim.kind == "words" else "–"
    if isinstance(claim.published, str):
        return claim.published
    return _numbers(claim.published, claim.unit, " to " if claim.criterion == "index" else ", ")


def _criterion(claim: Claim) -> str:
    if not claim.testable:
        return claim.measure
    limit = _TOLERANCE.get(claim.criterion) or _bounds(claim)
    text = f"{_sentence(claim.measure)} This must be {limit}"
    if claim.trend:
        text += f". To be reproduced in kind, this must hold too: {claim.trend}"
    return text


def _bounds(claim: Claim) -> str:
    limits = {"at least": claim.at_least, "at most": claim.at_most}
    return " and ".join(
        f"{words} {_numbers(limit, claim.unit)}"
        for words, limit in limits.items()
        if math.isfinite(limit)
    )


def _numbers(values: Any, unit: str, between: str = ", ") -> str:
    def text(value: float) -> str:
        if math.isnan(value):
            return "not found"
        # Four figures keep a published value whole; three are enough for a measured one.
        figures = 4 if float(f"{value:.4g}") == value else 3
        return f"{float(f'{value:.{figures}g}'):g}{unit}"

    texts = [text(value) for value in np.ravel(values).tolist()]
    if len(texts) > 1 and len(set(texts)) == 1:
        return f"{texts[0]} each time"
    return between.join(texts)


def _described(row: Row) -> str:
    place = f" (in the paper: {row['place']})" if row.get("place") else ""
    text = f"**{row['claim']}**{place}."
    if row["criterion"]:
        text += f" *Test:* {_sentence(row['criterion'])}"
    if row.get("baseline"):
        text += f" *Baseline:* {_sentence(row['baseline'])}"
    if row["cause"]:
        text += f" *Cause:* {_sentence(row['cause'])}"
    return text


def _outcome(row: Row) -> str:
    text = f"**{row['verdict'].capitalize()}.**"
    if row.get("baseline_passes"):
        text += " *A baseline passes this test, so it is not counted.*"
    if row.get("distinct_readings") == 1:
        text += " No open input changes this test."
    elif row.get("distinct_readings") and row["ours"] != "–":
        holds, run = row["distinct_holds_in"], row["distinct_readings"]
        text += f" It holds in {holds} of {run} different readings."
        if row["decided_by"]:
            text += f" The input `{row['decided_by']}` matters most."
    return text


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."
