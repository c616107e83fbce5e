"""Marking a folder of submissions with otter, on this machine."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from ... import _checks
from ..._extras import require_installed
from ..._files import PathLike, check_output, output_folder
from ...errors import InputError
from ..notebook.sources import Notebook
from ..running.execution import BLAS_THREADS, cores
from ..running.progress import Progress
from . import reports
from .bundle import SUFFIX, read_bundles
from .proctor import CELL_SECONDS, LIMIT_VARIABLE
from .submissions import Submission, absent, collect, defined_later

START_SECONDS = 60  # Allowed for starting a kernel and making the checks.
CELLS_ALLOWED = 3  # A whole notebook may take this many times the limit of a cell.
MOST_JOBS = 4

Result = dict[str, Any]


def grade(
    submissions: PathLike,
    key: PathLike,
    out: PathLike = "grades",
    *,
    timeout: float = CELL_SECONDS,
    jobs: int | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> list[dict[str, Any]]:
    """Mark graded labs. This runs the students' code, with your rights and without isolation.

    It writes ``grades.csv`` and ``feedback/``; and for each lab, the written answers with their
    rubric, code and figures, and a figure of the class's answers to the mystery. No submission is
    changed.

    Parameters
    ----------
    submissions : path
        A folder, a zip archive or one notebook.
    key : path
        The folder in which `write_handouts` wrote the graded labs.
    out : path
        The output folder.
    timeout : float
        The seconds after which a cell is stopped. The rest of its notebook is still marked.
    jobs : int, optional
        How many notebooks run at once; by default one for each core, up to four.
    overwrite : bool
        Whether to replace files that were edited, or that tomolib did not write.
    quiet : bool
        Whether to hide the progress.

    Returns
    -------
    list of dict
        The rows of ``grades.csv``. A student on the roster who handed in no file has a row too.
    """
    require_installed("otter", "ipykernel", "psutil")
    timeout = _checks.positive(timeout, "`timeout`")
    jobs = min(cores(), MOST_JOBS) if jobs is None else _checks.count(jobs, "`jobs`")
    bundles = read_bundles(Path(key))
    if not bundles:
        raise InputError(
            f"{key} holds no key: there is no instructor/*{SUFFIX}. Give the folder in which the "
            "graded labs were written."
        )
    if Path(out).resolve() == Path(submissions).resolve():
        raise InputError(f"{out} holds the submissions. Write the grades in another `folder`.")
    found = collect(Path(submissions), bundles.values(), skipped=[Path(out), Path(key)])
    one_notebook = Path(submissions).is_file() and Path(submissions).suffix.lower() != ".zip"
    everyone = found if one_notebook else found + absent(found)
    check_output(out, reports.names(everyone), overwrite=overwrite)
    paths = {each.lab: path.resolve() for path, each in bundles.items()}
    _mark_all(found, paths, timeout, jobs, quiet)
    earlier = ["feedback", "written", "mystery"]
    with output_folder(out, overwrite=overwrite, replaces=earlier) as stage:
        reports.write(everyone, stage)
    return reports.rows(everyone)


def _mark_all(
    found: list[Submission], bundles: dict[str, Path], timeout: float, jobs: int, quiet: bool
) -> None:
    alike = defaultdict(list)  # Equal files are run once.
    for submission in found:
        if submission.notebook and submission.key:
            alike[bundles[submission.key.lab], submission.fingerprint()].append(submission)
    stopping, pool = threading.Event(), ThreadPoolExecutor(jobs)
    with Progress(f"Marking {len(found)} submissions", len(found), quiet=quiet) as bar:

        def report(submission: Submission) -> None:
            bar.advance()
            bar.say(reports.summary(submission))

        for submission in found:
            if not (submission.notebook and submission.key):
                report(submission)
        try:
            futures = {
                pool.submit(_run, group[0].notebook, bundle, timeout, stopping): group
                for (bundle, _), group in alike.items()
            }
            for future in as_completed(futures):
                for submission in futures[future]:
                    _enter(submission, future.result())
                    report(submission)
        finally:
            stopping.set()
            pool.shutdown(cancel_futures=True)


def _run(notebook: Notebook, bundle: Path, timeout: float, stopping: threading.Event) -> Result:
    result = _run_once(notebook, bundle, timeout, stopping)
    if "failure" in result:  # Kernels that start together can race for a port.
        return _run_once(notebook, bundle, timeout, stopping)
    return result


def _run_once(
    notebook: Notebook, bundle: Path, timeout: float, stopping: threading.Event
) -> Result:
    """Have otter mark a copy of a notebook, in a process and a folder of its own."""
    with tempfile.TemporaryDirectory(prefix="tomolib-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "submission.ipynb").write_text(_file(notebook), encoding="utf-8")
        environment = os.environ | dict.fromkeys([*BLAS_THREADS, "NUMBA_NUM_THREADS"], "1")
        environment |= {"TMPDIR": name, "IPYTHONDIR": name, LIMIT_VARIABLE: str(timeout)}
        arguments = [name, str(bundle), str(os.getpid())]
        command = [sys.executable, "-P", "-m", f"{__package__}._otter", *arguments]
        deadline = time.monotonic() + START_SECONDS + CELLS_ALLOWED * timeout
        with (
            (folder / "log").open("wb") as log,
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment
            ) as process,
        ):
            while process.poll() is None:
                if stopping.wait(0.05) or time.monotonic() > deadline:
                    (folder / "stop").touch()
                    return {"timed_out": True}
        if not (folder / "result.json").exists():
            said = (folder / "log").read_text(encoding="utf-8", errors="replace").strip()
            return {"failure": said.rpartition("\n")[2][:300]}
        return dict(json.loads((folder / "result.json").read_text(encoding="utf-8")))


def _file(notebook: Notebook) -> str:
    """Return a valid notebook file, since otter refuses what a lenient editor may have saved."""
    cells = [
        {"cell_type": "raw", "id": f"c{number}", "metadata": {}, "source": cell["source"]}
        for number, cell in enumerate(notebook["cells"])
    ]
    for cell, theirs in zip(cells, notebook["cells"], strict=True):
        if theirs["cell_type"] == "code":
            cell |= {"cell_type": "code", "outputs": [], "execution_count": None}
            cell["metadata"] = {"tags": sorted(set(theirs["metadata"]["tags"]))}
            cell["id"] = theirs["id"]
    return json.dumps(notebook | {"cells": cells, "nbformat": 4, "nbformat_minor": 5})


def _enter(submission: Submission, result: Result) -> None:
    """Copy otter's result into a submission, and put its mishaps into words."""
    submission.scores, submission.marks = result.get("scores", {}), result.get("marks", {})
    remarks = []
    if "timed_out" in result:
        remarks.append("timed out: the notebook would not stop, so nothing was marked")
    elif "failure" in result:
        remarks.append(f"not marked: {result['failure']}")
    elif not submission.marks:
        remarks.append("crashed: Python ended or was broken, so nothing was marked")
    for number, kind, text in result.get("errors", []):
        if kind == "KeyboardInterrupt" and number:
            remarks.append(f"timed out in cell {number}")
            text = "it ran for too long, and was stopped"
        elif number:
            missing = re.match(r"name '(\w+)'", text) if kind == "NameError" else None
            early = missing and defined_later(missing[1], number, submission.notebook)
            remarks.append("out of order" if early else "errors")
            text = f"{kind}: {text}"
        submission.errors.append(f"Cell {number}: {text}" if number else f"Marking: {kind}: {text}")
    for name, mark in submission.marks.items():
        if mark["outcome"] == "timed out":
            remarks.append(f"timed out in {name}")
    submission.remarks = list(dict.fromkeys(submission.remarks + remarks))
