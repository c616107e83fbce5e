"""One figure of a class's answers to a mystery. It names nobody, so that it can be projected."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ... import plots
from ..._checks import Array
from ...plots.style import COLORS, STYLE
from .key import Key, Mystery, run_layout
from .scoring import image_error

REACH = 8  # The axis spans this many of the model solution's error bars on each side of the truth.


def class_figure(key: Key, mystery: Mystery, marks: list[dict[str, Any]]) -> Figure:
    """Draw the answers in ``marks`` beside the truth."""
    truth = np.array(mystery.truth)
    answers, models = (
        np.reshape([mark[name] for mark in marks], (-1, truth.size if mystery.image else 2))
        for name in ("answer", "model")
    )
    with mpl.rc_context(STYLE), np.errstate(all="ignore"):
        figure = Figure((10, 6.5 if mystery.image else 5), layout="constrained")
        if mystery.image:
            _images(figure, mystery, truth, answers, models)
        else:
            _bars(figure.subplots(), mystery, float(truth), answers, models)
        figure.suptitle(f"{key.title}\nAnswers to the mystery survey: {len(marks)}")
    return figure


def _images(figure: Figure, mystery: Mystery, truth: Array, answers: Array, models: Array) -> None:
    errors = np.array([image_error(answer, truth) for answer in answers])
    order, panels = np.argsort(errors), {}
    if len(order):
        panels = {"Best": order[0], "Middle": order[len(order) // 2], "Worst": order[-1]}
        panels = {name: answers[index] for name, index in panels.items()}
        panels["Median of all"] = np.median(answers, axis=0)
    panels = {f"{name}: {image_error(v, truth):.3g}%": v for name, v in panels.items()}
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(1.2, 1)).flat
    axes = top.subplots(1, len(panels) + 1, sharey=True, squeeze=False)[0]
    given, limits = run_layout(mystery.layout), (truth.min(), truth.max())
    for ax, (title, values) in zip(axes, ({"Truth": truth} | panels).items(), strict=True):
        image = plots.draw_cells(ax, given["mystery_grid"], values, limits=limits)
        plots.draw_sensors(ax, given["mystery_survey"])
        ax.set_title(title)
        ax.label_outer()
    label = f"{mystery.quantity} ({mystery.unit})"
    top.colorbar(image, ax=axes, label=label, extend="both", shrink=0.8)

    ax, uniform = bottom.subplots(), image_error(truth.mean(), truth)
    ranks, ceiling = np.arange(1, len(order) + 1, dtype=float), 1.5 * uniform
    ax.axhline(uniform, color="0.3", ls="--", label="The best uniform image")
    ax.plot(ranks, [image_error(m, truth) for m in models[order]], "_", ms=9, color=COLORS[1])
    ax.lines[-1].set_label("The model solution, on the same picks")
    _points(ax, ranks, errors[order], (0, ceiling))
    ax.set(xlabel="Students, from the least error", ylabel="Error of the image (%)")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _bars(ax: Axes, mystery: Mystery, truth: float, answers: Array, models: Array) -> None:
    values, stds = answers[np.argsort(answers[:, 0])].T
    ranks, inside = np.arange(1, len(values) + 1, dtype=float), np.abs(values - truth) <= stds
    ax.axhline(truth, color="black", label=f"The truth, {truth:.0f} {mystery.unit}")
    if len(values):
        model_std = float(np.median(models[:, 1]))
        label = "The model solution's error bar"
        ax.axhspan(truth - model_std, truth + model_std, color="0.88", label=label)
        limits = truth - REACH * model_std, truth + REACH * model_std
        ends = np.clip([values - stds, values + stds], *limits)
        for chosen, colour, word in (
            (inside, COLORS[0], "contains"),
            (~inside, COLORS[1], "misses"),
        ):
            label = f"The bar {word} the truth: {chosen.sum()}"
            ax.vlines(ranks[chosen], *ends[:, chosen], color=colour, label=label)
        _points(ax, ranks, values, limits)
    ax.set_title("A bar of one standard deviation should contain the truth two times in three")
    ax.set(xlabel="Students, by value", ylabel=f"{mystery.quantity} ({mystery.unit})")
    ax.yaxis.set_inverted(mystery.quantity == "Depth")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _points(ax: Axes, ranks: Array, values: Array, limits: tuple[float, float]) -> None:
    """Plot a point for each student, and keep a wild one at the edge."""
    shown = np.clip(values, *limits)
    within = shown == values
    ax.plot(ranks[within], shown[within], "o", color="0.15", label="A student")
    if not within.all():
        look: dict[str, Any] = {"color": "0.15", "clip_on": False, "label": "Off the scale"}
        ax.plot(ranks[~within], shown[~within], "x", **look)
    ax.set(xlim=(0, len(ranks) + 1), ylim=limits)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
