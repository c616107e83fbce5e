"""What the user knows besides the picks: velocities at points, and depths of interfaces."""

from dataclasses import dataclass

import numpy as np

from ..._checks import Array
from ...grid import Grid
from .evidence import Indices
from .layout import Layout


@dataclass(frozen=True, eq=False)
class Known:
    """One known value for each point (x, z). They enter the fit as further data."""

    x: Array
    z: Array
    interface: Indices  # The number of the interface that passes through the point, or 0.
    velocity: Array  # NaN for an interface.
    std: Array  # Of z for an interface, and otherwise of ln(v).

    @classmethod
    def nothing(cls) -> "Known":
        """Return an empty table."""
        empty = np.zeros(0)
        return cls(empty, empty, empty.astype(np.intp), empty, empty)

    def __len__(self) -> int:
        """Return the number of values."""
        return len(self.x)

    def greatest_depth(self, layout: Layout) -> float:
        """Return the depth of the deepest point below the ground."""
        return float(layout.depth(self.x, self.z).max(initial=0))

    def cells(self, grid: Grid) -> Indices:
        """Return the number of the cell that holds each point, or of the nearest cell."""
        column = np.clip((self.x - grid.x0) // grid.dx, 0, grid.nx - 1)
        row = np.clip((self.z - grid.z0) // grid.dz, 0, grid.nz - 1)
        return (row * grid.nx + column).astype(np.intp)
