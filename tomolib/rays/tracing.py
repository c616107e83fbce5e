"""One entry point for the three ray methods."""

import inspect
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks
from ..errors import InputError
from ..grid import Grid
from ..survey import Survey
from .eikonal import eikonal_rays
from .lengths import length_matrix
from .result import Rays
from .shooting import shooting_rays
from .straight import straight_rays

_METHODS: dict[str, Any] = {
    "straight": straight_rays,
    "shooting": shooting_rays,
    "eikonal": eikonal_rays,
}


def trace(
    grid: Grid,
    velocity: ArrayLike,
    survey: Survey,
    method: str = "straight",
    *,
    matrix_grid: Grid | None = None,
    threads: int | None = None,
    **options: Any,
) -> Rays:
    """Trace a survey's rays through a velocity model.

    Ray i takes the time tᵢ = ∫ dl / v ≈ Σ Gᵢⱼ / vⱼ, where Gᵢⱼ is its length in cell j.

    Parameters
    ----------
    grid : Grid
    velocity : array_like, shape (nz, nx)
        Velocity of each cell, or one for all, in length unit per time unit.
    survey : Survey
        Sensors may lie anywhere in the grid or on its boundary.
    method : {"straight", "shooting", "eikonal"}
        Straight lines; Andersen and Kak's stepping, linked to each receiver; or first arrivals
        from the eikonal equation, with rays traced back through them.
    matrix_grid : Grid, optional
        A coarser grid over the same rectangle, on whose cells the matrix is measured.
    threads : int, optional
        By default every core, or ``NUMBA_NUM_THREADS``. The result does not depend on it.
    **options
        Those of the method, below.

    Other Parameters
    ----------------
    scheme : {"factored", "podvin-lecomte"}
        Eikonal: the local operators; see :func:`traveltime_fields`.
    refine : int
        Eikonal: compute the times on cells this many times smaller. The default is 1.
    surface : array_like, shape (n, 2)
        Eikonal: ``(x, z)`` along the ground, in the length unit. No ray enters a cell above it.
    precision : {"double", "single"}
        Eikonal: of the time fields; see :func:`traveltime_fields`. The results are doubles.
    smoothing, step, capture : float
        Shooting: the width over which slowness is smoothed, the length of a step, and the radius
        within which a ray has reached its receiver, all in cells.
    restarts, fan : int
        Shooting: how many linked neighbours a failed ray restarts from, and the number of rays
        shot in the second pass (0 skips it).
    bracket : bool
        Shooting: also search between two rays of the fan that pass either side of a receiver.
    warn : bool
        Shooting: warn of pairs that no ray links. They get a straight line.

    Returns
    -------
    Rays
        Times in the time unit, the matrix of lengths, and the paths.

    Examples
    --------
    A ray through 10 m at 1,000 m/s, and 10 m at 2,000 m/s:

    >>> rays = trace(Grid(nx=2, nz=1, dx=10, dz=10), [[1000, 2000]], Survey((0, 5), (20, 5)))
    >>> rays.matrix.toarray(), rays.times
    (array([[10., 10.]]), array([0.015]))
    """
    _checks.one_of(method, _METHODS, "method")
    tracer = _METHODS[method]
    known = [
        name
        for name, parameter in inspect.signature(tracer).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    ]
    for name in options.keys() - known:
        raise InputError(
            f"method {method!r} has no option {name!r}; it has {', '.join(known) or 'none'}"
        )
    slowness = 1 / grid.cell_array(velocity, "velocity", positive=True)
    for frame in filter(None, (grid, matrix_grid)):
        frame.locate(survey.sources, "source")
        frame.locate(survey.receivers, "receiver")
    if method == "eikonal":
        return eikonal_rays(grid, slowness, survey, threads, matrix_grid or grid, **options)
    rays = tracer(grid, slowness, survey, threads, **options)
    if matrix_grid in (None, grid):
        return rays
    return replace(rays, matrix=length_matrix(matrix_grid or grid, rays.paths, threads))
