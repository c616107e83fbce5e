"""Slownesses altered by just what makes the update exact for the circular wave from a source.

Differences of the distance r from the source give a squared gradient k that is not quite one, so
the update is made to solve for ``s² - q² (1 - k)``. The wave's curvature is weighted by q, the
smaller of s and the slowness ``s0`` at the source. Positions are in cells.
"""

import math

import numpy as np

from ..._checks import Array
from .._jit import inlined, kernel
from .medium import Medium, in_lane, touching
from .update import earlier


@inlined
def _in_every_lane(values: Array, room: Array, lanes: int) -> Array:
    """Return a flat row with a value in each lane. A row that all lanes share is repeated."""
    if len(values) == len(room):
        return values
    for lane in range(lanes):
        for j in range(len(values)):
            room[j * lanes + lane] = values[j]
    return room


@kernel
def factor_cells(medium: Medium, sources: Array, s0: Array, out: Array) -> None:
    """Fill ``out``, of shape ``(nz, nx, lanes)``, with the s² of each cell in each lane.

    There is either a source for each lane, or one for all.
    """
    nz, nx, lanes = out.shape
    count = len(sources)
    # Rows are flat, with the lane innermost, so that the loops vectorize for any number of lanes.
    xx = (((np.arange(nx + 1.0).reshape(-1, 1) - sources[:, 0]) * medium.dx) ** 2).ravel()
    zs = (np.zeros((nx + 1, 1)) + sources[:, 1]).ravel()
    q = (np.zeros((nx, 1)) + s0).ravel()
    top, base = np.empty_like(xx), np.sqrt(xx + (zs * medium.dz) ** 2)
    k_of_sources = np.empty(nx * count)
    k_room = np.empty(nx * lanes)
    s_room = np.empty(nx * lanes, medium.cells.dtype)
    per_dx, per_dz = 0.5 / medium.dx, 0.5 / medium.dz
    for i in range(nz):
        top, base = base, top
        for n in range(len(base)):
            base[n] = math.sqrt(xx[n] + ((i + 1 - zs[n]) * medium.dz) ** 2)
        top_right, base_right = top[count:], base[count:]
        for n in range(len(k_of_sources)):
            down, up = base_right[n] - top[n], top_right[n] - base[n]
            k_of_sources[n] = ((down + up) * per_dx) ** 2 + ((down - up) * per_dz) ** 2
        k = _in_every_lane(k_of_sources, k_room, lanes)
        s = _in_every_lane(medium.cells[i].ravel(), s_room, lanes)
        row = out[i].ravel()
        for n in range(len(row)):
            row[n] = s[n] ** 2 - earlier(s[n], q[n]) ** 2 * (1 - k[n])
    for lane in range(lanes):  # In the source's own cells, keep the exact times.
        x, z = sources[lane % count]
        for i in range(*touching(z, nz)):
            for j in range(*touching(x, nx)):
                out[i, j, lane] = max(out[i, j, lane], in_lane(medium.cells, i, j, lane) ** 2)


@kernel
def start_lines(
    cells: Array, edges: Array, times: Array, x: float, z: float, dx: float, dz: float
) -> None:
    """Carry times outwards along the one or two lines of edges on or between which a source lies.

    Here ``s0`` is the mean slowness from the source to the node at which each half-line starts.
    """
    row = min(math.floor(z), len(cells) - 1)
    for line in range(math.floor(z), math.ceil(z) + 1):
        r = np.sqrt(((np.arange(times.shape[1]) - x) * dx) ** 2 + ((line - z) * dz) ** 2)
        for start, stop, way in ((math.ceil(x), len(r) - 1, 1), (math.floor(x), 0, -1)):
            s0 = times[line, start] / r[start] if r[start] > 0 else 0.0
            for j in range(start, stop, way):
                edge = min(j, j + way)
                s, k = cells[row, edge], ((r[j + way] - r[j]) / dx) ** 2
                factored = math.sqrt(s * s - min(s, s0) ** 2 * (1 - k)) if line != z else math.inf
                time = times[line, j] + dx * min(edges[line, edge], factored)
                times[line, j + way] = min(times[line, j + way], time)
