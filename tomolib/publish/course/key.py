"""The key of a lab: its cells, its mystery survey, and the copies that were handed out."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np

from ..notebook.sources import Cell
from ..running.execution import digest
from . import first_edition
from .roster import Student

MYSTERY = "mystery"
IMPORTS = "import numpy as np\n\nimport tomolib\n\n"
# Raise it when a release changes a lab or its marking. A key is marked by the rules of its edition.
EDITION = 2


@dataclass(frozen=True)
class Exercise:
    """What is marked in one exercise."""

    name: str  # Its column of grades.csv.
    title: str
    task: str
    points: int = 0  # Of the automatic mark.
    check: str = ""  # The name of its check.
    answer: str = ""  # What the starter gives to the check.
    receipt: str = ""  # The arguments of the Receipt that stands in for the check.
    hint: str = ""
    written_points: int = 0
    rubric: str = ""


@dataclass(frozen=True)
class Mystery:
    """A survey to interpret. The answer is an image, or a value with its standard deviation."""

    layout: str  # Code that defines all that the student is given, except the picks.
    solution: str  # Code of the model solution, which sets the standard for the marks.
    quantity: str
    unit: str
    truth: Any
    exact_picks: list[float]
    noise: float | list[float]  # The standard deviation of the picks.
    task: str = ""
    question: str = ""  # To be answered in writing.
    rubric: str = ""
    plausible: list[float] = field(default_factory=list)  # The lowest and highest answer.
    limits: list[float] = field(default_factory=list)  # See `scoring.score_image`.

    @property
    def image(self) -> bool:
        """Whether the answer is an image."""
        return np.ndim(self.truth) > 0

    @property
    def answer(self) -> str:
        """The expression that the student hands in."""
        return "mystery_image" if self.image else "[mystery_value, mystery_std]"

    def picks(self, rng: np.random.Generator) -> list[float]:
        """Return one student's picks."""
        errors = np.multiply(self.noise, rng.standard_normal(len(self.exact_picks)))
        return [float(f"{pick:.5g}") for pick in self.exact_picks + errors]

    def solved(self, picks: list[float]) -> np.ndarray:
        """Return the answer of the model solution."""
        namespace = run_layout(self.layout) | {"mystery_picks": np.array(picks)}
        exec(self.solution, namespace)
        return np.array(eval(self.answer, namespace))


@dataclass(frozen=True)
class Copy:
    """One student's lab. The ticket is printed in it, and finds it again under any file name."""

    ticket: str
    file: str
    student: str
    id: str
    values: dict[str, Any]
    picks: list[float]


@dataclass(frozen=True)
class Key:
    """All that marking a lab needs. Students must not see it."""

    lab: str
    chapter: str
    title: str
    cells: list[Cell]  # The chapter's own, in plain Markdown, with the checks and solutions.
    exercises: list[Exercise]
    secret: str
    mystery: Mystery | None = None  # A lab made from another notebook has none.
    copies: dict[str, Copy] = field(default_factory=dict)
    edition: int = EDITION

    @property
    def marked(self) -> list[Exercise]:
        """The exercises that have an automatic mark."""
        return [exercise for exercise in self.exercises if exercise.points]

    @property
    def written(self) -> list[Exercise]:
        """The exercises that have a written answer."""
        return [exercise for exercise in self.exercises if exercise.written_points]

    def issue(self, student: Student, values: dict[str, Any]) -> Copy:
        """Enter a copy for a student, with noise of its own in the mystery's picks."""
        ticket = digest([self.secret, self.lab, student.name, student.id, values])[:12]
        picks = self.mystery.picks(secret_generator(self.secret, ticket)) if self.mystery else []
        file = "_".join(filter(None, [self.lab, student.folder])) + ".ipynb"
        self.copies[ticket] = Copy(ticket, file, student.name, student.id, values, picks)
        return self.copies[ticket]

    def to_json(self) -> str:
        """Return the key as text."""
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Return the key that `to_json` wrote, in this or an earlier release."""
        plain = json.loads(text)
        if "edition" not in plain:
            plain = first_edition.migrated(plain)
        plain["exercises"] = [Exercise(**exercise) for exercise in plain["exercises"]]
        plain["copies"] = {ticket: Copy(**copy) for ticket, copy in plain["copies"].items()}
        if plain["mystery"]:
            plain["mystery"] = Mystery(**plain["mystery"])
        return cls(**plain)


def run_layout(layout: str) -> dict[str, Any]:
    """Return the variables that the layout of a mystery defines."""
    namespace: dict[str, Any] = {}
    exec(IMPORTS + layout, namespace)
    return namespace


def secret_generator(secret: str, purpose: str) -> np.random.Generator:
    """Return random numbers that cannot be drawn again without the secret."""
    return np.random.default_rng(int(digest([secret, purpose]), 16))
