"""The steps of the automatic inversion: linearize, choose the noise and the prior, and move.

Early residuals are mostly errors of linearization, which the evidence would take for signal. So λ
is cooled: until the picks are fitted, their present misfit is used in place of the noise.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Generic, Protocol

import numpy as np

from ..._checks import Array
from ...inverse import Choice
from ...tomography.loop import Proposal, descend
from .evidence import Hyper, Solution, typical_values
from .noise import Whitening, robust_std
from .problem import Linear, Medium, Point, Problem
from .terms import DELAYS
from .tomogram import Step

LONGEST_STEP = 0.7  # In the logarithm of velocity: a factor of two.
_FULL_WEIGHT = 3.0  # In standard deviations. Beyond it, the robust misfit lowers a pick's weight.
FAR_OUT = 5.0  # In standard deviations. A pick beyond it is reported as an outlier.
_MOST_FITTED = 0.75  # Degrees of freedom for each pick.

Report = Callable[[str, Step], object]  # It is given the medium's name and a finished step.


@dataclass(frozen=True, eq=False)
class Fit(Generic[Medium]):
    """The state of the inversion for one medium and one set of terms."""

    problem: Problem[Medium]
    point: Point
    hyper: Hyper
    robust: bool | None  # With None, the misfit is robust if any pick is far out.
    dof: float = 0.0  # The number of unknowns that the picks determine.
    last: Linear | None = None
    history: tuple[Step, ...] = ()
    stop_reason: str = "converged"
    choice: Choice | None = None

    @classmethod
    def at(
        cls, problem: Problem[Medium], robust: bool | None, time_zero: float = 0.0
    ) -> "Fit[Medium]":
        """Start from the medium's own starting model."""
        model = np.r_[problem.medium.first_guess, time_zero * problem.terms.flags("time_zero")]
        return cls(problem, problem.forward(model), typical_values(problem.hyperpriors), robust)

    def moved_to(self, problem: Problem[Medium]) -> "Fit[Medium]":
        """Start a problem with other picks from where this fit stands."""
        model = problem.carried_over(self.problem, self.point.model)
        hyper = typical_values(problem.hyperpriors) | self.hyper
        return replace(self, problem=problem, point=problem.forward(model), hyper=hyper, last=None)

    def with_terms(self, names: frozenset[str]) -> "Fit[Medium]":
        """Start a fit with other terms from where this one stands.

        The picks of a very late shot have been taken for outliers, and would never pull its delay
        into place. So a new delay starts from the median residual of its sensor.
        """
        problem = replace(self.problem, term_names=names)
        model = problem.carried_over(self.problem, self.point.model)
        hyper = self.hyper.copy()
        for name in names.intersection(DELAYS) - self.problem.term_names:
            delays = problem.terms.median_by_sensor(name, self.point.residuals)
            problem.split(model)[1][problem.terms.flags(name)] = delays
            hyper[name] = problem.hyperpriors[name].clip(_rms(delays))
        return replace(self, problem=problem, point=problem.forward(model), hyper=hyper)

    @property
    def linear(self) -> Linear:
        """The linear problem of the last step."""
        assert self.last is not None
        return self.last

    @property
    def unknowns(self) -> Array:
        """The unknowns of the medium."""
        return self.problem.split(self.point.model)[0]

    @property
    def term_values(self) -> Array:
        """The unknowns of the terms."""
        return self.problem.split(self.point.model)[1]

    @property
    def noise(self) -> float:
        """The most probable standard deviation of a typical pick, in units of its stated error."""
        return self.hyper["noise"]

    @property
    def noise_reached(self) -> float:
        """The noise, or the misfit if the steps have ended before they came down to the noise."""
        if self.stop_reason == "converged":
            return self.noise
        return max(self.noise, _rms(self.linear.whitening(self.point.residuals)))

    @property
    def likeliest_lam(self) -> float:
        """The λ of the evidence: the variance of the noise over that of a smooth medium."""
        return (self.noise / self.hyper.get("model_std", 1.0)) ** 2

    @property
    def scaled_residuals(self) -> Array:
        """Each residual, divided by a robust estimate of a good pick's standard deviation."""
        relative_std = self.problem.noise_model.relative_std(self.hyper)
        residuals = self.point.residuals / relative_std
        unfitted = max(1 - self.dof / len(residuals), 0.05)
        # The rays themselves may be wrong by a thousandth of a time, so that makes no outlier.
        floor = 1e-3 * np.median(self.problem.picks.times / relative_std)
        scale = max(robust_std(residuals) / np.sqrt(unfitted), self.noise / 2, floor)
        return self.point.rays.linked * residuals / scale

    @property
    def is_robust(self) -> bool:
        """Whether picks with large residuals are given less weight."""
        if self.robust is None:
            return bool(np.abs(self.scaled_residuals).max() > FAR_OUT)
        return self.robust

    def whitening(self) -> Whitening:
        """Return W for the next step."""
        weights = self.point.rays.linked.astype(float)
        if self.is_robust and self.history:  # The residuals of the start say little of the errors.
            # A weight that falls as the square takes all influence from a pick that is far out.
            weights *= (_FULL_WEIGHT / np.maximum(np.abs(self.scaled_residuals), _FULL_WEIGHT)) ** 2
        return self.problem.noise_model.whitening(self.hyper, weights)

    @property
    def outlier_penalty(self) -> float:
        """What the picks of low weight take from the log likelihood, beyond their whitened misfit.

        The weights are those of a misfit that is r²/2 up to `_FULL_WEIGHT` and then levels off.
        """
        weights = self.linear.whitening.weights
        return float(_FULL_WEIGHT**2 * np.sum(1 - weights))

    @cached_property
    def posterior(self) -> Solution:
        """The posterior of the unknowns in ``linear.index``."""
        return self.linear.solve(self.problem.prior_std(self.hyper), self.noise_reached)


