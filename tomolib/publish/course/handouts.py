"""Students' and instructors' notebooks, both made from the chapters."""

import copy
import secrets
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._checks import several
from ..._extras import require_installed
from ..._files import PathLike, check_output, output_folder, write_text
from ...errors import InputError
from ..notebook.parameters import check_values
from ..notebook.sources import (
    Cell,
    Notebook,
    chapter_names,
    notebook_path,
    notebook_text,
    parameters_of,
    read_notebook,
    tags,
)
from ..running.execution import Job, cores, execute_all
from ..running.progress import Progress
from ..site.copies import conceal, markdown_cell
from ..site.portable import plain_markdown
from .bundle import SUFFIX, read_bundles, write_bundle
from .cells import cleared, with_values
from .key import EDITION, Key
from .labs import lab_notebook
from .mysteries import MYSTERIES
from .roster import Student, read_roster
from .setting import make_key

MOST_SEEDS = 1000
NOTES = {
    "students": "**Student's copy{seed}.** Run the cells in order (*Run > Run All Cells*). In "
    "each exercise, replace the `...` and run its cell again to have your answer checked. A folded "
    "cell only draws or reports; click it to see its code.",
    "instructor": "**Instructor's copy{seed}.** Each exercise is followed by its solution, which "
    "computes the answer for the student who has the same seed.",
}


