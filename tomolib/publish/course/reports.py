"""What marking writes: the grades, each student's feedback, and the files of each lab."""

import csv
import io
from collections import Counter
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import Any

from ..._files import csv_safe, write_text
from ..notebook.markup import literal, table
from . import written
from .key import MYSTERY, Key
from .roster import not_a_device, slug
from .submissions import Submission


def names(found: list[Submission]) -> list[str]:
    """Return the files that `write` may write."""
    files = ["grades.csv", *_feedback_names(found)]
    for lab, (key, group) in _by_lab(found).items():
        files += [*written.files(key, group), f"mystery/{lab}.png"]
    return files


def write(found: list[Submission], folder: Path) -> None:
    """Write every report in ``folder``."""
    from .class_figure import class_figure

    write_text(folder / "grades.csv", _spreadsheet(rows(found)))
    for name, submission in zip(_feedback_names(found), found, strict=True):
        write_text(folder / name, _feedback(submission))
    for lab, (key, group) in _by_lab(found).items():
        for name, content in written.files(key, group).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        firsts = [s for s in group if not any(r.startswith("duplicate") for r in s.remarks)]
        marks = [s.marks[MYSTERY] for s in firsts if "answer" in s.marks.get(MYSTERY, {})]
        if key.mystery:
            (folder / "mystery").mkdir(exist_ok=True)
            class_figure(key, key.mystery, marks).savefig(folder / f"mystery/{lab}.png", dpi=150)


def rows(found: list[Submission]) -> list[dict[str, Any]]:
    """Return the rows of ``grades.csv``. The instructor fills in the written points."""
    keys = [each.key for each in found if each.key]
    automatic = _in_order(exercise.name for key in keys for exercise in key.marked)
    by_hand = _in_order(exercise.name for key in keys for exercise in key.written)
    with_ids = any(each.copy and each.copy.id for each in found)
    grades = []
    for each in found:
        total, possible = _totals(each)
        row = {"file": each.file, "student": each.student, "total": total, "possible": possible}
        row |= dict.fromkeys(automatic, "") | _points(each)
        row |= {"lab": each.key.lab if each.key else "", "status": "; ".join(each.remarks) or "ok"}
        if with_ids:
            row["id"] = each.copy.id if each.copy else ""
        row |= {f"written_{name}": "" for name in by_hand}
        questions = each.key.written if each.key else []
        row["written_possible"] = sum(exercise.written_points for exercise in questions)
        grades.append(row)
    return grades


def _in_order(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=lambda name: (name == MYSTERY, len(name), name))


def summary(submission: Submission) -> str:
    """Return one line on a submission, for the terminal."""
    total, possible = _totals(submission)
    line = "; ".join([f"{submission.file}: {total} of {possible}", *submission.remarks])
    return "".join(letter if letter.isprintable() else " " for letter in line)


def _points(submission: Submission) -> dict[str, int]:
    marked = submission.key.marked if submission.key else []
    return {exercise.name: round(submission.scores.get(exercise.name, 0)) for exercise in marked}


def _totals(submission: Submission) -> tuple[int, int]:
    marked = submission.key.marked if submission.key else []
    return sum(_points(submission).values()), sum(exercise.points for exercise in marked)


def _by_lab(found: list[Submission]) -> dict[str, tuple[Key, list[Submission]]]:
    labs: dict[str, tuple[Key, list[Submission]]] = {}
    for each in found:
        if each.key and each.notebook:
            labs.setdefault(each.key.lab, (each.key, []))[1].append(each)
    return labs


def _spreadsheet(grades: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(grades[0])
    writer.writerows([csv_safe(str(value)) for value in row.values()] for row in grades)
    return text.getvalue()


def _feedback_names(found: list[Submission]) -> list[str]:
    seen: Counter[str] = Counter()
    files = []
    for each in found:
        known = each.key and each.student
        label = f"{each.student} {each.key.lab}" if each.key and known else each.file
        stem = slug(label.removesuffix(PurePosixPath(each.file).suffix))[:80] or "unnamed"
        stem = not_a_device(stem)
        seen[stem] += 1
        files.append(f"feedback/{stem}" + f"_{seen[stem]}" * (seen[stem] > 1) + ".md")
    return files


def _feedback(submission: Submission) -> str:
    key, points = submission.key, _points(submission)
    parts = [
        f"# {key.title if key else 'Not marked'}",
        ", ".join(literal(text) for text in (submission.student, submission.file) if text),
    ]
    if key:
        total, possible = _totals(submission)
        parts.append(f"**{total} of {possible}** for the answers. Reasoning is marked separately.")
        lines = [
            [
                exercise.title,
                f"{points[exercise.name]} of {exercise.points}",
                submission.marks.get(exercise.name, {}).get("message", "Not marked."),
            ]
            for exercise in key.marked
        ]
        parts.append(table(["Exercise", "Points", "Comment"], lines))
    if notes := submission.remarks + submission.errors:
        parts += ["## About the file", "\n".join(f"- {literal(note)}" for note in notes)]
    return "\n\n".join(parts) + "\n"
