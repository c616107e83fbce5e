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
from .problem import Linear, Point

MEMBERS = 16
_MOST_STEPS = 3


def layered_ensemble(fit: Fit[LayeredMedium], seed: int) -> Array:
    """Return the unknowns of each member, in a row, under the noise and prior of the fit."""
    problem, whitening, noise = fit.problem, fit.linear.whitening, fit.noise_reached
    hyper = fit.hyper.copy()
    for name, prior in problem.medium.hyperpriors.items():
        if name.startswith("velocity_std"):  # A layer may vary where the picks cannot show it.
            hyper[name] = max(hyper[name], prior.typical)
    prior_std = problem.prior_std(hyper)

    def residuals(point: Point) -> Array:
        return np.r_[whitening(point.residuals), noise * point.other_residuals]

    at_best = problem.linearize(fit.point, whitening, hyper, noise)

    def fit_member(errors: Array, prior_mean: Array, _start: Array) -> Array:
        def objective(point: Point) -> float:
            misfit = np.sum(((residuals(point) + errors) / noise) ** 2)
            return float(misfit + np.sum(((point.model - prior_mean) / prior_std) ** 2))

        def step_from(here: Point, linear: Linear) -> tuple[Array, float]:
            """Solve a linear problem. Also return the share of that step that may be taken."""
            b = linear.b + errors - linear.X @ prior_mean[linear.index]
            normal = Normal(linear.normal.matrix, b @ linear.X, float(b @ b), len(b))
            target = prior_mean.copy()
            target[linear.index] += Solution(normal, prior_std[linear.index], noise).mean
            length = problem.medium.step_length(problem.split(target - here.model)[0])
            return target, min(LONGEST_STEP / length, 1)

        def propose(here: Point) -> Proposal[Point]:
            target, share = step_from(here, problem.linearize(here, whitening, hyper, noise))
            shares = share / 2.0 ** np.arange(3)
            return Proposal(target, shares, lambda trial: objective(here) - objective(trial))

        # The first step is always taken. Members that stayed at the best model would all agree.
        target, share = step_from(fit.point, at_best)
        point = problem.forward(fit.point.model + share * (target - fit.point.model))
        for moved, _, gain in islice(descend(point, problem.forward, propose), _MOST_STEPS):
            point = moved
            if gain < 0.02 * objective(point):
                break
        return point.model

    # The residuals hold the picks already, so the data that are perturbed are zeros.
    data = np.zeros(len(at_best.b))
    prior_mean = np.zeros(len(prior_std))
    ensemble = perturbed_fits(
        fit_member, data, noise, prior_mean, prior_std, members=MEMBERS, seed=seed
    )
    return ensemble.models
