"""Fast sweeping: apply the update in each of four directions until no time falls.

The first pass runs outwards from each source and settles every node that a direct wave reaches.
Later passes visit only those tiles of cells in which a time could still fall.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._checks import Array
from .._jit import STACK_LANES, inlined, kernel
from .medium import Medium
from .tiles import FALL, RISE_X, RISE_Z, SIDE_FALL, Batch, Way, relax_tile

# A fall by less than this share of the fastest cell's time is kept, but starts no further sweep.
_SETTLED = 2e-3
# Sets of ways, as bits: up and left, up and right, down and left, down and right.
_UP, _DOWN, _LEFT, _RIGHT, _EVERY_WAY = 0b0011, 0b1100, 0b0101, 0b1010, 0b1111


class _Tiling(NamedTuple):
    rows: int
    columns: int
    first_way: Way
    slack: Array  # For each lane, the fall of a time that starts no further sweep.
    due: NDArray[np.uint8]  # The ways that each tile still needs in each lane, and a border.


def settled_fall(medium: Medium) -> Array:
    """Return, for each lane, the fall of a time that is too small to start another sweep."""
    least_slowness = medium.cells.min(axis=0).min(axis=0)
    quickest_crossing = min(medium.dx, medium.dz) * least_slowness
    return np.full(STACK_LANES, _SETTLED * quickest_crossing, float)


@kernel
def sweep_until_settled(medium: Medium, batch: Batch, sources: Array, slack: Array) -> None:
    """Lower the times round ``sources``, which share a quarter of the grid, to first arrivals."""
    nz, nx = medium.cells.shape[:2]
    rows, columns = 4, 16 if nx < 512 else 64  # Long rows stream better from main memory.
    # Mirrored problems are swept in mirrored order, and so give mirrored fields.
    first_down = 1 if 2 * sources[0, 1] <= nz else -1
    first_right = 1 if 2 * sources[0, 0] <= nx else -1
    shape = math.ceil(nz / rows) + 2, math.ceil(nx / columns) + 2, len(sources)
    due = np.full(shape, _EVERY_WAY, np.uint8)
    tiling = _Tiling(rows, columns, (first_down, first_right), slack, due)
    batch.start.fill(math.inf)
    for down in (first_down, -first_down):
        for right in (first_right, -first_right):
            _sweep(medium, batch, sources * np.array([right, down]), (down, right), tiling)
    anywhere = np.full_like(sources, -math.inf)
    while tiling.due[1:-1, 1:-1].any():
        for down in (-first_down, first_down):
            for right in (first_right, -first_right):
                _sweep(medium, batch, anywhere, (down, right), tiling)


@inlined
def _span(tile: int, size: int, cells: int, first_way: int, way: int) -> tuple[int, int, int]:
    """Along one axis, return a tile's first cell, its number of cells, and way × its first node."""
    low = (tile - 1) * size - (-cells % size if first_way < 0 else 0)
    low, high = max(low, 0), min(low + size, cells)
    return (low, high - low, low) if way > 0 else (high - 1, high - low, -high)


@kernel
def _sweep(medium: Medium, batch: Batch, origins: Array, way: Way, tiling: _Tiling) -> None:
    """Sweep the tiles that are due, in each lane beyond its origin: x and z, times the way."""
    (nz, nx), (down, right) = medium.cells.shape[:2], way
    start, report, due = batch.start, batch.report, tiling.due
    vertical, horizontal = _DOWN if down > 0 else _UP, _RIGHT if right > 0 else _LEFT
    this_way = vertical & horizontal
    for m in np.arange(1, due.shape[0] - 1)[::down]:
        row, height, z = _span(m, tiling.rows, nz, tiling.first_way[0], down)
        for n in np.arange(1, due.shape[1] - 1)[::right]:
            column, width, x = _span(n, tiling.columns, nx, tiling.first_way[1], right)
            wanted = False
            for lane in range(len(origins)):
                x0, z0 = origins[lane, 0], origins[lane, 1]
                active = (due[m, n, lane] & this_way > 0) & (z + height > z0) & (x + width > x0)
                start[0, lane], start[1, lane] = z0 if active else math.inf, x0
                wanted |= active
            if not wanted:
                continue
            relax_tile(medium, batch, (row, column, height, width), way)
            for lane in range(len(origins)):
                if report[SIDE_FALL, lane] > tiling.slack[lane]:
                    due[m - 1 : m + 2, n - 1 : n + 2, lane] = _EVERY_WAY
                elif report[FALL, lane] > tiling.slack[lane]:
                    due[m, n, lane] = due[m + down, n + right, lane] = _EVERY_WAY
                    due[m + down, n, lane] = due[m, n + right, lane] = _EVERY_WAY
                if z + 1 > start[0, lane] and x + 1 > start[1, lane]:  # All the tile was swept.
                    # Where time rises one way throughout, no sweep against that way can lower it.
                    ways = vertical if report[RISE_Z, lane] > 0 else _EVERY_WAY
                    ways &= horizontal if report[RISE_X, lane] > 0 else _EVERY_WAY
                    due[m, n, lane] &= ways & (_EVERY_WAY - this_way)
