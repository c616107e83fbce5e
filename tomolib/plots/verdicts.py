"""Pictures of verdicts: one paper under all its readings, and all the papers together."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from ..papers.criteria import NOT_TESTABLE, REPRODUCED, VERDICTS, Measured
from ..papers.readings import Readings
from .style import WIDTH

# They differ in lightness and in sign too, so that they survive a grey print.
VERDICT_COLORS = dict(zip(VERDICTS, ("#005F96", "#8CCBF0", "#F0A04B", "#E4E4E4"), strict=True))
_SIGNS = dict(zip(VERDICTS, "✓≈✗–", strict=True))
_TRACK = "#EEEEEE"


def readings_chart(
    found: Readings, retrials: Sequence[Measured] = (), *, narrow: bool = False
) -> Figure:
    """Draw each claim's verdict under the closest reading, under all, and by its deciding input.

    It condenses a specification curve (Simonsohn et al., 2020) to a row for each claim.

    Parameters
    ----------
    found : tomolib.papers.Readings
    retrials : list of dict, optional
        What the closest reading measured on fresh seeds. Its verdicts then rest on these.
    narrow : bool
        Whether to draw it for a phone, without the deciding inputs.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from tomolib.papers import Claim, OpenInput, Paper
    >>> exact = Claim("error", "It is exact", "Exact", "", "statement", "Error", at_most=1)
    >>> toy = Paper("toy", [OpenInput("noise", "Noise", [0, 5], "")], [exact])
    >>> figure = readings_chart(toy.search(lambda reading, _: {"error": reading["noise"]}, [0]))
    """
    claims = [claim for claim in found.paper.claims if claim.testable]
    inputs = {item.name: item for item in found.paper.inputs}
    closest = retrials or found.trials[found.readings.index(found.closest)]
    row = 0.44
    sheet = _Sheet(1.0 + row * len(claims), VERDICTS[:3])
    sheet.text(2.78, 0.62, "Closest\nreading", ha="center", weight="bold")
    sheet.text(3.25, 0.62, "Different readings in\nwhich it is reproduced", weight="bold")
    sheet.text(
        5.4, 0.62, "The input that decides,\nand the readings with each value", weight="bold"
    )
    for i, claim in enumerate(claims):
        y, verdicts = 1.1 + row * i, found.verdicts(claim.name)
        sheet.rule(y - row / 2)
        sheet.text(2.48, y, claim.label, room=2.45, ha="right")
        sheet.verdict(2.78, y, claim.verdict(closest), 0.28)
        distinct = found.distinct_verdicts(claim.name)
        sheet.shares(3.25, y, 1.3, 0.28, distinct)
        sheet.text(4.6, y, f"{distinct.count(REPRODUCED)} of {len(distinct)}", room=0.75)
        if (name := found.decided_by(claim.name)) is None:
            sheet.text(5.4, y, "none", color="0.45")
            continue
        item = inputs[name]
        sheet.text(5.4, y - 0.11, item.label, size=8.5, weight="bold")
        width = 2.6 / len(item.values)
        for j, value in enumerate(item.values):
            some = [v for v, r in zip(verdicts, found.readings, strict=True) if r[name] == value]
            sheet.shares(5.4 + j * width, y + 0.145, width - 0.08, 0.08, some)
            text = f"{value:g}" if type(value) is float else str(value)
            sheet.text(5.4 + j * width, y + 0.035, text, room=width - 0.06, size=8)
    return sheet.finished()


def scorecard_chart(papers: Mapping[str, Sequence[Mapping[str, Any]]]) -> Figure:
    """Draw each claim's verdict, beside the share of the readings in which it is reproduced.

    Parameters
    ----------
    papers : dict
        For each paper's title, its rows of ``claims.json``.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> row = {"label": "Exact", "verdict": "reproduced", "readings": 24, "holds_in": 6}
    >>> figure = scorecard_chart({"A paper": [row]})
    """
    row, gap = 0.22, 0.36
    height = 0.75 + sum(gap + row * len(claims) for claims in papers.values())
    sheet, y = _Sheet(height, VERDICTS), 0.55
    sheet.text(3.75, y, "Verdict", ha="center", weight="bold")
    sheet.text(4.2, y, "Readings of the paper in which it is reproduced", weight="bold")
    for title, claims in papers.items():
        y += gap
        sheet.rule(y - 0.16)
        sheet.text(0.05, y, title, weight="bold", size=10)
        for claim in claims:
            y += row
            sheet.text(3.5, y, claim.get("label") or claim["claim"], room=3.45, ha="right")
            sheet.verdict(3.75, y, claim["verdict"], 0.19)
            if claim.get("readings") and claim["verdict"] != NOT_TESTABLE:
                share = claim["holds_in"] / claim["readings"]
                sheet.box(4.2, y, 2.9, 0.14, _TRACK)
                sheet.box(4.2, y, 2.9 * share, 0.14, VERDICT_COLORS[REPRODUCED])
                sheet.text(7.18, y, f"{claim['holds_in']} of {claim['readings']}")
    return sheet.finished()


class _Sheet:
    """A figure on which boxes and words are placed in inches from the top left, under a key."""

    def __init__(self, height: float, key: Sequence[str]) -> None:
        self._figure = plt.figure(figsize=(WIDTH, height))
        self._ax = self._figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(height, 0))
        self._ax.set_axis_off()
        self._boxes: list[tuple[list[tuple[float, float]], str]] = []
        for i, verdict in enumerate(key):
            x = (WIDTH - 1.75 * len(key)) / 2 + 1.75 * i + 0.3
            self.verdict(x, 0.17, verdict, 0.19)
            self.text(x + 0.22, 0.17, verdict)

    def text(self, x: float, y: float, text: str, room: float = 0, **look: Any) -> None:
        """Write ``text``, in smaller type if it would be wider than any ``room`` given."""
        look.setdefault("size", 9)
        words = self._ax.text(x, y, text, va="center", parse_math=False, **look)
        if room and (width := words.get_window_extent().width / self._figure.dpi) > room:
            words.set_fontsize(0.95 * float(words.get_fontsize()) * room / width)

    def box(self, left: float, y: float, width: float, height: float, color: str) -> None:
        right, top, bottom = left + width, y - height / 2, y + height / 2
        self._boxes.append(([(left, top), (right, top), (right, bottom), (left, bottom)], color))

    def rule(self, y: float) -> None:
        self.box(0, y, WIDTH, 0.008, "#DDDDDD")

    def verdict(self, x: float, y: float, verdict: str, height: float) -> None:
        self.box(x - 0.16, y, 0.32, height, VERDICT_COLORS[verdict])
        ink = "white" if verdict == REPRODUCED else "black"
        self.text(x, y + 0.01, _SIGNS[verdict], ha="center", color=ink, family="DejaVu Sans")

    def shares(self, x: float, y: float, width: float, height: float, verdicts: list[str]) -> None:
        """Draw a bar that is divided among the verdicts."""
        for verdict, color in VERDICT_COLORS.items():
            part = width * verdicts.count(verdict) / len(verdicts)
            self.box(x, y, part, height, color)
            x += part

    def finished(self) -> Figure:
        corners, colors = zip(*self._boxes, strict=True)
        self._ax.add_collection(PolyCollection(corners, facecolors=colors, lw=0), autolim=False)
        return self._figure
