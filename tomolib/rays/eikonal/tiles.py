"""The update applied to one tile of cells, for a batch of time fields at once.

A batch holds several sources in one model, or one source in several models. The field is the last
index of the arrays, its *lane*, so the innermost loop compiles to vector instructions. No lane's
times depend on another's.
"""

from typing import Any, NamedTuple

from numba import uint64

from ..._checks import Array
from .._jit import LANES, STACK_LANES, inlined, kernel, registers
from .medium import Medium, in_lane
from .update import (
    NEVER,
    ZERO,
    along_straight_paths,
    earlier,
    half_knight_moves,
    later,
    through_cell,
)

Way = tuple[int, int]  # +1 or -1 in z, and in x.
Tile = tuple[int, int, int, int]  # The first row and column that a sweep meets; height and width.

# The rows of a report: the largest fall of a time within the tile and on its two near sides, and
# the least rise of time along an edge in the sweep's direction, vertically and horizontally.
FALL, SIDE_FALL, RISE_Z, RISE_X = range(4)


class Batch(NamedTuple):
    """The arrays of the fields that are swept together."""

    times: Array  # (nz + 1, nx + 1, lanes)
    factored: Array  # (nz, nx, lanes): the s² that the box solves for
    start: Array  # (2, lanes): z and x, times the way, beyond which a lane is updated
    report: Array  # (4, lanes): what happened in the last tile


@inlined
def _indices(cell: int, way: int, count: int) -> tuple[Any, ...]:
    """Along one axis, return a cell, the one before, and their three nodes from far to near.

    At a border the cell before is the cell itself, which makes a knight's move harmlessly late.
    Unsigned indices skip the test for a negative one.
    """
    before, near = min(max(cell - way, 0), count - 1), way < 0
    far_node, near_node = uint64(cell + 1 - near), uint64(cell + near)
    return uint64(cell), uint64(before), far_node, near_node, uint64(before + near)


@inlined
def _lowered(old: float, new: float) -> float:
    """Return the earlier time.

    No time is negative. The bound only keeps the compiler from storing just the lanes that changed,
    which is slow on AMD processors.
    """
    return later(earlier(old, new), ZERO)


@inlined
def _relax_cells(medium: Medium, batch: Batch, tile: Tile, way: Way, lanes: int) -> None:
    """Update the far corner P of each cell. The letters are those of `update`."""
    t, factored, start, report = batch
    real = t.dtype.type
    cells, dx, dz, (down, right) = medium.cells, real(medium.dx), real(medium.dz), way
    top, left, height, width = tile
    wide, tall = half_knight_moves(dx, dz) if medium.second_order else (NEVER, NEVER)
    wide, tall = real(wide), real(tall)
    twist_sign = real(-down * right)
    p, fall, rise_z, rise_x = registers(t), registers(t), registers(t), registers(t)
    for lane in range(lanes):
        fall[lane], rise_z[lane], rise_x[lane] = 0.0, report[RISE_Z, lane], report[RISE_X, lane]
    # The cells of a diagonal do not depend on each other, so the processor overlaps their work.
    for diagonal in range(height + width - 1):
        for m in range(max(0, diagonal - width + 1), min(height, diagonal + 1)):
            n = diagonal - m
            z, x = real(down * top + (down > 0) + m), real(right * left + (right > 0) + n)
            i, above, i1, i0, i2 = _indices(top + down * m, down, cells.shape[0])
            j, behind, j1, j0, j2 = _indices(left + right * n, right, cells.shape[1])
            for lane in range(lanes):
                s = real(in_lane(cells, i, j, lane))
                shadow = later(twist_sign * real(in_lane(medium.twist, i0, j0, lane)), ZERO)
                ap = dx * real(in_lane(medium.horizontal, i1, j, lane))
                bp = dz * real(in_lane(medium.vertical, i, j1, lane))
                dp = wide * (s + real(in_lane(cells, i, behind, lane)))
                ep = tall * (s + real(in_lane(cells, above, j, lane)))
                old, a, b, c = t[i1, j1, lane], t[i1, j0, lane], t[i0, j1, lane], t[i0, j0, lane]
                d, e, s2 = t[i0, j2, lane], t[i2, j0, lane], factored[i, j, lane]
                new = along_straight_paths(a + ap, b + bp, d + dp, e + ep)
                new = earlier(new, through_cell(a, b, c, s, s2, shadow, dx, dz))
                beyond = (z > start[0, lane]) & (x > start[1, lane])
                p[lane] = new = _lowered(old, new if beyond else NEVER)
                fall[lane] = later(fall[lane], old - new)
                rise_z[lane] = earlier(rise_z[lane], new - b)
                rise_x[lane] = earlier(rise_x[lane], new - a)
            for lane in range(lanes):
                t[i1, j1, lane] = p[lane]
    for lane in range(lanes):
        report[FALL, lane] = fall[lane]
        report[RISE_Z, lane], report[RISE_X, lane] = rise_z[lane], rise_x[lane]