class Penalty(Protocol):
    """What is added to the whitened misfit in one step."""

    @property
    def lam(self) -> float:
        """Its weight."""

    def __call__(self, model: Array) -> float:
        """Return its value."""

    def minimizer(self) -> Array:
        """Solve the linear problem."""


@dataclass(frozen=True, eq=False)
class PriorPenalty:
    """The sum of the squared unknowns, each divided by its prior variance, with the weight λ."""

    fit: Fit
    lam: float
    damping: float = 0.0

    @property
    def noise(self) -> float:
        """The noise for which λ would be the most probable."""
        return self.fit.noise * max(np.sqrt(self.lam / self.fit.likeliest_lam), 1e-3)

    def __call__(self, model: Array) -> float:
        """Return the penalty's value."""
        prior_std = self.fit.problem.prior_std(self.fit.hyper)
        return self.noise**2 * float(np.sum((model / prior_std) ** 2))

    def minimizer(self) -> Array:
        """Solve the linear problem, with Levenberg and Marquardt's pull to the present point."""
        fit = self.fit
        index, normal = fit.linear.index, fit.linear.normal
        prior_std = fit.problem.prior_std(fit.hyper)[index]
        pull = self.damping * self.noise**2 * fit.point.model[index] / prior_std**2
        damped = normal._replace(side=normal.side + pull)
        model = np.zeros_like(fit.point.model)
        model[index] = Solution(damped, prior_std, self.noise * np.sqrt(1 + self.damping)).mean
        return model


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def tuned(
    fit: Fit[Medium], steps: int, fixed: tuple[str, ...] = ()
) -> tuple[Fit[Medium], Solution]:
    """Move toward the most probable prior and size of the noise, for the last linear problem.

    With fewer picks than unknowns, the evidence can favour a model that fits every pick and its
    noise. So enough degrees of freedom are left to measure the scatter.
    """
    hyper, solution, _ = fit.problem.most_probable(fit.linear, fit.hyper, steps, fixed)
    while solution.dof > _MOST_FITTED * solution.normal.n_data:
        solution = replace(solution, noise=1.3 * solution.noise)
    return replace(fit, hyper=hyper | {"noise": solution.noise}, dof=solution.dof), solution


