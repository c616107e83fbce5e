"""Checks of a student's answers: instant ones, and those of a graded lab."""

import ast
import copy
import inspect
import textwrap
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from .markup import formatted, literal
from .records import show_markdown

BLANK = "blank", "*No answer yet: replace the `...` and run the cell again.*"
NO_RETURN = "wrong", "**Not yet.** Your function returns nothing. Did you forget `return`?"
SAMPLE_SIZES = (4, 7)
MOST_QUOTED = 4  # Of a longer answer, feedback quotes only the entry that is most wrong.

Shape = tuple[int, ...]


class _NothingReturned(Exception):
    pass


class Finding(NamedTuple):
    """What a check makes of an answer."""

    outcome: str  # "right", "wrong" or "blank".
    message: str
    value: Any = None  # The answer, or what the student's function returned.
    slip: bool = False  # Whether it is one of the mistakes that the check knows by name.


@dataclass(frozen=True)
class Form:
    """What any sensible answer looks like. It is the same for every seed, so it reveals none."""

    shape: Shape | Callable[[int], Shape] | None = None
    unit: str = ""
    plausible: tuple[float, float] | None = None
    sample: Callable[[int], tuple[Any, ...]] | None = None

    def warning(self, answer: Any) -> str:
        """Return what is suspicious about an answer, or nothing."""
        if self.sample is None:
            return self._about_value(answer, self.shape)
        for size in SAMPLE_SIZES:
            if warning := self._about_function(answer, self.sample(size), size):
                return warning
        return ""

    def _about_function(self, function: Any, arguments: tuple[Any, ...], size: int) -> str:
        shapes = ", ".join(str(np.shape(argument)) for argument in arguments)
        trial = f"Your function was tried on arguments with the shapes {shapes}."
        try:
            value = function(*arguments)
        except Exception as error:  # A student's code may raise anything.
            problem = literal(f"{type(error).__name__}: {error}")
            return f"{trial} It raised {problem}. It must work for inputs of any size."
        shape = self.shape(size) if callable(self.shape) else self.shape
        warning = self._about_value(value, shape, "Its result")
        return f"{trial} {warning}" if warning else ""

    def _about_value(self, value: Any, shape: Any, subject: str = "Your answer") -> str:
        if shape is None and self.plausible is None:
            return ""
        values = numbers_in(value)
        if values is None:
            return f"{subject} should be made of numbers."
        if shape is not None and values.shape not in (shape, (np.prod(shape),)):
            wanted = f"have shape {shape}" if shape else "be one number"
            return f"{subject} has shape {values.shape}, but it should {wanted}."
        if not np.isfinite(values).all():
            return f"{subject} holds a number that is not finite."
        if self.plausible is None:
            return ""
        low, high = self.plausible
        if low >= 0 and (values < 0).any():
            return f"{subject} holds a negative number, which is impossible here."
        if high <= 0 and (values > 0).any():
            return f"{subject} holds a positive number, which is impossible here."
        if (values < low).any() or (values > high).any():
            limits = f"{low:g} to {high:g} {self.unit}".strip()
            advice = "Check your unit and your formula." if self.unit else "Check your formula."
            return f"{subject} lies outside the plausible range, which is {limits}. {advice}"
        return ""


@dataclass(frozen=True, repr=False)
class Check:
    """Call it with an answer to be told whether it is right. `Chapter.check` makes one."""

    expected: Any
    hint: str
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    call: Callable[[Any], Any] | None = None
    rtol: float = 1e-6
    atol: float = 0.0
    form: Form = field(default_factory=Form)

    def __call__(self, answer: Any) -> None:
        """Show the verdict on ``answer``. A wrong answer never stops the notebook."""
        outcome, message = self.judge(answer)
        show_markdown(message, check=outcome)

    def judge(self, answer: Any) -> tuple[str, str]:
        """Return "right", "wrong" or "blank", and what to tell the student."""
        return self.examine(answer)[:2]

    def judge_value(self, value: Any) -> tuple[str, str]:
        """Judge the value that an answer is, or that a student's function returned."""
        return self._examine_value(value)[:2]

    def examine(self, answer: Any) -> Finding:
        """Return the verdict on an answer, with what a marker needs to know about it."""
        if self.call is not None and not _blank(answer):
            try:
                answer = self.call(_guarded(answer) if inspect.isfunction(answer) else answer)
            except NotImplementedError:
                return Finding(*BLANK)
            except _NothingReturned:
                return Finding(*NO_RETURN)
            except Exception as error:  # A student's code may raise anything.
                problem = literal(f"{type(error).__name__}: {error}")
                return Finding("wrong", f"**Not yet.** Your code raised {problem}. {self.hint}")
        return self._examine_value(answer)

    def comparison(self, value: Any) -> str:
        """Return a student's value, or None, beside the right one. This reveals the answer."""
        given, right = numbers_in(value), numbers_in(self.expected)
        unit = f" {self.form.unit}".rstrip()
        if right is not None and (self.call or right.size > MOST_QUOTED):
            if given is None or given.shape != right.shape:
                return ""
            worst = np.argmax(np.nan_to_num(np.abs(given - right), nan=np.inf))
            source = "from your function on the test inputs" if self.call else "in your answer"
            return (
                f"One of the numbers {source} is {given.flat[worst]:.5g}{unit}. "
                f"The right number is {right.flat[worst]:.5g}{unit}."
            )
        answer = f"The right answer is {_quoted(self.expected)}{unit}."
        return answer if value is None else f"You gave {_quoted(value)}. {answer}"

    def _examine_value(self, value: Any) -> Finding:
        if _blank(value):
            return Finding(*BLANK)
        if self._same(value, self.expected) or self._same(value, _as_shown(self.expected)):
            key = (
                f" The answer is {formatted(self.expected)}." if np.isscalar(self.expected) else ""
            )
            return Finding("right", f"**Correct.**{key}", value)
        for hint, mistake in self.mistakes.items():
            if self._same(value, mistake):
                return Finding("wrong", f"**Not yet.** {hint}", value, slip=True)
        return Finding("wrong", f"**Not yet.** {self._wrong_form(value)}{self.hint}", value)

    def _same(self, value: Any, target: Any) -> bool:
        if isinstance(target, str):
            return isinstance(value, str) and _word(value) == _word(target)
        ours, theirs = numbers_in(value), numbers_in(target)
        if ours is None or theirs is None:
            return isinstance(value, list | tuple) and list(map(_word, value)) == list(
                map(_word, target if isinstance(target, list | tuple) else [target])
            )
        if ours.shape != theirs.shape:
            return False
        # Relative to the largest entry, so that rounding in an entry near zero is forgiven.
        scale = np.abs(theirs[np.isfinite(theirs)]).max(initial=0.0)
        tolerance = self.atol + self.rtol * scale
        return bool(np.allclose(ours, theirs, rtol=0.0, atol=tolerance, equal_nan=True))

    def _wrong_form(self, value: Any) -> str:
        if isinstance(self.expected, str):
            return "" if isinstance(value, str) else "The answer is text, in quotation marks. "
        ours, theirs = numbers_in(value), numbers_in(self.expected)
        if theirs is None:
            return ""
        if ours is None:
            return "The answer is made of numbers. "
        if ours.shape != theirs.shape:
            wanted = f"have shape {theirs.shape}" if theirs.ndim else "be one number"
            return f"Your answer has shape {ours.shape}, but it should {wanted}. "
        warning = "" if self.call else self.form.warning(value)
        return f"{warning} " if warning else ""


