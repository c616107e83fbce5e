"""Quantities that vary smoothly along a refraction line, as sums of cosines."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .evidence import Hyperprior


class LineModes(NamedTuple):
    """Cosines along a line, down to a wavelength of two spacings of the sensors."""

    left: float
    width: float
    spacing: float

    @property
    def wavenumbers(self) -> Array:
        """The wavenumber of each cosine. There are at most 60."""
        count = int(np.clip(self.width / self.spacing, 2, 60))
        return np.pi * np.arange(1, count + 1) / self.width

    @property
    def length_hyperprior(self) -> Hyperprior:
        """The prior of a correlation length along the line."""
        return Hyperprior(self.width / 8, self.spacing / 2, 2 * self.width, 1.0)

    def at(self, x: Array) -> Array:
        """Evaluate the cosines, with a row for each x. Each has a mean square of one."""
        return np.sqrt(2) * np.cos(np.outer(x - self.left, self.wavenumbers))

    def std(self, length: float, order: float) -> Array:
        """Return the standard deviations of the coefficients of a profile whose variance is one."""
        power = (1 + (length * self.wavenumbers) ** 2) ** -order
        return np.sqrt(power / power.sum())
