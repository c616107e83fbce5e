"""A chapter's parameters, as told by the cells that its kernel has run so far."""

import ast
from contextlib import suppress

from ...errors import InputError
from .parameters import Parameter, read_parameters
from .sources import chapter_names, notebook_path, parameters_of, read_notebook

INJECTED = "# Parameters\n"  # How papermill opens the cell that it adds.


def specification(name: str, history: list[str], outdated: bool = False) -> dict[str, Parameter]:
    """Return the book's parameters of a chapter, and any that a reader's copy has added.

    An ``outdated`` copy keeps its own, since its text describes its own defaults.
    """
    own: dict[str, Parameter] = {}
    for source in history:
        with suppress(SyntaxError, ValueError):
            if _injected(source) is None and "seed" in (found := read_parameters(source)):
                own = found
    if name in chapter_names():
        book = parameters_of(read_notebook(notebook_path(name)))
        # A copy that lacks some of them is from another edition, with defaults of its own.
        if not own or (own.keys() >= book.keys() and not outdated):
            return own | book
    if not own:
        raise InputError(f"{name!r} needs a parameters cell, with a comment on each, and a seed")
    return own


def undeclared(history: list[str]) -> list[str]:
    """Return the names that papermill injected and no earlier cell had set."""
    declared: set[str] = set()
    for source in history:
        if (injected := _injected(source)) is not None:
            return [name for name in injected if name not in declared]
        declared.update(_assigned(source))
    return []


def _injected(source: str) -> list[str] | None:
    return _assigned(source) if source.startswith(INJECTED) and "  # " not in source else None


def _assigned(source: str) -> list[str]:
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:
        return []
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