class Receipt:
    """The check of an exercise in a graded lab. It knows no answer.

    Call it with an answer. It keeps the answer for marking, and says if its form is wrong.

    Parameters
    ----------
    shape : tuple of int or callable, optional
        The shape that the answer must have. For a function, that of its result.
    function : bool
        Whether the answer is a function.
    unit, plausible, sample : optional
        As in `Chapter.check`. An answer that does not fit them is recorded with a warning.

    Attributes
    ----------
    answer : object
        The last answer given, or None.
    """

    def __init__(
        self,
        shape: Shape | Callable[[int], Shape] | None = None,
        *,
        function: bool = False,
        unit: str = "",
        plausible: tuple[float, float] | None = None,
        sample: Callable[[int], tuple[Any, ...]] | None = None,
    ) -> None:
        self.shape = shape
        self.function = function
        self.form = Form(shape, unit, plausible, sample)
        self.answer: Any = None

    def __repr__(self) -> str:
        """Say how it is used."""
        return "Receipt: call it with your answer"

    def __call__(self, answer: Any) -> None:
        """Keep ``answer``, and show whether it can be marked."""
        self.answer = answer
        with suppress(Exception):  # Later cells may change an array in place.
            self.answer = copy.deepcopy(answer)
        outcome, message = self.judge(answer)
        show_markdown(message, check=outcome)

    def judge(self, answer: Any) -> tuple[str, str]:
        """Return "recorded", "warned", "wrong" or "blank", and what to tell the student."""
        if _blank(answer):
            return BLANK
        if self.function and not callable(answer):
            return "wrong", "**Not yet.** Give the check your function itself, not its result."
        if self.function and (fault := _unfinished(answer)):
            return fault
        if not self.function and (warning := Form(self.shape).warning(answer)):
            return "wrong", f"**Not yet.** {warning}"
        can_be_tried = not self.function or self.form.sample is not None
        if can_be_tried and (warning := self.form.warning(answer)):
            return "warned", f"**Recorded, with a warning.** {warning}"
        return "recorded", "**Recorded.** It will be marked when you have handed in the lab."


def _guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a student's function, which may alter its arguments or return no answer."""

    def guarded(*args: Any, **options: Any) -> Any:
        value = function(*copy.deepcopy(args), **copy.deepcopy(options))
        if value is None:
            raise _NothingReturned
        if _blank(value):
            raise NotImplementedError
        return value

    return guarded


def _unfinished(function: Any) -> tuple[str, str] | None:
    """Return what the source of a function shows to be missing, without calling it."""
    try:
        definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, TypeError, SyntaxError):
        return None
    if not isinstance(definition, ast.FunctionDef):
        return None
    if ast.unparse(definition.body[-1]) in ("return ...", "raise NotImplementedError"):
        return BLANK
    returns = any(isinstance(node, ast.Return) and node.value for node in ast.walk(definition))
    return None if returns else NO_RETURN


def _as_shown(expected: Any) -> Any:
    """Return a number as the verdict prints it, which must itself be accepted."""
    rounds = isinstance(expected, float | np.floating) and np.isfinite(expected)
    return float(formatted(expected)) if rounds else expected


def _quoted(value: Any) -> str:
    numbers = numbers_in(value)
    if numbers is None:
        return literal(textwrap.shorten(str(value), 60))
    if numbers.size > MOST_QUOTED:
        return f"{numbers.size} numbers"
    return ", ".join(f"{number:.5g}" for number in numbers.flat)


def _blank(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(item is ... for item in value)
    return value is None or value is ...


def _word(value: Any) -> str:
    return " ".join(str(value).casefold().split())


def numbers_in(value: Any) -> np.ndarray | None:
    """Return an answer as an array without axes of length one, or None if it is not numbers."""
    try:
        array = np.asarray(value.toarray() if scipy.sparse.issparse(value) else value)
    except (TypeError, ValueError):
        return None
    return np.squeeze(array).astype(float) if array.dtype.kind in "biuf" else None
