"""The last steps for a smooth medium, under the λ that a rule chooses or that the user gives."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import linalg, sparse

from ... import _linalg
from ..._checks import Array
from ...inverse import Tikhonov
from .iteration import Fit, PriorPenalty, Report, iterate
from .options import Options
from .priors import from_modes, prior_of, to_modes
from .smooth import SmoothMedium


@dataclass(frozen=True, eq=False)
class EdgePenalty:
    """The prior of order 1, reweighted so that a large jump costs its size, not its square."""

    fit: Fit[SmoothMedium]
    lam: float

    @cached_property
    def _operator(self) -> sparse.csr_array:
        medium = self.fit.problem.medium
        D, size = prior_of(medium.grid, self.fit.hyper, 1).operator(), medium.grid.size
        jumps = np.abs(D @ from_modes(medium.grid, self.fit.point.model[:size]))[size:]
        weights = (1 + (jumps / (0.3 * jumps.mean() or 1)) ** 2) ** -0.25
        return sparse.csr_array(sparse.diags_array(np.r_[np.ones(size), weights]) @ D)

    @cached_property
    def _others(self) -> Array:
        """The weight of each unknown that is not a mode."""
        weights = (self.fit.hyper["model_std"] / self.fit.problem.prior_std(self.fit.hyper)) ** 2
        weights[: self.fit.problem.medium.grid.size] = 0
        return weights

    def __call__(self, model: Array) -> float:
        """Return the penalty's value."""
        grid = self.fit.problem.medium.grid
        jumps = self._operator @ from_modes(grid, model[: grid.size])
        return self.lam * float(jumps @ jumps + self._others @ model**2)

    def precision(self) -> Array:
        """Return the penalty's matrix, for the columns of the linear problem."""
        grid, index = self.fit.problem.medium.grid, self.fit.linear.index
        P, modes = np.diag(self._others[index]), index < grid.size
        half = to_modes(grid, sparse.csr_array(self._operator.T @ self._operator), index[modes])
        P[np.ix_(modes, modes)] = to_modes(grid, half.T, index[modes])
        return P

    def minimizer(self) -> Array:
        """Solve the linear problem."""
        linear, model = self.fit.linear, np.zeros_like(self.fit.point.model)
        normal = linear.normal
        lam = max(self.lam, 1e-6 * self.fit.likeliest_lam)
        root = _linalg.cholesky(normal.matrix + lam * self.precision())
        model[linear.index] = linalg.cho_solve((root, True), normal.side)
        return model


def _family(fit: Fit[SmoothMedium], edges: bool, n_columns: int | None) -> Tikhonov:
    """Pose the last linear problem for every λ, with its penalty turned into the identity."""
    linear = fit.linear
    if edges:
        root = _linalg.cholesky(EdgePenalty(fit, 1.0).precision())
        X = linalg.solve_triangular(root, linear.X.T, lower=True).T
    else:
        scale = fit.problem.prior_std(fit.hyper)[linear.index] / fit.hyper["model_std"]
        X = (linear.X * scale)[:, :n_columns]
    if len(X) < X.shape[1]:  # Fewer unknowns give the same residuals, penalties and traces.
        left, values, _ = _linalg.svd(X)
        X = left * values
    return Tikhonov(X, linear.b)


def regularize(fit: Fit[SmoothMedium], options: Options, report: Report) -> Fit[SmoothMedium]:
    """Iterate to the end. A rule chooses again after steps that have changed its problem."""
    if options.lam is None and options.rule in (None, "evidence") and not options.edges:
        # The fit has this λ already, and only the curve is missing.
        return replace(fit, choice=_family(fit, False, fit.linear.n_leading).choose("evidence"))

    penalty = EdgePenalty if options.edges else PriorPenalty
    rule = options.rule or "evidence"
    noise = None
    if rule == "discrepancy":
        noise = fit.noise if fit.problem.picks.errors is None else 1.0
    for _ in range(3 if options.edges else 2):
        lam, choice = options.lam, None
        if lam is None:
            choice = _family(fit, options.edges, None).choose(rule, noise=noise)
            lam = choice.lam
        fit = replace(iterate(fit, report, 0.01, partial(penalty, lam=lam)), choice=choice)
    return fit
