import numpy as np
import pytest
import scipy.sparse

from tomolib.publish.notebook.exercises import Check, Receipt

VECTOR = Check(np.array([1.0, 0.0, 3.0]), "Think.", {"Wrong sign.": [-1, 0, -3]})


@pytest.mark.parametrize(
    ("check", "answer", "outcome", "words"),
    [
        (VECTOR, [1, 1e-12, 3], "right", "Correct"),
        (VECTOR, [[1], [0], [3]], "right", "Correct"),
        (VECTOR, [-1, 0, -3], "wrong", "Wrong sign."),
        (VECTOR, [1, 0, 3.01], "wrong", "Think."),
        (VECTOR, [1, 0, np.nan], "wrong", "Think."),
        (VECTOR, 1.0, "wrong", "shape (3,)"),
        (VECTOR, "1 0 3", "wrong", "numbers"),
        (VECTOR, [[1], [0, 3]], "wrong", "numbers"),
        (VECTOR, ..., "blank", "No answer yet"),
        (Check(480, "Look.", atol=5), 476, "right", "480"),
        (Check(1e-12, "Look."), 0, "wrong", "Look."),
        (Check(np.eye(2), "Look."), scipy.sparse.eye(2), "right", "Correct"),
        (Check("falls", "Look."), " Falls", "right", "Correct"),
        (Check("falls", "Look."), 3, "wrong", "quotation marks"),
        (Check(["a", "b"], "Look."), ("A", "b"), "right", "Correct"),
        (Check(["a", "b"], "Look."), ("b", "a"), "wrong", "Look."),
        (Check(4, "Look.", call=lambda f: f(2)), lambda x: x * x, "right", "Correct"),
        (Check(4, "Look.", call=lambda f: f(2)), lambda x: ..., "blank", "No answer"),
        (Check(4, "Look.", call=lambda f: f(2)), lambda x: x / 0, "wrong", "ZeroDivisionError"),
        (Check([2, 3], "Look.", call=lambda f: [f(2), f(3)]), lambda x: None, "wrong", "`return`"),
        (Check(16.681118, "Look."), 16.68, "right", "16.68"),
        (Check(16.681118, "Look."), 16.681118, "right", "16.68"),
        (Check(16.681118, "Look."), 16.69, "wrong", "Look."),
    ],
)
def test_an_answer_gets_its_verdict_and_hint(check, answer, outcome, words):
    verdict, message = check.judge(answer)
    assert verdict == outcome
    assert words in message


def test_a_check_does_not_print_its_answer():
    assert "480" not in repr(Check(480, "Look."))


def test_a_function_that_alters_its_arguments_does_not_spoil_the_next_try():
    given = np.array([1.0, 2.0])
    check = Check([2, 4], "Look.", call=lambda f: f(given))
    assert check.judge(lambda x: np.multiply(x, 3, out=x))[0] == "wrong"
    assert check.judge(lambda x: 2 * x)[0] == "right"


def forgetful(x):
    x += 1


def untouched(x):
    return ...


@pytest.mark.parametrize(
    ("receipt", "answer", "outcome", "words"),
    [
        (Receipt(), 3.0, "recorded", "Recorded"),
        (Receipt(), [1, ...], "blank", "No answer"),
        (Receipt(function=True), abs, "recorded", "Recorded"),
        (Receipt(function=True), untouched, "blank", "No answer"),
        (Receipt(function=True), forgetful, "wrong", "`return`"),
        (Receipt(function=True), 3.0, "wrong", "function itself"),
        (Receipt((2, 3)), np.ones(6), "recorded", "Recorded"),
        (Receipt((2, 3)), np.ones((3, 2)), "wrong", "(2, 3)"),
        (Receipt((2,)), [1, np.inf], "wrong", "finite"),
    ],
)
def test_a_receipt_judges_only_the_form(receipt, answer, outcome, words):
    verdict, message = receipt.judge(answer)
    assert verdict == outcome
    assert words in message


def test_a_receipt_keeps_the_answer_as_it_was_given():
    receipt, image = Receipt(), np.ones(2)
    receipt(image)
    image *= 2
    assert receipt.answer.tolist() == [1, 1]


DEPTH = Receipt((), unit="m", plausible=(20, 5000))
DOUBLING = Receipt(lambda n: (n,), function=True, sample=lambda n: (np.ones(n),), plausible=(0, 50))


@pytest.mark.parametrize(
    ("receipt", "answer", "outcome", "words"),
    [
        (DEPTH, 300, "recorded", "Recorded"),
        (DEPTH, 0.3, "warned", "20 to 5000 m. Check your unit"),
        (DEPTH, -300, "warned", "negative"),
        (DEPTH, "300 m", "wrong", "numbers"),
        (DEPTH, [300, 400], "wrong", "one number"),
        (Receipt(plausible=(-9, -1)), 3, "warned", "positive"),
        (DOUBLING, lambda x: 2 * x, "recorded", "Recorded"),
        (DOUBLING, lambda x: 3 * x, "recorded", "Recorded"),  # Wrong, and not told so.
        (DOUBLING, lambda x: 2 * np.eye(4) @ x, "warned", "(7,). It raised"),
        (DOUBLING, lambda x: 2 * x[:4], "warned", "should have shape (7,)"),
        (DOUBLING, lambda x: -2 * x, "warned", "negative"),
    ],
)
def test_a_receipt_warns_of_a_wrong_unit_sign_or_size(receipt, answer, outcome, words):
    verdict, message = receipt.judge(answer)
    assert verdict == outcome
    assert words in message
