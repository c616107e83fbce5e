"""The notebook of a graded lab: the set-up, the theory, an explorer, exercises and a mystery."""

import html
import textwrap
from copy import deepcopy

from ..notebook.explorer import MODE_VARIABLE
from ..notebook.sources import Cell, Notebook, tags
from ..site.copies import conceal
from .cells import cleared, folded, new_cell, with_seed, with_values
from .key import IMPORTS, MYSTERY, Copy, Exercise, Key, Mystery
from .setting import sections

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
PLACEHOLDER = "*Replace this line with your reasoning.*"
INSTRUCTIONS = (
    "Write your name below, and choose *Run > Run All Cells*. In each exercise, replace the `...` "
    "and run the cell again. A check then records your answer. It may warn you of a wrong unit, "
    "sign or size, but it does not say whether the answer is right. Give numbers to at least three "
    "significant figures.\n\n"
    "You may add cells to any exercise. Your instructor reads each written answer beside the code, "
    "numbers and figures of that exercise.\n\n"
    "Marking runs this notebook from top to bottom. So before you hand it in, choose *Kernel > "
    'Restart Kernel and Run All Cells*, see that every check says "Recorded", and save.'
)
SOURCE = (
    "This lab goes with a chapter of the tomolib book, which repeats the experiment of a research "
    "paper. The settings below come from that chapter, and a few of their comments say "
    '"the paper". You do not need to read it. Your copy has its own random seed, so a notice '
    'will say that this run has "other parameters". This is as it should be.'
)
FOR_INSTRUCTOR = (
    "> **Instructor's copy.** Each exercise is followed by its solution, and its check gives the "
    "answer for the student who has the same copy."
)


def lab_notebook(key: Key, copy: Copy, *, solutions: bool = False) -> Notebook:
    """Return a student's lab or, with ``solutions``, the instructor's copy of it."""
    setup, *groups = sections([cleared(cell) for cell in deepcopy(key.cells)])
    cells = _opening(key, copy, solutions) + _setup(setup, key, copy)
    cells.append(new_cell("markdown", "exercises", "## Exercises", "lab"))
    if key.mystery:
        groups.append(_mystery_cells(key.mystery, copy))
    for exercise, group in zip(key.exercises, groups, strict=True):
        cells += _exercise_cells(exercise, group, copy, solutions)
    metadata = deepcopy(KERNEL) | {"tomolib": {"lab": key.lab, "copy": copy.ticket}}
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def reasoning_tag(exercise: Exercise) -> str:
    """Return the tag, and the id, of the cell that holds an exercise's written answer."""
    return f"reasoning-{exercise.name}"


def _opening(key: Key, copy: Copy, solutions: bool) -> list[Cell]:
    automatic = sum(exercise.points for exercise in key.exercises)
    written = sum(exercise.written_points for exercise in key.exercises)
    text = (
        f"# {key.title}\n\n**{automatic + written} points:** {automatic} for answers and {written} "
        f"for written reasoning. This is copy `{copy.ticket}`.\n\n"
    )
    text += FOR_INSTRUCTOR if solutions else INSTRUCTIONS
    name = f"student_name = {copy.student!r}" if copy.student else 'student_name = ""'
    return [
        new_cell("markdown", "title", text, "lab"),
        new_cell("code", "name", f"{name}  # Your full name.", "name"),
    ]


def _setup(cells: list[Cell], key: Key, copy: Copy) -> list[Cell]:
    for cell in cells:
        if "parameters" in tags(cell):
            values = with_values(cell["source"], copy.values)
            folded(cell)["source"] = f"# The settings of your copy. Do not edit.\n{values}"
    receipts = [f"{exercise.check} = Receipt({exercise.receipt})" for exercise in key.marked]
    imports = "import os\n\nfrom tomolib.publish import Receipt\n"
    if any("np." in receipt for receipt in receipts):
        imports = "import os\n\nimport numpy as np\n\nfrom tomolib.publish import Receipt\n"
    checks = [
        f"# The checks of copy {copy.ticket}. They record your answers. Do not edit.",
        imports,
        f'os.environ.setdefault("{MODE_VARIABLE}", "live")',
        *receipts,
    ]
    first_code = next(place for place, cell in enumerate(cells) if cell["cell_type"] == "code")
    heading = f"## Set-up\n\n{SOURCE}" if key.mystery else "## Set-up"
    return [
        *cells[:first_code],
        new_cell("markdown", "set-up", heading, "lab"),
        folded(new_cell("code", "checks", "\n".join(checks), "check")),
        *cells[first_code:],
    ]


def _exercise_cells(
    exercise: Exercise, group: list[Cell], copy: Copy, solutions: bool
) -> list[Cell]:
    cells = [new_cell("markdown", exercise.name, _task(exercise), "exercise")]
    for cell in group:
        if "check" in tags(cell) and solutions:
            conceal(cell)
        elif {"exercise", "check", "solution"} & set(tags(cell)):
            continue
        if cell["cell_type"] == "code" and "seed" in copy.values:
            cell["source"] = with_seed(cell["source"], copy.values["seed"])
        cells.append(cell)
    if exercise.written_points:
        tag = reasoning_tag(exercise)
        cells.append(new_cell("markdown", tag, f"**Your reasoning.**\n\n{PLACEHOLDER}", tag))
    if solutions:
        cells.append(new_cell("markdown", f"solution-{exercise.name}", "**Solution**", "solution"))
        cells += [cell for cell in group if "solution" in tags(cell)]
    return cells


def _task(exercise: Exercise) -> str:
    shares = {"the answer": exercise.points, "your reasoning": exercise.written_points}
    points = " and ".join(f"{count} for {what}" for what, count in shares.items() if count)
    level = "##" if exercise.name == MYSTERY else "###"
    text = f"{level} {exercise.title}\n\n{exercise.task}\n\n**Points:** {points}."
    if exercise.hint:
        hint = html.escape(exercise.hint, quote=False)
        text += f"\n\n<details><summary>Hint</summary>\n\n{hint}\n\n</details>"
    return text


def _mystery_cells(mystery: Mystery, copy: Copy) -> list[Cell]:
    numbers = textwrap.indent(textwrap.fill(", ".join(map(repr, copy.picks)), 92), "    ")
    picks = f"# Your picks.\nmystery_picks = np.array([\n{numbers}\n])"
    blank = "mystery_image = ..." if mystery.image else "mystery_value = ...\nmystery_std = ..."
    check = f"\ncheck_mystery({mystery.answer})"
    return [
        new_cell("code", "mystery-layout", IMPORTS + mystery.layout, "lab"),
        folded(new_cell("code", "mystery-picks", picks, "lab")),
        new_cell("code", "mystery-starter", blank + check, "starter"),
        new_cell("markdown", "mystery-rubric", mystery.rubric, "solution"),
        new_cell("code", "mystery-solution", mystery.solution + check, "solution"),
    ]
