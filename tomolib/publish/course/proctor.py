"""What runs in a submission's kernel: the real checks, and a limit on each cell's time."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar

import matplotlib
import numpy as np

from ..._extras import require
from ..notebook.chapter import Chapter
from ..notebook.exercises import BLANK, Receipt, numbers_in
from ..notebook.records import show
from ..notebook.sources import tags
from . import first_edition, scoring
from .key import MYSTERY, Copy, Exercise, Key
from .labs import lab_notebook

LIMIT_VARIABLE = "TOMOLIB_CELL_SECONDS"
CELL_SECONDS = 60.0
MOST_BYTES = 4 * 2**30


class Marker:
    """The real checks of one copy of a lab, made apart from the student's variables."""

    def __init__(self, key: Key, copy: Copy) -> None:
        self.key = key
        self.receipts = {
            exercise.check: eval(f"Receipt({exercise.receipt})", {"Receipt": Receipt, "np": np})
            for exercise in key.marked
        }
        self.reference: dict[str, Any] = {"In": []}
        for cell in lab_notebook(key, copy, solutions=True)["cells"]:
            given = {"lab", "parameters", "check"} & set(tags(cell)) and cell["id"] != "checks"
            if given and cell["cell_type"] == "code":
                self.reference["In"].append(cell["source"])
                exec(cell["source"], self.reference)
        if key.mystery:
            self.model = key.mystery.solved(copy.picks)

    def mark(self, exercise: Exercise, namespace: dict[str, Any]) -> dict[str, Any]:
        """Mark what the check was last given or, if that is blank, the starter's variable."""
        mark = self._mark(exercise, self.receipts[exercise.check].answer)
        if mark["outcome"] == "blank":
            with suppress(NameError):
                return self._mark(exercise, eval(exercise.answer, namespace))
        return mark

    def _mark(self, exercise: Exercise, answer: Any) -> dict[str, Any]:
        if exercise.name == MYSTERY:
            return self._mark_mystery(self.receipts[exercise.check], answer)
        check = self.reference[exercise.check]
        found = check.examine(answer)
        if found.outcome == "right":
            return _mark("right", exercise.points, found.message)
        points = exercise.points // 2 if found.slip and self.key.edition > 1 else 0
        message = "No answer." if found.outcome == "blank" else found.message
        return _mark(found.outcome, points, f"{message} {check.comparison(found.value)}".strip())

    def _mark_mystery(self, receipt: Receipt, answer: Any) -> dict[str, Any]:
        assert self.key.mystery
        outcome, message = receipt.judge(answer)
        if outcome in ("blank", "wrong"):
            return _mark(outcome, 0, message)
        values = np.ravel(np.asarray(numbers_in(answer)))
        truth = np.array(self.key.mystery.truth)
        if self.key.edition == 1:
            score = first_edition.score(values, self.model, truth)
        elif self.key.mystery.image:
            score = scoring.score_image(values, self.model, truth, self.key.mystery.limits)
        else:
            score = scoring.score_bar(values, self.model, float(truth))
        shown = {"answer": values.tolist(), "model": self.model.ravel().tolist()}
        return _mark("scored", score.points, score.message) | shown


def _mark(outcome: str, points: int, message: str) -> dict[str, Any]:
    message = "No answer." if message == BLANK[1] else message.removeprefix("**Not yet.** ")
    return {"outcome": outcome, "points": points, "message": message}


class Proctor:
    """Made by the first cell that otter runs, and asked by its tests after the last."""

    current: ClassVar["Proctor"]

    def __init__(self, key_file: str, ticket: str) -> None:
        Proctor.current = self
        shell = require("IPython").get_ipython()
        _draw_and_print_nothing()
        key = Key.from_json(Path(key_file).read_bytes())
        self._marker, self._namespace = Marker(key, key.copies[ticket]), shell.user_ns
        self._marks: dict[str, dict[str, Any]] = {}
        self._alarm = Alarm(float(os.environ.get(LIMIT_VARIABLE, CELL_SECONDS)))
        # IPython's own exit() would end the kernel.
        self._namespace |= self._marker.receipts | {"exit": sys.exit, "quit": sys.exit}
        shell.events.register("pre_run_cell", self._alarm.start)
        shell.events.register("post_run_cell", self._alarm.stop)
        _limit_memory()

    def insist(self, name: str, points: int) -> None:
        """Fail unless an exercise earns ``points``. Its mark is also left in the notebook."""
        if name not in self._marks:
            exercise = next(each for each in self._marker.key.marked if each.name == name)
            try:
                with self._alarm.running():
                    mark = self._marker.mark(exercise, self._namespace)
            except KeyboardInterrupt:
                mark = _mark("timed out", 0, "Your function ran for too long, and was stopped.")
            except SystemExit:
                mark = _mark("wrong", 0, "Your function called `exit`.")
            self._marks[name] = mark
            show({"text/plain": ""}, mark=[name, mark])
        if self._marks[name]["points"] < points:
            raise AssertionError(self._marks[name]["message"])


class Alarm:
    """Interrupts the main thread, as the stop button does, when its time is up."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._timer: threading.Timer | None = None

    def start(self, *_: object) -> None:
        """Allow the full time from this moment."""
        self.stop()
        self._timer = threading.Timer(self._seconds, _interrupt)
        self._timer.daemon = True
        self._timer.start()

    def stop(self, *_: object) -> None:
        """Stop counting."""
        if self._timer:
            self._timer.cancel()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Limit the time of a block."""
        self.start()
        try:
            yield
        finally:
            self.stop()


def _interrupt() -> None:
    # Only a real signal also ends a sleep; `_thread.interrupt_main` does not.
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def _draw_and_print_nothing() -> None:
    """Save the time of the figures, and the memory that a loop could print into."""
    matplotlib.use("Agg")
    warnings.simplefilter("ignore")
    for method in ("explore", "figure"):
        setattr(Chapter, method, lambda *_, **__: None)
    sys.stdout = sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # The limit is lower already.
            hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, hard))
