"""Running a chapter over combinations of parameters, and gathering the results in one table."""

import csv
import io
import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._checks import count, several
from ..._extras import require_installed
from ..._files import PathLike, check_output, checksum, csv_safe, output_folder, write_text
from ...errors import InputError
from ...papers.readings import OpenInput, paper
from ..notebook.images import figure_png
from ..notebook.parameters import Parameter, check_names, check_values
from ..notebook.records import KEY, results_of
from ..notebook.sources import Notebook, notebook_path, notebook_text, parameters_of, read_notebook
from .chart import sweep_chart
from .cluster import execute_remotely, input_files
from .execution import (
    BuildError,
    Job,
    Outcome,
    cores,
    digest,
    execute_all,
    fingerprint,
    library_fingerprint,
)
from .progress import Progress

TABLE = "sweep.csv"
FIGURE = "sweep.png"
MOST_RUNS = 10_000


@dataclass
class _Run:
    label: str
    values: dict[str, Any]
    file: str = ""
    key: str = ""
    status: str = ""
    error: str = ""
    results: dict[str, Any] = field(default_factory=dict)


def sweep(
    chapter: PathLike,
    vary: Mapping[str, Iterable[Any]],
    parameters: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    *,
    readings: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> list[dict[str, Any]]:
    """Execute a chapter for every combination of values, and write the notebooks and results.

    The results are in ``sweep.csv``, and ``sweep.png`` draws them against the varied parameter.
    A failed run is recorded and the others go on. A run that ``out`` already holds is not redone,
    so the same call resumes an interrupted sweep. The rows of earlier sweeps stay in the table.

    Parameters
    ----------
    chapter : str or path
        A chapter's name, or the path of a notebook that follows the same conventions.
    vary : dict
        The values of each parameter that varies.
    parameters : dict, optional
        Values that every run uses in place of the defaults.
    out : path, optional
        The output folder; by default ``<chapter>-sweep``.
    readings : bool
        Whether to vary as well each input that the chapter's paper leaves open, over all its
        plausible values, unless ``vary`` or ``parameters`` sets it.
    jobs : int, optional
        How many runs at once on this machine; by default one a core, and at most four.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the runs.
    overwrite : bool
        Whether to replace files in ``out`` that were edited, or that tomolib did not write.
    quiet : bool
        Whether to hide the progress.

    Returns
    -------
    list of dict
        This sweep's rows of ``sweep.csv``: ``status`` ("ok" or "failed"), the parameters, the
        chapter's key results, ``error`` and ``notebook``.
    """
    path = notebook_path(chapter)
    source = read_notebook(path)
    known = parameters_of(source)
    fixed, vary = dict(parameters or {}), {name: several(v) for name, v in vary.items()}
    if readings:
        vary |= {i.name: i.values for i in _open_inputs(source) if i.name not in {*vary, *fixed}}
    if "readings" in known and "readings" not in vary:  # Each run is one reading.
        fixed.setdefault("readings", "no")
    runs = _plan(source, vary, fixed)
    workers = min(cores(), 4) if jobs is None else count(jobs, "jobs")
    require_installed("papermill", *(["distributed"] if scheduler is not None else []))
    folder = Path(f"{path.stem}-sweep" if out is None else out)
    for run in runs:
        _resume(run, folder)
    waiting = {index: run for index, run in enumerate(runs) if not run.status}
    files = [TABLE, FIGURE, *(run.file for run in waiting.values())]
    check_output(folder, files, overwrite=overwrite)
    todo = {
        index: Job(source, _values(run, runs, scheduler is not None), explorer="still")
        for index, run in waiting.items()
    }
    title = f"{len(runs)} runs of {path.stem}, {len(todo)} to do"
    with Progress(title, len(todo), quiet=quiet) as bar:
        for run in runs:
            if run.error:
                bar.say(f"{run.label}: failed: {run.error}")
        if scheduler is None:
            outcomes = execute_all(todo, workers)
        else:
            outcomes = execute_remotely(todo, scheduler, bar.say)
        with closing(outcomes):
            for finished, (index, outcome) in enumerate(outcomes, 1):
                run = runs[index]
                with output_folder(folder, overwrite=overwrite) as stage:
                    _record(run, outcome, stage)
                    _write_table(_rows(runs, known, vary), known, folder, stage)
                bar.advance()
                verdict = f"failed: {run.error}" if run.error else "ok"
                bar.say(f"[{finished}/{len(todo)}] {run.label}: {verdict}")
    rows = _rows(runs, known, vary)
    with output_folder(folder, overwrite=overwrite, replaces=[FIGURE]) as stage:
        _write_table(rows, known, folder, stage)
        results = [name for name in rows[0] if name not in known]
        if figure := sweep_chart(rows, list(vary), results):
            (stage / FIGURE).write_bytes(figure_png(figure))
    return rows


def _open_inputs(source: Notebook) -> list[OpenInput]:
    code = "\n".join(cell["source"] for cell in source["cells"] if cell["cell_type"] == "code")
    if not (named := re.search(r"""\bpaper=["'](\w+)["']""", code)):
        raise InputError("this chapter has no paper, and so no readings: name a parameter to vary")
    return paper(named[1], edition=2 if re.search(r"\bedition=2\b", code) else 1).inputs


def _values(run: _Run, runs: list[_Run], remote: bool) -> dict[str, Any]:
    """Return a run's parameters, with its folder ``out`` where nothing is lost."""
    if not isinstance(out := run.values.get("out"), str) or not out:
        return run.values
    if remote:  # Only what is under the worker's own folder comes back.
        return run.values | {"out": Path(out).resolve().name}
    shared = sum(other.values.get("out") == out for other in runs) > 1
    return run.values | {"out": str(Path(out, Path(run.file).stem)) if shared else out}


def _plan(source: Notebook, vary: dict[str, list[Any]], fixed: Mapping[str, Any]) -> list[_Run]:
    known = parameters_of(source)
    check_names(known, vary)
    shared = check_values(known, fixed)
    for name, values in vary.items():
        if name in fixed:
            raise InputError(f"{name} is both varied and fixed")
        if not values:
            raise InputError(f"{name} has no values to take")
    if (total := math.prod(map(len, vary.values()))) > MOST_RUNS:
        raise InputError(f"the sweep has {total:,} runs, and the limit is {MOST_RUNS:,}")
    code = fingerprint(source, library_fingerprint())
    defaults = {name: parameter.default for name, parameter in known.items()}
    runs: dict[str, _Run] = {}
    for combination in itertools.product(*vary.values()):
        given = dict(zip(vary, combination, strict=True))
        run = _Run(" ".join(f"{name}={value}" for name, value in given.items()), shared | given)
        try:
            run.values = check_values(known, run.values)
        except InputError as error:
            run.status, run.error = "failed", str(error)
        else:
            # Named by its values alone, so that a wider or reordered sweep finds it again.
            words = "_".join(f"{name}-{_text(run.values[name])}" for name in sorted(vary))
            slug = re.sub(r"[^A-Za-z0-9_.-]+", "", words)[:60] or "run"
            run.file = f"{slug}_{digest(defaults | run.values)[:8]}.ipynb"
            files = {k: checksum(path) for k, path in input_files(known, run.values)[1].items()}
            run.key = digest([code, defaults | run.values, files])
        runs.setdefault(run.file or run.label, run)
    if all(run.error for run in runs.values()):
        raise InputError(next(iter(runs.values())).error)
    return list(runs.values())


def _resume(run: _Run, folder: Path) -> None:
    with suppress(InputError):
        kept = read_notebook(folder / run.file)
        if run.key and kept["metadata"].get(KEY) == run.key:
            run.status, run.results = "ok", results_of(kept)


def _record(run: _Run, outcome: Outcome, stage: Path) -> None:
    run.status, run.error = "failed" if outcome.error else "ok", " ".join(outcome.error.split())
    if outcome.notebook is None:
        run.file = ""
        return
    if not outcome.error:
        run.results = results_of(outcome.notebook)
        outcome.notebook["metadata"][KEY] = run.key
    write_text(stage / run.file, notebook_text(outcome.notebook))
    for name, contents in outcome.files.items():
        path = stage / Path(run.file).stem / name
        if not path.resolve().is_relative_to(stage.resolve()):
            raise BuildError(f"a worker sent the file {name!r}, which is outside its folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents)


def _rows(
    runs: list[_Run], known: Mapping[str, Parameter], varied: Iterable[str]
) -> list[dict[str, Any]]:
    names = list(dict.fromkeys([*varied, *known]))
    results = list(dict.fromkeys(name for run in runs for name in run.results))
    taken = {"status", "error", "notebook", *names}
    return [
        {"status": run.status}
        | {name: run.values.get(name, known[name].default) for name in names}
        | {f"result_{name}" if name in taken else name: run.results.get(name) for name in results}
        | {"error": run.error, "notebook": run.file}
        for run in runs
        if run.status
    ]


def _write_table(rows: list[dict[str, Any]], known: Iterable[str], out: Path, stage: Path) -> None:
    """Write ``rows`` after those rows of the table in ``out`` that belong to other runs."""

    def identity(row: dict[str, str]) -> tuple[Any, ...]:
        return tuple(row.get(name) for name in known)

    ours = [{name: csv_safe(_text(value)) for name, value in row.items()} for row in rows]
    files, values = {row["notebook"] for row in ours} - {""}, set(map(identity, ours))
    earlier: list[dict[str, str]] = []
    with (
        suppress(OSError, ValueError, KeyError, csv.Error),
        (out / TABLE).open(encoding="utf-8-sig", newline="") as file,
    ):
        earlier = [
            row
            for row in csv.DictReader(file)
            if row["notebook"] not in files and (row["notebook"] or identity(row) not in values)
        ]
    last = ["error", "notebook"]
    names = dict.fromkeys(name for row in earlier + ours for name in row if name not in last)
    text = io.StringIO()
    writer = csv.DictWriter(text, [*names, *last], lineterminator="\n")
    writer.writeheader()
    writer.writerows(earlier + ours)
    write_text(stage / TABLE, text.getvalue())


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None else str(value)
