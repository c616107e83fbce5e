"""The figure of a sweep: each of its results against the parameter that varies."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Row = Mapping[str, Any]

MOST_LINES = 7  # The number of colours. More groups of runs than this are drawn as dots.
LOG_RANGE = 50  # An axis is logarithmic if its values differ by at least this factor.


def sweep_chart(
    rows: Sequence[Row], varied: Sequence[str], results: Sequence[str]
) -> "Figure | None":
    """Return a panel for each result that is a number, or None if there is no such result.

    The horizontal axis is the first of the ``varied`` parameters that takes several values, but
    not the seed unless nothing else varies. Each combination of the others gets a line.
    """
    import matplotlib as mpl
    from matplotlib.figure import Figure

    from ...plots import STYLE

    numeric = [name for name in results if any(_is_number(row[name]) for row in rows)]
    if not numeric or not varied:
        return None
    changing = [name for name in varied if len({str(row[name]) for row in rows}) > 1]
    across, *others = sorted(changing or varied[:1], key=lambda name: name == "seed")
    groups: dict[str, list[Row]] = {}
    for row in rows:
        label = ", ".join(f"{name} = {row[name]}" for name in others)
        groups.setdefault(label, []).append(row)

    columns = min(len(numeric), 3)
    n_rows = math.ceil(len(numeric) / columns)
    # Names and values are the user's text, and a dollar sign in them is not mathematics.
    with mpl.rc_context(STYLE | {"text.parse_math": False}):
        figure = Figure(figsize=(1.5 + 3 * columns, 0.9 + 2.6 * n_rows), layout="constrained")
        for number, result in enumerate(numeric, 1):
            _draw(figure.add_subplot(n_rows, columns, number), groups, across, result)
        if 1 < len(groups) <= MOST_LINES:
            figure.legend(figure.axes[0].lines, groups, loc="outside upper center", ncols=2)
    return figure


def _draw(ax: "Axes", groups: Mapping[str, Sequence[Row]], across: str, result: str) -> None:
    from ...plots import COLORS, log_axis

    values = [row[across] for group in groups.values() for row in group]
    ordered = all(_is_number(value) for value in values)
    categories = list(dict.fromkeys(map(str, values)))
    few = len(groups) <= MOST_LINES
    for index, group in enumerate(groups.values()):
        points = []
        for row in group:
            x = row[across] if ordered else categories.index(str(row[across]))
            y = row[result] if _is_number(row[result]) else math.nan
            points.append((x, y))
        style = "o-" if ordered and few else "o"
        ax.plot(*zip(*sorted(points), strict=True), style, color=COLORS[index if few else 0])
    ax.set(xlabel=across, ylabel=result)
    if not ordered:
        ax.set_xticks(range(len(categories)), categories, rotation=20, ha="right")
    for axis, (low, high) in {"x": ax.dataLim.intervalx, "y": ax.dataLim.intervaly}.items():
        if low > 0 and high >= LOG_RANGE * low:
            log_axis(ax, axis)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
