"""The slowness of cells, along their edges and round their corners."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .._jit import inlined, kernel


class Medium(NamedTuple):
    """Slowness on a grid whose cells measure ``dx`` by ``dz``.

    A stack of models has one more index on each array: the last one, which is the model's *lane*.
    """

    cells: Array  # (nz, nx)
    horizontal: Array  # (nz + 1, nx): along the horizontal edges
    vertical: Array  # (nz, nx + 1): along the vertical edges
    twist: Array  # (nz + 1, nx + 1): a time, which is large where a cell juts out at a node
    dx: float
    dz: float
    second_order: bool


@inlined
def in_lane(values: Array, i: int, j: int, lane: int) -> float:
    """Return one entry of a medium's array. A single model is the same in every lane."""
    if values.ndim == 2:  # This is decided when the kernel is compiled.
        return values[i, j]
    return values[i, j, lane]


@inlined
def _whole_lane(values: Array, lane: int) -> Array:
    if values.ndim == 2:
        return values
    return values[:, :, lane]


@inlined
def model_in_lane(medium: Medium, lane: int) -> Medium:
    """Return the single model that a lane holds, without copying it."""
    return Medium(
        _whole_lane(medium.cells, lane),
        _whole_lane(medium.horizontal, lane),
        _whole_lane(medium.vertical, lane),
        _whole_lane(medium.twist, lane),
        medium.dx,
        medium.dz,
        medium.second_order,
    )


@inlined
def _limited(one: float, other: float) -> float:
    """Return the smaller of two slopes, or zero where they disagree in sign."""
    return max(min(one, other), 0.0) + min(max(one, other), 0.0)


@kernel
def _edge_slowness(s: Array, second_order: bool) -> Array:
    """Return the slowness along the edges between rows: that of the faster side."""
    n = len(s)
    edges = np.empty((n + 1, s.shape[1]))
    for i in range(n + 1):
        far_above, above = s[max(i - 2, 0)], s[max(i - 1, 0)]
        below, far_below = s[min(i, n - 1)], s[min(i + 1, n - 1)]
        for j in range(s.shape[1]):
            jump = (below[j] - above[j]) * second_order
            edges[i, j] = min(
                above[j] + _limited(above[j] - far_above[j], jump) / 2,
                below[j] - _limited(far_below[j] - below[j], jump) / 2,
            )
    return edges


@kernel
def _twist(s: Array, lanes: int, side: float) -> Array:
    """Return the time by which a slow cell juts out at each node; its sign tells the diagonal.

    The mixed difference is of second order in a smooth medium, and zero along a flat interface.
    In the rows of ``s``, neighbouring cells are ``lanes`` entries apart.
    """
    twist = np.zeros((s.shape[0] + 1, s.shape[1] + lanes))
    for i in range(s.shape[0] - 1):
        top_left, top_right = s[i], s[i, lanes:]
        base_left, base_right = s[i + 1], s[i + 1, lanes:]
        nodes = twist[i + 1, lanes:]
        for n in range(len(top_right)):
            falling = top_left[n], base_right[n]
            rising = base_left[n], top_right[n]
            mixed = (falling[0] + falling[1]) - (rising[0] + rising[1])
            nodes[n] = side * _limited(mixed, max(*falling) - max(*rising))
    return twist


def make_medium(
    slowness: Array, dx: float, dz: float, second_order: bool, real: type = np.float64
) -> Medium:
    """Give each edge the slowness of its faster side, which carries head waves.

    With ``second_order``, each side is first extended to the edge along its own trend. A sharp
    interface is unchanged, but a sampled gradient does not act as a staircase of refractors.
    """
    nz, nx, *lanes = slowness.shape
    # The kernels take flat rows, so that the same loops serve one model and a stack.
    rows = np.ascontiguousarray(slowness, float).reshape(nz, -1)
    columns = np.ascontiguousarray(slowness.swapaxes(0, 1), float).reshape(nx, -1)
    horizontal = _edge_slowness(rows, second_order).reshape(nz + 1, nx, *lanes)
    vertical = _edge_slowness(columns, second_order).reshape(nx + 1, nz, *lanes)
    twist = _twist(rows, math.prod(lanes), min(dx, dz)).reshape(nz + 1, nx + 1, *lanes)
    return Medium(
        np.ascontiguousarray(slowness, real),
        np.ascontiguousarray(horizontal, real),
        np.ascontiguousarray(vertical.swapaxes(0, 1), real),
        np.ascontiguousarray(twist, real),
        dx,
        dz,
        second_order,
    )


@inlined
def touching(u: float, n: int) -> tuple[int, int]:
    """Return the range of the one or two cells that touch coordinate ``u``, given in cells."""
    return max(math.ceil(u) - 1, 0), min(math.floor(u) + 1, n)
