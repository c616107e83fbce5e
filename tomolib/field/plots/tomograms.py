"""Pictures of picks, and of the result of inverting them."""

from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.spatial import KDTree

from ... import _checks
from ..._checks import Array
from ...errors import InputError
from ...plots.models import draw_cells, draw_rays, draw_sensors, map_panels
from ...plots.style import subplots
from ..inversion.terms import DELAYS
from ..picks import Picks

if TYPE_CHECKING:
    from ..inversion import Tomogram

_VIEWS = {
    "velocity": "Velocity",
    "deviation": "Standard deviation",
    "coverage": "Coverage",
    "rays": "Rays",
}
_MOST_GATHERS = 12
_OUTLINE = [withStroke(linewidth=2, foreground="0.2")]


def tomogram_maps(tomogram: "Tomogram", *views: str) -> Figure:
    """Draw views of an inversion's result, each with its own colour scale.

    Velocities are per second, or per nanosecond for radar. Interfaces are drawn with two standard
    deviations on either side. The image is faded where no ray goes, and the colour scales are
    those of the cells that rays cross. In the coverage, the other cells are grey.

    Parameters
    ----------
    tomogram : Tomogram
    *views : {"velocity", "deviation", "coverage", "rays"}
        One panel for each. By default, velocity and deviation.

    Returns
    -------
    matplotlib.figure.Figure
    """
    views = views or ("velocity", "deviation")
    picks, grid = tomogram.picks, tomogram.grid
    unit, length = picks.velocity_unit, picks.length_unit
    velocity = tomogram.velocity * picks.velocity_scale
    unlit = ~(tomogram.coverage > 0)
    panels: dict[str, tuple[Any, str, str]] = {
        "velocity": (velocity, "velocity", f"Velocity ({unit})"),
        "deviation": (tomogram.std * picks.velocity_scale, "deviation", f"Std. dev. ({unit})"),
        "coverage": (tomogram.coverage, "coverage", f"Ray length ({length})"),
        "rays": (velocity, "velocity", f"Velocity ({unit})"),
    }
    wide = grid.height < 0.6 * grid.width
    figure, axes = map_panels(grid, len(views), columns=1 if wide else min(2, len(views)))
    if not wide and len(views) > 1:  # room for a colour bar between the panels
        figure.set_figwidth(min(8.0, figure.get_figwidth() + 1.2))
    figure.set_layout_engine("constrained")
    for ax, view in zip(axes, views, strict=True):
        _checks.one_of(view, _VIEWS, "a view")
        values, kind, label = panels[view]
        # A few cells, beside a source or at the image's rim, must not use up the whole scale.
        low, high = np.nanpercentile(values[~unlit], (0, 100) if kind == "velocity" else (0, 98))
        image = draw_cells(
            ax,
            grid,
            values,
            kind=kind,
            label=label,
            limits=(low, high) if high > 1.001 * low else None,
            mask=unlit if view == "coverage" else None,
            length_unit=length,
        )
        if view != "coverage":
            _fade(image, _far_from_rays(tomogram))
        if view == "rays":
            draw_rays(ax, tomogram.rays)
        if tomogram.surface is not None:
            ground = np.interp(
                x := np.union1d(grid.x_nodes, tomogram.surface[:, 0]), *tomogram.surface.T
            )
            ax.fill_between(x, grid.z0, ground, color="white", linewidth=0, zorder=1.5)
            ax.plot(x, ground, color="black", linewidth=0.8)
        for x, z, std in tomogram.interfaces:
            ax.plot(x, z, color="white", linewidth=1.2, path_effects=_OUTLINE, scaley=False)
            band = np.column_stack([z - 2 * std, z + 2 * std])
            ax.plot(
                x, band, "--", color="white", linewidth=0.7, path_effects=_OUTLINE, scaley=False
            )
        draw_sensors(ax, picks.survey)
        ax.set_title(_VIEWS[view])
        ax.tick_params(labelbottom=True)
        if np.median(picks.survey.sensors[:, 1]) < 0:
            ax.yaxis.set_major_formatter(lambda z, _: f"{0 - z:g}")
            ax.set_ylabel(f"Elevation, −z ({length})")
    return figure


