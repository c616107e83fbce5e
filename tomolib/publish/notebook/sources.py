"""The chapters' source notebooks: their names, titles and parameters."""

import json
from itertools import takewhile
from pathlib import Path
from typing import Any

from ..._checks import suggestion
from ..._files import PathLike
from ..._resources import project_root
from ...errors import InputError
from .parameters import Parameter, read_parameters

Notebook = dict[str, Any]
Cell = dict[str, Any]


def chapter_names() -> list[str]:
    """Return the names of the chapters, in the order of the book."""
    root = project_root()
    contents = root / "_toc.yml"
    order = contents.read_text(encoding="utf-8") if contents.is_file() else ""
    names = [path.stem for path in (root / "notebooks").glob("*.ipynb")]
    return sorted(names, key=lambda name: (len(order.partition(f"notebooks/{name}")[0]), name))


def notebook_path(chapter: PathLike) -> Path:
    """Return the notebook of a chapter, given its name or the path of an ``.ipynb`` file."""
    path = Path(chapter)
    names, name = chapter_names(), str(chapter)
    if path.suffix == ".ipynb":
        if path.is_file():
            return path
        hint = f" For the book's own chapter, give just {path.stem}." * (path.stem in names)
        raise InputError(f"there is no file {name!r}.{hint}")
    if name not in names:
        raise InputError(
            f"there is no chapter {str(chapter)!r}.{suggestion(path.stem, names)} "
            f"The chapters are {', '.join(names)}."
        )
    return project_root() / "notebooks" / f"{name}.ipynb"


def read_notebook(path: Path) -> Notebook:
    """Read a notebook as plain dictionaries, with each text in one string."""
    try:
        notebook: Notebook = json.loads(path.read_text(encoding="utf-8"))
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"])
            for output in cell.get("outputs", []):
                for holder in (output, output.get("data", {})):
                    for key in holder:
                        if key.startswith(("text", "image/")):
                            holder[key] = "".join(holder[key])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"cannot read {path} as a notebook: {error}") from None
    return notebook


def notebook_text(notebook: Notebook) -> str:
    """Return the contents of the file of a ``notebook``."""
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def tags(cell: Cell) -> list[str]:
    """Return the tags of a cell."""
    return list(cell["metadata"].get("tags", []))


def lesson_cells(notebook: Notebook) -> list[Cell]:
    """Return the cells before the one tagged ``report``, or all if there is none."""
    return list(takewhile(lambda cell: "report" not in tags(cell), notebook["cells"]))


def report_cells(notebook: Notebook) -> list[Cell]:
    """Return the cells of the reproduction report, which is empty if there is none."""
    return list(notebook["cells"][len(lesson_cells(notebook)) :])


def parameters_of(notebook: Notebook) -> dict[str, Parameter]:
    """Return the parameters of a notebook, by name."""
    for cell in notebook["cells"]:
        if "parameters" in tags(cell):
            try:
                return read_parameters(cell["source"])
            except (SyntaxError, ValueError) as error:
                raise InputError(f"cannot read the parameters cell: {error}") from None
    raise InputError("the notebook has no cell tagged 'parameters'")


def title_of(notebook: Notebook) -> str:
    """Return the first heading of a notebook."""
    for cell in notebook["cells"]:
        for line in cell["source"].splitlines() if cell["cell_type"] == "markdown" else []:
            if line.startswith("# "):
                return str(line[2:].strip())
    return ""
