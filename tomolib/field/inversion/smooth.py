"""The smooth medium: a starting model, times the exponential of a sum of cosine modes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from ..._checks import Array
from ...grid import Grid
from .evidence import Hyper, Hyperprior, Indices
from .known import Known
from .priors import (
    from_modes,
    length_hyperpriors,
    mode_variances,
    strongest_modes,
    to_modes,
)
from .profiles import LineModes

_TREND_STD = 0.3  # Prior standard deviation of each parameter of the starting profile.


@dataclass(frozen=True, eq=False)
class SmoothMedium:
    """The unknowns are the coefficients of every cosine mode, and then those of the trends.

    A trend is the change in ln(v) that one parameter of the starting profile makes. On a refraction
    line, the last trends stretch the profile in depth, by a factor that varies along the line.
    That is how weathering varies, and the modes would need many unknowns to describe it.
    """

    grid: Grid
    tracing: dict[str, Any]  # The options of trace.
    start: Array
    trends: Array  # One row for each, and one column for each cell.
    limits: tuple[float, float]  # The lowest and the highest velocity.
    is_bounded: bool  # Whether the user gave the limits.
    order: int | None  # With None it is a hyperparameter, between 1 and 2.
    stretch_modes: LineModes | None = None
    threshold: float = 0.0  # The log odds against this medium before the picks are seen.
    name: str = "smooth model"
    known: Known = field(default_factory=Known.nothing)
    fits_modes_in_x: bool = True  # Whether the modes that vary with x alone are fitted.

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self.grid.size + len(self.trends)

    @property
    def first_guess(self) -> Array:
        """The unknowns of the starting model."""
        return np.zeros(self.size)

    @property
    def hyperpriors(self) -> dict[str, Hyperprior]:
        """The priors of the hyperparameters. "model_std" is the standard deviation of ln(v)."""
        found = {"model_std": Hyperprior(0.1, 1e-3, 2.0)} | length_hyperpriors(self.grid, True, 2.0)
        if self.order is None:
            found["order"] = Hyperprior(1.4, 1.0, 2.0, 0.5)
        if self.stretch_modes is not None:
            found["stretch_std"] = Hyperprior(0.1, 1e-3, 0.15)
            found["stretch_length"] = self.stretch_modes.length_hyperprior
        return found

    def order_under(self, hyper: Hyper) -> float:
        """Return the order of the prior."""
        return hyper["order"] if self.order is None else self.order

    def _mode_variances(self, hyper: Hyper) -> Array:
        return mode_variances(self.grid, hyper, self.order_under(hyper))

    def prior_std(self, hyper: Hyper) -> Array:
        """Return the prior standard deviation of each unknown."""
        modes = hyper["model_std"] * np.sqrt(self._mode_variances(hyper))
        trends = np.full(len(self.trends), _TREND_STD)
        if self.stretch_modes is not None:
            stretch = hyper["stretch_std"] * self.stretch_modes.std(hyper["stretch_length"], 2.0)
            trends[-len(stretch) :] = stretch
        return np.concatenate([modes, trends])

    def cells(self, unknowns: Array) -> Array:
        """Return the change in ln(v) of each cell, before any limits, for each row of unknowns."""
        modes, trends = np.split(unknowns, [self.grid.size], axis=-1)
        return from_modes(self.grid, modes) + trends @ self.trends

    def _log_velocity(self, unknowns: Array) -> tuple[Array, Array]:
        """Return ln(v) within the limits, and its derivative by the change."""
        logs = np.log(self.start)
        low, high = np.log(self.limits)
        if not self.is_bounded:
            logs = logs + self.cells(unknowns)
            return np.clip(logs, low, high), 1.0 * ((logs > low) & (logs < high))
        middle, half = (low + high) / 2, (high - low) / 2
        angle = np.arctanh((logs - middle) / half) + self.cells(unknowns) / half
        share = np.tanh(np.clip(angle, -8, 8))
        return middle + half * share, 1 - share**2

    def velocity(self, unknowns: Array) -> Array:
        """Return the velocity of each cell."""
        return np.exp(self._log_velocity(unknowns)[0])

    def ramp(self, unknowns: Array) -> float:
        """Return the change in ln(v), from left to right, that the longest mode in x makes."""
        if self.grid.nx == 1:
            return 0.0
        return float(abs(unknowns[1]) * np.sqrt(8 / self.grid.size))

    def step_length(self, step: Array) -> float:
        """Return the most that a step changes ln(v)."""
        return float(np.abs(self.cells(step)).max())

    def linearize(
        self, G: sparse.csr_array, unknowns: Array, hyper: Hyper, weights: Array, most: int
    ) -> tuple[Indices, Array, Array]:
        """Return the unknowns that matter most, in that order, their columns of J, and Ju.

        G holds the derivatives of the times by slowness, and J those by the unknowns u. The rows of
        J are the picks, and then the known values, each divided by its standard deviation.
        """
        logs, slope = self._log_velocity(unknowns)
        by_cell = G.copy()
        by_cell.data *= (-slope * np.exp(-logs))[G.indices]
        weighted = by_cell.copy()
        weighted.data *= np.repeat(weights, np.diff(G.indptr))
        modes = strongest_modes(self.grid, weighted, self._mode_variances(hyper))[:most]
        if not self.fits_modes_in_x:
            modes = modes[(modes == 0) | (modes >= self.grid.nx)]
        if len(self.known):
            cells = self.known.cells(self.grid)
            entries = (slope[cells] / self.known.std, (np.arange(len(cells)), cells))
            rows = sparse.csr_array(entries, shape=(len(cells), self.grid.size))
            by_cell = sparse.vstack([by_cell, rows], format="csr")
        J = np.hstack([by_cell @ self.trends.T, to_modes(self.grid, by_cell, modes, np.float32)])
        index = np.r_[self.grid.size : self.size, modes]
        return index, J, by_cell @ self.cells(unknowns)

    def known_residuals(self, unknowns: Array) -> Array:
        """Return known minus modelled ln(v), in standard deviations."""
        if not len(self.known):
            return np.zeros(0)
        logs = self._log_velocity(unknowns)[0][self.known.cells(self.grid)]
        return (np.log(self.known.velocity) - logs) / self.known.std