def _far_from_rays(tomogram: "Tomogram") -> Array:
    """Return 0 for each cell that is near a ray, rising to 1 for those far from all rays.

    A narrow gap between rays is interpolated well, so it does not count.
    """
    grid, sensors = tomogram.grid, tomogram.picks.survey.sensors
    spacing = max(np.median(KDTree(sensors).query(sensors, 2)[0][:, 1]), grid.dx, grid.dz)
    steps = (grid.dz / spacing, grid.dx / spacing)
    distance = ndimage.distance_transform_edt(~(tomogram.coverage > 0), steps)
    is_far = distance > 1
    if not is_far.any():
        return np.zeros(grid.shape)
    # The fading begins at the last ray, on the side on which there are no others.
    is_beyond = ndimage.distance_transform_edt(~is_far, steps) <= 1
    return is_beyond * np.minimum(2 * distance, 1)


def _fade(image: AxesImage, amount: Array) -> None:
    """Lay a white veil over an image. The amount for each cell is between 0 and 1."""
    veil = np.ones((*amount.shape, 4))
    veil[..., 3] = 0.75 * amount
    ax = image.axes
    ax.imshow(veil, extent=image.get_extent(), aspect=ax.get_aspect(), interpolation="nearest")


def delay_plots(tomogram: "Tomogram") -> Figure:
    """Draw the delays that an inversion adopted against the sensors' position.

    Parameters
    ----------
    tomogram : Tomogram

    Returns
    -------
    matplotlib.figure.Figure
    """
    picks, names = tomogram.picks, [name for name in DELAYS if name in tomogram.terms]
    if not names:
        raise InputError("this inversion adopted no delays: force them with `source_delays=True`")
    figure, axes = subplots(1, len(names), height=2.8)
    for ax, name in zip(np.ravel(axes), names, strict=True):
        points, delay, std = tomogram.terms[name]
        along, role = int(np.argmax(np.ptp(points, axis=0))), name.removesuffix("_delays")
        ax.axhline(0, color="0.6", linewidth=0.8)
        ax.errorbar(points[:, along], delay, 2 * std, fmt="o", ms=3, linewidth=1)
        ax.set(
            xlabel=f"{role.capitalize()} {('x', 'depth')[along]} ({picks.length_unit})",
            ylabel=f"Delay ({picks.time_unit})",
        )
    return figure


def pick_plots(picks: Picks, predicted: ArrayLike | None = None) -> Figure:
    """Draw the times of some sources against receiver position, and every apparent velocity.

    Parameters
    ----------
    picks : Picks
    predicted : array_like, shape (n_picks,), optional
        Times to draw as lines, in the time unit. By default the picks are joined.

    Returns
    -------
    matplotlib.figure.Figure
    """
    survey, length = picks.survey, picks.length_unit
    figure, (curves, speeds) = subplots(1, 2, height=3.4, width_ratios=(3, 2))
    along = int(np.argmax(np.ptp(survey.receivers, axis=0)))
    position = survey.receivers[:, along]
    gather = np.unique(survey.sources, axis=0, return_inverse=True)[1].ravel()
    shown = np.unique(np.linspace(0, gather.max(), _MOST_GATHERS).round())
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(shown)))
    lines = picks.times if predicted is None else np.asarray(predicted)
    for source, colour in zip(shown, colours, strict=True):
        rays = np.flatnonzero(gather == source)
        rays = rays[np.argsort(position[rays])]
        curves.plot(position[rays], picks.times[rays], ".", color=colour, ms=4)
        curves.plot(position[rays], lines[rays], color=colour, linewidth=0.8)
    curves.set(
        xlabel=f"Receiver {('x', 'depth')[along]} ({length})",
        ylabel=f"Time ({picks.time_unit})",
        title=f"{len(shown)} of {gather.max() + 1} sources",
    )
    speeds.plot(survey.distances, picks.apparent_velocities * picks.velocity_scale, ".", ms=3)
    speeds.set(
        xlabel=f"Source–receiver distance ({length})",
        ylabel=f"Distance / time ({picks.velocity_unit})",
        title=f"All {len(picks):,} picks",
    )
    return figure
