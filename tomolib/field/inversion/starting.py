"""The grid and the starting model from which each fit begins."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from ... import _checks
from ..._checks import Array
from ...errors import InputError
from ...grid import Grid
from ..picks import METRES, RADAR_SPEEDS, SECONDS, SEISMIC_SPEEDS, Picks
from .curves import fit_profile, flat_layers, intercept_time
from .iteration import Fit
from .layers import LayeredMedium
from .layout import Layout, grid_for_layers, lay_grid
from .options import Options, checked_bounds, checked_start, tracing
from .problem import Problem
from .profiles import LineModes
from .smooth import SmoothMedium
from .tables import read_profile

_FASTEST_ROCK = 7000.0  # In m/s. Only rocks of the lower crust and the mantle are faster.


def fastest_ground(picks: Picks) -> float:
    """Return the physical limit of velocity, in the units of the picks.

    It is infinite if the picks themselves come near it, as with a wrong unit or a survey of the
    whole crust.
    """
    unit = METRES[picks.length_unit] / SECONDS[picks.time_unit]
    fast = np.percentile(picks.apparent_velocities, 90) * unit
    for slowest, fastest in ((SEISMIC_SPEEDS[0], _FASTEST_ROCK), RADAR_SPEEDS):
        if slowest < fast < 0.85 * fastest:
            return fastest / unit
    return np.inf


def _limits(picks: Picks, start: Array) -> tuple[float, float]:
    """Keep velocities within a factor of 5 of the start's, and within the physical limit."""
    return float(start.min() / 5), float(min(start.max() * 5, fastest_ground(picks)))


def smooth_starts(picks: Picks, layout: Layout, options: Options) -> list[Fit[SmoothMedium]]:
    """Return a fit that starts with no time zero, and one with a time zero if that looks large.

    The profile of a refraction line turns late picks into a slow top layer, which later steps
    cannot undo. So a large time zero must be there from the start.
    """
    late = 0.0
    if layout.on_surface and options.terms["time_zero"] is not False:
        late = intercept_time(picks)
    fits = []
    for time_zero in dict.fromkeys([0.0, late]):
        medium = _smooth_medium(picks, layout, options, time_zero)
        terms = options.forced_terms | ({"time_zero"} if time_zero else set())
        problem = Problem(picks, layout, medium, terms, options.edges or medium.order == 0)
        fits.append(Fit.at(problem, options.robust, time_zero))
    return fits


def _smooth_medium(
    picks: Picks, layout: Layout, options: Options, time_zero: float
) -> SmoothMedium:
    profile = fit_profile(picks, layout, time_zero)
    below = max(profile.depth, 1.2 * options.known.greatest_depth(layout))
    grid = lay_grid(layout, len(picks), below, options.cell_size)
    x, z = grid.centres()
    depth = layout.depth(x, z)
    start, trends, modes = profile.velocity(depth), profile.trends(depth.ravel()), None
    if options.start is not None:
        start = checked_start(picks, given_start(options.start, picks, grid, depth))
        trends = np.ones((1, grid.size))
    elif layout.on_surface:
        modes = LineModes(grid.x0, grid.width, 2 * layout.spacing)
        stretched = np.log(profile.velocity(depth / 1.2) / profile.velocity(depth * 1.2))
        by_stretch = stretched.ravel() / np.log(1.2**2)
        trends = np.vstack([trends, modes.at(x.ravel()).T * by_stretch])

    order = options.order
    if order is None and (options.edges or layout.on_surface):
        order = 1  # The ground under a refraction line has sharp changes.
    low, high = _limits(picks, start)
    if options.bounds is not None:
        low, high = checked_bounds(picks, options.bounds, None if options.start is None else start)
    margin = 0.05 * min(high - low, low)
    return SmoothMedium(
        grid=grid,
        tracing=tracing(options.method or "eikonal", layout, grid),
        start=np.clip(start, low + margin, high - margin).ravel(),
        trends=trends,
        limits=(low, high),
        is_bounded=options.bounds is not None,
        order=order,
        stretch_modes=modes,
        threshold=profile.threshold,
        known=options.known,
    )


def layered_starts(
    smooth: Problem[SmoothMedium], count: int, threshold: float, options: Options
) -> list[Fit[LayeredMedium]]:
    """Return fits that start from flat layers, without a time zero and with a large one."""
    picks, layout = smooth.picks, smooth.layout
    starts = [flat_layers(picks, layout, count, time_zero=False)]
    if options.terms["time_zero"] is not False:
        late = flat_layers(picks, layout, count, time_zero=True)
        if late and intercept_time(picks):
            starts.append(late)
    fits = []
    for flat in filter(None, starts):
        deepest = options.known.greatest_depth(layout)
        grid = grid_for_layers(layout, smooth.medium.grid, flat.depths, deepest)
        limits = smooth.medium.limits
        if options.bounds is None:
            limits = _limits(picks, flat.velocities)
        flat = flat._replace(velocities=np.clip(flat.velocities, 1.1 * limits[0], 0.9 * limits[1]))
        medium = LayeredMedium(grid, layout, flat, limits, threshold, options.known)
        terms = options.forced_terms | ({"time_zero"} if flat.time_zero else set())
        problem = Problem(picks, layout, medium, terms)
        fits.append(Fit.at(problem, options.robust, flat.time_zero))
    return fits


def given_start(start: Any, picks: Picks, grid: Grid, depth: Array) -> Array:
    """Turn a velocity, a (top, bottom) pair, a table or a result into velocities on the grid."""
    if isinstance(start, str | os.PathLike):
        return np.interp(depth, *read_profile(start, picks))
    if all(hasattr(start, name) for name in ("picks", "grid", "velocity")):
        length = METRES[start.picks.length_unit] / METRES[picks.length_unit]
        time = SECONDS[start.picks.time_unit] / SECONDS[picks.time_unit]
        sizes = {name: getattr(start.grid, name) * length for name in ("dx", "dz", "x0", "z0")}
        return _resampled(replace(start.grid, **sizes), start.velocity * length / time, grid)
    values = _checks.finite_array(start, "start")
    if values.shape == (2,):
        _checks.positive(values.min(), "start")
        values = np.interp(depth, [depth.min(), depth.max()], values)
    return grid.cell_array(values, "start", positive=True)


def _resampled(old: Grid, velocity: Array, grid: Grid) -> Array:
    """Interpolate onto another grid. Air, and all beyond the old grid, take the nearest value."""
    if not np.isfinite(velocity).any():
        raise InputError("the starting model holds no velocity")
    nearest = ndimage.distance_transform_edt(~np.isfinite(velocity), return_indices=True)[1]
    filled = old.cell_array(velocity[tuple(nearest)], "start", positive=True)
    x, z = grid.centres()
    rows, columns = (z - old.z0) / old.dz, (x - old.x0) / old.dx
    if not ((rows >= 0) & (rows <= old.nz) & (columns >= 0) & (columns <= old.nx)).any():
        raise InputError(f"the starting model lies on {old}, away from these picks on {grid}")
    return ndimage.map_coordinates(filled, [rows - 0.5, columns - 0.5], order=1, mode="nearest")
