"""Figures as image files in memory, always on white."""

import io
import sys
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

PHONE_VARIABLE = "TOMOLIB_PHONE"  # If set, each wide figure is drawn again for a narrow screen.
FIGURE_DPI = 130
FRAME_DPI = 96
MOST_STILLS = 100  # Pictures of axes that a camera keeps.
MARGIN = 0.1  # Inches around a cropped figure.
_ENCODING = {"png": {"compress_level": 3}, "webp": {"quality": 72, "method": 2}}


def figure_png(figure: "Figure") -> bytes:
    """Return a figure for print, cropped to what it holds."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    _forget(figure)
    dpi = figure.dpi
    figure.set(dpi=FIGURE_DPI, facecolor="white")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # Once: savefig would draw it twice.
    pixels = np.asarray(canvas.buffer_rgba())
    left, bottom, right, top = (round(edge * FIGURE_DPI) for edge in figure.get_tightbbox().extents)
    figure.set_dpi(dpi)
    height, width, _ = pixels.shape
    if min(left, bottom, width - right, height - top) < 0:  # Something overhangs the canvas.
        figure.savefig(buffer := io.BytesIO(), format="png", dpi=FIGURE_DPI, bbox_inches="tight")
        return buffer.getvalue()
    pad = round(MARGIN * FIGURE_DPI)
    padded = np.pad(pixels, ((pad, pad), (pad, pad), (0, 0)), constant_values=255)
    return encoded(padded[height - top : height - bottom + 2 * pad, left : right + 2 * pad], "png")


def shown_width(picture: bytes) -> int:
    """Return the width, in a page's pixels, at which to show a picture from `figure_png`."""
    return round(int.from_bytes(picture[16:20]) * 100 / FIGURE_DPI)


def encoded(pixels: np.ndarray, kind: str) -> bytes:
    """Return opaque RGBA ``pixels`` as a "png" or "webp" file."""
    from PIL import Image

    Image.fromarray(pixels).convert("RGB").save(buffer := io.BytesIO(), kind, **_ENCODING[kind])
    return buffer.getvalue()


class Camera:
    """Draws an explorer's frames.

    Ticks and labels are most of the cost of a frame. So an axis that looks as it did in an
    earlier frame is pasted from a picture of it, and the layout is kept while no axis changes.
    """

    def __init__(self) -> None:
        self._canvas: Any = None  # One for all frames, since it remembers the sizes of texts.
        self._scratch: Any = None
        self._layout: list[Any] = []
        self._stills: dict[str, tuple[int, int, np.ndarray]] = {}

    def shoot(self, figure: "Figure") -> np.ndarray:
        """Return the RGBA pixels of ``figure``, which the next frame overwrites."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        _forget(figure)
        figure.set(dpi=FRAME_DPI, facecolor="white")
        self._canvas = self._canvas or FigureCanvasAgg(figure)
        self._canvas.figure = figure
        figure.set_canvas(self._canvas)
        engine, axes = figure.get_layout_engine(), _flat_axes(figure)
        try:
            if _layout(figure) == self._layout:
                figure.set_layout_engine("none")
            for axis in axes:
                vars(axis)["draw"] = partial(self._paste, axis)
            self._canvas.draw()
        finally:
            for axis in axes:
                vars(axis).pop("draw", None)
            figure.set_layout_engine(engine or "none")
        self._layout = _layout(figure)
        return np.asarray(self._canvas.buffer_rgba())

    def _paste(self, axis: "Axis", renderer: Any) -> None:
        look = _look(axis)
        if look not in self._stills:
            if len(self._stills) >= MOST_STILLS:
                self._stills.clear()
            self._stills[look] = self._still(axis, renderer)
        renderer.draw_image(renderer.new_gc(), *self._stills[look])

    def _still(self, axis: "Axis", like: Any) -> tuple[int, int, np.ndarray]:
        """Return the left, the bottom and the pixels of an axis drawn alone."""
        size = (like.width, like.height)
        if self._scratch is None or (self._scratch.width, self._scratch.height) != size:
            self._scratch = type(like)(*size, FRAME_DPI)
        self._scratch.clear()
        type(axis).draw(axis, self._scratch)
        layer = np.asarray(self._scratch.buffer_rgba())[::-1]  # Pasted from the bottom row up.
        rows, columns = (np.flatnonzero(layer[..., 3].any(axis=across)) for across in (1, 0))
        if not rows.size:
            return 0, 0, layer[:1, :1].copy()
        inked = layer[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy()
        return int(columns[0]), int(rows[0]), inked


def blank_columns(pixels: np.ndarray) -> np.ndarray:
    """Return which columns of a frame are white."""
    return np.asarray(pixels.min(axis=0).min(axis=1) > 245)


def panel_gap(figure: "Figure", blank: list[np.ndarray]) -> float | None:
    """Return the share of the width at which every frame can be cut between panels, if any.

    ``blank`` holds the `blank_columns` of each frame, and ``figure`` is the last frame.
    """
    if len({len(columns) for columns in blank}) > 1:
        return None
    free, width = np.flatnonzero(np.all(blank, axis=0)), len(blank[0])
    for shared in (part.get_window_extent() for part in (*figure.texts, *figure.legends)):
        free = free[(free < shared.x0) | (free > shared.x1)]  # Not between its words.
    panels = [ax.get_tightbbox() for ax in figure.axes if ax.get_label() != "<colorbar>"]
    cuts = [
        float(near[-1]) / width
        for box in panels
        if box and 0.25 < box.x0 / width < 0.75
        if (near := free[(free <= box.x0) & (free > box.x0 - 0.03 * width)]).size
    ]
    return min(cuts, key=lambda cut: abs(cut - 0.5), default=None)


def _flat_axes(figure: "Figure") -> list["Axis"]:
    return [axis for ax in figure.axes if ax.name == "rectilinear" for axis in (ax.xaxis, ax.yaxis)]


def _layout(figure: "Figure") -> list[Any]:
    """Return what decides the layout of a figure."""
    state: list[Any] = [figure, [text.get_text().count("\n") for text in figure.texts]]
    for ax in figure.axes:
        title = ax.get_title()
        state += [ax, ax.get_aspect(), ax.axison, bool(title), title.count("\n")]
    return state + [_look(axis) for axis in _flat_axes(figure)]


def _look(axis: "Axis") -> str:
    """Return what decides the pixels of an axis: its ticks, labels and grid lines."""
    ax = axis.axes
    look: list[Any] = [axis is ax.xaxis, axis.get_visible(), axis.get_scale()]
    look += [ax.figure.bbox.bounds, ax.bbox.bounds, *map(float, axis.get_view_interval())]
    look += [axis.get_label_text(), axis.get_label_position(), axis.label.get_color()]
    for which in ("major", "minor"):
        places = [float(place) for place in axis.get_ticklocs(minor=which == "minor")]
        labels = getattr(axis, which).formatter.format_ticks(places)
        look += [places, labels, axis.get_tick_params(which)]
    return repr(look)


def _forget(figure: "Figure") -> None:
    # A notebook shows again whatever pyplot still holds when a cell ends.
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close(figure)
