"""The evidence of a linear problem, and the hyperparameters under which it is greatest.

The data are b = Xu + e. The errors e are independent, with the standard deviation σ_d, and the
unknowns u are independent, with the prior standard deviations on the diagonal of S. With
A = I + SXᵀXS/σ_d², integrating over u gives the evidence (MacKay 1992):

    −2 ln p(b) = M ln 2πσ_d² + ln det A + min(‖b − Xu‖²/σ_d² + ‖S⁻¹u‖²).

The last term rewards a good fit. The determinant penalizes the freedom that the fit has used.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from ... import _linalg
from ..._checks import Array

Indices = NDArray[np.intp]
Hyper = dict[str, float]  # Hyperparameters by name. All are positive.

_CLOSE_ENOUGH = 0.1  # In log evidence.
_LONGEST_STEP = 1.5  # In the logarithm of a hyperparameter.


class Normal(NamedTuple):
    """The normal equations: XᵀX, Xᵀb, bᵀb and the number of data."""

    matrix: Array
    side: Array
    square: float
    n_data: int

    def subset(self, columns: Indices) -> "Normal":
        """Keep some of the unknowns."""
        return self._replace(matrix=self.matrix[columns][:, columns], side=self.side[columns])


@dataclass(frozen=True, eq=False)
class Solution:
    """The posterior of the unknowns, given the standard deviations of the prior and noise."""

    normal: Normal
    prior_std: Array
    noise: float

    @cached_property
    def _root(self) -> Array:
        scale = self.prior_std / self.noise
        A = self.normal.matrix * scale
        A *= scale[:, None]
        A[np.diag_indices_from(A)] += 1
        return _linalg.cholesky(A.T)

    @cached_property
    def _whitened(self) -> Array:
        side = self.normal.side * self.prior_std / self.noise**2
        return linalg.cho_solve((self._root, True), side, check_finite=False)

    @property
    def mean(self) -> Array:
        """The most probable unknowns."""
        return self.prior_std * self._whitened

    @property
    def log_det(self) -> float:
        """The logarithm of det A."""
        return 2 * float(np.log(np.diag(self._root)).sum())

    @property
    def objective(self) -> float:
        """The least value of the misfit plus the penalty."""
        return max(self.normal.square - float(self.normal.side @ self.mean), 0.0) / self.noise**2

    @property
    def log_evidence(self) -> float:
        """The logarithm of p(b)."""
        volume = self.normal.n_data * np.log(2 * np.pi * self.noise**2)
        return -float(volume + self.log_det + self.objective) / 2

    @cached_property
    def _inverse_root(self) -> Array:
        return linalg.lapack.dtrtri(self._root, lower=True)[0]

    @property
    def covariance_root(self) -> Array:
        """F such that FᵀF is the posterior covariance."""
        return self._inverse_root * self.prior_std

    @cached_property
    def _resolution(self) -> Array:
        """I − A⁻¹."""
        R = -(self._inverse_root.T @ self._inverse_root)
        R[np.diag_indices_from(R)] += 1
        return R

    @property
    def dof(self) -> float:
        """The number of unknowns that the data fix."""
        return len(self.prior_std) - float(np.sum(self._inverse_root**2))

    def gain_from_columns(self, X: Array, b: Array, B: Array, sizes: Array) -> float:
        """Return the most that further unknowns, whose columns are B, add to the log evidence.

        They share one prior standard deviation, for which each of ``sizes`` is tried.
        """
        projected = self.prior_std[:, None] * (X.T @ B) / self.noise
        absorbed = linalg.solve_triangular(self._root, projected, lower=True, check_finite=False)
        information, axes = np.linalg.eigh((B.T @ B - absorbed.T @ absorbed) / self.noise**2)
        gradient = (b - X @ self.mean) @ B @ axes / self.noise**2
        variances = sizes[:, None] ** 2
        shrinkage = 1 + variances * np.maximum(information, 0)
        gains = np.sum(variances * gradient**2 / shrinkage - np.log(shrinkage), axis=1) / 2
        return float(gains.max())

    def gradient_and_information(self, by_std: Array) -> tuple[Array, Array]:
        """Return the gradient of the log evidence and its Fisher information.

        They are with respect to ln σ, and then to parameters by which ln S has these derivatives.
        """
        resolved = np.diag(self._resolution)
        squares = self._resolution**2
        left = self.normal.n_data - resolved.sum()
        misfit = self.objective - self._whitened @ self._whitened
        gradient = np.r_[misfit - left, (self._whitened**2 - resolved) @ by_std]
        shared = resolved - squares.sum(axis=0)
        cross = (shared @ by_std)[None]
        blocks = [[left - shared.sum(), cross], [cross.T, by_std.T @ squares @ by_std]]
        return gradient, 2 * np.block(blocks)


class Hyperprior(NamedTuple):
    """The prior of a hyperparameter: log-normal, and cut off at two limits."""

    typical: float
    low: float
    high: float
    log_std: float = 2.0

    def clip(self, value: float) -> float:
        """Bring a value within the limits."""
        return float(min(max(value, self.low), self.high))


class Peak(NamedTuple):
    """The most probable hyperparameters, and the solution under them."""

    hyper: Hyper
    solution: Solution
    log_evidence: float  # Less the penalty of the hyperpriors.


def typical_values(hyperpriors: dict[str, Hyperprior]) -> Hyper:
    """Return the value from which the search for each hyperparameter starts."""
    return {name: prior.clip(prior.typical) for name, prior in hyperpriors.items()}


def hyperprior_penalty(hyper: Hyper, hyperpriors: dict[str, Hyperprior]) -> float:
    """Return the negative logarithm of the hyperpriors, which is zero at the typical values."""
    distances = [np.log(hyper[name] / p.typical) / p.log_std for name, p in hyperpriors.items()]
    return float(np.sum(np.square(distances))) / 2


def scoring_step(
    hyper: Hyper, hyperpriors: dict[str, Hyperprior], gradient: Array, information: Array
) -> tuple[Array, float]:
    """Return a step of Fisher scoring in the logarithms, and the gain that it promises.

    The gradient and the information are those of the log likelihood, in the order of
    ``hyperpriors``. The first hyperparameter is the standard deviation of the noise.
    """
    typical, low, high, log_std = np.transpose(list(hyperpriors.values()))
    here = np.array([hyper[name] for name in hyperpriors])
    gradient = gradient - np.log(here / typical) / log_std**2
    information = information + np.diag(log_std**-2)
    free = np.where(gradient > 0, here < 0.999 * high, here > 1.001 * low)
    step = np.zeros_like(here)
    step[free] = _linalg.lstsq(information[free][:, free], gradient[free])
    promised = float(gradient @ step) / 2
    if step[0] > 0:  # Far below the peak the gradient grows as 1/σ_d², and the step overshoots.
        step *= np.log1p(2 * step[0]) / (2 * step[0])
    return step / max(np.abs(step).max() / _LONGEST_STEP, 1), promised


def stepped(hyper: Hyper, hyperpriors: dict[str, Hyperprior], step: Array) -> Hyper:
    """Add a step to the logarithms of some hyperparameters, within their limits."""
    moved = dict(hyper)
    for (name, prior), change in zip(hyperpriors.items(), step, strict=True):
        moved[name] = prior.clip(hyper[name] * np.exp(change))
    return moved


def maximize_evidence(
    normal: Normal,
    prior_std: Callable[[Hyper], Array],
    hyperpriors: dict[str, Hyperprior],
    start: Hyper,
    steps: int = 12,
) -> Peak:
    """Find the most probable values of the hyperparameters that ``hyperpriors`` names.

    The first of them is "noise". Any others in ``start`` stay as they are. From the peak of a
    similar problem, Fisher scoring needs only one to three factorizations.
    """

    def evaluate(hyper: Hyper) -> Peak:
        solution = Solution(normal, prior_std(hyper), hyper["noise"])
        return Peak(hyper, solution, solution.log_evidence - hyperprior_penalty(hyper, hyperpriors))

    best = evaluate(stepped(start, hyperpriors, np.zeros(len(hyperpriors))))
    for _ in range(steps):
        last = best
        nudged = [last.hyper | {name: last.hyper[name] * (1 + 1e-5)} for name in hyperpriors]
        ratios = [prior_std(hyper) / last.solution.prior_std for hyper in nudged[1:]]
        slopes = last.solution.gradient_and_information(np.log(ratios).T / 1e-5)
        step, promised = scoring_step(last.hyper, hyperpriors, *slopes)
        if promised < _CLOSE_ENOUGH:
            break
        for share in (1, 0.3, 0.1):
            trial = evaluate(stepped(last.hyper, hyperpriors, share * step))
            if trial.log_evidence > last.log_evidence:
                best = trial
                break
        if best.log_evidence < last.log_evidence + _CLOSE_ENOUGH / 2:
            break
    return best
