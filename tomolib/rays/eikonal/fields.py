"""First-arrival times at the nodes of a grid, for a batch of sources or of models at a time."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._checks import Array
from .._jit import LANES, kernel
from .factoring import factor_cells, start_lines
from .medium import Medium, make_medium, model_in_lane
from .source import start_field
from .sweeping import settled_fall, sweep_until_settled
from .tiles import Batch
from .update import NEVER

SCHEMES = ("factored", "podvin-lecomte")
PRECISIONS = {"double": np.float64, "single": np.float32}

Point = tuple[float, float]  # x and z, in cells from the top left corner.

_FEWEST = 3  # Fewer fields are quicker one by one.
_MOST_CELLS = 2_000_000  # A batch takes 200 bytes a cell, so larger grids go one field at a time.
_START_REACH = 10  # In cells. Nearer to the source than this, a front is too curved to be plane.


def batches(sources: Array, shape: tuple[int, ...]) -> list[NDArray[np.intp]]:
    """Group the sources' indices: neighbours in one quarter of the grid need the same sweeps."""
    quarter = (2 * sources > shape[::-1]) @ [1, 2]
    found = []
    for group in (np.flatnonzero(quarter == number) for number in np.unique(quarter)):
        along = sources[group, np.ptp(sources[group], axis=0).argmax()]
        alone = len(group) < _FEWEST or math.prod(shape) > _MOST_CELLS
        count = len(group) if alone else math.ceil(len(group) / LANES)
        found += np.array_split(group[along.argsort(kind="stable")], count)
    return found


class Solver:
    """Solves for one batch after another. It holds scratch arrays, so give each thread its own."""

    def __init__(self, medium: Medium, scheme: str, precision: str = "double") -> None:
        self.medium, self.scheme, self.real = medium, scheme, PRECISIONS[precision]
        self._slack = settled_fall(medium)
        self._scratch: dict[int, Batch] = {}

    def solve(self, sources: Array, fields: Array, places: NDArray[np.intp]) -> None:
        """Write one model's first arrivals from one of `batches` in ``fields[places]``."""
        if len(sources) == 1:
            batch = self._batch(1)
            batch = batch._replace(times=fields[places[0]].reshape(batch.times.shape))
            self._sweep(batch, sources)
        else:
            batch = self._batch(LANES)
            self._sweep(batch, sources)
            _unpack(batch.times, fields, places)

    def solve_each_model(self, source: Array) -> Array:
        """Return the first arrivals from one source, with a lane for each model of the medium.

        The next call overwrites them.
        """
        lanes = math.prod(self.medium.cells.shape[2:])
        batch = self._batch(lanes)
        self._sweep(batch, np.full((lanes, 2), source))
        return batch.times

    def _sweep(self, batch: Batch, sources: Array) -> None:
        """Fill the batch's times, given the source of each lane that is in use."""
        batch.times.fill(NEVER)
        if self.scheme == "factored":
            _start_factored(self.medium, batch, sources)
        elif self.medium.cells.ndim == 3:
            _start_in_a_window(self.medium, sources[0], batch.times)
        else:
            for lane, source in enumerate(sources):
                _start_in_a_window(self.medium, source, batch.times[..., lane : lane + 1])
        sweep_until_settled(self.medium, batch, sources, self._slack)

    def _batch(self, lanes: int) -> Batch:
        if lanes not in self._scratch:
            nz, nx = self.medium.cells.shape[:2]
            shapes = (nz + 1, nx + 1), (nz, nx), (2,), (4,)
            batch = Batch(*(_aligned((*shape, lanes), self.real) for shape in shapes))
            if self.scheme != "factored":
                batch.factored.fill(-1.0)  # The box then has no solution, which leaves plane waves.
            self._scratch[lanes] = batch
        return self._scratch[lanes]


def _aligned(shape: tuple[int, ...], real: type) -> Array:
    """Return an empty array that starts on a cache line, so that no vector straddles two."""
    room: Array = np.empty(math.prod(shape) + 16, real)
    return room[-room.ctypes.data % 64 // room.itemsize :][: math.prod(shape)].reshape(shape)


@kernel
def _start_factored(medium: Medium, batch: Batch, sources: Array) -> None:
    """Set the exact times round each source, and the slownesses that the box solves for."""
    lanes = batch.times.shape[2]
    s0 = np.zeros(lanes)
    for lane in range(len(sources)):
        model = model_in_lane(medium, lane)
        times = batch.times[:, :, lane]
        x, z = sources[lane]
        s0[lane] = start_field(model, (x, z), times)
        start_lines(model.cells, model.horizontal, times, x, z, model.dx, model.dz)
        start_lines(model.cells.T, model.vertical.T, times.T, z, x, model.dz, model.dx)
    count = 1 if medium.cells.ndim == 3 else lanes  # The models of a stack share their source.
    factor_cells(medium, sources[np.arange(count) % len(sources)], s0, batch.factored)


def _start_in_a_window(medium: Medium, source: Array, times: Array) -> None:
    """Start Podvin and Lecomte's scheme from second-order times round the source."""
    x, z = source
    reach = min(_START_REACH, 1 + max(medium.cells.shape[:2]) // 10)
    top, left = max(math.floor(z) - reach, 0), max(math.floor(x) - reach, 0)
    near = medium.cells[top : math.ceil(z) + reach, left : math.ceil(x) + reach]
    window = make_medium(near, medium.dx, medium.dz, second_order=False)
    start = Solver(window, "factored").solve_each_model(source - (left, top))
    times[top : top + start.shape[0], left : left + start.shape[1]] = start


@kernel
def _unpack(times: Array, fields: Array, places: NDArray[np.intp]) -> None:
    """Give each lane a field of its own, a row at a time so that the row stays in the cache."""
    for i in range(times.shape[0]):
        for lane in range(len(places)):
            row = fields[places[lane], i]
            for j in range(times.shape[1]):
                row[j] = times[i, j, lane]
