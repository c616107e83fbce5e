"""A wide figure, laid out again for a narrow screen."""

import copy
import math
import textwrap
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PHONE_WIDTH = 3.7  # Inches, which a phone shows at about their true size.
LEGIBLE_WIDTH = 5.0  # A figure up to this wide is legible on a phone as it is.
LABEL_ROOM = 0.9  # Inches beside and below a panel, for its ticks, labels and title.
CURVE_HEIGHT = 1.7  # Inches, for a panel that is not drawn to scale.
LETTERS_PER_INCH = 11


def restacked(figure: "Figure") -> "Figure | None":
    """Return a narrow copy of ``figure``, with its panels one below another.

    It is None if the figure is narrow already, or if its panels do not lie on one grid.
    """
    grids = {ax.get_gridspec() for ax in _panels(figure)}
    on_one_grid = len(grids) == 1 and None not in grids
    if figure.get_figwidth() <= LEGIBLE_WIDTH or not on_one_grid:
        return None

    narrow = copy.deepcopy(figure)
    panels = _panels(narrow)
    places = sorted({_place(ax) for ax in panels})  # Twin axes share one place.
    columns = _columns(panels)
    rows = math.ceil(len(places) / columns)
    _repeat_labels(panels)
    height = rows * (max(_height(ax, columns) for ax in panels) + LABEL_ROOM)

    grid = narrow.add_gridspec(rows, columns)
    for ax in panels:
        index = places.index(_place(ax))
        ax.set_subplotspec(grid[index])
        _wrap(ax.title, PHONE_WIDTH / columns)
        if index % columns:
            ax.yaxis.label.set_visible(False)
            ax.tick_params(labelleft=False)
    for text in narrow.texts:
        _wrap(text, PHONE_WIDTH)
    height += _move_colour_bars(narrow) + _narrow_legends(narrow)
    narrow.set_size_inches(PHONE_WIDTH, height)
    narrow.set_layout_engine("constrained")
    return narrow


def _panels(figure: "Figure") -> list["Axes"]:
    return [ax for ax in figure.axes if not hasattr(ax, "_colorbar")]


def _place(ax: Any) -> tuple[int, int]:
    """Return the row and the column of a panel."""
    spec = ax.get_subplotspec()
    return spec.rowspan.start, spec.colspan.start


def _shape(ax: "Axes") -> float | None:
    """Return the height over the width of a panel that is drawn to scale."""
    aspect = ax.get_aspect()
    return None if aspect == "auto" else float(aspect) * ax.get_data_ratio()


def _columns(panels: list["Axes"]) -> int:
    """Return 2 for maps of one region that are tall or many, and otherwise 1."""
    shape = _shape(panels[0])
    alike = len({(ax.get_xlim(), ax.get_ylim()) for ax in panels}) == 1
    own_bars = any(ax.child_axes for ax in panels)
    if shape is None or len(panels) == 1 or own_bars or not alike:
        return 1
    tall = shape > 1.3
    many = len(panels) > 3 and shape > 0.7
    return 2 if tall or many else 1


def _height(ax: "Axes", columns: int) -> float:
    """Return the height in inches that a panel needs, without its labels."""
    shape = _shape(ax)
    if shape is None:
        return max(CURVE_HEIGHT, 0.18 * len(ax.get_yticks()))
    width = (PHONE_WIDTH - LABEL_ROOM) / columns
    return min(shape * width, PHONE_WIDTH - LABEL_ROOM)


def _repeat_labels(panels: list["Axes"]) -> None:
    """Give each panel the labels that it shared with its row or its column."""
    for ax in panels:
        if not (ax.xaxis.get_visible() and ax.yaxis.get_visible()):  # A twin axis.
            continue
        row, column = _place(ax)
        for other in panels:
            other_row, other_column = _place(other)
            if other_row == row and other.get_ylim() == ax.get_ylim():
                ax.set_ylabel(ax.get_ylabel() or other.get_ylabel())
            if other_column == column and other.get_xlim() == ax.get_xlim():
                ax.set_xlabel(ax.get_xlabel() or other.get_xlabel())
            if other_column == column and other_row == 0 and other.images:
                ax.title.set_text(ax.get_title() or other.get_title())
        ax.tick_params(labelbottom=True, labelleft=True)
        ax.xaxis.label.set_visible(True)
        ax.yaxis.label.set_visible(True)


def _move_colour_bars(figure: "Figure") -> float:
    """Put each shared colour bar below its panels, and return the inches that this adds."""
    added = 0.0
    for ax in list(figure.axes):
        parents = getattr(ax, "_colorbar_info", {}).get("parents", [])
        if len(parents) > 1:
            old = vars(ax)["_colorbar"]
            label = old.long_axis.get_label_text()
            old.remove()
            look: dict[str, Any] = {"label": label, "extend": old.extend, "pad": 0.01}
            new = figure.colorbar(old.mappable, ax=parents, location="bottom", **look)
            if new.ax.get_xscale() == "linear":
                new.ax.locator_params(nbins=5)
            added += 0.7
    return added


def _narrow_legends(figure: "Figure") -> float:
    """Draw the figure's legends in few columns, and return the inches that they need."""
    added = 0.0
    for legend in list(figure.legends):
        names = [text.get_text() for text in legend.get_texts()]
        longest = max(map(len, names), default=0) + 5  # With its sample line.
        columns = max(1, int(1.3 * LETTERS_PER_INCH * PHONE_WIDTH) // longest)
        handles: list[Any] = legend.legend_handles
        title = legend.get_title().get_text()
        figure.legends.remove(legend)
        figure.legend(handles, names, loc="outside upper center", ncols=columns, title=title)
        added += 0.2 * math.ceil(len(names) / columns) + 0.1
    return added


def _wrap(text: Any, inches: float) -> None:
    """Break the lines of a title so that it fits. Mathematics is left whole."""
    if "$" not in text.get_text():
        letters = int(inches * LETTERS_PER_INCH)
        lines = [textwrap.fill(line, letters) for line in text.get_text().split("\n")]
        text.set_text("\n".join(lines))
