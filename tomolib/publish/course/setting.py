"""A lab's key, from the tagged cells of a chapter."""

import ast
import builtins
import copy
import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..notebook.sources import Cell, Notebook, tags, title_of
from ..site.portable import plain_markdown
from . import scoring
from .key import MYSTERY, Exercise, Key, Mystery, secret_generator
from .mysteries import MYSTERIES

LAB_TAGS = {"lab", "parameters", "exercise", "check", "starter", "solution"}
CHECKED_POINTS = 2
REASON_POINTS = 2
INVESTIGATION_POINTS = 4
FORM = ("shape", "unit", "plausible", "sample")  # The arguments of a check that students may see.
CITATION = re.compile(r"\s*\{cite:p\}`[^`]*`")  # A lab has no list of references.
HEADING = re.compile(r"(?m)^#+ (Exercise\b.*)$")


def make_key(chapter: str, source: Notebook, secret: str) -> Key:
    """Return the key of a chapter's lab, with its mystery drawn and no copy issued."""
    cells = copy.deepcopy([cell for cell in source["cells"] if LAB_TAGS & set(tags(cell))])
    for tag in ("lab", "exercise"):
        if not any(tag in tags(cell) for cell in cells):
            raise InputError(
                f"{chapter} has no cells tagged '{tag}', so it cannot be a graded lab. The book's "
                f"labs are {', '.join(MYSTERIES)}."
            )
    for number, cell in enumerate(cells):
        cell["id"] = f"lab-{number}"
    prose = [cell for cell in cells if cell["cell_type"] == "markdown"]
    texts = [CITATION.sub("", cell["source"]) for cell in prose]
    for cell, text in zip(prose, plain_markdown(texts)[0], strict=True):
        cell["source"] = re.sub(r"\A## Exercises\s+", "", text)
    exercises = [_exercise(n, group) for n, group in enumerate(sections(cells)[1:], 1)]
    key = Key(chapter, chapter, title_of(source), cells, exercises, secret)
    if chapter not in MYSTERIES:
        return key
    number = list(MYSTERIES).index(chapter) + 1
    mystery = MYSTERIES[chapter](secret_generator(secret, chapter))
    return replace(
        key,
        lab=f"lab{number}_{chapter}",
        title=f"Lab {number}: {key.title}",
        exercises=[*exercises, _mystery(mystery)],
        mystery=mystery,
    )


def sections(cells: list[Cell]) -> list[list[Cell]]:
    """Split cells into the set-up and each exercise."""
    groups: list[list[Cell]] = [[]]
    for cell in cells:
        if "exercise" in tags(cell):
            groups.append([])
        groups[-1].append(cell)
    return groups


def _exercise(number: int, cells: list[Cell]) -> Exercise:
    def sources(tag: str, kind: str) -> str:
        return "\n\n".join(c["source"] for c in cells if tag in tags(c) and c["cell_type"] == kind)

    heading = HEADING.search(cells[0]["source"])
    title = heading[1] if heading else f"Exercise {number}"
    task = HEADING.sub("", cells[0]["source"]).strip()
    exercise = Exercise(f"exercise_{number}", title, task, rubric=sources("solution", "markdown"))
    if not sources("check", "code"):
        return replace(exercise, written_points=INVESTIGATION_POINTS)
    name, options = _check(sources("check", "code"), title)
    hint = options.get("hint")
    return replace(
        exercise,
        points=CHECKED_POINTS,
        check=name,
        answer=_answer(sources("starter", "code"), name, title),
        receipt=_receipt(options, title),
        # A hint that is computed could hold the answer.
        hint=str(hint.value) if isinstance(hint, ast.Constant) else "",
        written_points=REASON_POINTS if "written" in tags(cells[0]) else 0,
    )


def _check(source: str, title: str) -> tuple[str, dict[str | None, ast.expr]]:
    """Return the name of the check that a cell makes, and the arguments that it is made with."""
    found = [
        (ast.unparse(node.targets[0]), node.value)
        for node in ast.parse(source).body
        if isinstance(node, ast.Assign)
        and isinstance(node.value, ast.Call)
        and ast.unparse(node.value.func) == "chapter.check"
    ]
    if len(found) != 1:
        raise InputError(f"{title}: its check cell must hold one 'NAME = chapter.check(...)'")
    name, call = found[0]
    options: dict[str | None, ast.expr] = dict(zip(("expected", "hint"), call.args, strict=False))
    return name, options | {keyword.arg: keyword.value for keyword in call.keywords}


def _receipt(options: dict[str | None, ast.expr], title: str) -> str:
    """Return the arguments of the Receipt that stands in for a check."""
    arguments = ["function=True"] if "call" in options else []
    for name in FORM:
        if name not in options:
            continue
        if variables := _variables(options[name]):
            raise InputError(
                f"{title}: students see the argument '{name}' of its check, so it cannot use the "
                f"notebook's variable {min(variables)}. Write it with numbers and np alone."
            )
        arguments.append(f"{name}={ast.unparse(options[name])}")
    return ", ".join(arguments)


def _variables(expression: ast.expr) -> set[str]:
    """Return the names that an expression takes from the notebook, except np."""
    used: set[str] = set()
    known = {"np", *dir(builtins)}
    for node in ast.walk(expression):
        if isinstance(node, ast.arg):
            known.add(node.arg)
        elif isinstance(node, ast.Name):
            (known if isinstance(node.ctx, ast.Store) else used).add(node.id)
    return used - known


def _answer(starter: str, check: str, title: str) -> str:
    for node in ast.walk(ast.parse(starter)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == check and node.args:
            return ast.unparse(node.args[0])
    raise InputError(f"{title}: its starter cell must call {check} on the answer")


def _mystery(mystery: Mystery) -> Exercise:
    rule = scoring.image_rule(mystery.limits) if mystery.image else scoring.BAR_RULE
    shape = np.shape(mystery.truth) if mystery.image else (2,)
    return Exercise(
        MYSTERY,
        "The mystery survey",
        "The whole class studies the same ground, whose velocities only your instructor knows. "
        f"The noise in your picks is your own.\n\n{mystery.task}\n\n"
        f"Then answer in writing. {mystery.question}\n\n{rule}",
        points=scoring.POINTS,
        check="check_mystery",
        answer=mystery.answer,
        receipt=f"shape={shape}, unit={mystery.unit!r}, plausible={tuple(mystery.plausible)}",
        written_points=REASON_POINTS,
        rubric=mystery.rubric,
    )
