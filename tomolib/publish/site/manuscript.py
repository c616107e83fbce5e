"""The built pages as one document for print: numbered, with contents, and solutions at the end."""

import html
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlparse

from ... import __version__
from ..._extras import require
from .alone import plain_page
from .settings import settings

# Pages for a screen: they are long, and looked up rather than read.
LEFT_OUT = ("book/reference", "book/contributing")
UNPRINTED = ".headerlink, .toctree-wrapper, .chapter-links, .chapter-code, img.phone, script"


@dataclass(frozen=True)
class Page:
    """A page of the book: its file without the suffix, its part, its number and its contents."""

    file: str
    part: str
    number: int
    article: Any

    @property
    def title(self) -> str:
        """The text of its heading."""
        return str(self.article.h1.get_text())

    def anchor(self, fragment: str = "") -> str:
        """Return the name of one of its places, which no other page shares."""
        return f"p{self.number}-{fragment}"


def manuscript(site: Path) -> str:
    """Return the HTML of the book in ``site``. Each link of class ``page`` awaits its number."""
    pages = {page.file: page for page in _read(site)}
    equations: dict[str, str] = {}
    for page in pages.values():
        _number(page, equations)
    for page in pages.values():
        _relink(page, pages, equations)
    printed = list(pages.values())
    if solutions := "".join(text for page in printed for text in _take_solutions(page)):
        title = f"<h1>{len(printed)}&ensp;Solutions</h1>"
        appendix = _parse(f'<div id="p{len(printed)}-">{title}{solutions}</div>').div
        printed.append(Page("solutions", "Appendix", len(printed), appendix))
    book, heads = settings(), ""
    for page in printed:
        head = re.sub(r'["\\<]', "", page.title)
        heads += f'@page p{page.number} {{ @top-center {{ content: "{head}" }} }}\n'
        page.article.name = "div"
        page.article.attrs = {
            "id": page.anchor(),
            "class": "leaf",
            "style": f"page: p{page.number}",
        }
    front = (
        '<div class="title-page"><img src="_static/logo.svg" alt="">'
        f"<p>{html.escape(book['title'])}</p><p>{html.escape(book['author'])}</p>"
        f"<p>Computed with tomolib {__version__}. The sliders, the folded code and the API "
        "reference are in the web edition.</p></div>"
        f'<nav class="contents"><h1>Contents</h1>{"".join(_contents(printed))}</nav>'
    )
    return plain_page(book["title"], front + "".join(str(p.article) for p in printed), heads)


def _parse(text: str) -> Any:
    return require("bs4").BeautifulSoup(text, "html.parser")


def _read(site: Path) -> Iterator[Page]:
    contents = settings("_toc.yml")
    listed = [("", contents["root"])] + [
        (part.get("caption", ""), chapter["file"])
        for part in contents.get("parts", [contents])
        for chapter in part["chapters"]
        if chapter["file"] not in LEFT_OUT
    ]
    for number, (part, file) in enumerate(listed):
        article = _parse((site / f"{file}.html").read_text(encoding="utf-8")).article
        for element in article.select(UNPRINTED):
            element.extract()
        for fold in article.select("details"):
            fold["open"] = ""
        yield Page(file, part, number, article)


def _number(page: Page, equations: dict[str, str]) -> None:
    """Put the page's number before those of its sections, equations, figures and tables."""
    for element in page.article.select("[id]"):
        element["id"] = page.anchor(element["id"])
    prefix = f"{page.number}." if page.number else ""
    if page.number:
        page.article.h1.insert(0, f"{page.number}\u2002")
        for count, heading in enumerate(page.article.select("h2"), 1):
            heading.insert(0, f"{prefix}{count}\u2002")
    for count, label in enumerate(page.article.select(".eqno"), 1):
        label.string = equations[label.parent.get("id", "")] = f"({prefix}{count})"
    for label in page.article.select("figcaption strong, .chapter-caption strong"):
        label.string = re.sub(r"^(Figure|Table) (?=\d)", rf"\1 {prefix}", label.get_text())


def _relink(page: Page, pages: dict[str, Page], equations: dict[str, str]) -> None:
    folder = posixpath.dirname(page.file)
    for image in page.article.select("img:not([src^='data:'])"):
        image["src"] = posixpath.normpath(posixpath.join(folder, image["src"]))
    for link in page.article.select("a[href]"):
        address = urlparse(link["href"])
        if address.scheme:
            continue
        file = posixpath.normpath(posixpath.join(folder, address.path)).removesuffix(".html")
        if target := pages.get(file) if address.path else page:
            anchor = target.anchor(unquote(address.fragment))
            link["href"] = f"#{anchor}"
            if anchor in equations:
                link.string = equations[anchor]
        else:
            link.unwrap()


def _take_solutions(page: Page) -> Iterator[str]:
    """Leave a pointer in the place of each solution, and yield them for the appendix."""
    for count, fold in enumerate(page.article.select("details.chapter-solution"), 1):
        if count == 1:
            yield f'<h2 class="unlisted">Chapter {html.escape(page.title)}</h2>'
        anchor = page.anchor(f"solution-{count}")
        title = fold.find_previous(["h1", "h2", "h3", "h4"]).decode_contents()
        fold.summary.extract()
        yield f'<h3 id="{anchor}">{title}</h3>{fold.decode_contents()}'
        pointer = f'<p class="pointer">The solution is on page {_page_number(anchor)}.</p>'
        fold.replace_with(_parse(pointer))


def _contents(pages: list[Page]) -> Iterator[str]:
    part = ""
    for page in pages:
        if page.part != part:
            yield f'<p class="part">{html.escape(part := page.part)}</p>'
        for count, heading in enumerate(page.article.select("h1, h2:not(.unlisted)")):
            heading["id"] = anchor = page.anchor(f"heading-{count}")
            link = f'<a href="#{anchor}">{heading.decode_contents()}</a>'
            yield f'<p class="{heading.name}">{link}{_page_number(anchor)}</p>'


def _page_number(anchor: str) -> str:
    return f'<a class="page" href="#{anchor}">000</a>'