def _better_noise(fit: Fit, solution: Solution) -> Hyper | None:
    """Estimate how the noise grows and is shared. Return None if that changes little."""
    linear = fit.linear
    X = linear.X[:, : linear.n_leading]
    residuals = linear.b - X @ solution.mean
    influence_root = X @ solution.covariance_root.T / solution.noise
    noise_model = fit.problem.noise_model
    hyper, gain = noise_model.estimate(fit.hyper, linear.whitening, residuals, influence_root)
    changes = [np.log(hyper[name] / fit.hyper[name]) for name in hyper if name != "noise"]
    return hyper if gain > 1 and np.abs(changes).max() > 0.3 else None


def iterate(
    fit: Fit[Medium],
    report: Report,
    least_gain: float,
    penalize: Callable[[Fit[Medium]], Penalty] | None = None,
    is_done: Callable[[Fit[Medium]], bool] = lambda fit: False,
) -> Fit[Medium]:
    """Take steps until one lowers the objective by less than the fraction ``least_gain``.

    By default the penalty is the most probable prior. It and the noise are then chosen again at
    every step. ``is_done`` can end the steps early.
    """
    problem = fit.problem
    lam = before = promised = damping = 0.0
    better_hyper = None  # A noise model that is clearly better than that of the last step.

    def propose(here: Point) -> Proposal[Point]:
        nonlocal fit, lam, before, promised, better_hyper
        fit = replace(fit, hyper=better_hyper or fit.hyper)
        better_hyper = None
        whitening = fit.whitening()
        misfit = _rms(whitening(here.residuals))
        noise = max(misfit, fit.noise)
        linear = problem.linearize(here, whitening, fit.hyper, noise)
        fit = replace(fit, last=linear)
        if penalize is None:
            fit, solution = tuned(fit, 2 if fit.history else 6)
            cooling = max(misfit / fit.noise, 1) ** 2
            penalty: Penalty = PriorPenalty(fit, fit.likeliest_lam * cooling, damping)
            if cooling < 2:  # Before that, the residuals do not show the noise.
                better_hyper = _better_noise(fit, solution)
        else:
            penalty = penalize(fit)

        def objective(point: Point) -> float:
            # A pick whose ray is lost counts as an average one.
            linked = point.rays.linked[whitening.weights > 0].mean()
            if linked == 0:
                return np.inf
            of_picks = np.sum(whitening(point.residuals * point.rays.linked) ** 2) / linked
            return of_picks + noise**2 * np.sum(point.other_residuals**2) + penalty(point.model)

        target = penalty.minimizer()
        lam, before = penalty.lam, objective(here)
        left = np.sum((linear.b - linear.X @ target[linear.index]) ** 2)
        promised = before - left - penalty(target)
        length = problem.medium.step_length(problem.split(target - here.model)[0])
        shares = LONGEST_STEP / max(length, LONGEST_STEP) / 2.0 ** np.arange(5)
        # A step is not worth tracing if it could not gain enough to go on.
        shares = shares[: 1 + np.count_nonzero(promised * shares > least_gain * before)]
        return Proposal(target, shares, lambda trial: before - objective(trial), promised / 2)

    steps = descend(fit.point, problem.forward, propose, best_share=True)
    for here, share, gain in islice(steps, 20):
        wanted = fit.likeliest_lam if penalize is None else lam
        step = Step(lam, wanted, _rms(here.residuals), share)
        fit = replace(fit, point=here, history=(*fit.history, step))
        damping = damping / 3 if share == 1 else 4 * max(damping, 1)
        report(problem.medium.name, step)
        floor = 1e-3 * len(here.residuals) * fit.noise**2  # For picks that are fitted exactly.
        is_small = gain <= least_gain * before + floor and not better_hyper
        if (is_small and len(fit.history) > 1) or is_done(fit):
            has_stalled = is_small and promised > before / 2 + 100 * floor
            return replace(fit, stop_reason="stalled" if has_stalled else "converged")
    return replace(fit, stop_reason="iteration limit")
