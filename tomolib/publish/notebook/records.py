"""What a running chapter reports to whoever executes it, carried in its outputs' metadata."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..._extras import require
from ..._files import write_text
from .sources import Cell, Notebook, tags

KEY = "tomolib"

FIELDS = ("chapter", "claim", "published", "ours", "verdict", "criterion", "cause")
# Null where the readings were skipped.
OVER_READINGS = (
    "readings",
    "holds_in",
    "decided_by",
    "distinct_readings",
    "distinct_holds_in",
    "median_verdict",
)
# Given again, after "corrected_", where a suspected misprint was corrected.
CORRECTED = ("ours", "verdict", "baseline_passes")

BOOK_SETTINGS = "book-settings"  # The tag of a passage that a changed run folds away.
FOLD_LABEL = "Text about the book's settings, which does not describe this run"


def attended() -> bool:
    """Return whether a person is running the notebook, rather than papermill or nbclient."""
    # Only a front end accepts input() requests.
    kernel = getattr(require("IPython").get_ipython(), "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


def show(data: dict[str, Any], metadata: dict[str, Any] | None = None, **record: Any) -> None:
    """Display a MIME bundle, and attach ``record`` to it."""
    require("IPython.display").display(data, raw=True, metadata={**(metadata or {}), KEY: record})


def show_markdown(text: str, **record: Any) -> None:
    """Display Markdown, and attach ``record`` to it."""
    show({"text/markdown": text, "text/plain": text}, **record)


def record_of(output: dict[str, Any]) -> dict[str, Any]:
    """Return the record attached to an output; empty if there is none."""
    return dict(output.get("metadata", {}).get(KEY, {}))


def records(notebook: Notebook, kind: str) -> Iterator[tuple[Cell, Any]]:
    """Yield the cell and the value of each record of one ``kind`` in an executed notebook."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            if kind in record_of(output):
                yield cell, record_of(output)[kind]


def claims_of(notebook: Notebook) -> list[dict[str, Any]]:
    """Return the claims that an executed notebook judged."""
    return [claim for _, claims in records(notebook, "claims") for claim in claims]


def fold_book_settings(notebook: Notebook) -> None:
    """If an executed notebook had other parameters, fold the text about the book's settings."""
    if not any(records(notebook, "notice")):
        return
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown" and BOOK_SETTINGS in tags(cell):
            opening = f'<details class="chapter-settings"><summary>{FOLD_LABEL}</summary>'
            if not cell["source"].startswith(opening):  # An executed notebook can be run again.
                cell["source"] = f"{opening}\n\n{cell['source']}\n\n</details>"


def write_claims(folder: Path, claims: Sequence[Mapping[str, Any]]) -> None:
    """Write ``claims.json`` in a staging ``folder``."""
    # Papermill sorts the keys of what a notebook records; put them back in reading order.
    keys = [
        *FIELDS,
        "kind",
        "baseline",
        "baseline_passes",
        *OVER_READINGS,
        "name",
        "label",
        "place",
    ]
    keys += [f"corrected_{key}" for key in CORRECTED]
    ordered = [{key: claim.get(key) for key in keys} for claim in claims]
    write_text(folder / "claims.json", json.dumps(ordered, indent=2, ensure_ascii=False) + "\n")


def results_of(notebook: Notebook) -> dict[str, Any]:
    """Return the key results of an executed notebook."""
    return {name: value for _, found in records(notebook, "results") for name, value in found}
