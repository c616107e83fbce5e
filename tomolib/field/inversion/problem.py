"""The nonlinear problem that the automatic inversion solves, and its linearization."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from scipy import constants

from ..._checks import Array
from ...rays import Rays
from ...rays._jit import map_threads
from ..picks import Picks
from .evidence import Hyper, Hyperprior, Indices, Normal, Peak, Solution, maximize_evidence
from .layers import LayeredMedium
from .layout import Layout
from .noise import ASSUMED_ERROR, NoiseModel, Whitening
from .smooth import SmoothMedium
from .terms import Estimate, Terms, elliptical_rays

Medium = TypeVar("Medium", SmoothMedium, LayeredMedium)


@dataclass(frozen=True, eq=False)
class Point:
    """The unknowns, with the velocities and the rays that they give."""

    model: Array
    velocity: Array
    rays: Rays
    residuals: Array  # Observed minus predicted times.
    other_residuals: Array  # Of the known values and the measured time zero, in their errors.


@dataclass(frozen=True, eq=False)
class Linear:
    """The whitened linear problem Xu = b about a point. Column j is that of unknown index[j]."""

    X: Array
    b: Array
    index: Indices
    whitening: Whitening
    n_leading: int  # The hyperparameters are chosen on this many columns, which matter most.

    @cached_property
    def normal(self) -> Normal:
        """The normal equations."""
        first, second = map_threads(lambda X: X.T @ X, np.array_split(self.X, 2), None)
        return Normal(first + second, self.b @ self.X, float(self.b @ self.b), len(self.b))

    def solve(self, prior_std: Array, noise: float) -> Solution:
        """Return the posterior of the unknowns in ``index``."""
        return Solution(self.normal, prior_std[self.index], noise)


@dataclass(frozen=True, eq=False)
class Problem(Generic[Medium]):
    """The picks, with one medium and some terms to explain them.

    The unknowns are those of the medium and then those of the terms.
    """

    picks: Picks
    layout: Layout
    medium: Medium
    term_names: frozenset[str]
    detailed: bool = False  # Whether short modes matter even where the prior makes them weak.

    @cached_property
    def terms(self) -> Terms:
        """The unknowns of the terms."""
        return Terms(self.picks, self.term_names)

    @cached_property
    def noise_model(self) -> NoiseModel:
        """The covariance of the errors."""
        return NoiseModel(self.picks, self.layout.spacing)

    @cached_property
    def hyperpriors(self) -> dict[str, Hyperprior]:
        """The priors of all the hyperparameters."""
        return self.noise_model.hyperpriors | self.medium.hyperpriors | self.terms.hyperpriors

    def sample(self, count: int) -> "Problem[Medium]":
        """Keep about so many picks. Steps of the golden ratio favour no sensor or offset."""
        rows = np.arange(len(self.picks)) * constants.golden % 1 < count / len(self.picks)
        return replace(self, picks=self.picks.subset(rows))

    def split(self, model: Array) -> list[Array]:
        """Return the unknowns of the medium, and those of the terms."""
        return np.split(model, [self.medium.size], axis=-1)

    def carried_over(self, other: "Problem[Medium]", model: Array) -> Array:
        """Turn the unknowns of a problem with other terms or picks into those of this one."""
        unknowns, values = other.split(model)
        return np.r_[unknowns, self.terms.carried_over(other.terms, values)]

    def prior_std(self, hyper: Hyper) -> Array:
        """Return the prior standard deviation of each unknown."""
        return np.concatenate([self.medium.prior_std(hyper), self.terms.prior_std(hyper)])

    def forward(self, model: Array) -> Point:
        """Trace the rays."""
        medium, terms = self.medium, self.terms
        unknowns, values = self.split(model)
        velocity = medium.velocity(unknowns)
        survey, stretch = self.picks.survey, terms.stretch(values)
        rays = elliptical_rays(medium.grid, velocity, survey, stretch, medium.tracing)
        residuals = self.picks.times - rays.times - terms.shifts(values)
        others = medium.known_residuals(unknowns)
        if measured := measured_time_zero(self.picks):
            time_zero = terms.at_zero_offset @ values
            others = np.r_[others, (measured.value - time_zero) / measured.std]
        return Point(model, velocity, rays, residuals, others)

    def linearize(self, point: Point, whitening: Whitening, hyper: Hyper, noise: float) -> Linear:
        """Pose the linear problem, on as many of the medium's unknowns as the picks can use.

        The rows that are not picks are scaled so that their errors too have the size ``noise``.
        """
        medium, n_picks = self.medium, len(self.picks)
        unknowns, values = self.split(point.model)
        most = int(np.interp(n_picks, [100, 250, 1800, 3600], [500, 900, 900, 1800]))
        if self.detailed:
            most = 2500
        weights = whitening.weights / self.noise_model.relative_std(hyper)
        index, J, moved = medium.linearize(point.rays.matrix, unknowns, hyper, weights, most)
        B = self.terms.columns(values, point.rays, medium.grid, point.velocity)
        B = np.pad(B, ((0, len(J) - n_picks), (0, 0)))
        X = np.hstack([B, J])
        b = moved + B @ values
        index = np.r_[medium.size + np.arange(len(values)), index]
        if measured := measured_time_zero(self.picks):
            row = np.pad(self.terms.at_zero_offset, (0, J.shape[1])) / measured.std
            X = np.vstack([X, row])
            b = np.r_[b, row @ point.model[index]]
        b += np.r_[point.residuals, point.other_residuals]

        n_leading = len(index)
        if isinstance(medium, SmoothMedium):
            n_leading = min(len(values) + len(medium.trends) + int(0.45 * most), n_leading)
        X = np.vstack([whitening(X), noise * X[n_picks:]])
        b = np.r_[whitening(b), noise * b[n_picks:]]
        return Linear(X, b, index, whitening, n_leading)

    def most_probable(
        self, linear: Linear, hyper: Hyper, steps: int = 12, fixed: Collection[str] = ()
    ) -> Peak:
        """Find the most probable prior and size of the noise. ``fixed`` names any that are held."""
        leading = linear.index[: linear.n_leading]
        hyperpriors = {"noise": self.hyperpriors["noise"]}
        for name, prior in (self.medium.hyperpriors | self.terms.hyperpriors).items():
            if name not in fixed:
                hyperpriors[name] = prior
        normal = linear.normal.subset(np.arange(linear.n_leading))
        return maximize_evidence(
            normal, lambda hyper: self.prior_std(hyper)[leading], hyperpriors, hyper, steps
        )


def measured_time_zero(picks: Picks) -> Estimate | None:
    """Return the time zero that the picks at zero offset measure, if there are two or more."""
    times = picks.zero_offset_times
    if len(times) < 2:
        return None
    # The source never stands exactly on the receiver, so the mean has an error that does not fall.
    std = np.hypot(
        np.std(times, ddof=1) / np.sqrt(len(times)), ASSUMED_ERROR * np.median(picks.times)
    )
    return Estimate(float(np.mean(times)), float(std))
