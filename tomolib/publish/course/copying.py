"""Signs that a submission was copied from the published solutions. They change no mark.

Many students write a short formula exactly as the book does. So only a long match counts, and
nothing counts that the lab itself shows.
"""

import keyword
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..notebook.sources import Cell, Notebook, tags
from .key import Copy, Key
from .labs import lab_notebook
from .setting import sections

WORDS = 10  # In a row, of text.
# Symbols in a row, of code. Honest answers often share 50 with one solution, if names are ignored.
SAME_NAMES = 30  # With a variable that only the solution names.
ANY_NAMES = 100
ANY_NAMES_REPEATED = 50  # In each of REPEATS exercises.
REPEATS = 3
SHORTEST_NAME = 4  # Anyone may call a matrix A.

SYMBOL = re.compile(r"\.?[^\W\d]\w*|[\d.]+|\S")
COMMENT = re.compile(r"#.*")
SOLUTION_HEADING = "# One solution."
INTERNALS = re.compile(
    r"publish\s*\.\s*(course|notebook)\b|publish\s+import\b.*\b(course|notebook)\b"
    r"|\bMYSTERIES\b|\bProctor\b|\b_bundled\b|\bkey\.json\b|_autograder\.zip"
)


class Content(NamedTuple):
    """The code and the text of some cells."""

    code: str
    text: str


def signs_of_copying(notebook: Notebook, key: Key, copy: Copy) -> list[str]:
    """Return a remark for each kind of match with the solutions, and for a use of the internals."""
    handed = lab_notebook(key, copy)["cells"]
    given = "\n".join(cell["source"] for cell in handed)
    unchanged = {cell["source"] for cell in handed}
    theirs = _content([cell for cell in notebook["cells"] if cell["source"] not in unchanged])
    solved = sections(lab_notebook(key, copy, solutions=True)["cells"])[1:]
    code_matches, similar, text_matches = [], [], []
    for exercise, cells in zip(key.exercises, solved, strict=True):
        solution = _content([cell for cell in cells if "solution" in tags(cell)])
        if same_code(theirs.code, solution.code, given):
            code_matches.append(exercise.name)
        if similar_code(theirs.code, solution.code, given, ANY_NAMES_REPEATED):
            similar.append(exercise.name)
        if same_text(theirs.text, solution.text, given):
            text_matches.append(exercise.name)

    if len(similar) >= REPEATS:
        code_matches = [each.name for each in key.exercises if each.name in code_matches + similar]

    remarks = []
    if code_matches or SOLUTION_HEADING in theirs.code:
        where = ", ".join(code_matches) or f"it has the comment '{SOLUTION_HEADING}'"
        remarks.append(f"code matches the published solution: {where}")
    if text_matches:
        remarks.append(f"text matches the published solution: {', '.join(text_matches)}")
    if use := INTERNALS.search(COMMENT.sub("", theirs.code)):
        remarks.append(f"uses the course's internals: {' '.join(use[0].split())[:40]}")
    return remarks


def same_text(theirs: str, solution: str, given: str) -> bool:
    """Return whether a student's text shares a long run of words with a solution."""
    words = [re.findall(r"\w+", text.casefold()) for text in (theirs, solution, given)]
    return bool(_shared_runs(words, WORDS))


def same_code(theirs: str, solution: str, given: str) -> bool:
    """Return whether a student's code shares a long run of symbols with a solution."""
    if similar_code(theirs, solution, given, ANY_NAMES):
        return True
    symbols = [_symbols(code) for code in (theirs, solution, given)]
    assigned = re.findall(r"(?m)^\s*(\w+)(?:, \w+)* = ", solution)
    invented = {name for name in assigned if len(name) >= SHORTEST_NAME}
    invented -= set(re.findall(r"\w+", given))
    length = min(SAME_NAMES, len(symbols[1]))
    return any(invented.intersection(run) for run in _shared_runs(symbols, length))


def similar_code(theirs: str, solution: str, given: str, length: int) -> bool:
    """Return whether ``length`` symbols in a row agree, apart from the names of variables."""
    renamed = [_renamed(_symbols(code)) for code in (theirs, solution, given)]
    return bool(_shared_runs(renamed, length))


def _content(cells: list[Cell]) -> Content:
    code = [cell["source"] for cell in cells if cell["cell_type"] == "code"]
    text = [cell["source"] for cell in cells if cell["cell_type"] != "code"]
    return Content("\n".join(code), "\n".join(text))


def _symbols(code: str) -> list[str]:
    return SYMBOL.findall(COMMENT.sub("", code).replace("'", '"'))


def _renamed(symbols: list[str]) -> list[str]:
    """Give every variable one name. An attribute starts with its dot, and so stays."""
    return ["x" if s.isidentifier() and not keyword.iskeyword(s) else s for s in symbols]


def _shared_runs(sequences: Sequence[list[str]], length: int) -> set[tuple[str, ...]]:
    """Return the runs that the student's sequence shares with the solution's, and not the lab's."""
    theirs, solution, given = (
        {tuple(items[i : i + length]) for i in range(len(items) - length + 1)}
        for items in sequences
    )
    return (theirs & solution) - given
