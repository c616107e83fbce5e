"""The five labs and their checks, run in this process."""

import ast
import functools
import json
import re
import tomllib
import types
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest

from tomolib.publish import Chapter
from tomolib.publish.course.copying import signs_of_copying
from tomolib.publish.course.labs import lab_notebook
from tomolib.publish.course.mysteries import MYSTERIES
from tomolib.publish.course.proctor import Marker
from tomolib.publish.course.roster import Student
from tomolib.publish.course.setting import make_key, sections
from tomolib.publish.notebook.sources import notebook_path, read_notebook, tags

pytestmark = pytest.mark.parametrize("name", MYSTERIES)

HONEST = tomllib.loads(Path(__file__).with_name("honest.toml").read_text(encoding="utf-8"))
SCRATCH = "sigma lam k n d m s x y r u v A b G D U V dt times rms prior layers noise".split()  # noqa: SIM905


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setenv("TOMOLIB_EXPLORER", "still")
    with mock.patch.object(Chapter, "explore"), plt.rc_context():
        yield
    plt.close("all")


@functools.cache
def key_of(name, secret="a secret"):
    return make_key(name, read_notebook(notebook_path(name)), secret)


def copy_of(name, seed=1, secret="a secret"):
    return key_of(name, secret).issue(Student(seed), {"seed": seed})


@functools.cache
def marker_of(name, seed=1):
    return Marker(key_of(name), copy_of(name, seed))


@functools.cache
def solved(name):
    """Run a student's lab with the solutions typed in; return the answers given to the checks."""
    key, namespace = key_of(name), {}
    setup, *groups = sections(lab_notebook(key, copy_of(name), solutions=True)["cells"])
    marked = [group for group, each in zip(groups, key.exercises, strict=True) if each.points]
    for cell in (cell for group in [setup, *marked] for cell in group):
        if cell["cell_type"] == "code" and (cell in setup or "check" not in tags(cell)):
            exec(cell["source"], namespace)
    return {exercise.check: namespace[exercise.check].answer for exercise in key.marked}


def checks_of(name, seed=1):
    return {
        each.check: marker_of(name, seed).reference[each.check] for each in key_of(name).marked[:-1]
    }


def test_a_students_lab_is_short_and_holds_hints_but_no_answers(name):
    key = key_of(name)
    notebook = lab_notebook(key, copy_of(name))
    nbformat.validate(nbformat.from_dict(notebook))
    text = "\n".join(cell["source"] for cell in notebook["cells"])
    assert len(sections(notebook["cells"])[0]) <= 17
    assert "(in the book)" not in text, "an exercise cites an equation that the recap lacks"
    assert text.count("<summary>Hint") == len(key.marked) - 1
    assert text.count("Your reasoning.") >= 3
    secrets = [cell["source"] for cell in key.cells if {"check", "solution"} & set(tags(cell))]
    for secret in [*secrets, "chapter.check", key.secret, key.mystery.solution, key.mystery.rubric]:
        assert secret not in text + json.dumps(notebook["metadata"])


def test_the_mystery_depends_on_the_secret_and_only_its_noise_on_the_seed(name):
    assert not np.allclose(
        key_of(name).mystery.truth, key_of(name, "another").mystery.truth, rtol=1e-3
    )
    exact = np.array(key_of(name).mystery.exact_picks)
    first, second = ((copy_of(name, s).picks - exact) / key_of(name).mystery.noise for s in (1, 2))
    assert not np.allclose(first, second)
    assert np.std([first, second]) == pytest.approx(1, abs=3 / np.sqrt(4 * len(exact)))


def test_solutions_earn_every_point_and_blanks_and_guesses_none(name):
    key, marker = key_of(name), marker_of(name)
    truth = np.array(key.mystery.truth)
    guess = np.full(truth.shape, truth.mean()) if truth.ndim else [0.3 * truth, 0.5 * truth]
    for exercise in key.marked:
        receipt = marker.receipts[exercise.check]
        for answer, points in [
            (solved(name)[exercise.check], exercise.points),
            (guess, 0),
            (..., 0),
        ]:
            receipt.answer = answer
            assert marker.mark(exercise, {})["points"] == points, exercise.title


def test_a_right_answer_gets_no_warning_and_a_wrong_unit_or_sign_gets_one(name):
    for title, receipt in marker_of(name).receipts.items():
        answer = solved(name)[title]
        assert receipt.judge(answer)[0] == "recorded", title
        if receipt.form.unit and not receipt.function:
            for factor in (1000, 0.001, -1):
                assert receipt.judge(factor * np.array(answer))[0] == "warned", (title, factor)


