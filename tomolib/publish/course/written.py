"""A lab's written answers, gathered by question with the code and figures that they discuss."""

import textwrap
from dataclasses import dataclass, field

from ..notebook.markup import literal, table
from ..notebook.sources import Cell, tags
from ..site.pages import fence
from .key import Exercise, Key
from .labs import PLACEHOLDER, lab_notebook, reasoning_tag
from .outputs import Picture
from .submissions import Submission

MOST_PRINTED = 2000  # Characters of one cell's output.

# What each point of a written answer is for, by the number of points.
RUBRICS = {
    2: [
        "The conclusion is right for the student's own numbers or figure",
        "The reason is right, and is explained",
    ],
    4: [
        "The experiment is run, and the student's own numbers are reported",
        "The comparison is fair: one thing changes at a time",
        "The conclusion follows from the numbers",
        "The cause is explained from the theory",
    ],
}


@dataclass
class Work:
    """What a student did in one exercise."""

    paragraphs: list[str] = field(default_factory=list)
    listings: list[str] = field(default_factory=list)  # Code and its output, as Markdown.
    pictures: list[Picture] = field(default_factory=list)


def work_of(submission: Submission) -> dict[str, Work]:
    """Return the work in each exercise: all that stands between its heading and the next."""
    assert submission.key
    assert submission.copy
    exercises = submission.key.exercises
    handed = lab_notebook(submission.key, submission.copy)["cells"]
    given = {cell["source"].strip() for cell in handed if "starter" not in tags(cell)}
    work = {exercise.name: Work() for exercise in exercises}
    current = Work()  # The set-up belongs to no exercise.
    for cell, shown in zip(submission.notebook["cells"], submission.shown, strict=True):
        for exercise in exercises:
            if _belongs_to(cell, exercise):
                current = work[exercise.name]
        source = cell["source"].strip()
        if source and source not in given:
            if cell["cell_type"] == "code":
                current.listings.append(fence("python", source))
            elif "exercise" not in tags(cell):
                text = source.replace(PLACEHOLDER, "").removeprefix("**Your reasoning.**")
                current.paragraphs.append(text.strip())
        if printed := shown.text.strip():
            cut = " ..." if len(printed) > MOST_PRINTED else ""
            current.listings.append(fence("text", printed[:MOST_PRINTED] + cut))
        current.pictures += shown.pictures
    return work


def files(key: Key, group: list[Submission]) -> dict[str, bytes]:
    """Return the content of the page of a lab's written answers, and of its pictures, by path."""
    contents = {}
    everyone = [work_of(submission) for submission in group]
    parts = [f"# Written answers to {key.title}"]
    for exercise in key.written:
        parts += [f"## {exercise.title}", exercise.task, *_rubric(exercise), "### Answers"]
        for number, (submission, works) in enumerate(zip(group, everyone, strict=True), 1):
            work = works[exercise.name]
            parts += _answer(submission, exercise, work)
            for count, picture in enumerate(work.pictures, 1):
                path = f"{key.lab}/{exercise.name}-{number}-{count}.{picture.extension}"
                contents[f"written/{path}"] = picture.content
                parts.append(f"![The student's figure {count}](<{path}>)")
    contents[f"written/{key.lab}.md"] = ("\n\n".join(parts) + "\n").encode()
    return contents


def _belongs_to(cell: Cell, exercise: Exercise) -> bool:
    """Return whether a cell is the task or the answer's cell. An editor may drop tags or ids."""
    heading = cell["source"].partition("\n")[0].lstrip("#").strip()
    tag = reasoning_tag(exercise)
    return heading == exercise.title or cell["id"] in (exercise.name, tag) or tag in tags(cell)


def _rubric(exercise: Exercise) -> list[str]:
    criteria = table(["Points", "For"], [[1, text] for text in RUBRICS[exercise.written_points]])
    guide = [f"**Guide.** {exercise.rubric}"] if exercise.rubric else []
    column = f"Enter the points in the column `written_{exercise.name}` of `grades.csv`."
    return [f"### Rubric: {exercise.written_points} points", criteria, *guide, column]


def _answer(submission: Submission, exercise: Exercise, work: Work) -> list[str]:
    parts = [f"#### {literal(submission.student)} ({literal(submission.file)})"]
    if submission.remarks:
        parts.append(f"*Status:* {literal('; '.join(submission.remarks))}")
    text = "\n\n".join(work.paragraphs).strip()
    parts.append(fence("text", _wrapped(text)) if text else "*No answer.*")
    if mark := submission.marks.get(exercise.name):
        parts.append(f"*Automatic mark:* {mark['points']} of {exercise.points}. {mark['message']}")
    return parts + work.listings


def _wrapped(text: str) -> str:
    lines = text.splitlines()
    return "\n".join(textwrap.fill(line, 100, break_on_hyphens=False) for line in lines)
