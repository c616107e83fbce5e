"""The parts of the book's pages that are generated: scorecard, parameters and exercises."""

import re
from collections.abc import Mapping

from ..notebook.claims import claims_table, headline_table
from ..notebook.markup import literal, table
from ..notebook.records import claims_of
from ..notebook.sources import Notebook, parameters_of, report_cells, tags, title_of
from .pages import wrapped

EXERCISE = re.compile(
    r"#+ Exercise (?P<title>[^\n]+)\n.*?\*\*Aim:\*\*(?P<aim>.*?)\*\*Time:\*\*(?P<time>[^.]+)",
    re.DOTALL,
)


def headline(executed: Mapping[str, Notebook], kind: str) -> str:
    """Return the table of how many claims of one kind each paper has, and reproduces."""
    groups = {_link(name, done): claims_of(done) for name, done in executed.items()}
    groups = {link: claims for link, claims in groups.items() if claims}
    groups["**All**"] = [claim for claims in groups.values() for claim in claims]
    return headline_table(groups, kind)


def scorecard(executed: Mapping[str, Notebook]) -> str:
    """Return the table of each chapter's claims."""
    parts = []
    for name, done in executed.items():
        if claims := claims_of(done):
            parts.append(f"### {_link(name, done)}")
            parts.append(wrapped("claims", claims_table(claims)))
    return "\n\n".join(parts)


def _link(name: str, notebook: Notebook) -> str:
    page = f"{name}_report" if report_cells(notebook) else name
    return f"[{title_of(notebook)}](../notebooks/{page}.md)"


def parameter_tables(notebooks: Mapping[str, Notebook]) -> str:
    """Return a table of each chapter's parameters."""
    parts = []
    for name, notebook in notebooks.items():
        rows = [
            [f"`{p.name}`", f"`{p.default!r}`", literal(p.description), literal(p.allowed)]
            for p in parameters_of(notebook).values()
        ]
        parts.append(f"### `{name}`\n\n[{title_of(notebook)}](../notebooks/{name}.md)")
        parts.append(table(["Parameter", "Default", "Meaning", "Allowed"], rows))
    return "\n\n".join(parts)


def exercise_tables(notebooks: Mapping[str, Notebook]) -> str:
    """Return a table of each chapter's exercises."""
    parts = []
    for name, notebook in notebooks.items():
        tasks = (cell["source"] for cell in notebook["cells"] if "exercise" in tags(cell))
        if rows := [match.groups() for task in tasks if (match := EXERCISE.search(task))]:
            parts.append(f"[{title_of(notebook)}](../notebooks/{name}.md)")
            parts.append(table(["Exercise", "Aim", "Time"], rows))
    return "\n\n".join(parts)
