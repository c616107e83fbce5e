"""Velocity as a function of depth alone, fitted to the time-distance curve of all the picks."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, optimize

from ... import _linalg
from ..._checks import Array
from ...rays import gradient_times
from ...survey import Survey
from ..picks import Picks
from .layers import FlatLayers
from .layout import Layout

LEAST_CONTRAST = 1.25  # A smaller jump in velocity is no refractor.
_SHARPNESS = 0.25  # Prior standard deviation of its logarithm, in a smooth model.
_MOST_PICKS = 2000  # Plenty for four parameters.


class Profile(NamedTuple):
    """Velocity against depth below the ground, and how far below it the grid should reach."""

    law: Callable[[Array, Array], Array]  # From the parameters and the depth.
    parameters: Array
    depth: float
    threshold: float = 0.0  # The log odds against a smooth model that needs this profile.

    def velocity(self, depth: Array) -> Array:
        """Evaluate the profile."""
        return self.law(self.parameters, depth)

    def trends(self, depth: Array) -> Array:
        """Return the derivative of ln(v) by each parameter, a row for each."""
        nudged = self.parameters + 1e-4 * np.eye(len(self.parameters))
        return np.log([self.law(p, depth) / self.velocity(depth) for p in nudged]) / 1e-4


def fit_profile(picks: Picks, layout: Layout, time_zero: float = 0.0) -> Profile:
    """Fit a simple profile to the picks less a time zero, with a loss that ignores bad picks."""
    some = picks.subset(np.arange(0, len(picks), -(-len(picks) // _MOST_PICKS)))
    some = replace(some, times=np.maximum(some.times - time_zero, some.times / 20))
    if layout.is_ring:  # No direction is down.
        typical = np.log([np.median(some.apparent_velocities)])
        return Profile(lambda logs, depth: np.exp(logs[0] + 0 * depth), typical, 0.0)
    if layout.on_surface:
        return _refraction_profile(some, layout)
    return _linear_profile(some, layout)


def _burial(picks: Picks, layout: Layout) -> float:
    """Return the mean depth of the ends of the rays. A head wave gives depths below that level."""
    ends = np.vstack([picks.survey.sources, picks.survey.receivers])
    return float(layout.depth(*ends.T).mean())


def _curve(picks: Picks) -> tuple[Array, Array, Array]:
    """Return the median offset and time in bins of offset, and the weight of each bin."""
    offsets = picks.survey.distances
    bins = np.unique(np.round(12 * np.log(offsets / offsets.min())), return_inverse=True)[1]
    x, t = (np.array(ndimage.median(v, bins, np.unique(bins))) for v in (offsets, picks.times))
    return x, t, np.sqrt(np.bincount(bins)) / (x + 0.1 * x.max())


def intercept_time(picks: Picks) -> float:
    """Extend the nearest picks to zero offset, if they lie on a line that misses the origin."""
    x, t = (values[:3] for values in _curve(picks)[:2])
    if len(x) < 3:
        return 0.0
    slope, intercept = np.polyfit(x, t, 1)
    # A rise of velocity gives an intercept too, but bends the curve through the origin.
    bent = np.exp(np.polyval(np.polyfit(np.log(x), np.log(t), 1), np.log(x)))
    clear = np.ptp(t - bent) > np.ptp(t - slope * x)
    return float(intercept) if slope > 0 and clear and abs(intercept) > 0.3 * t[0] else 0.0


def flat_layers(picks: Picks, layout: Layout, count: int, time_zero: bool) -> FlatLayers | None:
    """Fit straight branches to the time-distance curve, and read ``count`` interfaces from them.

    The slope of a branch is the slowness mᵢ of its layer. Its intercept is the sum of
    2 √(mⱼ² − mᵢ²) times the thickness, over the layers j above it.
    """
    x, t, weights = _curve(picks)
    least, best = np.inf, None
    for crossovers in combinations(np.geomspace(1.2 * x[0], 0.8 * x[-1], 18 - 2 * count), count):
        hinges = [np.full_like(x, time_zero), x, *(np.maximum(x - c, 0) for c in crossovers)]
        fitted = _linalg.lstsq(np.transpose(hinges * weights), t * weights)
        slowness = np.cumsum(fitted[1:])
        misfit = float(np.linalg.norm((fitted @ hinges - t) * weights))
        has_refractors = np.all(slowness[:-1] > LEAST_CONTRAST * slowness[1:])
        if misfit >= least or not has_refractors or not slowness[-1] > slowness[0] / 40 > 0:
            continue
        vertical = np.sqrt(np.maximum(slowness[:-1] ** 2 - slowness[1:, None] ** 2, 0))
        thickness = _linalg.lstsq(2 * vertical, -np.cumsum(fitted[2:] * crossovers))
        if thickness.min() > 0:
            least = misfit
            depths = _burial(picks, layout) + np.cumsum(thickness)
            best = FlatLayers(depths, 1 / slowness, float(fitted[0]))
    return best


def _fit(predict: Callable[[Array], Array], times: Array, guess: list[float], reach: Any) -> Array:
    """Fit parameters that are logarithms. A slight pull to the guess settles any left free."""

    def misfit(logs: Array) -> Array:
        return np.r_[np.log(predict(logs) / times), 0.01 * (logs - guess)]

    limits = np.add(guess, reach[0]), np.add(guess, reach[1])
    return optimize.least_squares(misfit, guess, bounds=limits, loss="soft_l1", f_scale=0.03).x


def _linear_profile(picks: Picks, layout: Layout) -> Profile:
    """Fit a constant gradient between the top and the deepest sensor, and no more below."""
    typical, survey = np.median(picks.apparent_velocities), picks.survey
    ends = [
        np.column_stack([p[:, 0], layout.depth(*p.T)]) for p in (survey.sources, survey.receivers)
    ]
    flattened = Survey(*ends) if Survey(*ends).distances.all() else survey
    deepest = layout.depth(*layout.sensors.T).max() or 1.0
    stretch = survey.distances / flattened.distances

    def predict(logs: Array) -> Array:
        top, base = typical * np.exp(logs)
        return gradient_times(flattened, top, (base - top) / deepest) * stretch

    def velocity(logs: Array, depth: Array) -> Array:
        return np.interp(depth, [0, deepest], typical * np.exp(logs))

    return Profile(velocity, _fit(predict, picks.times, [0.0, 0.0], (-2, 2)), layout.reach / 3)


def _refraction_profile(picks: Picks, layout: Layout) -> Profile:
    """Fit a velocity that rises, steadily or in a step, and levels off, as in weathered ground."""
    offsets, apparent = picks.survey.distances, picks.apparent_velocities
    tops = np.r_[0, np.geomspace(1e-3, 0.5, 80)] * layout.reach
    slow, fast = np.percentile(apparent, [2, 98])

    def velocity(logs: Array, depth: Array) -> Array:
        surface, rise, scale, sharpness = np.exp(logs) * (slow, fast, layout.reach, 1)
        return surface + rise * (np.tanh((depth / scale) ** sharpness) + 0.5 * depth / layout.reach)

    def head_waves(logs: Array) -> Array:
        """Return the time at each offset by way of the top of each thin layer."""
        slowness = 1 / velocity(logs, (tops[:-1] + tops[1:]) / 2)
        vertical = np.sqrt(np.maximum(slowness[:, None] ** 2 - slowness**2, 0))
        return np.outer(offsets, slowness) + 2 * np.diff(tops) @ vertical

    guess, reach = [0.0, 0.0, np.log(0.1), 0.3], ([-2, -3, -3, -0.3], [1, 2, 2, 1.3])
    logs = _fit(lambda logs: head_waves(logs).min(axis=1), picks.times, guess, reach)
    deepest = tops[head_waves(logs).argmin(axis=1).max()]
    depth = np.clip(1.5 * deepest, layout.reach / 6, layout.reach / 2.5)
    burial = _burial(picks, layout)

    def below_sensors(logs: Array, depth: Array) -> Array:
        return velocity(logs, np.maximum(depth - burial, 0))

    # A very sharp rise is really a refractor, and would otherwise tie with the layered model.
    threshold = float(logs[3] / _SHARPNESS) ** 2 / 2
    return Profile(below_sensors, logs, float(depth) + burial, threshold)
