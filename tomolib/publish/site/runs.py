"""Running one chapter with a reader's parameters."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from ..._extras import require_installed
from ..._files import PathLike, check_output, output_folder, write_text
from ...errors import InputError
from ..notebook.parameters import check_values
from ..notebook.records import claims_of, write_claims
from ..notebook.sources import (
    notebook_path,
    notebook_text,
    parameters_of,
    read_notebook,
    report_cells,
)
from ..running.execution import Job, execute_all
from ..running.progress import Progress
from .alone import render_alone


def run_chapter(
    chapter: PathLike,
    parameters: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    *,
    overwrite: bool = False,
    quiet: bool = False,
) -> Path:
    """Execute one chapter, and write its notebook, its pages and ``claims.json``.

    Parameters
    ----------
    chapter : str or path
        A chapter's name, or the path of a notebook that follows the same conventions.
    parameters : dict, optional
        Values to use in place of the defaults. A file is looked for from the current folder.
    out : path, optional
        The output folder; by default ``<chapter>-run``.
    overwrite : bool
        Whether to replace files in ``out`` that were edited, or that tomolib did not write.
    quiet : bool
        Whether to hide the progress.

    Returns
    -------
    pathlib.Path
        The page of the chapter's lesson.

    Raises
    ------
    InputError
        If a parameter is misspelt or impossible, or the chapter cannot use its input.
    BuildError
        If a cell fails for another reason.
    """
    path = notebook_path(chapter)
    name, source = path.stem, read_notebook(path)
    job = Job(source, check_values(parameters_of(source), parameters or {}))
    require_installed("jupyter_book", "papermill", "sphinx-mathjax-offline")
    folder = Path(f"{name}-run" if out is None else out)
    if (folder / path.name).resolve() == path.resolve():
        raise InputError(f"the executed notebook would replace {path}. Choose another folder.")
    pages = [f"{name}.html", f"{name}_report.html"] if report_cells(source) else [f"{name}.html"]
    check_output(folder, [path.name, *pages, "claims.json"], overwrite=overwrite)
    with (
        Progress(f"Executing {name}", len(source["cells"]), quiet=quiet) as bar,
        closing(execute_all({name: job}, 1, on_cell=bar.advance)) as outcomes,
    ):
        executed = next(outcomes)[1].completed(name)
    with (
        Progress("Rendering the page", quiet=quiet),
        output_folder(folder, overwrite=overwrite) as stage,
    ):
        write_text(stage / path.name, notebook_text(executed))
        write_claims(stage, claims_of(executed))
        render_alone(executed, name, stage)
    return folder.absolute() / f"{name}.html"