@inlined
def _relax_sides(medium: Medium, batch: Batch, tile: Tile, way: Way, lanes: int) -> None:
    """Carry times along the two sides that hold no far corner, in lanes that sweep all the tile."""
    t, _, start, report = batch
    real = t.dtype.type
    (top, left, height, width), (down, right) = tile, way
    i0, j0 = top + (down < 0), left + (right < 0)
    p, barred, fall, rise = registers(t), registers(t), registers(t), registers(t)
    for lane in range(lanes):
        whole = (down * i0 + 1 > start[0, lane]) & (right * j0 + 1 > start[1, lane])
        barred[lane] = 0.0 if whole else NEVER
        fall[lane] = 0.0
    for row, count, di, dj in ((RISE_Z, height, down, 0), (RISE_X, width, 0, right)):
        edges, step = (medium.vertical, medium.dz) if di else (medium.horizontal, medium.dx)
        for lane in range(lanes):
            rise[lane] = NEVER
        for k in range(count):
            i, j = uint64(i0 + di * k), uint64(j0 + dj * k)
            i1, j1 = uint64(i0 + di * (k + 1)), uint64(j0 + dj * (k + 1))
            for lane in range(lanes):
                along = real(step) * real(in_lane(edges, min(i, i1), min(j, j1), lane))
                old, last = t[i1, j1, lane], t[i, j, lane]
                p[lane] = new = _lowered(old, last + along + barred[lane])
                fall[lane], rise[lane] = (
                    later(fall[lane], old - new),
                    earlier(rise[lane], new - last),
                )
            for lane in range(lanes):
                t[i1, j1, lane] = p[lane]
        for lane in range(lanes):
            report[SIDE_FALL, lane], report[row, lane] = fall[lane], rise[lane]


@inlined
def _state_shapes(medium: Medium, batch: Batch) -> None:
    """Tell the compiler the shapes of a stack's arrays, so that they can share their indices."""
    nz, nx = medium.cells.shape[:2]
    assert medium.cells.shape == batch.factored.shape == (nz, nx, STACK_LANES)
    assert medium.twist.shape == batch.times.shape == (nz + 1, nx + 1, STACK_LANES)
    assert medium.horizontal.shape == (nz + 1, nx, STACK_LANES)
    assert medium.vertical.shape == (nz, nx + 1, STACK_LANES)


@kernel
def relax_tile(medium: Medium, batch: Batch, tile: Tile, way: Way) -> None:
    """Lower the times of a tile in one direction, and fill in the batch's report."""
    # The loops are compiled for each constant number of lanes.
    if medium.cells.ndim == 3:
        _state_shapes(medium, batch)
        _relax_sides(medium, batch, tile, way, STACK_LANES)
        _relax_cells(medium, batch, tile, way, STACK_LANES)
    elif batch.times.shape[2] == 1:
        _relax_sides(medium, batch, tile, way, 1)
        _relax_cells(medium, batch, tile, way, 1)
    else:
        _relax_sides(medium, batch, tile, way, LANES)
        _relax_cells(medium, batch, tile, way, LANES)
