"""What may be in a pick besides the traveltime through the ground.

    t = T(v, k) + t₀ + (the source's delay) + (the receiver's delay)

T is the first arrival where the horizontal velocity is v and the vertical one v/k. That is the
first arrival of an isotropic model whose depths are k times as great.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..._checks import Array
from ...grid import Grid
from ...rays import Rays, trace
from ...rays.result import Paths
from ...survey import Survey
from ..picks import Picks
from .evidence import Hyper, Hyperprior

DELAYS = ("source_delays", "receiver_delays")
SCALARS = ("time_zero", "anisotropy")  # Between wells, each can imitate the other.
TERMS = (*SCALARS, *DELAYS)

_TIME_ZERO = 0.2  # Prior standard deviation, as a share of the median time.
_ANISOTROPY = 0.1  # Prior standard deviation of ln k.
_MOST_DELAYS = 1000  # Of one role, unless they are asked for.


def words(names: Collection[str]) -> str:
    """Name a set of terms."""
    said = [name.replace("_", " ") for name in TERMS if name in names]
    return " + ".join(said) or "no term"


class Estimate(NamedTuple):
    """A term's value and its standard deviation."""

    value: float
    std: float


class Delays(NamedTuple):
    """The time that each source, or each receiver, adds to its picks.

    Attributes
    ----------
    points : ndarray, shape (n, 2)
        ``(x, z)`` of the sensors, in the length unit.
    value, std : ndarray, shape (n,)
        The delay, positive if late, and its standard deviation, in the time unit.
    """

    points: Array
    value: Array
    std: Array


def measurable_terms(picks: Picks, on_surface: bool) -> list[str]:
    """List the terms that a survey of this shape can show."""
    names = ["time_zero"]
    if not on_surface:  # From the surface, anisotropy only changes the scale of depth.
        names.append("anisotropy")
    for name, sensors in _sensors(picks.survey).items():
        # The delay of the only sensor is a time zero, and that of a sensor with two picks is noise.
        if 1 < len(sensors) <= min(len(picks) / 3, _MOST_DELAYS):
            names.append(name)
    return names


def _sensors(survey: Survey) -> dict[str, Array]:
    return {
        "source_delays": np.unique(survey.sources, axis=0),
        "receiver_delays": np.unique(survey.receivers, axis=0),
    }


