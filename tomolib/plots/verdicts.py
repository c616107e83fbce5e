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
_UNCOUNTED = "○"
_SIGN_FONT = "DejaVu Sans"
_TRACK = "#EEEEEE"
_NARROW = 3.6  # Inches, for a phone.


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
    closest = retrials or found.trials[found.readings.index(found.closest)]
    if narrow:
        rows = [(c.label, c.verdict(closest), found.distinct_verdicts(c.name)) for c in claims]
        return _narrow_readings(rows)
    row = 0.44
    sheet = _Sheet(WIDTH, 1.0 + row * len(claims))
    sheet.key(VERDICTS[:3])
    sheet.text(2.78, 0.62, "Closest\nreading", ha="center", weight="bold")
    sheet.text(3.25, 0.62, "Different readings in\nwhich it is reproduced", weight="bold")
    sheet.text(
        5.4, 0.62, "The input that decides,\nand the readings with each value", weight="bold"
    )
    for i, claim in enumerate(claims):
        y = 1.1 + row * i
        sheet.rule(y - row / 2)
        sheet.text(2.48, y, claim.label, room=2.45, ha="right")
        sheet.verdict(2.78, y, claim.verdict(closest), 0.28)
        distinct = found.distinct_verdicts(claim.name)
        sheet.shares(3.25, y, 1.3, 0.28, distinct)
        sheet.text(4.6, y, f"{distinct.count(REPRODUCED)} of {len(distinct)}", room=0.75)
        _deciding_input(sheet, y, found, claim.name)
    return sheet.finished()


def _deciding_input(sheet: "_Sheet", y: float, found: Readings, claim: str) -> None:
    """Draw a bar of the verdicts for each value of the input that matters most to a claim."""
    name = found.decided_by(claim)
    if name is None:
        sheet.text(5.4, y, "none", color="0.4")
        return
    item = next(item for item in found.paper.inputs if item.name == name)
    sheet.text(5.4, y - 0.11, item.label, size=8.5, weight="bold")
    width = 2.6 / len(item.values)
    pairs = list(zip(found.readings, found.verdicts(claim), strict=True))
    for j, value in enumerate(item.values):
        verdicts = [verdict for reading, verdict in pairs if reading[name] == value]
        sheet.shares(5.4 + j * width, y + 0.145, width - 0.08, 0.08, verdicts)
        text = f"{value:g}" if type(value) is float else str(value)
        sheet.text(5.4 + j * width, y + 0.035, text, room=width - 0.06, size=8)


def _narrow_readings(rows: Sequence[tuple[str, str, list[str]]]) -> Figure:
    """Draw each label above its closest verdict and the verdicts of all its readings."""
    sheet = _Sheet(_NARROW, 1.0 + 0.46 * len(rows))
    sheet.key(VERDICTS[:3])
    sheet.text(0.0, 0.8, "Closest", weight="bold")
    sheet.text(0.7, 0.8, "All the different readings", weight="bold")
    for i, (label, verdict, verdicts) in enumerate(rows):
        y = 1.1 + 0.46 * i
        sheet.rule(y - 0.13)
        sheet.text(0.0, y, label, room=_NARROW)
        sheet.verdict(0.18, y + 0.2, verdict, 0.19)
        sheet.shares(0.7, y + 0.2, 2.1, 0.16, verdicts)
        sheet.text(2.86, y + 0.2, f"{verdicts.count(REPRODUCED)} of {len(verdicts)}")
    return sheet.finished()


def scorecard_chart(
    papers: Mapping[str, Sequence[Mapping[str, Any]]], *, narrow: bool = False
) -> Figure:
    """Draw each claim's verdict, beside the share of the readings in which it is reproduced.

    Parameters
    ----------
    papers : dict
        For each paper's title, its rows of ``claims.json``.
    narrow : bool
        Whether to draw it for a phone, with each label above its verdict.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> row = {"label": "Exact", "verdict": "reproduced", "readings": 24, "holds_in": 6}
    >>> figure = scorecard_chart({"A paper": [row]})
    """
    width = _NARROW if narrow else WIDTH
    row = 0.42 if narrow else 0.22
    gap = 0.36
    left = 0.0 if narrow else 3.55  # Where the verdicts begin.
    bar = width - left - 1.7
    y = 1.15 if narrow else 0.75
    n_claims = sum(len(claims) for claims in papers.values())
    sheet = _Sheet(width, y + 0.3 + gap * len(papers) + row * n_claims)
    below_key = sheet.key(VERDICTS)
    sheet.text(0.1, below_key, f"{_UNCOUNTED}  A baseline passes the same test.", family=_SIGN_FONT)
    sheet.text(left, y, "Verdict", weight="bold")
    sheet.text(left + 0.8, y, "Readings that reproduce it", weight="bold")
    for title, claims in papers.items():
        y += gap
        sheet.rule(y - 0.16)
        sheet.text(0.0, y, title, room=width, weight="bold", size=10)
        for claim in claims:
            y += row
            label = claim.get("label") or claim["claim"]
            if narrow:
                sheet.text(0.0, y - 0.19, label, room=width)
            else:
                sheet.text(left - 0.1, y, label, room=left - 0.1, ha="right")
            sheet.verdict(left + 0.18, y, claim["verdict"], 0.19)
            if claim.get("baseline_passes"):
                sheet.text(left + 0.42, y, _UNCOUNTED, family=_SIGN_FONT)
            if claim.get("readings") and claim["verdict"] != NOT_TESTABLE:
                holds = claim.get("distinct_holds_in", claim["holds_in"])
                run = claim.get("distinct_readings", claim["readings"])
                sheet.box(left + 0.8, y, bar, 0.14, _TRACK)
                sheet.box(left + 0.8, y, bar * holds / run, 0.14, VERDICT_COLORS[REPRODUCED])
                sheet.text(left + bar + 0.88, y, f"{holds} of {run}")
    return sheet.finished()


class _Sheet:
    """A figure on which boxes and words are placed in inches from the top left."""

    def __init__(self, width: float, height: float) -> None:
        self._width = width
        self._figure = plt.figure(figsize=(width, height))
        self._ax = self._figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        self._ax.set_axis_off()
        self._boxes: list[tuple[list[tuple[float, float]], str]] = []

    def key(self, verdicts: Sequence[str]) -> float:
        """Explain the colours at the top, and return the position of the next free line."""
        columns = int(self._width / 1.75)
        for i, verdict in enumerate(verdicts):
            x = 0.18 + 1.75 * (i % columns)
            y = 0.15 + 0.27 * (i // columns)
            self.verdict(x, y, verdict, 0.19)
            self.text(x + 0.22, y, verdict)
        return y + 0.27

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
        self.box(0, y, self._width, 0.008, "#DDDDDD")

    def verdict(self, x: float, y: float, verdict: str, height: float) -> None:
        self.box(x - 0.16, y, 0.32, height, VERDICT_COLORS[verdict])
        ink = "white" if verdict == REPRODUCED else "black"
        self.text(x, y + 0.01, _SIGNS[verdict], ha="center", color=ink, family=_SIGN_FONT)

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
