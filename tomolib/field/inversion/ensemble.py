"""Many layered models that all fit the picks, from the ensemble of perturbed fits.

Depths trade against the velocities above and below them, and rays avoid the deep parts of a trough.
A linearization about the best model shows neither effect well, so each member traces its own rays.
"""

from itertools import islice

import numpy as np

from ..._checks import Array
from ...inverse import perturbed_fits
from ...tomography.loop import Proposal, descend
from .evidence import Normal, Solution
from .iteration import LONGEST_STEP, Fit
from .layers import LayeredMedium
from .problem import Point

MEMBERS = 16
_MOST_STEPS = 3


def layered_ensemble(fit: Fit[LayeredMedium], seed: int) -> Array:
    """Return the unknowns of each member, in a row. The noise and the prior are those of the fit."""
    problem, whitening, noise = fit.problem, fit.linear.whitening, fit.noise_reached
    prior_std = problem.prior_std(fit.hyper)

    def residuals(point: Point) -> Array:
        return np.r_[whitening(point.residuals), noise * point.other_residuals]

    at_best = problem.linearize(fit.point, whitening, fit.hyper, noise)

    def fit_member(errors: Array, prior_mean: Array, _: Array) -> Array:
        def objective(point: Point) -> float:
            misfit = np.sum(((residuals(point) + errors) / noise) ** 2)
            return float(misfit + np.sum(((point.model - prior_mean) / prior_std) ** 2))

        def propose(here: Point) -> Proposal[Point]:
            linear = at_best
            if here is not fit.point:
                linear = problem.linearize(here, whitening, fit.hyper, noise)
            b = linear.b + errors - linear.X @ prior_mean[linear.index]
            normal = Normal(linear.normal.matrix, b @ linear.X, b @ b, len(b))
            target = prior_mean.copy()
            target[linear.index] += Solution(normal, prior_std[linear.index], noise).mean
            length = problem.medium.step_length(problem.split(target - here.model)[0])
            shares = min(LONGEST_STEP / length, 1) / 2.0 ** np.arange(3)
            return Proposal(target, shares, lambda trial: objective(here) - objective(trial))

        for point, _share, gain in islice(
            descend(fit.point, problem.forward, propose), _MOST_STEPS
        ):
            if gain < 0.01 * objective(point):
                break
        return point.model

    # The residuals hold the picks already, so the data that are perturbed are zeros.
    data = np.zeros(len(at_best.b))
    prior_mean = np.zeros(len(prior_std))
    ensemble = perturbed_fits(
        fit_member, data, noise, prior_mean, prior_std, members=MEMBERS, seed=seed
    )
    return ensemble.models
