"""Markov-chain Monte Carlo: the Metropolis algorithm, with several chains side by side.

From its model m, a chain proposes m' = m + Lρ, where ρ holds Gaussian random numbers. It moves
there with the probability

    min(1, P(m') / P(m)),

and otherwise stays at m. In the long run it visits each model in proportion to the density P.
The matrix L sets the size and shape of the steps. It is tuned during a warm-up, which is discarded.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg

from .. import _checks
from .._checks import Array
from .._memory import check_fits
from ..errors import InputError, TomolibWarning
from ..progress import Stage, reporter
from .ensemble import covariance_root

LogDensity = Callable[[Array], ArrayLike]

_MOST_R_HAT = 1.05
_LEAST_EFFECTIVE_SIZE = 400  # The error of a mean is then a twentieth of the standard deviation.
_BEST_ACCEPTANCE = 0.25  # A random walk in many dimensions travels fastest near this rate.
_BEST_STEP = 2.38  # Over √N, and in standard deviations, if the density is Gaussian.
_TUNING_ROUNDS = 10
_REPORTS = 20


@dataclass(frozen=True, eq=False)
class Chains:
    """The models that `metropolis` visited after its warm-up.

    Attributes
    ----------
    samples : ndarray, shape (n_chains, n_steps, n_unknowns)
        In the unit of the model.

    Examples
    --------
    Two chains that keep to different places have not converged:

    >>> noise = np.random.default_rng(0).normal(size=(2, 1000, 1))
    >>> Chains(noise).converged, Chains(noise + [[[0]], [[3]]]).converged
    (True, False)
    """

    samples: Array

    @property
    def models(self) -> Array:
        """The samples of all the chains, with one model in each row."""
        return self.samples.reshape(-1, self.samples.shape[2])

    @property
    def mean(self) -> Array:
        """The mean of each unknown."""
        return self.models.mean(axis=0)

    @property
    def std(self) -> Array:
        """The standard deviation of each unknown."""
        return self.models.std(axis=0, ddof=1)

    @property
    def acceptance(self) -> float:
        """The share of the steps in which a chain moved."""
        return float(np.diff(self.samples, axis=1).any(axis=2).mean())

    @cached_property
    def r_hat(self) -> Array:
        """R-hat of each unknown: the spread of all the chains over the spread within one.

        It approaches 1 as the chains come to agree. This is ArviZ's rank-normalized, split form.
        """
        from arviz_stats.base import array_stats

        with np.errstate(divide="ignore", invalid="ignore"):  # Chains that never moved.
            values = array_stats.rhat(self.samples, chain_axis=0, draw_axis=1)
        return np.where(np.isnan(values), np.inf, values)

    @cached_property
    def effective_size(self) -> Array:
        """For each unknown, the number of independent samples that the chains are worth."""
        from arviz_stats.base import array_stats

        return array_stats.ess(self.samples, chain_axis=0, draw_axis=1)

    @property
    def converged(self) -> bool:
        """Whether every R-hat is at most 1.05, and every effective size at least 400.

        No such test can notice a region of probable models that all the chains have missed.
        """
        agree = self.r_hat.max() <= _MOST_R_HAT
        return bool(agree and self.effective_size.min() >= _LEAST_EFFECTIVE_SIZE)


def metropolis(
    log_density: LogDensity,
    start: ArrayLike,
    step_std: ArrayLike,
    *,
    steps: int = 2000,
    warm_up: int = 1000,
    seed: int | np.random.Generator = 0,
    progress: Callable[[Stage], object] | None = None,
    warn: bool = True,
) -> Chains:
    """Sample a probability density with several Metropolis chains.

    Parameters
    ----------
    log_density : callable
        Takes an array with one model in each row, and returns the logarithm of each model's
        density. A constant may be left out. An impossible model gets ``-np.inf``.
    start : array_like, shape (n_chains, n_unknowns)
        The first model of each chain, for at least two chains. Spread them widely, so that the
        chains can disagree if they do not converge.
    step_std : float or array_like
        The standard deviation of the first steps, in the unit of the model: one number, or one for
        each unknown. For correlated steps, give a matrix L such that their covariance is LLᵀ.
    steps : int
        The number of steps that each chain keeps.
    warm_up : int
        The number of earlier steps, in which the size and shape of the steps are tuned.
    seed : int or numpy.random.Generator
    progress : callable, optional
        Called with a line of text about twenty times. Try ``print``.
    warn : bool
        Whether to warn of chains that have not converged. If not, read `Chains.converged`.

    Returns
    -------
    Chains

    Warns
    -----
    TomolibWarning
        If the chains have not converged.

    Examples
    --------
    A datum of 10 ± 1 and a prior of 0 ± 1 give a posterior of 5 ± 0.7:

    >>> def log_posterior(models):
    ...     return -0.5 * (models[:, 0] - 10) ** 2 - 0.5 * models[:, 0] ** 2
    >>> chains = metropolis(log_posterior, [[-2], [0], [8], [12]], 1, steps=5000)
    >>> chains.mean.round(1), chains.std.round(1), chains.converged
    (array([5.]), array([0.7]), True)
    """
    steps = _checks.count(steps, "steps", least=4)
    warm_up = _checks.count(warm_up, "warm_up", least=0)
    walk = _Walk(log_density, _starts(start), _checks.generator(seed))
    n_chains, n_unknowns = walk.models.shape
    root = _first_root(step_std, n_unknowns)
    total = warm_up + steps
    check_fits(8.0 * total * walk.models.size, f"{n_chains:,} chains of {total:,} steps")
    report = reporter(progress)

    visited = np.empty((n_chains, total, n_unknowns))
    steps_in_a_round = max(warm_up // _TUNING_ROUNDS, 20)
    for done in range(1, total + 1):
        moved = walk.step(root)
        visited[:, done - 1] = walk.models
        if done <= warm_up:
            # Lengthen the steps if many were accepted, and shorten them if few were.
            root = root * np.exp(0.2 * (moved.mean() - _BEST_ACCEPTANCE))
            if done % steps_in_a_round == 0 and done + steps_in_a_round <= warm_up:
                root = _reshaped(root, visited[:, done // 2 : done])
        if done % max(total // _REPORTS, 1) == 0 or done == total:
            report(Stage(f"Step {done:,} of {total:,}", done, total))

    chains = Chains(visited[:, warm_up:])
    if warn and not chains.converged:
        warnings.warn(
            f"The chains have not converged. The largest R-hat is {chains.r_hat.max():.3f} and "
            f"should be at most {_MOST_R_HAT}. The smallest effective sample size is "
            f"{chains.effective_size.min():.0f} and should be at least {_LEAST_EFFECTIVE_SIZE}. "
            "Raise `steps` and `warm_up`. If R-hat stays high, the chains may lie on separate "
            "peaks of the density.",
            TomolibWarning,
            stacklevel=2,
        )
    return chains


class _Walk:
    """The present model of each chain, and the logarithm of its density."""

    def __init__(self, log_density: LogDensity, start: Array, rng: np.random.Generator) -> None:
        self._log_density = log_density
        self._rng = rng
        self.models = start
        self.levels = self._levels_of(start)
        for chain in np.flatnonzero(self.levels == -np.inf):
            raise InputError(f"chain {chain} starts at an impossible model: its density is zero")

    def step(self, root: Array) -> NDArray[np.bool_]:
        """Take one Metropolis step in every chain, and tell which of them moved."""
        proposals = self.models + self._rng.standard_normal(self.models.shape) @ root.T
        levels = self._levels_of(proposals)
        probability = np.exp(np.minimum(levels - self.levels, 0))
        moved = self._rng.random(len(levels)) < probability
        self.models[moved] = proposals[moved]
        self.levels[moved] = levels[moved]
        return moved

    def _levels_of(self, models: Array) -> Array:
        levels = np.array(self._log_density(models.copy()), dtype=float)
        if levels.shape != (len(models),):
            raise InputError(
                f"log_density must return one number for each of the {len(models)} rows that it "
                f"is given, but returned shape {levels.shape}"
            )
        for row in np.flatnonzero(~(levels < np.inf)):
            raise InputError(
                f"log_density returned {levels[row]} for the model {models[row]}. Return -np.inf "
                "for a model that is impossible."
            )
        return levels


def _reshaped(root: Array, recent: Array) -> Array:
    """Move the steps' covariance halfway to the best one for the models visited recently."""
    n_unknowns = len(root)
    covariance = np.cov(recent.reshape(-1, n_unknowns), rowvar=False)
    best = _BEST_STEP**2 / n_unknowns * covariance
    return linalg.cholesky((root @ root.T + best) / 2, lower=True)


def _starts(values: ArrayLike) -> Array:
    start = _checks.finite_array(values, "start")
    if start.ndim != 2 or len(start) < 2 or start.size == 0:
        raise InputError(
            "start must have shape (n_chains, n_unknowns), with at least two chains, but has "
            f"shape {start.shape}"
        )
    return start.copy()


def _first_root(step_std: ArrayLike, n_unknowns: int) -> Array:
    """Return a square matrix L for the steps. They must be able to go in every direction."""
    root = covariance_root(step_std, "step_std", n_unknowns)
    if root.ndim == 1:
        root = np.diag(root)
    try:
        return linalg.cholesky(root @ root.T, lower=True)
    except linalg.LinAlgError:
        raise InputError("step_std must be positive, or a matrix of full rank") from None
