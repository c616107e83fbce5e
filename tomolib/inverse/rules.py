"""The rules that choose λ. Each is a score, and a row of `SEARCHES` that says what to look for.

A score takes the `Solutions` at some values of λ, and returns a number for each. Below, there are
M data, r is the residual, and H is the matrix that turns the observed data into the predicted.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import fft

from .._checks import Array
from ..errors import InputError
from ._search import Optimum, Search

if TYPE_CHECKING:
    from .tikhonov import Solutions

_TINY = np.finfo(float).tiny


def gcv(at: "Solutions") -> Array:
    """Return V = M‖r‖² / (M − tr H)², which estimates the error in predicting a left-out datum."""
    top, bottom = at.n_data * at.misfit, at.residual_dof**2
    return np.divide(top, bottom, out=np.full_like(top, np.inf), where=bottom > 0)


def robust_gcv(at: "Solutions", robustness: float) -> Array:
    """Return V times (robustness + (1 − robustness) tr H² / M) (Lukas and others, 2016)."""
    return gcv(at) * (robustness + (1 - robustness) * at.dof_squared / at.n_data)


def discrepancy(at: "Solutions", noise: float) -> Array:
    """Return ‖r‖ / (σ√M): the RMS residual over the noise."""
    return np.sqrt(at.misfit / at.n_data) / noise


def periodogram_distance(residuals: Array) -> Array:
    """Return how far each column's cumulative periodogram is from white noise's straight line."""
    if len(residuals) < 4:
        raise InputError(f"the rule 'ncp' needs at least 4 data, but there are {len(residuals)}")
    waves = fft.rfft(residuals.T)[:, 1:]
    power = np.cumsum(waves.real**2 + waves.imag**2, axis=1)
    line = np.arange(1, power.shape[1] + 1) / power.shape[1]
    return np.linalg.norm(power / np.maximum(power[:, -1:], _TINY) - line, axis=1)


def log_evidence(at: "Solutions", noise: float | None) -> Array:
    """Return ln p(d | λ, σ), at this σ or else at the likeliest.

    With n penalized data and generalized singular values γ, it is
    −(n ln 2πσ² + Σ ln(1 + γ²/λ) + (‖r‖² + λ‖Dm‖²) / σ²) / 2 and a term that depends on neither.
    """
    n = max(at.n_data - at.spectrum.n_unpenalized, 1)
    objective = np.maximum(at.misfit + at.lams * at.penalty, _TINY)
    variance = objective / n if noise is None else noise**2
    terms = n * np.log(2 * np.pi * variance) + at.log_determinant + objective / variance
    return at.spectrum.log_volume - terms / 2 + at.log_weights


def curvature(at: "Solutions") -> Array:
    """Return the curvature of (ln ‖r‖, ln ‖Dm‖), positive where it bends like an L (Hansen, 1992).

    The curve's slope is −1/q, with q = λ‖Dm‖² / ‖r‖². If p = −d ln ‖Dm‖² / d ln λ, the curvature is
    2q (1/p − 1 − q) / (1 + q²)^(3/2).
    """
    q, p = at.lams * at.penalty / at.misfit, -at.penalty_slope / at.penalty
    return 2 * q * (1 / p - 1 - q) / (1 + q**2) ** 1.5


def direction(at: "Solutions") -> Array:
    """Return the direction of that curve, arctan q, from 0 (straight down) to π/2 (rightward)."""
    return np.arctan(at.lams * at.penalty / at.misfit)


def theta(at: "Solutions", axes: str) -> Array:
    """Return the angle Θ between the L-curve's segments, positive at a knee (Santos, 2006)."""
    points = np.sqrt([at.misfit, at.penalty])
    steps = np.diff(np.log(points))
    moves = np.abs(steps).max(axis=0) > 1e-10  # A shorter segment has no direction but rounding's.
    across, down = np.abs(steps if axes == "log" else np.diff(points))
    angles = np.where(moves[1:] & moves[:-1], np.diff(np.arctan2(across, down)), 0.0)
    return np.pad(angles, 1, constant_values=np.nan)


class Options(NamedTuple):
    """The arguments of `Tikhonov.choose` that a rule may use."""

    noise: float | None
    axes: str
    robustness: float


SEARCHES: dict[str, Callable[[Search, Options], Optimum]] = {
    "l-curve": lambda find, given: find.corner(curvature, direction),
    "theta": lambda find, given: find.least_cosine(lambda at: theta(at, given.axes)),
    "gcv": lambda find, given: find.minimum(gcv, "GCV"),
    "robust-gcv": lambda find, given: find.minimum(
        lambda at: robust_gcv(at, given.robustness), "Robust GCV"
    ),
    "discrepancy": lambda find, given: find.last_below_one(
        lambda at: discrepancy(at, given.noise or 1.0)
    ),
    "ncp": lambda find, given: find.minimum(
        lambda at: periodogram_distance(at.residuals), "The periodogram"
    ),
    "evidence": lambda find, given: find.maximum(
        lambda at: log_evidence(at, given.noise), "The evidence"
    ),
}
RULES = tuple(SEARCHES)
DEFAULT_RULE = "robust-gcv"


@dataclass(frozen=True, eq=False, repr=False)
class Choice:
    """The λ that a rule chose, with the whole curve on which it chose.

    Attributes
    ----------
    rule : str
    lam : float
        In the squared unit of the (weighted) G over that of D.
    warnings : tuple of str
        Empty if the rule found a proper optimum. Otherwise `lam` is only the best candidate.
    noise : float
        ‖r‖ / √(M − dof): the standard deviation of the M (weighted) data, estimated from the
        residual at `lam`.
    dof : float
        Number of parameters that the data fix at `lam`: the trace of the resolution matrix.
    log_evidence : float
        Log probability density of the data at `lam`. See `Tikhonov.log_evidence`.
    lams : ndarray
        The values that were scanned, rising.
    scores : ndarray
        The rule's own function at each: the curvature, cos Θ (NaN at the two ends), the GCV
        function, the RMS residual over its target, the periodogram's distance, or the log evidence.
    residual_norms, model_norms : ndarray
        ‖Gm − d‖ and ‖Dm‖ at each, with any weights and prior: the L-curve.

    Examples
    --------
    One unknown, measured three times:

    >>> from tomolib import Tikhonov
    >>> Tikhonov([[1], [1], [1]], [1, 2, 3]).choose("gcv")
    Choice(rule='gcv', lam=0.2727, dof=0.917, noise=1, warnings=())
    """

    rule: str
    lam: float
    warnings: tuple[str, ...]
    noise: float
    dof: float
    log_evidence: float
    lams: Array
    scores: Array
    residual_norms: Array
    model_norms: Array

    def __repr__(self) -> str:
        """Give the choice, without its curves."""
        return (
            f"Choice(rule={self.rule!r}, lam={self.lam:.4g}, dof={self.dof:.3g}, "
            f"noise={self.noise:.3g}, warnings={self.warnings})"
        )


def describe(rule: str, scan: "Solutions", found: Optimum, noise: float | None = None) -> Choice:
    """Describe the solution at the λ that a search found."""
    chosen = scan.at(np.array([found.lam]))
    return Choice(
        rule=rule,
        lam=float(found.lam),
        warnings=found.warnings,
        noise=float(chosen.noise[0]),
        dof=float(chosen.dof[0]),
        log_evidence=float(log_evidence(chosen, noise)[0]),
        lams=scan.lams.copy(),
        scores=found.scores,
        residual_norms=np.sqrt(scan.misfit),
        model_norms=np.sqrt(scan.penalty),
    )
