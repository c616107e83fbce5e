"""The layered medium of a refraction line, whose interfaces and velocities vary along the line.

Let ζ be the distance below the top of a layer, in units of its typical thickness. The velocity is

    v = v₀(x) exp(g f(ζ))  in the top layer,  and  v = v₀(x) (1 + g ζ)  below it.

The gradient g says how much the velocity rises through the layer. Soil becomes compact fastest near
the surface, so f is a power of ζ whose exponent is unknown too. It rises by 1 through the layer.

The picks fix the time that a wave spends in a layer better than its thickness. So an interface is
described by its apparent depth, which it would have if g were zero. The unknowns describe the
logarithms of the apparent depths, of v₀ and of g, so that all stay positive.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, sparse, special

from ..._checks import Array
from ...grid import Grid
from ...rays.ground import ground_depth
from .evidence import Hyper, Hyperprior, Indices
from .known import Known
from .layout import Layout
from .profiles import LineModes

_TYPICAL_GRADIENT = 0.08  # The median of the prior of g.
_SKIN = 0.03  # Added to ζ, so that a power of it has a finite slope at the surface.


class Interface(NamedTuple):
    """The top of a layer.

    Attributes
    ----------
    x, z, std : ndarray, shape (nx,)
        Position, depth z and its standard deviation, in the length unit.
    """

    x: Array
    z: Array
    std: Array


class FlatLayers(NamedTuple):
    """The depth of each interface below the ground, the velocity of each layer, and a time zero."""

    depths: Array
    velocities: Array
    time_zero: float


class Profiles(NamedTuple):
    """The layers in each column of cells. Each field has a row for each interface or layer."""

    log_depth: Array
    relief: Array  # An interface may follow the ground, as weathering does, or not, like water.
    log_velocity: Array
    log_gradient: Array
    shape: Array  # It sets the exponent of f, between −0.5 and 1.


@dataclass(frozen=True, eq=False)
class LayeredMedium:
    """The unknowns are the departures of the `Profiles` from flat layers, one row after another."""

    grid: Grid
    layout: Layout
    flat: FlatLayers
    limits: tuple[float, float]  # The lowest and the highest velocity.
    threshold: float  # The log odds against this medium before the picks are seen.
    known: Known = field(default_factory=Known.nothing)
    most_variation: float = 0.3  # The largest prior standard deviation of ln(v₀) along the line.

    @property
    def count(self) -> int:
        """The number of interfaces."""
        return len(self.flat.depths)

    @property
    def name(self) -> str:
        """The medium in words."""
        return f"{self.count + 1} layers"

    @property
    def tracing(self) -> dict[str, Any]:
        """The options of trace."""
        options: dict[str, Any] = {"method": "eikonal", "precision": "single"}
        if self.layout.has_relief:
            options["surface"] = self.layout.ground
        return options

    @cached_property
    def ground(self) -> Array:
        """The z of the ground in each column."""
        assert self.layout.ground is not None
        return ground_depth(self.layout.ground, self.grid.x_centres)

    @cached_property
    def _modes(self) -> LineModes:
        x = self.layout.sensors[:, 0]
        return LineModes(x.min(), np.ptp(x), self.layout.spacing)

    @cached_property
    def _bases(self) -> list[Array]:
        """For each row of the profiles, the matrix that turns its unknowns into its values."""
        assert self.layout.ground is not None
        level = np.ones((self.grid.nx, 1))
        varying = np.hstack([level, self._modes.at(self.grid.x_centres)])
        height = self.layout.ground[:, 1].mean() - self.ground[:, None]
        interfaces, layers = self.count, self.count + 1
        depths = [varying] * interfaces + [height] * interfaces
        return depths + [varying] * layers + [level] * layers + [level]

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return sum(basis.shape[1] for basis in self._bases)

    @property
    def first_guess(self) -> Array:
        """The unknowns from which a fit starts: flat layers, with a steep gradient in the first.

        The times depend on the square of a gradient, so a fit could not raise a small one.
        """
        unknowns = np.zeros(self.size)
        unknowns[-self.count - 2] = np.log(0.5 / _TYPICAL_GRADIENT)
        return unknowns

    def with_slight_gradients(self, unknowns: Array) -> Array:
        """Lower the gradient of each layer but the last to the median of its prior."""
        lowered = unknowns.copy()
        lowered[-self.count - 2 : -2] = np.minimum(unknowns[-self.count - 2 : -2], 0)
        return lowered

    @property
    def hyperpriors(self) -> dict[str, Hyperprior]:
        """The priors of how much ln(depth) and ln(v₀) vary along the line, and how smoothly."""
        found = {f"depth_std_{k}": Hyperprior(0.2, 1e-3, 0.8) for k in range(self.count)}
        found |= {
            f"velocity_std_{k}": Hyperprior(0.04, 1e-3, self.most_variation, 1.0)
            for k in range(self.count + 1)
        }
        found["depth_length"] = found["velocity_length"] = self._modes.length_hyperprior
        found["depth_order"] = Hyperprior(2.0, 1.0, 4.0, 0.5)
        return found

    def prior_std(self, hyper: Hyper) -> Array:
        """Return the prior standard deviation of each unknown."""
        of_depth = self._modes.std(hyper["depth_length"], hyper["depth_order"])
        of_velocity = self._modes.std(hyper["velocity_length"], 1.5)
        mean_std = 0.5
        relief_std = 0.7
        gradient_std = 1.4
        shape_std = 1.3
        parts: list[Any] = []
        for k in range(self.count):
            parts += [[mean_std], hyper[f"depth_std_{k}"] * of_depth]
        parts += [[relief_std] * self.count]
        for k in range(self.count + 1):
            parts += [[mean_std], hyper[f"velocity_std_{k}"] * of_velocity]
        parts += [[gradient_std] * (self.count + 1), [shape_std]]
        return np.concatenate(parts)

    def _changes(self, unknowns: Array) -> Array:
        """Return the departure of each row of the profiles from the flat layers."""
        ends = np.cumsum([basis.shape[1] for basis in self._bases])
        parts = np.split(unknowns, ends[:-1])
        return np.array([basis @ part for basis, part in zip(self._bases, parts, strict=True)])

    def _named(self, rows: Array) -> Profiles:
        n = self.count
        return Profiles(*np.split(rows, np.cumsum([n, n, n + 1, n + 1])))

    def _rows(self, unknowns: Array) -> Array:
        centre = np.r_[
            np.log(self.flat.depths),
            np.zeros(self.count),
            np.log(self.flat.velocities),
            np.full(self.count + 1, np.log(_TYPICAL_GRADIENT)),
            1.0,  # This shape gives an exponent of 0.6.
        ]
        return centre[:, None] + self._changes(unknowns)

    def _layers(self, rows: Array, z: Array, columns: Any = slice(None)) -> tuple[Array, Array]:
        """Return z of each interface, and ln(v) that each layer would have at the depths z."""
        profiles, ground = self._named(rows[:, columns]), self.ground[columns]
        depths = np.maximum(self._true_depths(profiles) + profiles.relief, 0)
        interfaces = ground + np.maximum.accumulate(depths)
        logs = []
        for layer, top in enumerate([ground, *interfaces]):
            rise = self._rise(profiles, layer, np.maximum(z - top, 0))
            logs.append(profiles.log_velocity[layer] + np.log(rise))
        return interfaces, np.clip(logs, *np.log(self.limits))

    def _rise(self, profiles: Profiles, layer: int, below_top: Array) -> Array:
        """Return v/v₀ at some distances below the top of a layer."""
        thicknesses = np.r_[np.diff(self.flat.depths, prepend=0), self.layout.reach / 5]
        distance = below_top / thicknesses[layer]
        gradient = np.exp(profiles.log_gradient[layer, 0])
        if layer == self.count:  # No ray shows that the rise continues.
            return 1 + gradient * np.minimum(distance, 1.5)
        if layer > 0:
            return 1 + gradient * distance
        exponent = 1.5 * special.expit(profiles.shape[0, 0]) - 0.5
        top, reference, base = special.boxcox(np.array([0, 0.2, 1]) + _SKIN, exponent)
        curve = special.boxcox(distance + _SKIN, exponent)
        return np.exp(gradient * (curve - reference) / (base - top))

    def _true_depths(self, profiles: Profiles) -> Array:
        """Find the depths that give a vertical ray the same times as the apparent depths."""
        apparent = np.maximum.accumulate(np.exp(profiles.log_depth))
        thicknesses = []
        for layer, thickness in enumerate(np.diff(apparent, axis=0, prepend=0)):
            true = np.linspace(0, 1, 200) ** 2 * 2 * self.grid.height
            slowing = 1 / self._rise(profiles, layer, true)
            equivalent = integrate.cumulative_trapezoid(slowing, true, initial=0)
            thicknesses.append(np.interp(thickness, equivalent, true))
        return np.cumsum(thicknesses, axis=0)

    def layers(self, unknowns: Array) -> tuple[Array, Array]:
        """Return z of each interface, and ln(v) that each layer would have in each cell."""
        return self._layers(self._rows(unknowns), self.grid.z_centres[:, None])

    def _slowness(self, rows: Array) -> Array:
        """Give a cell that an interface cuts the slowness that delays a head wave as it should.

        That delay is the thickness of the upper layer times √(1/v₁² − 1/v₂²). An interface is
        spread over four cells, so that the times change smoothly when it moves.
        """
        interfaces, logs = self._layers(rows, self.grid.z_centres[:, None])
        layers = np.exp(-2 * logs)
        squares = layers[-1]
        for base, upper in zip(interfaces[::-1], layers[-2::-1], strict=True):
            width = np.clip(base - self.ground, self.grid.dz, 4 * self.grid.dz)
            width += np.abs(np.gradient(base))
            above = np.clip(0.5 + (base - self.grid.z_centres[:, None]) / width, 0, 1)
            squares = squares + above**2 * (upper - squares)
        return np.sqrt(squares).ravel()

    def velocity(self, unknowns: Array) -> Array:
        """Return the velocity of each cell, for tracing rays."""
        return 1 / self._slowness(self._rows(unknowns))

    def step_length(self, step: Array) -> float:
        """Return the most that a step changes the logarithm of a depth or of a velocity."""
        changes = self._named(np.abs(self._changes(step)))
        relief = changes.relief / self.flat.depths[:, None]
        gradient = changes.log_gradient / 2
        return float(np.vstack([changes.log_depth, relief, changes.log_velocity, gradient]).max())

    def linearize(
        self, G: sparse.csr_array, unknowns: Array, hyper: Hyper, weights: Array, most: int
    ) -> tuple[Indices, Array, Array]:
        """Return all the unknowns, J and Ju. See `SmoothMedium.linearize`."""
        rows, n_rays, nx = self._rows(unknowns), G.shape[0], self.grid.nx
        slowness, misfit = self._slowness(rows), self._known_residuals(rows)
        ray_of_entry = np.repeat(np.arange(n_rays), np.diff(G.indptr))
        ray_and_column = ray_of_entry * nx + G.indices % nx
        known_columns = self.known.cells(self.grid) % nx
        blocks = []
        for k, basis in enumerate(self._bases):
            if not basis.any():  # The relief of level ground.
                blocks.append(np.zeros((n_rays + len(misfit), 1)))
                continue
            # A cell depends on its own column alone, so one difference serves the whole row.
            is_relief = self.count <= k < 2 * self.count
            nudge = 1e-5 * (self.grid.dz if is_relief else 1)
            nudged = rows.copy()
            nudged[k] += nudge
            slopes = (self._slowness(nudged) - slowness)[G.indices] * G.data
            by_column = np.bincount(ray_and_column, slopes, n_rays * nx).reshape(n_rays, nx)
            of_known = (misfit - self._known_residuals(nudged))[:, None] * basis[known_columns]
            blocks.append(np.vstack([by_column @ basis, of_known]) / nudge)
        J = np.hstack(blocks)
        return np.arange(self.size), J, J @ unknowns

    def known_residuals(self, unknowns: Array) -> Array:
        """Return known minus modelled values, in standard deviations."""
        return self._known_residuals(self._rows(unknowns))

    def _known_residuals(self, rows: Array) -> Array:
        """Compare each known depth with its interface, and each known velocity with a layer.

        A velocity may belong to a layer that does not reach its point. The distance to that layer
        then adds to the residual, and so draws the interface past the point.
        """
        known = self.known
        if not len(known):
            return np.zeros(0)
        points = np.arange(len(known))
        interfaces, logs = self._layers(rows, known.z, known.cells(self.grid) % self.grid.nx)
        of_depth = (known.z - interfaces[known.interface - 1, points]) / known.std

        of_velocity = (np.log(known.velocity) - logs) / known.std
        limits = np.pad(interfaces, ((1, 1), (0, 0)), constant_values=(-np.inf, np.inf))
        outside = np.maximum(np.maximum(limits[:-1] - known.z, known.z - limits[1:]), 0)
        nearest = np.abs(of_velocity).argmin(axis=0)
        in_nearest = np.copysign(np.hypot(of_velocity, outside / self.grid.dz), of_velocity)
        return np.where(known.interface > 0, of_depth, in_nearest[nearest, points])

    def velocities_beside(self, unknowns: Array) -> tuple[Array, Array]:
        """Return the median velocity at each layer's top, and at each base but the deepest."""
        rows = self._rows(unknowns)
        interfaces = self._layers(rows, self.ground)[0]
        logs = self._layers(rows, np.vstack([self.ground, interfaces]))[1]
        medians = np.exp(np.median(logs, axis=2))
        return np.diagonal(medians), np.diagonal(medians, 1)
