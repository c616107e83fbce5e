"""Building the whole book: execute the chapters that changed, then render every page."""

import tempfile
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path

from ..._checks import count
from ..._extras import require_installed
from ..._files import PathLike, check_output, output_folder, write_text
from ...errors import InputError
from ..notebook.records import KEY, claims_of, record_of, write_claims
from ..notebook.sources import (
    Notebook,
    chapter_names,
    notebook_path,
    notebook_text,
    parameters_of,
    read_notebook,
    tags,
)
from ..running.execution import (
    BuildError,
    Job,
    cores,
    execute_all,
    fingerprint,
    library_fingerprint,
)
from ..running.progress import Progress
from . import illustrations, listings, printing
from .copies import working_copy
from .pages import chapter_pages
from .reference import write_reference
from .rendering import render, staging
from .settings import Repository, configured_repository

JOBS = 2  # More at once would need more than the 4 GB that the build may assume.
PDF = "book.pdf"


def build_book(
    out: PathLike = "_build",
    *,
    jobs: int | None = None,
    overwrite: bool = False,
    quiet: bool = False,
    pdf: bool = False,
) -> Path:
    """Execute the chapters and render the book.

    A chapter is executed again only if it, ``data/``, tomolib or a numerical package changed.

    Parameters
    ----------
    out : path
        The folder that receives ``html/`` and ``claims.json``, and keeps the executed chapters.
    jobs : int, optional
        How many chapters to execute at once; by default two.
    overwrite : bool
        Whether to replace files in ``out`` that were edited, or that tomolib did not write.
    quiet : bool
        Whether to hide the progress.
    pdf : bool
        Whether to print ``book.pdf`` as well, which needs Chromium, Chrome or Edge.

    Returns
    -------
    pathlib.Path
        The book's first page.

    Raises
    ------
    BuildError
        If a cell fails, a chapter or a page warns, or a solution fails its own check.
    """
    require_installed("jupyter_book", "papermill")
    workers = min(JOBS, cores()) if jobs is None else count(jobs, "jobs")
    folder = Path(out)
    check_output(folder, ["claims.json", "html/index.html", *[PDF] * pdf], overwrite=overwrite)
    repository = configured_repository()
    if pdf:
        printing.check_browser()
    sources = {name: read_notebook(notebook_path(name)) for name in chapter_names()}
    executed = _executed(sources, folder / ".executed", workers, quiet)
    with (
        Progress("Rendering the pages", quiet=quiet),
        staging() as stage,
        output_folder(folder, overwrite=overwrite, replaces=["html", PDF]) as fresh,
    ):
        _write_pages(stage, executed, repository)
        render(stage, fresh / "html")
        for name, source in sources.items():
            download = notebook_text(working_copy(source, repository))
            write_text(fresh / "html" / "notebooks" / f"{name}.ipynb", download)
        if pdf:
            printing.print_book(fresh / "html", fresh / PDF)
        write_claims(fresh, [claim for done in executed.values() for claim in claims_of(done)])
    return folder.absolute() / "html" / "index.html"


def faults(notebook: Notebook) -> list[str]:
    """Return what, in a chapter that ran to its end, must not go into the book."""
    found = []
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            where, record = f"cell {cell['execution_count']}", record_of(output)
            if output.get("name") == "stderr":
                found.append(f"{where} warned: {output['text'].strip()}")
            elif "image/png" in output.get("data", {}) and not record.get("alt"):
                found.append(f"{where} shows a figure with no alt text; use chapter.figure")
            elif "solution" in tags(cell) and record.get("check", "right") != "right":
                found.append(f"the solution in {where} fails its own check")
    return found


def _executed(
    sources: Mapping[str, Notebook], cache: Path, workers: int, quiet: bool
) -> dict[str, Notebook]:
    library = library_fingerprint()
    keys = {name: fingerprint(source, library) for name, source in sources.items()}
    done: dict[str, Notebook] = {}
    for name, source in sources.items():
        try:
            parameters_of(source)
        except InputError as error:
            raise BuildError(f"chapter {name} failed: {error}") from None
        with suppress(InputError):
            kept = read_notebook(cache / f"{name}.ipynb")
            if kept["metadata"].get(KEY) == keys[name]:
                done[name] = kept
    # The later chapters are the longer ones, and starting with them keeps both cores busy.
    jobs = {name: _job(sources[name]) for name in reversed(list(sources)) if name not in done}
    cells = sum(len(job.notebook["cells"]) for job in jobs.values())
    with (
        Progress(f"Executing {len(jobs)} of {len(sources)} chapters", cells, quiet=quiet) as bar,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty,
        closing(execute_all(jobs, workers, cwd=Path(empty), on_cell=bar.advance)) as outcomes,
    ):
        for name in done:
            bar.say(f"{name}: unchanged")
        for name, outcome in outcomes:
            done[name] = outcome.completed(name)
            if found := faults(done[name]):
                raise BuildError(f"chapter {name} failed: " + "\n".join(found))
            done[name]["metadata"][KEY] = keys[name]
            write_text(cache / f"{name}.ipynb", notebook_text(done[name]), overwrite=True)
            bar.say(f"{name}: executed in {done[name]['metadata']['papermill']['duration']:.0f} s")
    return {name: done[name] for name in sources}


def _job(source: Notebook) -> Job:
    # A reader's copy tries one reading of its paper, and the book tries them all.
    values = {"readings": "yes"} if "readings" in parameters_of(source) else {}
    return Job(source, values, phone=True)


def _write_pages(
    stage: Path, executed: Mapping[str, Notebook], repository: Repository | None
) -> None:
    chapters = stage / "notebooks"
    chapters.mkdir()
    for name, notebook in executed.items():
        launchers = repository.launchers(name) if repository else None
        for title, text in chapter_pages(notebook, name, chapters, launchers).items():
            write_text(chapters / f"{title}.md", text)
    pictures = stage / "book" / "_images"
    generated = {
        "<!-- scorecard picture -->": lambda: illustrations.scorecard(executed, pictures),
        "<!-- published numbers -->": lambda: listings.headline(executed, "number"),
        "<!-- claims in words -->": lambda: listings.headline(executed, "words"),
        "<!-- scorecard -->": lambda: listings.scorecard(executed),
        "<!-- parameters -->": lambda: listings.parameter_tables(executed),
        "<!-- exercises -->": lambda: listings.exercise_tables(executed),
        "<!-- reference -->": lambda: write_reference(stage / "book" / "reference"),
    }
    for page in (stage / "book").glob("*.md"):
        lines = page.read_text(encoding="utf-8").split("\n")
        text = "\n".join(generated[line]() if line in generated else line for line in lines)
        write_text(page, illustrations.illustrated(text, pictures), overwrite=True)
