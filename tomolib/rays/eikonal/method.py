"""Run the eikonal kernels over a survey."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ... import _checks
from ..._checks import Array
from ..._memory import check_fits
from ...errors import InputError
from ...grid import Grid
from ...survey import Survey
from ..ground import ground_depth
from ..result import Paths, Rays
from .backtrace import follow_rays, times_at
from .fields import Point
from .forward import Forward
from .rows import matrix_rows


def traveltime_fields(
    grid: Grid,
    velocity: ArrayLike,
    sources: ArrayLike,
    *,
    scheme: str = "factored",
    threads: int | None = None,
    precision: str = "double",
) -> Array:
    """Solve the eikonal equation, |∇T| = 1/v, for the first arrival T at every node.

    Parameters
    ----------
    grid : Grid
    velocity : array_like, shape (nz, nx)
        Velocity of each cell, in length unit per time unit.
    sources : array_like, shape (n, 2)
        ``(x, z)`` anywhere in the grid, in the length unit.
    scheme : {"factored", "podvin-lecomte"}
        The default is exact in a uniform medium and close to second order in a smooth one.
        Podvin and Lecomte's plane-wave operators are first order.
    threads : int, optional
        By default every core, or ``NUMBA_NUM_THREADS``. The result does not depend on it.
    precision : {"double", "single"}
        Of the arithmetic and the result. Single is quicker for many sources, and needs half the
        memory. Its rounding can add up to about a hundred-thousandth of the latest time.

    Returns
    -------
    ndarray, shape (n, nz + 1, nx + 1)
        Times on the cells' corners, in the time unit.

    Examples
    --------
    >>> traveltime_fields(Grid(1, 1, 30.0, 40.0), 10.0, [(0, 0)]).round(6)
    array([[[0., 3.],
            [4., 5.]]])
    """
    slowness = 1 / grid.cell_array(velocity, "velocity", positive=True)
    places = grid.locate(sources, "source")
    shape = (len(places), grid.nz + 1, grid.nx + 1)
    forward = Forward(grid, threads, scheme, precision=precision)
    real = np.dtype(forward.real)
    check_fits(real.itemsize * np.prod(shape, dtype=float), f"time fields of shape {shape}")
    fields = np.empty(shape, real)
    forward.each_batch(
        forward.medium(slowness),
        places,
        lambda batch, solver: solver.solve(places[batch], fields, batch),
    )
    return fields


def traveltimes(
    grid: Grid,
    velocity: ArrayLike,
    survey: Survey,
    *,
    scheme: str = "factored",
    refine: int = 1,
    surface: ArrayLike | None = None,
    threads: int | None = None,
    precision: str = "double",
) -> Array:
    """Solve |∇T| = 1/v for the first arrivals of a survey, without tracing its rays.

    Parameters
    ----------
    grid : Grid
    velocity : array_like, shape (nz, nx) or (n_models, nz, nx)
        Velocity of each cell, in length unit per time unit. A stack of models gives the same times
        as one call for each, but is much quicker, because 16 models are solved at once.
    survey : Survey
    scheme, refine, surface, threads
        As in :func:`trace`.
    precision : {"double", "single"}
        Of the arithmetic; see :func:`traveltime_fields`. The times are returned as doubles.

    Returns
    -------
    ndarray, shape (n_rays,) or (n_models, n_rays)
        In the time unit.

    Examples
    --------
    Straight down through 100 m at 1,000 m/s, and 100 m at 2,000 m/s:

    >>> grid, survey = Grid(1, 2, 100.0, 100.0), Survey([(0, 0)], [(0, 200)])
    >>> traveltimes(grid, [[1000.0], [2000.0]], survey).round(6)
    array([0.15])

    A stack of two models gives a row of times for each:

    >>> traveltimes(grid, [[[1000.0], [2000.0]], [[1000.0], [4000.0]]], survey).round(6)
    array([[0.15 ],
           [0.125]])
    """
    velocity = _checks.finite_array(velocity, "velocity")
    forward = Forward(grid, threads, scheme, refine, surface, precision)
    gathers = forward.gathers(survey)
    if velocity.ndim == 3:
        _check_stack(grid, velocity)
        return forward.times_of_stack(velocity, gathers)
    return forward.times(grid.cell_array(velocity, "velocity", positive=True), gathers)


def _check_stack(grid: Grid, velocities: Array) -> None:
    if velocities.shape[1:] != grid.shape:
        raise InputError(
            f"velocity has shape {velocities.shape}, but a stack of models on this grid must have "
            f"shape (n_models, {grid.nz}, {grid.nx})"
        )
    for index in np.flatnonzero(velocities.min(axis=(1, 2)) <= 0):
        grid.cell_array(velocities[index], f"the velocity of model {index}", positive=True)


def eikonal_rays(
    grid: Grid,
    slowness: Array,
    survey: Survey,
    threads: int | None,
    matrix_grid: Grid,
    *,
    scheme: str = "factored",
    refine: int = 1,
    surface: ArrayLike | None = None,
    precision: str = "double",
) -> Rays:
    """Read each time from its source's field, and trace its ray back through that field."""
    forward = Forward(grid, threads, scheme, refine, surface, precision)
    fine, medium = forward.grid, forward.medium(slowness)
    merge = _merge_factors(fine, matrix_grid)
    check_fits(50 * survey.distances.sum() / min(fine.dx, fine.dz), f"{len(survey):,} rays")

    def work(field: Array, source: Point, receivers: Array) -> tuple[Any, ...]:
        points, counts = follow_rays(medium, field, source, receivers)
        lengths, cells, entries = matrix_rows(medium, points, counts, merge)
        indptr = np.concatenate([[0], np.cumsum(entries)]).astype(np.int32)
        rows = sparse.csr_array((lengths, cells, indptr), shape=(len(counts), matrix_grid.size))
        rows.sum_duplicates()
        points[:, 0] = fine.x0 + fine.dx * points[:, 0]
        points[:, 1] = fine.z0 + fine.dz * points[:, 1]
        return times_at(medium, field, source, receivers), points, counts, rows

    gathers = forward.gathers(survey)
    place = gathers.place
    results = forward.each_gather(medium, gathers, work)
    times, points, counts = (np.concatenate([result[k] for result in results]) for k in range(3))
    matrix = sparse.vstack([result[3] for result in results], format="csr")
    del results
    if (np.diff(place) < 0).any():
        matrix = matrix[place]

    stops = np.cumsum(counts)
    starts = stops - counts
    if not gathers.traded:  # The rays were followed from their receivers.
        points, starts, stops = points[::-1], len(points) - stops, len(points) - starts
    if forward.line is not None:  # A cell that the ground cuts counts as ground all through.
        points[:, 1] = np.maximum(points[:, 1], ground_depth(forward.line, points[:, 0]))
    starts, stops = starts[place], stops[place]
    points[starts], points[stops - 1] = survey.sources, survey.receivers
    return Rays(times[place], matrix, Paths(points, starts, stops), np.ones(len(survey), bool))


def _merge_factors(fine: Grid, coarse: Grid) -> tuple[int, int]:
    """Return how many fine cells make one coarse cell, down and across."""
    frames = [(grid.x0, grid.z0, grid.width, grid.height) for grid in (fine, coarse)]
    same_frame = np.allclose(frames[0], frames[1], rtol=0, atol=1e-6 * min(fine.dx, fine.dz))
    if fine.nz % coarse.nz or fine.nx % coarse.nx or not same_frame:
        raise InputError(
            f"matrix_grid must cover the same rectangle as the forward grid, each of its cells "
            f"made of whole forward cells, but it is {coarse} and the forward grid is {fine}"
        )
    return fine.nz // coarse.nz, fine.nx // coarse.nx
