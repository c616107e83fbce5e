"""Sliders over a figure: live widgets for a person, precomputed frames for a page."""

import base64
import html
import itertools
import json
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._extras import require
from ...errors import InputError
from .images import Camera, blank_columns, encoded, panel_gap
from .markup import formatted
from .records import attended, show

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Draw = Callable[..., "Figure"]

# "live", "frames" or "still" (one picture: for runs that nobody will page through).
MODE_VARIABLE = "TOMOLIB_EXPLORER"


@dataclass(frozen=True)
class Slider:
    """The stops of one slider, and the index of the stop at which it starts."""

    name: str
    label: str
    values: list[Any]
    texts: list[str]
    start: int

    @classmethod
    def over(cls, name: str, stops: Iterable[Any], label: str, start: Any) -> "Slider":
        """Make a slider from values, or from a mapping of text to value."""
        values = list(stops.values() if isinstance(stops, Mapping) else stops)
        if not values:
            raise InputError(f"the slider {name} has no values")
        texts = [formatted(stop) for stop in (stops if isinstance(stops, Mapping) else values)]
        if start is None:
            index = len(values) // 2
        elif isinstance(start, str) and start in texts:
            index = texts.index(start)
        elif np.isscalar(start) and not isinstance(start, str):
            index = int(np.argmin(np.abs(np.asarray(values, dtype=float) - np.asarray(start))))
        else:
            index = values.index(start)
        return cls(name, label, values, texts, index)

    @property
    def is_menu(self) -> bool:
        """Whether the stops are categories, which have no order to slide along."""
        numeric = all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in self.values)
        return not (numeric and any(re.search(r"\d", text) for text in self.texts))

    def thinned(self, count: int) -> "Slider":
        """Keep ``count`` evenly spread stops, the starting one among them."""
        kept = np.linspace(0, len(self.values) - 1, count).round().astype(int)
        start = int(np.argmin(np.abs(kept - self.start)))
        if count > 2 and self.start not in kept:
            start = min(max(start, 1), count - 2)  # Keep both ends of the range.
        kept[start] = self.start
        values, texts = [self.values[i] for i in kept], [self.texts[i] for i in kept]
        return replace(self, values=values, texts=texts, start=start)


def show_explorer(draw: Draw, sliders: list[Slider], alt: str, frames: int) -> None:
    """Display the explorer in the form that suits whoever is running the notebook."""
    mode = os.environ.get(MODE_VARIABLE) or ("live" if attended() else "frames")
    if mode == "live":
        require("IPython.display").display(live_widget(draw, sliders))
    elif mode == "frames":
        show({"text/html": static_html(draw, thin(sliders, frames), alt)}, explorer=True)
    else:
        figure = draw(**{s.name: s.values[s.start] for s in sliders})
        picture = encoded(Camera().shoot(figure), "png")
        show({"image/png": base64.b64encode(picture).decode(), "text/plain": alt}, alt=alt)


def thin(sliders: list[Slider], frames: int) -> list[Slider]:
    """Drop stops, from the longest slider first, until ``frames`` pictures cover them all."""
    counts = [len(slider.values) for slider in sliders]
    shares = np.sqrt(counts)
    # A menu keeps all its entries.
    fewest = [len(slider.values) if slider.is_menu else 2 for slider in sliders]
    while math.prod(counts) > frames:
        crowding = np.where(np.greater(counts, fewest), counts / shares, 0)
        if not crowding.any():
            break
        counts[int(np.argmax(crowding))] -= 1
    return [slider.thinned(count) for slider, count in zip(sliders, counts, strict=True)]


def live_widget(draw: Draw, sliders: list[Slider]) -> Any:
    """Return ipywidgets sliders above an image that ``draw`` renews at each move."""
    widgets, camera = require("ipywidgets"), Camera()
    image = widgets.Image(format="png", layout={"max_width": "100%", "align_self": "flex-start"})
    # While a frame is drawn, ipywidgets keeps only the newest move, so none queue.
    controls = [
        (widgets.Dropdown if slider.is_menu else widgets.SelectionSlider)(
            options=list(zip(slider.texts, itertools.count())),
            value=slider.start,
            description=slider.label,
            style={"description_width": "10em"},
            layout={"width": "min(100%, 40em)"},
        )
        for slider in sliders
    ]

    def redraw(_change: object = None) -> None:
        values = {s.name: s.values[c.value] for s, c in zip(sliders, controls, strict=True)}
        image.value = encoded(camera.shoot(draw(**values)), "png")

    for control in controls:
        control.observe(redraw, names="value")
    redraw()
    return widgets.VBox([*controls, image])


def static_html(draw: Draw, sliders: list[Slider], alt: str) -> str:
    """Return self-contained HTML: range inputs over a picture of every combination."""
    frames: list[str] = []
    first, blank, camera = 0, [], Camera()
    for stops in itertools.product(*(range(len(slider.values)) for slider in sliders)):
        if stops == tuple(slider.start for slider in sliders):
            first = len(frames)
        figure = draw(**{s.name: s.values[i] for s, i in zip(sliders, stops, strict=True)})
        pixels = camera.shoot(figure)
        picture = base64.b64encode(encoded(pixels, "webp")).decode()
        frames.append(f"data:image/webp;base64,{picture}")
        blank.append(blank_columns(pixels))
    layout = 'class="picture"'
    if cut := panel_gap(figure, blank):
        ratio = figure.get_figwidth() / figure.get_figheight()
        layout = f'class="picture split" style="--cut:{cut:.4f};--ratio:{ratio:.4f}"'
    controls = "".join(_control_html(slider) for slider in sliders if len(slider.values) > 1)
    labels = [slider.texts for slider in sliders if len(slider.values) > 1]
    data = json.dumps({"labels": labels, "frames": frames}).replace("<", "\\u003c")
    script = (Path(__file__).parent / "static" / "explorer.js").read_text(encoding="utf-8")
    return (
        f'<div class="explorer"><div class="controls">{controls}</div>'
        f'<div {layout}><img src="{frames[first]}" '
        f'alt="{html.escape(alt)}" style="max-width:100%"></div>'
        f'<script type="application/json">{data}</script><script>{script}</script></div>'
    )


def _control_html(slider: Slider) -> str:
    label = html.escape(slider.label)
    texts = [html.escape(text) for text in slider.texts]
    if slider.is_menu:
        options = ""
        for index, text in enumerate(texts):
            selected = " selected" if index == slider.start else ""
            options += f'<option value="{index}"{selected}>{text}</option>'
        control = f'<select aria-label="{label}">{options}</select>'
    else:
        control = (
            f'<input type="range" min="0" max="{len(texts) - 1}" step="1" value="{slider.start}" '
            f'aria-label="{label}" aria-valuetext="{texts[slider.start]}">'
            f"<output>{texts[slider.start]}</output>"
        )
    style = "display:flex;gap:0.6em;align-items:center"
    return f'<label style="{style}"><span>{label}</span>{control}</label>'
