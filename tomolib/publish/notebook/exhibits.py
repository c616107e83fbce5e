"""The figures, tables and explorers of a chapter."""

import base64
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from string import digits
from typing import TYPE_CHECKING, Any

from . import markup
from .explorer import Draw, Slider, show_explorer
from .images import PHONE_VARIABLE, figure_png, shown_width
from .phone import restacked
from .records import show, show_markdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Exhibits:
    """Shows figures and tables, numbered in the order in which they first appear."""

    def __init__(self) -> None:
        self._labels: dict[str, dict[str, str]] = {"Figure": {}, "Table": {}}
        self._part = ""

    def begin_report(self) -> None:
        """Start the report, a page of its own whose figures and tables are numbered from R1."""
        self._part = "R"

    def say(self, text: str) -> None:
        """Show computed prose.

        Parameters
        ----------
        text : str
            Markdown. Pass a reader's own text through `literal`.
        """
        show_markdown(inspect.cleandoc(text))

    def figure(
        self,
        figure: "Figure",
        caption: str,
        *,
        alt: str,
        original: str = "",
        cover: bool = False,
        phone: "Callable[[], Figure] | None" = None,
    ) -> None:
        """Show a numbered figure.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            The figure.
        caption : str
            What to see in it, in Markdown.
        alt : str
            What it shows, for a reader who cannot see it.
        original : str
            Its counterpart in the paper, such as ``"Figure 3"``.
        cover : bool
            Has no effect: a page shows each figure once, where it is made.
        phone : callable, optional
            Draws the figure for a narrow screen. By default its panels are stacked.
        """
        picture = figure_png(figure)
        data = {"image/png": base64.b64encode(picture).decode(), "text/plain": alt}
        record = {"alt": alt}
        if os.environ.get(PHONE_VARIABLE) and (narrow := phone() if phone else restacked(figure)):
            record["phone"] = base64.b64encode(figure_png(narrow)).decode()
        show(data, {"image/png": {"width": shown_width(picture)}}, **record)
        show_markdown(self._caption("Figure", caption, original), caption=True)

    def table(
        self,
        rows: Iterable[Any] | Mapping[str, Iterable[Any]],
        caption: str,
        *,
        columns: Sequence[str] | None = None,
        original: str = "",
    ) -> None:
        """Show a numbered table. Text is Markdown, and floats get four significant figures.

        Parameters
        ----------
        rows : list of dict, dict of list, or list of list
            Rows by heading, columns by heading, or plain rows under ``columns``.
        caption : str
            What to see in it, in Markdown.
        columns : list of str, optional
            The headings of plain rows.
        original : str
            Its counterpart in the paper, such as ``"Table 1"``.
        """
        body: list[Any]
        if isinstance(rows, Mapping):
            columns, body = list(rows), list(zip(*rows.values(), strict=True))
        elif columns is None:
            records: list[Any] = list(rows)
            columns = list(dict.fromkeys(key for row in records for key in row))
            body = [[row.get(key) for key in columns] for row in records]
        else:
            body = list(rows)
        self.caption(caption, original=original)
        show_markdown(markup.table(columns, body) if columns else "*The table is empty.*")

    def caption(self, caption: str, *, original: str = "") -> None:
        """Show the numbered caption of a table that follows. `table` does this itself.

        Parameters
        ----------
        caption, original : str
            As for `table`.
        """
        show_markdown(self._caption("Table", caption, original), caption=True)

    def explore(
        self,
        draw: Draw,
        caption: str,
        *,
        alt: str,
        labels: Mapping[str, str] | None = None,
        start: Mapping[str, Any] | None = None,
        frames: int = 36,
        **sliders: Iterable[Any],
    ) -> None:
        """Show sliders over a figure: live in JupyterLab, over precomputed frames in the book.

        Parameters
        ----------
        draw : callable
            Takes a value of each slider by name and returns the figure. It may return the same
            figure each time, with new data, which is faster.
        caption, alt : str
            As for `figure`.
        labels : dict, optional
            Plain text to show in place of a slider's name.
        start : dict, optional
            The value at which a slider starts; by default its middle one.
        frames : int
            The most pictures that the book holds. Stops are dropped evenly to fit.
        **sliders : iterable or dict
            The values of each slider, or a mapping from the text to show to the value. Values
            that are not numbers, and labels that hold no number, get a menu and not a slider.
        """
        controls = [
            Slider.over(name, stops, (labels or {}).get(name, name), (start or {}).get(name))
            for name, stops in sliders.items()
        ]
        show_explorer(draw, controls, alt, frames)
        show_markdown(f"**Explorer.** {' '.join(caption.split())}", caption=True)

    def _caption(self, kind: str, caption: str, original: str) -> str:
        # Keyed by caption, so that running a cell again keeps its number.
        labels = self._labels[kind]
        earlier = [label for label in labels.values() if label.rstrip(digits) == self._part]
        label = labels.setdefault(original + caption, f"{self._part}{len(earlier) + 1}")
        source = f" *In the original paper, compare {original}.*" if original else ""
        return f"**{kind} {label}.** {' '.join(caption.split())}{source}"