class Terms:
    """The unknowns of some terms, in the order of `TERMS`. That of anisotropy is ln k."""

    def __init__(self, picks: Picks, names: Collection[str]) -> None:
        self.names = frozenset(names)
        self.points = _sensors(picks.survey)
        labels = []
        for name in TERMS:
            if name in self.names:
                labels += [name] * (len(self.points[name]) if name in DELAYS else 1)
        self.labels = np.array(labels, dtype=str)
        self.size = len(labels)
        self._median_time = time = float(np.median(picks.times))
        self._design = self.design(picks.survey)
        # The standard deviation of the delays of each role is a hyperparameter.
        delay = Hyperprior(0.01 * time, 1e-5 * time, time)
        self.hyperpriors = {name: delay for name in DELAYS if name in self.names}

    def flags(self, name: str) -> np.ndarray:
        """Flag the unknowns of one term."""
        return self.labels == name

    @property
    def at_zero_offset(self) -> Array:
        """What each unknown adds to the mean time of the picks at zero offset."""
        return self._design.mean(axis=0)

    def median_by_sensor(self, name: str, residuals: Array) -> Array:
        """Return the median residual of each source, or of each receiver."""
        columns = self._design[:, self.flags(name)].T
        return np.array([np.median(residuals[column > 0]) for column in columns])

    def carried_over(self, other: "Terms", values: Array) -> Array:
        """Take the values of the unknowns that ``other`` also has. The rest are zero."""
        carried = np.zeros(self.size)
        for name in self.names & other.names:
            own, theirs = np.flatnonzero(self.labels == name), values[other.labels == name]
            if len(own) == len(theirs):  # A sample of the picks may have lacked some sensors.
                carried[own] = theirs
        return carried

    def prior_std(self, hyper: Hyper) -> Array:
        """Return the prior standard deviation of each unknown."""
        sizes = hyper | {"time_zero": _TIME_ZERO * self._median_time, "anisotropy": _ANISOTROPY}
        return np.array([sizes[label] for label in self.labels.tolist()])

    def design(self, survey: Survey) -> Array:
        """Return what each unknown adds to each time. A sensor that is new has no delay."""
        B = np.zeros((len(survey), self.size))
        B[:, self.labels == "time_zero"] = 1
        for name, end in zip(DELAYS, (survey.sources, survey.receivers), strict=True):
            if name in self.names:
                distance, sensor = KDTree(self.points[name]).query(end)
                known = distance <= 1e-6 * survey.distances.max()
                B[known, np.flatnonzero(self.labels == name)[sensor[known]]] = 1
        return B

    def shifts(self, values: Array) -> Array:
        """Return the time added to each pick."""
        return self._design @ values

    def stretch(self, values: Array) -> float:
        """Return k, the horizontal over the vertical velocity."""
        return float(np.exp(values[self.labels == "anisotropy"].sum()))

    def columns(self, values: Array, rays: Rays, grid: Grid, velocity: Array) -> Array:
        """Return the derivative of each time by each unknown."""
        B = self._design.copy()
        if "anisotropy" in self.names:
            share = _vertical_share(rays.paths, grid, velocity, self.stretch(values))
            B[:, self.labels == "anisotropy"] = (share * rays.times)[:, None]
        return B

    def estimates(self, values: Array, std: Array) -> dict[str, Any]:
        """Sort the unknowns into an `Estimate` or `Delays` for each term."""
        found: dict[str, Any] = {}
        for name in dict.fromkeys(self.labels.tolist()):
            own = self.labels == name
            if name in DELAYS:
                found[name] = Delays(self.points[name], values[own], std[own])
            elif name == "anisotropy":
                stretch = self.stretch(values)
                found[name] = Estimate(stretch, stretch * std[own].item())
            else:
                found[name] = Estimate(values[own].item(), std[own].item())
        return found


def elliptical_rays(
    grid: Grid, velocity: Array, survey: Survey, stretch: float, options: dict[str, Any]
) -> Rays:
    """Trace in the stretched model. The paths come back to true depths; the matrix does not."""
    if stretch == 1:
        return trace(grid, velocity, survey, **options)
    scale = np.array([1, stretch])
    if "surface" in options:
        options = options | {"surface": options["surface"] * scale}
    tall = replace(grid, dz=grid.dz * stretch, z0=grid.z0 * stretch)
    ends = Survey(survey.sources * scale, survey.receivers * scale)
    rays = trace(tall, velocity, ends, **options)
    return replace(
        rays, paths=Paths(rays.paths.points / scale, rays.paths.starts, rays.paths.stops)
    )


def _vertical_share(paths: Paths, grid: Grid, velocity: Array, stretch: float) -> Array:
    """Return ∂ln T/∂ln k: the mean over each ray's time of the squared sine of its dip."""
    x, z = np.ascontiguousarray(paths.points.T)
    down = (np.diff(z) * stretch) ** 2
    squares = np.maximum(np.diff(x) ** 2 + down, 1e-300)
    row = np.clip(((z[1:] + z[:-1]) / 2 - grid.z0) / grid.dz, 0, grid.nz - 1).astype(int)
    column = np.clip(((x[1:] + x[:-1]) / 2 - grid.x0) / grid.dx, 0, grid.nx - 1).astype(int)
    times = np.sqrt(squares) / velocity.ravel()[row * grid.nx + column]
    sums = np.pad(np.cumsum([times * down / squares, times], axis=1), ((0, 0), (1, 0)))
    vertical, total = sums[:, paths.stops - 1] - sums[:, paths.starts]
    return vertical / total


@dataclass(frozen=True, eq=False)
class Forward:
    """All that it takes to predict a pick."""

    grid: Grid
    velocity: Array
    tracing: dict[str, Any]  # The options of trace.
    terms: Terms
    values: Array

    def rays(self, survey: Survey) -> Rays:
        """Return the first arrivals, with every term added to their times."""
        stretch = self.terms.stretch(self.values)
        rays = elliptical_rays(self.grid, self.velocity, survey, stretch, self.tracing)
        return replace(rays, times=rays.times + self.terms.design(survey) @ self.values)
