"""Prepare models and a survey for the kernels, and share the work between lanes and threads."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks
from ..._checks import Array
from ..._memory import check_fits
from ...grid import Grid
from ...survey import Survey
from .._jit import STACK_LANES, kernel, map_threads, thread_count
from ..ground import air_cells, check_buried, ground_line
from .backtrace import times_at
from .fields import PRECISIONS, SCHEMES, Point, Solver, batches
from .medium import Medium, make_medium, model_in_lane

Result = TypeVar("Result")
Indices = NDArray[np.intp]

_AIR = 1e4  # Times the slowest ground: no path through air can then be the earliest.
_FEWEST_STACKED = 8  # Fewer models may be quicker one by one.
_MOST_STACKED_CELLS = 100_000  # A batch of models takes up to 1,500 bytes a cell, on each thread.


class Gathers(NamedTuple):
    """A survey sorted by source, with positions in cells.

    With fewer receivers than sources the two trade places, which reciprocity allows.
    """

    sources: Array  # Each distinct source, once.
    receivers: list[Array]  # The receivers of each source.
    place: Indices  # Where each ray of the survey lies among the rays of the gathers.
    traded: bool


@lru_cache(maxsize=2)  # A sampler makes thousands of calls with one survey.
def _sort_by_source(grid: Grid, source_points: bytes, receiver_points: bytes) -> Gathers:
    """Sort a survey into gathers. Its points come as bytes, since a cache cannot hash arrays."""
    ends = (
        grid.locate(np.frombuffer(source_points).reshape(-1, 2), "source"),
        grid.locate(np.frombuffer(receiver_points).reshape(-1, 2), "receiver"),
    )
    distinct = [np.unique(end[:, 0] + 1j * end[:, 1], return_inverse=True) for end in ends]
    traded = len(distinct[1][0]) < len(distinct[0][0])
    sources, gather = distinct[traded]
    order = np.argsort(gather, kind="stable")
    receivers = np.split(ends[not traded][order], np.cumsum(np.bincount(gather))[:-1])
    points = np.column_stack([sources.real, sources.imag])
    return Gathers(points, receivers, np.argsort(order), traded)


class Forward:
    """The set-up that all models share: the options, the ground and the refined grid."""

    def __init__(
        self,
        grid: Grid,
        threads: int | None,
        scheme: str = "factored",
        refine: int = 1,
        surface: ArrayLike | None = None,
        precision: str = "double",
    ) -> None:
        _checks.one_of(scheme, SCHEMES, "scheme")
        _checks.one_of(precision, tuple(PRECISIONS), "precision")
        _checks.count(refine, "the refinement factor")
        self.grid = grid.refined(refine) if refine > 1 else grid
        self.threads = thread_count(threads)
        self.scheme = scheme
        self.refine = refine
        self.precision = precision
        self.real = PRECISIONS[precision]
        check_fits(8 * self.grid.size * (5 + 4 * self.threads), f"{self.grid.size:,} forward cells")
        self.line = None if surface is None else ground_line(surface)
        self._air = None if self.line is None else air_cells(self.grid, self.line)

    def medium(self, slowness: Array) -> Medium:
        """Refine one model, or a stack with the model as its last index, and fill in the air."""
        if self.refine > 1:
            slowness = slowness.repeat(self.refine, axis=0).repeat(self.refine, axis=1)
        if self._air is not None:
            slowness = slowness.copy()
            slowness[self._air] = _AIR * slowness.max(axis=(0, 1))
        # One model is small beside its batch of fields, so it stays in double precision.
        real = self.real if slowness.ndim == 3 else np.float64
        return make_medium(slowness, self.grid.dx, self.grid.dz, self.scheme == "factored", real)

    def gathers(self, survey: Survey) -> Gathers:
        """Check the sensors, and sort the rays by source."""
        if self.line is not None:
            check_buried(self.grid, self.line, survey.sources, "source")
            check_buried(self.grid, self.line, survey.receivers, "receiver")
        return _sort_by_source(self.grid, survey.sources.tobytes(), survey.receivers.tobytes())

    def each_batch(
        self, medium: Medium, sources: Array, work: Callable[[Indices, Solver], None]
    ) -> None:
        """Call ``work(indices, solver)`` for each batch of one model's sources, on threads."""
        waiting = iter(found := batches(sources, self.grid.shape))

        def run(_: int) -> None:
            solver = Solver(medium, self.scheme, self.precision)
            for indices in waiting:
                work(indices, solver)

        map_threads(run, range(min(self.threads, len(found))), self.threads)

    def each_gather(
        self, medium: Medium, gathers: Gathers, work: Callable[[Array, Point, Array], Result]
    ) -> list[Result]:
        """Return ``work(field, source, receivers)`` for each source, in one model."""
        points = gathers.sources
        nodes = (self.grid.nz + 1, self.grid.nx + 1)
        results: dict[int, Result] = {}
        room: dict[Solver, Array] = {}  # Each thread reuses its own: fresh memory is slow to touch.

        def solve(indices: Indices, solver: Solver) -> None:
            if len(room.get(solver, ())) < len(indices):
                room[solver] = np.empty((len(indices), *nodes), self.real)
            fields = room[solver][: len(indices)]
            solver.solve(points[indices], fields, np.arange(len(indices)))
            for k, field in zip(indices, fields, strict=True):
                results[k] = work(field, (points[k, 0], points[k, 1]), gathers.receivers[k])

        self.each_batch(medium, points, solve)
        return [results[k] for k in range(len(points))]

    def times(self, velocity: Array, gathers: Gathers) -> Array:
        """Return the survey's times in one model. The lanes hold its sources."""
        medium = self.medium(1 / velocity)
        times = self.each_gather(medium, gathers, partial(times_at, medium))
        return np.concatenate(times)[gathers.place]

    def times_of_stack(self, velocities: Array, gathers: Gathers) -> Array:
        """Return the survey's times in each model. The lanes hold the models.

        A thread prepares only one batch of models at a time, which bounds the memory.
        """
        count = len(velocities)
        check_fits(8.0 * count * len(gathers.place), f"the times of {count:,} models")
        times = np.empty((count, len(gathers.place)))
        if self.grid.size > _MOST_STACKED_CELLS or count < _FEWEST_STACKED:
            for index, velocity in enumerate(velocities):
                times[index] = self.times(np.ascontiguousarray(velocity), gathers)
            return times

        def solve(first: int) -> None:
            # Spare lanes repeat the last model.
            models = np.minimum(first + np.arange(STACK_LANES), count - 1)
            times[models] = self._times_of_batch(velocities[models], gathers)

        map_threads(solve, range(0, count, STACK_LANES), self.threads)
        return times

    def _times_of_batch(self, velocities: Array, gathers: Gathers) -> Array:
        medium = self.medium(np.divide(1, velocities.transpose(1, 2, 0), order="C"))
        solver = Solver(medium, self.scheme, self.precision)
        times = []
        for source, receivers in zip(gathers.sources, gathers.receivers, strict=True):
            fields = solver.solve_each_model(source)
            times.append(_times_in_lanes(medium, fields, (source[0], source[1]), receivers))
        return np.hstack(times)[:, gathers.place]


@kernel
def _times_in_lanes(medium: Medium, fields: Array, source: Point, receivers: Array) -> Array:
    """Return the first arrivals at the receivers, with a row for each lane."""
    times = np.empty((STACK_LANES, len(receivers)))
    for lane in range(STACK_LANES):
        found = times_at(model_in_lane(medium, lane), fields[:, :, lane], source, receivers)
        for k in range(len(receivers)):
            times[lane, k] = found[k]
    return times
