"""Read the kind of survey from its sensors, and lay a grid over it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..._checks import Array
from ..._memory import check_fits
from ...grid import Grid
from ...rays.ground import ground_depth
from ..picks import Picks

_STEEPEST_GROUND = 1.5  # Sensors that follow each other more steeply are in a borehole.
_ROUND_SIZES = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
_BYTES_PER_CELL = 12_000  # Time fields, and the sample of rays that ranks the waves.


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the sensors are in relation to the ground."""

    sensors: Array
    spacing: float  # Typical distance between neighbouring sensors.
    ground: Array | None  # (x, z) in order of x, where the sensors or the picks show it.
    on_surface: bool  # Whether all sensors are on the ground: a refraction survey.
    reach: float  # The longest horizontal offset.
    one_shot: bool  # Whether all picks share one source, or one receiver.
    between_wells: bool  # Whether every ray crosses most of the section's width.
    is_ring: bool = False  # Whether the sensors surround a body, such as a tree or a pillar.

    def depth(self, x: Array, z: Array) -> Array:
        """Return depth below the ground, or below the top sensor; zero above either."""
        top = self.sensors[:, 1].min() if self.ground is None else ground_depth(self.ground, x)
        return np.maximum(z - top, 0.0)

    @property
    def has_relief(self) -> bool:
        """Whether the ground is known and is not level."""
        return self.ground is not None and bool(np.ptp(self.ground[:, 1]) > 0)


def find_layout(picks: Picks) -> Layout:
    """Tell the sensors on the ground from those below it."""
    survey, sensors = picks.survey, picks.survey.sensors
    ends = [np.unique(end, axis=0) for end in (survey.sources, survey.receivers)]
    dense = max(ends, key=len) if max(map(len, ends)) > 1 else sensors
    spacing = float(np.median(KDTree(dense).query(dense, 2)[0][:, 1]))
    reach = float(np.abs(survey.receivers - survey.sources)[:, 0].max())
    one_shot = min(map(len, ends)) == 1
    crossing = np.abs(survey.receivers - survey.sources)[:, 0].min() > 0.7 * np.ptp(sensors[:, 0])
    if picks.surface is None and _is_ring(sensors):
        return Layout(sensors, spacing, None, False, reach, one_shot, False, is_ring=True)
    line = picks.surface
    is_marine = _is_marine(ends[0], ends[1], reach)
    if line is None and is_marine:
        top = sensors[:, 1].min()
        line = np.array([[sensors[:, 0].min(), top], [sensors[:, 0].max(), top]])
    elif line is None:
        line = _line_of_sensors(sensors, ends[1])
    if line is None:
        return Layout(sensors, spacing, None, False, reach, one_shot, bool(crossing))
    # The ground passes through any sensor that would otherwise be in the air.
    while (height := ground_depth(line, sensors[:, 0]) - sensors[:, 1]).max() > 1e-9 * spacing:
        line = _highest_at_each_x(np.vstack([line, sensors[height > 0]]))
    inside = line[(line[:, 0] > sensors[:, 0].min()) & (line[:, 0] < sensors[:, 0].max()), 0]
    x = np.unique(np.r_[sensors[:, 0].min(), inside, sensors[:, 0].max()])
    line = np.column_stack([x, ground_depth(line, x)])
    on_surface = is_marine or bool(-height.min() < 0.08 * reach)
    return Layout(sensors, spacing, line, on_surface, reach, one_shot, crossing and not on_surface)


def _is_ring(sensors: Array) -> bool:
    """Tell whether the sensors stand on all sides of their centre, with none near it."""
    x, z = (sensors - sensors.mean(axis=0)).T
    radii = np.hypot(x, z)
    angles = np.sort(np.arctan2(z, x))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    is_closed = gaps.max() < min(3 * np.median(gaps), np.radians(75))
    return bool(is_closed and radii.min() > 0.4 * radii.max())


def _is_marine(sources: Array, receivers: Array, reach: float) -> bool:
    """Tell whether a level line of sources passes above a line of receivers, as over a seabed."""
    if len(np.unique(receivers[:, 0])) < max(len(receivers), 3):
        return False
    water = receivers[:, 1] - sources[:, 1].max()
    is_level = np.ptp(sources[:, 1]) < 0.25 * water.min()
    return bool(is_level and water.max() < reach / 4)