def test_another_seed_has_other_answers(name):
    for title, check in checks_of(name).items():
        assert check.judge_value(checks_of(name, 2)[title].expected)[0] == "wrong", title


def test_each_typical_mistake_gets_its_own_hint(name):
    for check in [*checks_of(name).values(), *checks_of(name, 2).values()]:
        for hint, mistake in check.mistakes.items():
            assert check.judge_value(mistake) == ("wrong", f"**Not yet.** {hint}")


def test_a_typical_mistake_earns_half_the_points_and_is_shown_beside_the_answer(name):
    marker = marker_of(name)
    for exercise in key_of(name).marked[:-1]:
        check = checks_of(name)[exercise.check]
        assert check.mistakes, exercise.title
        for hint, mistake in check.mistakes.items() if check.call is None else ():
            marker.receipts[exercise.check].answer = mistake
            mark = marker.mark(exercise, {})
            assert (mark["points"], mark["message"][: len(hint)]) == (1, hint)
            assert f"{np.ravel(mistake)[0]:.5g}" in mark["message"]
            assert f"{np.ravel(check.expected)[0]:.5g}" in mark["message"]


def test_three_figures_are_enough(name):
    for title, check in checks_of(name).items():
        if check.call is None:
            rounded = [float(f"{value:.3g}") for value in np.ravel(solved(name)[title])]
            assert check.judge(rounded)[0] == "right", title


def test_honest_answers_earn_every_point_and_are_not_flagged(name):
    key, copy, marker = key_of(name), copy_of(name), marker_of(name)
    namespace = marker.reference | marker.receipts
    cells = lab_notebook(key, copy)["cells"]
    for exercise in key.marked:
        marker.receipts[exercise.check].answer = None
        exec(HONEST[name][exercise.name], namespace)
        assert marker.mark(exercise, {})["points"] == exercise.points, exercise.title
        cells.append({"cell_type": "code", "source": HONEST[name][exercise.name]})
    assert signs_of_copying({"cells": cells}, key, copy) == []


def test_pasted_solutions_are_flagged_even_with_other_names(name):
    key, copy = key_of(name), copy_of(name)
    blank = lab_notebook(key, copy)
    assert signs_of_copying(blank, key, copy) == []
    pasted = lab_notebook(key, copy, solutions=True)
    solutions = [cell for cell in pasted["cells"] if "solution" in tags(cell)]
    for cell in solutions:
        cell["source"] = cell["source"].replace("# One solution.", "#")
    code, text = signs_of_copying({"cells": blank["cells"] + solutions}, key, copy)
    assert code.startswith("code matches")
    assert code.endswith("mystery")
    assert all(exercise.name in text for exercise in key.written)

    for cell in solutions:
        for variable in re.findall(r"(?m)^ *(\w+) = ", cell["source"]):
            cell["source"] = re.sub(rf"(?<![.\w]){variable}\b", f"{variable}_2", cell["source"])
    renamed = signs_of_copying({"cells": blank["cells"] + solutions}, key, copy)
    assert renamed[0].startswith("code matches")


def frozen(function, position):
    """Return a function that keeps using the first value of one of its arguments."""
    first = []

    def wrong(*args):
        first.append(args[position])
        return function(*args[:position], first[0], *args[position + 1 :])

    return wrong


def test_a_function_must_heed_each_argument_and_return(name):
    for title, check in checks_of(name).items():
        if check.call is not None:
            assert "`return`" in check.judge(lambda *_: None)[1]
            function = solved(name)[title]
            for position, argument in enumerate(
                function.__code__.co_varnames[: function.__code__.co_argcount]
            ):
                assert check.judge(frozen(function, position))[0] == "wrong", (title, argument)


def test_scratch_variables_change_no_check(name):
    for cell in key_of(name).cells:
        if "check" in tags(cell):
            nodes = list(ast.walk(ast.parse(cell["source"])))
            names = [node for node in nodes if isinstance(node, ast.Name)]
            own = {node.id for node in names if isinstance(node.ctx, ast.Store)}
            own |= {node.arg for node in nodes if isinstance(node, ast.arg)}
            assert not ({node.id for node in names} - own) & set(SCRATCH)
    checks, namespace = checks_of(name), marker_of(name).reference
    variables = [n for n, value in namespace.items() if not isinstance(value, types.ModuleType)]
    with mock.patch.dict(namespace, {n: 0.5 for n in variables if not n.startswith("__")}):
        for title, check in checks.items():
            assert check.judge(solved(name)[title])[0] == "right", title
