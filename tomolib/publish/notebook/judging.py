"""The part of a reproduction report that measures a paper's claims and shows the verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...papers import criteria
from ...papers.readings import Measure, Paper, Reading, Readings
from . import markup
from .claims import Row, baseline_rows, claims_table, headline, judged
from .exhibits import Exhibits
from .records import show, show_markdown

SEARCH_SEEDS = 1_000_000  # Added to the seed, so that no reading is judged on what selected it.


@dataclass(frozen=True)
class Trials:
    """What a paper's method and each baseline measured under one reading, seed by seed."""

    paper: Paper
    method: list[criteria.Measured]
    rivals: dict[str, list[criteria.Measured]]

    @classmethod
    def run(
        cls,
        paper: Paper,
        reading: Reading,
        seeds: Sequence[int],
        measure: Measure,
        baselines: Mapping[str, Measure],
    ) -> "Trials":
        """Measure the method and the baselines with the same seeds."""
        method = [measure(dict(reading), seed) for seed in seeds]
        rivals = {}
        for name, baseline in baselines.items():
            rivals[name] = [baseline(dict(reading), seed) for seed in seeds]
        return cls(paper, method, rivals)

    def rows(self) -> list[dict[str, Any]]:
        """Return the row of each claim."""
        return [judged(claim, self.method, self.rivals) for claim in self.paper.claims]


def show_readings(page: Exhibits, found: Readings, retrials: Sequence[criteria.Measured]) -> None:
    """Draw each claim under all the readings, and record the search for the tests."""
    from ...plots import readings_chart

    paper = found.paper
    page.figure(
        readings_chart(found, retrials),
        f"The verdict on each claim under {len(found.readings)} of the "
        f"{len(paper.readings(every=True))} possible readings. Every value of an input is used "
        "equally often. Readings that give a claim the same experiment are counted once. If a bar "
        "has only one colour, the verdict does not depend on our choices.",
        alt="For each claim: its verdict, a bar divided among the verdicts of all readings, "
        "and such bars for each value of the input that matters most.",
        phone=lambda: readings_chart(found, retrials, narrow=True),
    )
    verdicts = {claim.name: found.verdicts(claim.name) for claim in paper.claims}
    record = {
        "readings": found.readings,
        "verdicts": verdicts,
        "closest": found.closest,
        "dependent": falsely_independent(found),
    }
    show({"text/html": ""}, search=record)


def falsely_independent(found: Readings) -> list[str]:
    """Return the claims whose verdict changes with something they declare to be independent of."""
    names = []
    for claim in found.paper.claims:
        outcomes: dict[str, set[Any]] = {}
        for reading, trials in zip(found.readings, found.trials, strict=True):
            experiment = [v for name, v in reading.items() if name not in claim.independent_of]
            seen = outcomes.setdefault(repr(experiment), set())
            if "seed" in claim.independent_of:
                seen.update(claim.verdict([trial]) for trial in trials)
            else:
                seen.add(claim.verdict(trials))
        if any(len(seen) > 1 for seen in outcomes.values()):
            names.append(claim.name)
    return names


def show_baselines(page: Exhibits, trials: Trials) -> None:
    """Show what each baseline measured, beside what the paper's method did."""
    rows = []
    for claim in trials.paper.claims:
        rows += baseline_rows(claim, trials.method, trials.rivals)
    page.caption(
        "The baselines. Each is a rival that lacks the paper's method, and is given the same "
        "test. If it passes, the test says nothing about the method."
    )
    columns = ["Claim and baseline", "The method", "The baseline", "Does the baseline pass?"]
    show_markdown(markup.table(columns, rows), baselines=True)


def show_headline(page: Exhibits, rows: Sequence[Row]) -> None:
    """Show how many claims of each kind are reproduced."""
    names = {"number": "Published numbers", "words": "Claims in words"}
    page.table(
        [[name, *headline(rows, kind).values()] for kind, name in names.items()],
        "How many claims are reproduced by a test that the baselines fail. The median reading is "
        "known only when all the readings are run.",
        columns=["Kind", "Tested", "This reading", "Median reading", "A baseline passes too"],
    )


def show_corrected(page: Exhibits, reading: Reading, rows: Sequence[Row]) -> None:
    """Show the verdicts under a reading that corrects a suspected misprint."""
    values = [f"`{name}` = {markup.formatted(value)}" for name, value in reading.items()]
    page.caption(
        "The verdicts if the suspected misprint is corrected. This is a hypothesis, so these "
        f"verdicts do not enter the headline. The reading is {', '.join(values)}."
    )
    brief = [{**row, "claim": row["label"], "place": "", "criterion": ""} for row in rows]
    show_markdown(claims_table([row | {"baseline": ""} for row in brief]), corrected=True)