def _highest_at_each_x(points: Array) -> Array:
    ordered = np.unique(points, axis=0)
    return ordered[np.unique(ordered[:, 0], return_index=True)[1]]


def _line_of_sensors(sensors: Array, receivers: Array) -> Array | None:
    """Return the sensors that stand side by side on top of the others, if any do."""

    def gentle(steps: Array) -> np.ndarray:
        return np.abs(steps[:, 1]) <= _STEEPEST_GROUND * np.abs(steps[:, 0])

    level = gentle(sensors[KDTree(sensors).query(sensors, 2)[1][:, 1]] - sensors)
    spread = _highest_at_each_x(receivers)
    if len(spread) == len(receivers) > 2 and gentle(np.diff(spread, axis=0)).all():
        # Shots among a spread of geophones may be buried, so the geophones alone give the ground.
        among = (sensors[:, 0] >= spread[0, 0]) & (sensors[:, 0] <= spread[-1, 0])
        near = (
            np.abs(sensors[:, 1] - ground_depth(spread, sensors[:, 0])) < np.ptp(spread[:, 0]) / 4
        )
        line = _highest_at_each_x(np.vstack([spread, sensors[level & near & ~among]]))
    else:
        line = _highest_at_each_x(sensors[level])
    if len(line) < 3 or gentle(np.diff(line, axis=0)).mean() < 0.8:
        return None
    height = ground_depth(line, sensors[:, 0]) - sensors[:, 1]
    margin = np.ptp(line[:, 0]) / 20
    return line if np.sum(height > margin) <= np.sum(height < -margin) else None


def lay_grid(layout: Layout, n_picks: int, below: float, cell_size: float | None) -> Grid:
    """Cover the sensors, and the earth down to ``below`` under the lowest ground."""
    left, top = layout.sensors.min(axis=0)
    right, base = layout.sensors.max(axis=0)
    if layout.ground is not None:
        top, base = layout.ground[:, 1].min(), max(base, layout.ground[:, 1].max() + below)
    width, height = right - left, base - top
    if cell_size is not None:
        dx = dz = cell_size
    elif layout.on_surface:  # Velocity changes fastest with depth.
        dz = _rounded(np.clip(layout.spacing / 8, *np.sqrt(width * height / 4 / np.r_[5000, 1200])))
        dx = 4 * dz
    else:
        area = max(width, height / 30) * max(height, width / 30)
        most = np.clip(n_picks, 1200, 2400)
        dx = dz = _rounded(np.clip(layout.spacing, *np.sqrt(area / np.r_[most, 700])))
    check_fits(
        _BYTES_PER_CELL * (width / dx + 1) * (height / dz + 1),
        f"An inversion of {width:g} by {height:g} in cells of {dx:g} by {dz:g}",
    )
    if layout.ground is None and not layout.is_ring:
        top = math.floor(top / dz + 1e-9) * dz
    nx, nz = (max(math.ceil(n - 1e-9), 1) for n in (width / dx, (base - top) / dz))
    return Grid(nx, nz, dx, dz, left - (dx / 2 if width == 0 else 0), top)


def grid_for_layers(layout: Layout, smooth: Grid, depths: Array, deepest_known: float) -> Grid:
    """Lay cells thin enough to place interfaces, at about these depths below the ground."""
    assert layout.ground is not None
    below = max(3 * depths[-1], layout.reach / 4.5, 1.3 * deepest_known)
    height = max(
        np.ptp(layout.ground[:, 1]) + below, 1.1 * (layout.sensors[:, 1].max() - smooth.z0)
    )
    dz = _rounded(max(min(depths[0] / 12, layout.spacing / 8), height / 120))
    dx = _rounded(max(min(layout.spacing / 2, 4 * dz), smooth.width / 300))
    width = np.ptp(layout.sensors[:, 0])
    return Grid(math.ceil(width / dx - 1e-9), math.ceil(height / dz), dx, dz, smooth.x0, smooth.z0)


def _rounded(size: float) -> float:
    """Return the nearest round number."""
    sizes = _ROUND_SIZES * 10.0 ** math.floor(math.log10(size))
    return float(f"{sizes[np.abs(np.log(sizes / size)).argmin()]:.3g}")
