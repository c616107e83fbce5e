"""What the five labs ask, and how they ask it."""

import ast
import re

import pytest

from tomolib.publish.course.labs import SOURCE, lab_notebook, reasoning_tag
from tomolib.publish.course.mysteries import MYSTERIES
from tomolib.publish.course.roster import Student
from tomolib.publish.course.setting import make_key, sections
from tomolib.publish.notebook.sources import notebook_path, read_notebook, tags

ASKS_FOR_WORDS = re.compile(
    r"(?i)\b(why|explain|describe|compare|discuss|argue|report|write down|written answer|say)\b"
)
A_PAPER = re.compile(
    r"(?i)\b(papers?(?!\.\w)|dissertation|thesis|authors?|published|et al|reproduction)\b"
    r"|\b(19|20)\d\d\)"  # The year of a citation.
)


@pytest.fixture(scope="module", params=MYSTERIES)
def key(request):
    return make_key(request.param, read_notebook(notebook_path(request.param)), "a secret")


@pytest.fixture(scope="module")
def cells(key):
    return lab_notebook(key, key.issue(Student(1), {"seed": 1}))["cells"]


def test_every_question_has_a_place_for_its_answer(key, cells):
    for exercise, group in zip(key.exercises, sections(cells)[1:], strict=True):
        marks = {tag for cell in group for tag in tags(cell)}
        assert "starter" in marks, exercise.title
        question = re.sub(r"\*\*Aim:.*", "", exercise.task)
        if ASKS_FOR_WORDS.search(question) or question.count("?") > bool(exercise.points):
            assert reasoning_tag(exercise) in marks, exercise.title


def test_a_written_question_is_about_the_students_own_results_and_has_a_guide(key):
    for exercise in key.written:
        assert re.search(r"(?i)\byou(rs?)?\b", exercise.task), exercise.title
        assert "good answer" in exercise.rubric, exercise.title


def test_every_check_can_warn_before_the_lab_is_handed_in(key):
    for exercise in key.marked:
        needed = "sample=" if "function=True" in exercise.receipt else "plausible="
        assert needed in exercise.receipt, exercise.title
        assert "shape=" in exercise.receipt, exercise.title


def test_the_explorer_is_explained_just_before_it_is_shown(cells):
    (place,) = (n for n, cell in enumerate(cells) if "chapter.explore(" in cell["source"])
    assert cells[place - 1]["cell_type"] == "markdown"


def sentences_in(code):
    """Return the captions and messages in code: the strings that have several words."""
    strings = [node.value for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Constant)]
    return "\n".join(text for text in strings if isinstance(text, str) and " " in text)


def test_a_lab_refers_to_no_paper_that_it_has_not_introduced(cells):
    for cell in cells:
        code = cell["cell_type"] == "code"
        text = sentences_in(cell["source"]) if code else cell["source"].replace(SOURCE, "")
        assert not A_PAPER.search(text)
    # Comments in the settings may mention it, and so it is introduced above them.
    first = next(cell for cell in cells if "paper" in cell["source"])
    assert SOURCE in first["source"]