def write_handouts(
    out: PathLike = "handouts",
    chapters: Iterable[PathLike] = (),
    *,
    seeds: Iterable[int | str] = (),
    parameters: Mapping[str, Any] | None = None,
    graded: bool = False,
    roster: PathLike | None = None,
    secret: str | None = None,
    execute: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> list[Path]:
    """Write ``students/`` notebooks without the solutions and ``instructor/`` ones with them.

    Parameters
    ----------
    out : path
        The output folder.
    chapters : iterable of str or path
        The chapters; by default all that have exercises, or the five labs if ``graded``.
    seeds : iterable of int
        The seed of the data. With several, each has its own subfolder, ``seed-N``.
    parameters : dict, optional
        Other values to write in place of the defaults.
    graded : bool
        Whether to write short labs that hold no answers, and the key that `grade` marks them with.
    roster : path, optional
        A class list as CSV. Each student gets a subfolder and a seed, which a single one of
        ``seeds`` changes.
    secret : str, optional
        The seed of the mystery surveys. By default it is that of the key already in ``out``, or
        else random.
    execute : bool
        Whether to execute the instructor's notebooks, so that they show the answers.
    overwrite : bool
        Whether to replace notebooks that were edited, or that tomolib did not write.
    quiet : bool
        Whether to hide the progress.

    Returns
    -------
    list of pathlib.Path
        The notebooks written.
    """
    if secret is not None and not graded:
        raise InputError("`secret` is the seed of the mystery surveys, so it needs `graded=True`")
    if roster is not None and "seed" in (parameters or {}):
        raise InputError("`roster` gives each student a seed, so seed cannot be a parameter")
    sources, students = _sources(chapters, graded), _students(list(several(seeds)), roster)
    require_installed(*["otter"] * graded, "papermill", "jupyter_book")
    keys = _keys(sources, Path(out), secret, overwrite) if graded else {}
    notebooks = {}
    for name, source in sources.items():
        known = parameters_of({"cells": keys[name].cells} if graded else source)
        for student in students:
            seed = {} if student.seed is None else {"seed": student.seed}
            values = check_values(known, {**(parameters or {}), **seed})
            issued = keys[name].issue(student, values) if graded else None
            for reader in NOTES:
                path = Path(reader, student.folder, issued.file if issued else f"{name}.ipynb")
                notebooks[path.as_posix()] = (
                    lab_notebook(keys[name], issued, solutions=reader == "instructor")
                    if issued
                    else handout(source, reader, values)
                )
    bundles = {f"instructor/{key.lab}{SUFFIX}": key for key in keys.values()}
    check_output(out, [*notebooks, *bundles], overwrite=overwrite)
    if execute:
        solved = {name: nb for name, nb in notebooks.items() if name.startswith("instructor/")}
        notebooks |= _executed(solved, quiet)
    with output_folder(out, overwrite=overwrite) as stage:
        for name, notebook in notebooks.items():
            write_text(stage / name, notebook_text(notebook))
        for name, key in bundles.items():
            write_bundle(key, stage / name)
    return [Path(out, name) for name in notebooks]


def handout(source: Notebook, reader: str, values: Mapping[str, Any]) -> Notebook:
    """Return the copy of a chapter for ``reader``, with ``values`` in its parameters cell."""
    notebook = copy.deepcopy(source)
    cells: list[Cell] = []
    for cell in notebook["cells"]:
        if "solution" in tags(cell):
            if reader == "students":
                continue
            if cells and "solution" not in tags(cells[-1]):
                cells.append(markdown_cell(f"solution-{len(cells)}", "**Solution**"))
        if "parameters" in tags(cell):
            cell["source"] = with_values(cell["source"], values)
        if "check" in tags(cell):
            conceal(cell)
        cells.append(cleared(cell))
    prose = [cell for cell in cells if cell["cell_type"] == "markdown"]
    texts, references = plain_markdown([cell["source"] for cell in prose])
    for cell, text in zip(prose, texts, strict=True):
        cell["source"] = text
    seed = f", seed {values['seed']}" if "seed" in values else ""
    cells.insert(0, markdown_cell("handout", "> " + NOTES[reader].format(seed=seed)))
    notebook["cells"] = cells + ([markdown_cell("references", references)] if references else [])
    return notebook


def _sources(chapters: Iterable[PathLike], graded: bool) -> dict[str, Notebook]:
    named = list(several(chapters))
    paths = map(notebook_path, named or (list(MYSTERIES) if graded else chapter_names()))
    sources = {path.stem: read_notebook(path) for path in paths}
    return {
        name: notebook
        for name, notebook in sources.items()
        if named or any("exercise" in tags(cell) for cell in notebook["cells"])
    }


def _students(seeds: list[int | str], roster: PathLike | None) -> list[Student]:
    if roster is not None and len(seeds) > 1:
        raise InputError("`roster` gives each student a seed, so it takes one seed at most")
    if roster is not None:
        students = read_roster(roster, salt=str(seeds[0]) if seeds else "")
    else:
        students = [Student(seed, f"seed-{seed}" if len(seeds) > 1 else "") for seed in seeds]
    if len(students) > MOST_SEEDS:
        raise InputError(f"there are {len(students):,} seeds, and the limit is {MOST_SEEDS:,}")
    return students or [Student(None)]


def _keys(
    sources: Mapping[str, Notebook], out: Path, secret: str | None, overwrite: bool
) -> dict[str, Key]:
    """Return each lab's key, which still marks the copies handed out from this folder before."""
    earlier = {key.chapter: key for key in read_bundles(out / "instructor").values()}
    keys, fresh = {}, secrets.token_hex(16)
    for name, source in sources.items():
        old = earlier.get(name)
        if old and secret in (None, old.secret):
            keys[name] = _renewed(old, source)
        elif old and not overwrite:
            raise InputError(
                f"another `secret` would leave the copies of {old.lab} in {out} without their key. "
                "Choose another folder, or replace it with `overwrite=True`."
            )
        else:
            keys[name] = make_key(name, source, fresh if secret is None else secret)
    return keys


def _renewed(old: Key, source: Notebook) -> Key:
    """Return a key that follows the lecturer's edits of a notebook, but not a new release."""
    if old.mystery and old.edition != EDITION:
        return old
    key = make_key(old.chapter, source, old.secret)
    return replace(key, copies=old.copies, edition=old.edition)


def _executed(notebooks: Mapping[str, Notebook], quiet: bool) -> dict[str, Notebook]:
    jobs = {name: Job(notebook, explorer="still") for name, notebook in notebooks.items()}
    done = {}
    with (
        Progress(f"Executing {len(jobs)} instructor notebooks", len(jobs), quiet=quiet) as bar,
        closing(execute_all(jobs, min(cores(), 4))) as outcomes,
    ):
        for name, outcome in outcomes:
            done[name] = outcome.completed(name)
            bar.advance()
            bar.say(name)
    return done
