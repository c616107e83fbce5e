"""Follow a time field from a receiver back to its source, one cell at a time.

Each step goes to the point, on the boundary of a neighbouring cell, from which the wave would
have come earliest. That runs down the time gradient, obeys Snell's law at every edge, and follows
head waves along interfaces. Positions are in cells.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..._checks import Array
from .._jit import inlined, kernel
from .medium import Medium, touching
from .source import source_leg

Point = tuple[float, float]
Step = tuple[float, float, float, float]  # Arrival time by way of a point; its x, z and own time.

_SNAP = 1e-9  # In cells: a point this close to a node is the node.
_TIE = 1 - 1e-12


@kernel
def _via_edge(
    t0: float, t1: float, s: float, bend: float, length: float, source: Point, point: Point
) -> tuple[float, float, float]:
    """Find where a wave leaves an edge to reach a point soonest.

    ``source`` and ``point`` are (along the edge from its start, across it), as lengths.
    Time along the edge is linear, plus the sag of a circular wave of slowness ``bend``.
    Returns the arrival time, the fraction of the way along the edge, and the time there.
    """
    us, vs = source
    u, v = point
    r0, r1 = math.sqrt(us * us + vs * vs), math.sqrt((length - us) ** 2 + vs * vs)
    slope = (t1 - t0 - bend * (r1 - r0)) / length
    y = min(max(u + (us - u) * abs(v) / (abs(v) + abs(vs)), 0.0), length)
    for _ in range(2):  # The first guess, on the line to the source, is exact in a uniform medium.
        r = math.sqrt((y - us) ** 2 + vs * vs)
        p = slope + (bend * (y - us) / r if r > 0 else 0.0)
        y = min(max(u - p * abs(v) / math.sqrt(max(s * s - p * p, 1e-30 * s * s)), 0.0), length)
    f = y / length
    f = 0.0 if f < _SNAP else 1.0 if f > 1 - _SNAP else f
    r = math.sqrt((f * length - us) ** 2 + vs * vs)
    time = t0 * (1 - f) + t1 * f + bend * (r - r0 * (1 - f) - r1 * f)
    return time + s * math.sqrt((f * length - u) ** 2 + v * v), f, time


@inlined
def _step_back(
    cells: Array, dx: float, dz: float, t: Array, source: Point, x: float, z: float, now: float
) -> Step:
    """Return the best point earlier than ``now`` on the far edges of the cells round (x, z)."""
    nz, nx = cells.shape
    xs, zs = source
    # Between two nodes a front can be this much nearer than at either, which bounds the search.
    side = max(dx, dz)
    sag = side * side / max(8 * (max(abs(x - xs) * dx, abs(z - zs) * dz) - side), 2 * side)
    best = (math.inf, x, z, now)
    for i in range(*touching(z, nz)):
        for j in range(*touching(x, nx)):
            s = cells[i, j]
            for k in range(2):
                row, column = i + k, j + k
                t0, t1, gap = t[row, j], t[row, j + 1], (z - row) * dz
                if gap != 0 and min(t0, t1) - s * sag < min(now, best[0] - s * abs(gap)):
                    bend = min(s, cells[min(max(row + k - 1, 0), nz - 1), j])
                    frame = ((xs - j) * dx, (zs - row) * dz), ((x - j) * dx, gap)
                    arrival, f, time = _via_edge(t0, t1, s, bend, dx, *frame)
                    if arrival < best[0] and time < now:
                        best = (arrival, j + f, float(row), time)
                t0, t1, gap = t[i, column], t[i + 1, column], (x - column) * dx
                if gap != 0 and min(t0, t1) - s * sag < min(now, best[0] - s * abs(gap)):
                    bend = min(s, cells[i, min(max(column + k - 1, 0), nx - 1)])
                    frame = ((zs - i) * dz, (xs - column) * dx), ((z - i) * dz, gap)
                    arrival, f, time = _via_edge(t0, t1, s, bend, dz, *frame)
                    if arrival < best[0] and time < now:
                        best = (arrival, float(column), i + f, time)
    return best


@kernel
def _lowest_corner(t: Array, x: float, z: float) -> Step:
    """Return the earliest node of the cells round (x, z): a crude step, but it cannot stall."""
    best = (math.inf, x, z, math.inf)
    top, base = touching(z, t.shape[0] - 1)
    left, end = touching(x, t.shape[1] - 1)
    for i in range(top, base + 1):
        for j in range(left, end + 1):
            if t[i, j] < best[3]:
                best = (math.inf, float(j), float(i), t[i, j])
    return best


@kernel
def _last_leg(
    medium: Medium, source: Point, x: float, z: float
) -> tuple[float, float, float, float, float]:
    """Return the best ``source_leg`` through a cell that (x, z) shares with the source, if any."""
    best = (math.inf, x, z, x, z)
    nz, nx = medium.cells.shape
    for i in range(*touching(z, nz)):
        for j in range(*touching(x, nx)):
            if i <= source[1] <= i + 1 and j <= source[0] <= j + 1:
                leg = source_leg(medium, i, j, source, x, z)
                best = leg if leg[0] < best[0] else best
    return best


@kernel
def times_at(medium: Medium, t: Array, source: Point, receivers: Array) -> Array:
    """Return the first arrival at each receiver: off a node, by the best first step back."""
    times = np.empty(len(receivers))
    for k in range(len(receivers)):
        x, z = receivers[k, 0], receivers[k, 1]
        if x == int(x) and z == int(z):
            times[k] = t[int(z), int(x)]
        else:
            step = _step_back(medium.cells, medium.dx, medium.dz, t, source, x, z, math.inf)
            times[k] = step[0]
            if abs(x - source[0]) <= 1 and abs(z - source[1]) <= 1:
                times[k] = min(times[k], _last_leg(medium, source, x, z)[0])
    return times


@kernel
def _follow(medium: Medium, t: Array, source: Point, x: float, z: float, path: Array) -> int:
    """Write one ray's points from (x, z) to the source, and count them; 0 if they do not fit."""
    patience = 8 * (t.shape[0] + t.shape[1])
    now, n = math.inf, 0
    while n + 4 <= len(path):
        path[n, 0], path[n, 1] = x, z
        n += 1
        step = _step_back(medium.cells, medium.dx, medium.dz, t, source, x, z, now)
        leg = (math.inf, x, z, x, z)
        if abs(x - source[0]) <= 1 and abs(z - source[1]) <= 1:
            leg = _last_leg(medium, source, x, z)
        if n > patience or step[0] == math.inf:
            step = _lowest_corner(t, x, z)
        if leg[0] * _TIE <= step[0] and (leg[0] < math.inf or step[1:3] == (x, z)):
            for point in (leg[1:3], leg[3:5], source):
                if point != (path[n - 1, 0], path[n - 1, 1]) or (n == 1 and point == source):
                    path[n, 0], path[n, 1] = point
                    n += 1
            return n
        _, x, z, now = step
    return 0


@kernel
def follow_rays(
    medium: Medium, t: Array, source: Point, receivers: Array
) -> tuple[Array, NDArray[np.int64]]:
    """Return the points of all the rays, each from receiver to source, and each ray's count."""
    points = np.empty((len(receivers) * max(t.shape) + 8, 2))
    counts = np.zeros(len(receivers), np.int64)
    used = 0
    for k in range(len(receivers)):
        while True:
            counts[k] = _follow(medium, t, source, receivers[k, 0], receivers[k, 1], points[used:])
            if counts[k]:
                break
            points = np.concatenate((points, points))
        used += counts[k]
    return points[:used].copy(), counts
