"""The figures of the prose pages, drawn by the build."""

import itertools
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..notebook.images import figure_png, shown_width
from ..notebook.phone import restacked
from ..notebook.records import claims_of
from ..notebook.sources import Notebook, title_of
from .pages import figure_block

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Illustration = tuple["Figure", str, str]  # With its caption and its alt text.


def illustrated(page: str, folder: Path) -> str:
    """Replace each line ``<!-- picture: NAME -->`` by the figure that `diagrams.NAME` draws."""
    numbers = itertools.count(1)

    def figure(marker: re.Match[str]) -> str:
        from . import diagrams

        label = f"**Figure {next(numbers)}.** "
        return _block(getattr(diagrams, marker[1]), folder / f"{marker[1]}.png", label)

    return re.sub(r"(?m)^<!-- picture: (\w+) -->$", figure, page)


def scorecard(executed: Mapping[str, Notebook], folder: Path) -> str:
    """Return the figure of every claim's verdict."""
    from ...plots import scorecard_chart

    papers = {title_of(done): claims for done in executed.values() if (claims := claims_of(done))}
    caption = (
        "Every claim of the papers. The coloured block is its verdict under the closest reading. "
        "The blue bar is the share of the different readings in which it is reproduced. If the bar "
        "is full or empty, the verdict does not depend on our choice of reading."
    )
    alt = "A row for each claim, grouped by paper, with its verdict as a colour beside a bar."
    return _block(
        lambda: (scorecard_chart(papers), caption, alt),
        folder / "scorecard.png",
        for_phone=lambda _: scorecard_chart(papers, narrow=True),
    )


def _block(
    draw: Callable[[], Illustration],
    path: Path,
    label: str = "",
    for_phone: "Callable[[Figure], Figure | None]" = restacked,
) -> str:
    import matplotlib.pyplot as plt

    from ...plots import STYLE

    with plt.rc_context(STYLE), plt.ioff():
        figure, caption, alt = draw()
        picture = figure_png(figure)
        narrow = for_phone(figure)
        phone = figure_png(narrow) if narrow else b""
    return figure_block(picture, path, label + caption, alt, shown_width(picture), phone)
