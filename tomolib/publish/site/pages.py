"""An executed notebook as a page of the book: findings in view, presentation code folded."""

import ast
import base64
import html
import json
import re
from collections.abc import Iterator, Mapping
from itertools import count, groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..notebook.records import record_of, records
from ..notebook.sources import Cell, Notebook, lesson_cells, report_cells, tags
from ..running.execution import without_colours

LONGEST_SHOWN = 25  # Lines of code.
WORDS_ONLY = {"say", "claims", "result", "stop", "begin_report"}
PRESENTATION = WORDS_ONLY | {"figure", "table", "explore", "claim", "judge", "open_inputs"}
PARAMETERS = {"parameters", "injected-parameters"}
# The class in the style sheet for each kind of record.
STYLED = {
    "caption": "caption",
    "check": "check",
    "claims": "claims",
    "baselines": "claims",
    "corrected": "claims",
}


def chapter_pages(
    notebook: Notebook, name: str, folder: Path, launchers: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Return the MyST Markdown of the lesson and of any report, each under its page's name.

    The pages belong in ``folder``, and their pictures are written in its ``_images``.
    """
    stem = re.sub(r"\W", "_", name)
    pictures = (folder / "_images" / f"{stem}-{number}.png" for number in count(1))
    ran = notebook["cells"]
    for last, _ in records(notebook, "stop"):
        ran = ran[: ran.index(last) + 1]
    outputs = [output for cell in ran for output in cell.get("outputs", [])]
    notices = [o["data"]["text/markdown"] for o in outputs if "notice" in record_of(o)]
    lesson = lesson_cells({"cells": ran})
    report = report_cells({"cells": ran})

    links = {"Download the notebook": f"{quote(name)}.ipynb"}
    links |= {f"Open in {service}": address for service, address in (launchers or {}).items()}
    if not report:
        return {name: _page(lesson, [_buttons(links), *notices[:1]], pictures)}
    to_report = _buttons(links | {"Reproduction report": f"{quote(name)}_report.html"})
    to_lesson = _buttons(links | {"Lesson": f"{quote(name)}.html"})
    return {
        name: _page(lesson, [to_report, *notices[:1]], pictures),
        f"{name}_report": _page(report, [to_lesson, *notices[:1]], pictures),
    }


def _page(cells: list[Cell], under_title: list[str], pictures: Iterator[Path]) -> str:
    opening = ""
    if cells and cells[0]["cell_type"] == "markdown":
        opening = cells[0]["source"]
        cells = cells[1:]
    title = re.search(r"(?m)^# .*", opening)
    cut = title.end() if title else 0
    blocks = [opening[:cut], *under_title, opening[cut:]]
    for fold, group in groupby(cells, _fold):
        parts = [block for cell in group for block in _cell(cell, pictures) if block]
        text = "\n\n".join(_joined_folds(parts))
        blocks.append(_details(fold, fold.capitalize(), text) if fold else text)
    return "\n\n".join(filter(None, blocks)) + "\n"


class _Folded(str):
    """Code that the page shows only when the reader asks."""


def _joined_folds(blocks: list[str]) -> Iterator[str]:
    """Yield the blocks, with one fold for all the code that has nothing else between."""
    for folded, run in groupby(blocks, lambda block: isinstance(block, _Folded)):
        text = "\n\n".join(run)
        yield _details("code", "Show the code", text) if folded else text


def _buttons(links: Mapping[str, str]) -> str:
    anchors = ""
    for text, address in links.items():
        download = " download" if text.startswith("Download") else ""
        anchors += f'<a href="{html.escape(address)}"{download}>{text}</a>'
    return f'<div class="chapter-links">{anchors}</div>'


def figure_block(
    picture: bytes, path: Path, caption: str, alt: str, width: int | None, phone: bytes = b""
) -> str:
    """Write a PNG ``picture`` at ``path``, and return its figure for a page one folder up.

    A narrow screen shows the picture ``phone`` in its place, if there is one.
    """
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(picture)
    described = f":alt: {json.dumps(' '.join(alt.split()), ensure_ascii=False)}\n"
    options = described + (":figclass: result wide\n" if phone else ":figclass: result\n")
    options += f":width: {width}px\n" if width else ""
    figure = fence(f"{{figure}} {path.parent.name}/{path.name}\n{options}", caption)
    if not phone:
        return figure
    narrow = path.with_stem(f"{path.stem}-phone")
    narrow.write_bytes(phone)
    image = fence(f"{{image}} {path.parent.name}/{narrow.name}\n{described}:class: phone", "")
    return f"{image}\n\n{figure}"


def fence(opening: str, text: str) -> str:
    """Return a fenced block that no backticks in ``text`` can end early."""
    ticks = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{ticks}{opening}\n{text}\n{ticks}"


def wrapped(kind: str, text: str) -> str:
    """Return Markdown in an element that the style sheet knows as ``chapter-<kind>``."""
    return f'<div class="chapter-{kind}">\n\n{text}\n\n</div>' if kind else text


def visibility(cell: Cell) -> str:
    """Return what becomes of a cell's code: "show", "hide" (folded) or "remove"."""
    marks = tags(cell)
    for choice in ("show", "hide", "remove"):
        if f"{choice}-input" in marks:
            return choice
    if "check" in marks or not cell["source"].strip():
        return "remove"
    if {"injected-parameters", "starter", "solution", "raises-exception"} & set(marks):
        return "show"
    try:
        body = ast.parse(cell["source"]).body
    except SyntaxError:  # IPython's magics.
        return "show"
    if all(isinstance(s, ast.Expr) and _chapter_call(s.value) in WORDS_ONLY for s in body):
        return "remove"
    if "parameters" in marks:
        return "show"
    presents = any(_chapter_call(node) in PRESENTATION for s in body for node in ast.walk(s))
    imports = any(isinstance(statement, ast.Import | ast.ImportFrom) for statement in body)
    long = len(cell["source"].splitlines()) > LONGEST_SHOWN
    return "hide" if presents or long or (imports and "Chapter(" in cell["source"]) else "show"


def _chapter_call(node: ast.AST) -> str:
    match node:
        case ast.Call(func=ast.Attribute(value=ast.Name(id="chapter"), attr=method)):
            return method
    return ""


def _fold(cell: Cell) -> str:
    marks = set(tags(cell))
    return "solution" if "solution" in marks else "parameters" if PARAMETERS & marks else ""


def _cell(cell: Cell, pictures: Iterator[Path]) -> Iterator[str]:
    if cell["cell_type"] != "code":
        yield cell["source"] if cell["cell_type"] == "markdown" else ""
        return
    if "injected-parameters" in tags(cell):
        yield "This run replaces some of those values:"
    code = fence("python", cell["source"])
    match visibility(cell):
        case "show":
            yield code
        case "hide":
            yield _Folded(code)
    if "starter" not in tags(cell):
        yield from _outputs(list(cell["outputs"]), pictures)


def _outputs(outputs: list[dict[str, Any]], pictures: Iterator[Path]) -> Iterator[str]:
    while outputs:
        output = outputs.pop(0)
        data, record = output.get("data", {}), record_of(output)
        if "notice" in record:  # It stands at the top.
            continue
        caption = ""
        if ("alt" in record or "explorer" in record) and outputs:
            caption = outputs.pop(0)["data"]["text/markdown"]
        if "traceback" in output:  # Only a cell tagged raises-exception gets this far.
            error = without_colours(f"{output['ename']}: {output['evalue']}")
            yield fence("{code-block} text\n:class: printed raised\n", error)
        elif "image/png" in data:
            picture = base64.b64decode(data["image/png"])
            width = output["metadata"].get("image/png", {}).get("width")
            phone = base64.b64decode(record.get("phone", ""))
            alt = record.get("alt", "")
            yield figure_block(picture, next(pictures), caption, alt, width, phone)
        elif "text/markdown" in data:
            kind = next((kind for key, kind in STYLED.items() if key in record), "")
            yield wrapped(kind, data["text/markdown"])
        elif "text/html" in data:
            yield fence("{raw} html", data["text/html"]) if data["text/html"] else ""
            yield wrapped("caption", caption) if caption else ""
        elif text := output.get("text") or data.get("text/plain", ""):
            while "text" in output and outputs and "text" in outputs[0]:
                text += outputs.pop(0)["text"]  # A slow loop prints in several pieces.
            yield fence("{code-block} text\n:class: printed\n", without_colours(text).rstrip())


def _details(kind: str, summary: str, text: str) -> str:
    return f'<details class="chapter-{kind}"><summary>{summary}</summary>\n\n{text}\n\n</details>'
