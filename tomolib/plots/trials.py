"""Figures of synthetic trials, in which the truth is known."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..grid import Grid
from ..inverse import Choice
from ..survey import Survey
from .curves import draw_rule
from .models import draw_cells, draw_sensors, map_panels
from .style import COLORS, log_axis, subplots


def spread_plots(
    panels: Mapping[str, Mapping[str, ArrayLike]],
    label: str,
    marks: float | Sequence[float],
    *,
    limits: Sequence[float] | None = None,
    log: bool = False,
) -> Figure:
    """Draw each set of scores as a dot at its median, on a bar from the 5th to 95th percentile.

    Parameters
    ----------
    panels : dict of dict of array_like
        For each panel's title, the scores in each row. All panels have the same rows.
    label : str
        Quantity and unit of the scores.
    marks : float or list of float
        Where to draw a dashed line: in all the panels, or in each.
    limits : (float, float), optional
        Scores beyond these are drawn at the edge.
    log : bool
        Use a logarithmic axis.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = spread_plots({"White": {"GCV": [1, 1.1, 3]}}, "Error ratio", 1.2)
    >>> figure.axes[0].lines[0].get_xdata()
    array([1.1])
    """
    rows = list(next(iter(panels.values())))
    height = 1.1 + 0.28 * len(rows)
    figure, axes = subplots(1, len(panels), height=height, sharex=True, sharey=True, squeeze=False)
    lines = np.broadcast_to(marks, len(panels))
    for ax, (title, scores), line in zip(axes[0], panels.items(), lines, strict=True):
        spread = np.array([np.percentile(np.asarray(scores[row]), [5, 50, 95]) for row in rows])
        low, median, high = (spread if limits is None else spread.clip(limits[0], limits[1])).T
        ax.hlines(rows, low, high, linewidth=5, color=COLORS[5])
        ax.plot(median, rows, "o", color=COLORS[0], clip_on=False)
        ax.axvline(line, color=COLORS[1], linestyle="--", linewidth=1)
        if log:
            log_axis(ax, "x")
        ax.set(title=title, xlabel=label, xlim=limits or (None, None), ylim=(len(rows) - 0.5, -0.5))
    return figure


def rule_panels(choices: Mapping[str, Choice], best: Choice) -> Figure:
    """Draw each rule's function and then the model error, with a dotted line at the best λ.

    Parameters
    ----------
    choices : dict of Choice
        Under the titles of their panels.
    best : Choice
        From `Tikhonov.best`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from tomolib import Tikhonov
    >>> family = Tikhonov([[1], [1], [1]], [1, 2, 3])
    >>> figure = rule_panels({"GCV": family.choose("gcv")}, family.best([1.5]))
    >>> [ax.get_title() for ax in figure.axes]
    ['GCV', 'Model error']
    """
    panels = {**choices, "Model error": best}
    rows = -(-len(panels) // 3)
    figure, axes = subplots(rows, 3, height=0.2 + 2.2 * rows)
    for ax, (title, choice) in zip(axes.flat, panels.items(), strict=False):
        draw_rule(ax, choice)
        ax.axvline(best.lam, color="0.3", linestyle=":", linewidth=1)
        ax.set_title(title)
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    return figure


def trial_maps(
    grid: Grid, truth: ArrayLike, estimate: ArrayLike, std: ArrayLike, label: str, survey: Survey
) -> Figure:
    """Draw a true model, its estimate, the standard deviation, and the normalized error.

    Parameters
    ----------
    grid : Grid
    truth, estimate, std : array_like, shape (nz, nx) or (nz * nx,)
        In one unit. Cells that hold NaN are grey.
    label : str
        That quantity and unit.
    survey : Survey
        Sensors to mark.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> grid, survey = Grid(2, 1, 10, 20), Survey((0, 5), (20, 5))
    >>> figure = trial_maps(grid, [5, 6], [6, 4], [1, 4], "Velocity (km/s)", survey)
    >>> figure.axes[3].images[0].get_array().tolist()
    [[1.0, -0.5]]
    """
    true, found, spread = (np.ravel(values) for values in (truth, estimate, std))
    span = (np.nanmin([true, found]), np.nanmax([true, found]))
    panels = {
        "True model": (true, "velocity", span, label),
        "Estimate": (found, "velocity", span, label),
        "Error bar, σ": (spread, "deviation", None, label),
        "Normalized error": ((found - true) / spread, "difference", (-4, 4), "Error / σ"),
    }
    figure, axes = map_panels(grid, 4, columns=4)
    for ax, (title, (values, kind, limits, unit)) in zip(axes, panels.items(), strict=True):
        image = draw_cells(ax, grid, values, kind=kind, limits=limits)
        draw_sensors(ax, survey)
        figure.colorbar(image, ax=ax, label=unit, location="bottom")
        ax.set_title(title)
        ax.label_outer()
    figure.set_figheight(figure.get_figheight() + 0.8)
    return figure
