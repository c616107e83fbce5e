"""One executed chapter as a page of its own. Docutils does it: Sphinx takes seconds to start."""

import copy
import html
import re
import shutil
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from string import Template

from ..._extras import require
from ..._files import write_text
from ..._resources import project_root
from ..notebook.sources import Cell, Notebook, lesson_cells, report_cells
from .copies import markdown_cell
from .pages import chapter_pages
from .portable import plain_markdown
from .settings import settings

# MathJax reads only what is marked as maths, so that a reader's text stays text.
PAGE = Template("""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>$title</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="_static/logo.svg">
<link rel="stylesheet" href="_static/plain.css"><link rel="stylesheet" href="_static/book.css">
<style>$style</style>
<script>MathJax = {options: {ignoreHtmlClass: "bd-article", processHtmlClass: "math"}}</script>
<script defer src="_static/access.js"></script>
<script defer src="_static/mathjax/tex-chtml.js"></script>
</head><body><main><article class="bd-article">$body</article></main></body></html>
""")
MATHJAX = ("tex-chtml.js", "output/chtml/fonts/woff-v2/*", "input/tex/extensions/*")


def render_alone(notebook: Notebook, name: str, out: Path) -> None:
    """Write an executed chapter in ``out`` as ``name.html``, with any report and all they load."""
    for page, text in chapter_pages(_plain(notebook), name, out).items():
        title = re.search(r"(?m)^# (.*)", text)
        write_text(out / f"{page}.html", plain_page(title[1] if title else name, _body(text)))
    _copy(project_root() / "book" / "_static", ["*.*"], out / "_static")
    mathjax = find_spec("sphinx-mathjax-offline")
    assert mathjax and mathjax.origin
    _copy(Path(mathjax.origin).parent / "static" / "mathjax", MATHJAX, out / "_static" / "mathjax")


def _body(text: str) -> str:
    body = require("docutils.core").publish_parts(
        text,
        parser=require("myst_parser.parsers.docutils_").Parser(),
        writer_name="html5",
        settings_overrides={
            "_disable_config": True,
            "doctitle_xform": False,
            "initial_header_level": 1,
            "line_length_limit": len(text),  # An explorer's frames are one long line.
            "math_output": "MathJax tex-chtml.js",
            "myst_dmath_double_inline": True,
            "myst_enable_extensions": settings()["parse"]["myst_enable_extensions"],
            "myst_heading_anchors": settings()["sphinx"]["config"]["myst_heading_anchors"],
            "report_level": 3,  # An error shows in the page, where its text would have stood.
            "syntax_highlight": "short",
            "table_style": "table",
            "warning_stream": False,
        },
    )["body"]
    wide_picture = r'<img [^>]*src="(_images/[^"]+(?<!-phone\.png))"[^>]*>'
    return re.sub(wide_picture, r'<a href="\1">\g<0></a>', body)


def plain_page(title: str, body: str, style: str = "") -> str:
    """Return a page with no theme or navigation, for a folder that holds ``_static``."""
    colours = require("pygments.formatters").HtmlFormatter(style="a11y-high-contrast-light")
    style += "\n".join(colours.get_token_style_defs("pre"))
    return PAGE.substitute(title=html.escape(title), body=body, style=style)


def _plain(executed: Notebook) -> Notebook:
    """Return the notebook in plain Markdown, with the references at the end of each part."""
    notebook = copy.deepcopy(executed)
    notebook["cells"] = _plain_part(lesson_cells(notebook)) + _plain_part(report_cells(notebook))
    return notebook


def _plain_part(cells: list[Cell]) -> list[Cell]:
    places = [(cell, "source") for cell in cells if cell["cell_type"] == "markdown"]
    shown = (o.get("data", {}) for cell in cells for o in cell.get("outputs", []))
    places += [(data, "text/markdown") for data in shown if "text/markdown" in data]
    texts, references = plain_markdown([holder[key] for holder, key in places])
    for (holder, key), text in zip(places, texts, strict=True):
        holder[key] = text
    return [*cells, markdown_cell("references", references)] if references else cells


def _copy(source: Path, patterns: Iterable[str], target: Path) -> None:
    for path in (path for pattern in patterns for path in source.glob(pattern)):
        destination = target / path.relative_to(source)
        destination.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, destination)  # Contents only: the installation may be read-only.
