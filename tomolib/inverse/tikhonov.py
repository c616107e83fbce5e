"""Tikhonov regularization: the m that minimizes ‖Gm − d‖² + λ‖Dm‖², for every λ.

In the basis X of the generalized SVD both terms are plain sums of squares, with weights c² and s².
Each component of m is then a problem in one unknown. This is the whole method:

>>> from scipy.linalg import eigh
>>> G, d, D, lam = np.array([[1.0, 1], [1, 2], [0, 1]]), [3, 4, 2], np.array([[-1.0, 1]]), 0.5
>>> c2, X = eigh(G.T @ G, G.T @ G + D.T @ D)
>>> m = X @ (X.T @ G.T @ d / (c2 + lam * (1 - c2)))
>>> np.allclose(m, Tikhonov(G, d, D).solve(lam))
True

`_gsvd` makes that factorization safe from rounding, and `_large` stands in for it when the
problem is large. The rules that choose λ are in `rules`.
"""

import copy
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import _checks
from .._checks import Array
from ..errors import InputError
from . import _matrices, _search, rules
from ._gsvd import GSVD, Projection
from ._large import Krylov, KrylovProjection, solver_for
from ._matrices import Matrix
from .rules import DEFAULT_RULE, RULES, Choice
from .spectrum import Picard


class Solutions:
    """The solutions at several λ, and all that a rule asks of them. Each result has one for each λ.

    A component with generalized singular value γ = c/s and data coefficient β is kept in the
    proportion f = γ² / (γ² + λ), its filter factor. H turns the M observed data into the predicted.
    """

    def __init__(
        self, data: Projection | KrylovProjection, lams: Array, log_weights: float
    ) -> None:
        self.data, self.lams, self.log_weights = data, lams, log_weights
        self.spectrum = spectrum = data.spectrum
        self.n_data = spectrum.n_data
        inverse = 1 / (spectrum.gamma2 + lams[:, None])
        # 1 − f has its own formula, as the subtraction would lose the digits of a small λ.
        kept, removed = spectrum.gamma2 * inverse, lams[:, None] * inverse
        terms = kept * inverse
        self.misfit = spectrum.least_misfit + removed**2 @ spectrum.beta2  # ‖r‖² = Σ (1 − f)² β²
        self.penalty = terms @ spectrum.beta2  # ‖Dm‖² = Σ f² β² / γ²
        self.penalty_slope = -2 * (terms * removed) @ spectrum.beta2  # d ‖Dm‖² / d ln λ

        nodes, weights = spectrum.trace_nodes, spectrum.trace_weights
        if nodes is not spectrum.gamma2:  # The iterative solver estimates traces at other γ².
            kept, removed = nodes / (nodes + lams[:, None]), lams[:, None] / (nodes + lams[:, None])
        self.dof = spectrum.n_unpenalized + kept @ weights  # tr H = Σ f
        self.dof_squared = spectrum.n_unpenalized + kept**2 @ weights  # tr H² = Σ f²
        self.residual_dof = spectrum.n_outside_range + removed @ weights  # M − tr H
        self.log_determinant = -np.log(removed) @ weights  # Σ ln(1 + γ²/λ)

    def at(self, lams: Array) -> "Solutions":
        """Return the solutions of the same problem at other λ."""
        return Solutions(self.data, lams, self.log_weights)

    @property
    def noise(self) -> Array:
        """‖r‖ / √(M − tr H): the data's deviation, allowing for the noise that was fitted."""
        return np.sqrt(self.misfit / np.maximum(self.residual_dof, np.finfo(float).tiny))

    @cached_property
    def models(self) -> Array:
        """The models less the prior, one a column."""
        return models(self.data, self.lams)

    @property
    def residuals(self) -> Array:
        """The (weighted) r = d − Gm, one a column."""
        if isinstance(self.data, KrylovProjection):
            return self.data.residuals(self.lams)
        return self.data.b[:, None] - self.data.factors.A @ self.models


def models(data: Projection | KrylovProjection, lams: Array) -> Array:
    """Return m = Σ xᵢ cᵢβᵢ / (cᵢ² + λsᵢ²), a column for each λ."""
    if isinstance(data, KrylovProjection):
        return data.models(lams)
    c2, s2, beta = data.factors.c2[:, None], data.factors.s2[:, None], data.beta[:, None]
    return data.factors.X @ (np.sqrt(c2) * beta / np.where(c2 > 0, c2 + lams * s2, 1.0))


class Tikhonov:
    """The minimizers of ‖W(Gm − d)‖² + λ‖D(m − prior)‖², for every λ.

    Where G and D share a null vector, the solution is the one nearest to the prior. A problem
    that would take more than 8 GB is refused at once; ``TOMOLIB_MEMORY_GB`` changes that limit.

    Parameters
    ----------
    G : array_like or sparse matrix, shape (n_data, n_unknowns)
        Of any shape and rank. For traveltimes, the ray lengths.
    d : array_like, shape (n_data,)
        The data, in any unit.
    D : array_like or sparse matrix, shape (n_penalties, n_unknowns), optional
        Of any shape and rank; see `difference_operator`. By default the identity.
    weights : array_like, shape (n_data,), optional
        The diagonal of W: one over each datum's standard deviation. Zero leaves a datum out.
    prior : float or array_like, optional
        The model toward which λ pulls, in the unit of d over that of G. By default zero.
    solver : {"auto", "dense", "iterative"}
        ``"auto"`` factorizes up to 3,000 unknowns, and beyond that uses sparse iterations, whose
        traces and deviations are random estimates.
    seed : int
        For those estimates.

    Attributes
    ----------
    shape : (int, int)
        That of G.
    solver : str
        ``"dense"`` or ``"iterative"``: the one in use.

    Examples
    --------
    One ray through two cells. The penalty on their difference shares its time between them:

    >>> family = Tikhonov(G=[[1, 1]], d=[6], D=[[-1, 1]])
    >>> family
    Tikhonov(n_data=1, n_unknowns=2, solver='dense')
    >>> family.solve(lam=0.1).round(6)
    array([3., 3.])
    """

    def __init__(
        self,
        G: Matrix,
        d: ArrayLike,
        D: Matrix | None = None,
        weights: ArrayLike | None = None,
        prior: ArrayLike | None = None,
        *,
        solver: str = "auto",
        seed: int = 0,
    ) -> None:
        G = _matrices.matrix(G, "G")
        self.shape: tuple[int, int] = G.shape
        self.solver = solver_for(G, solver)
        self._seed = _checks.count(seed, "seed", least=0)
        d = _matrices.data_vector(d, "d", G.shape)
        D = sparse.eye_array(G.shape[1]) if D is None else D
        D = _matrices.matrix(D, "D", least_rows=0)
        if D.shape[1] != G.shape[1]:
            raise InputError(
                f"D has shape {D.shape} but G has shape {G.shape}: "
                "both need one column for each unknown"
            )
        self._prior = _matrices.model_vector(0.0 if prior is None else prior, "prior", G.shape)
        self._weighted = weights is not None
        self._weights = np.ones(len(d))
        A, D = _matrices.compact(G), _matrices.compact(D)
        if weights is not None:
            self._weights = _matrices.data_vector(weights, "weights", G.shape)
            if self._weights.min() < 0 or not self._weights.any():
                raise InputError("weights must be zero or positive, and not all zero")
            A = sparse.diags_array(self._weights, format="csr")[self._weights > 0] @ A
        _matrices.check_squarable(A, "G")
        _matrices.check_squarable(D, "D")
        self._log_weights = float(np.log(self._weights[self._weights > 0]).sum())
        self._factors = GSVD(A, D) if self.solver == "dense" else Krylov(A, D, seed)
        self._attach(d)

    def _attach(self, d: Array) -> None:
        """Reduce the problem to ‖Ax − b‖² + λ‖Dx‖², with A = WG and x = m − prior."""
        b = (self._weights * d)[self._weights > 0] - self._factors.A @ self._prior
        _matrices.check_squarable(b, "d", least=0)
        self._data = self._factors.project(b)
        self._scan: Solutions | None = None

    def _solutions(self, lams: Array | None) -> Solutions:
        """Return the solutions at these λ, or at all that matter, which the rules share."""
        if lams is not None:
            while self._data.extend_to(lams.min()):
                pass
            return Solutions(self._data, lams, self._log_weights)
        if self._scan is None or self._scan.spectrum is not self._data.spectrum:
            self._scan = Solutions(
                self._data, self._data.spectrum.default_lams(), self._log_weights
            )
        return self._scan

    def __repr__(self) -> str:
        """Give the size of the problem."""
        rows, columns = self.shape
        return f"Tikhonov(n_data={rows}, n_unknowns={columns}, solver={self.solver!r})"

    def with_data(self, d: ArrayLike, prior: ArrayLike | None = None) -> "Tikhonov":
        """Pose the same problem for other data, without factorizing again.

        Parameters
        ----------
        d : array_like, shape (n_data,)
            In the unit of the first data.
        prior : float or array_like, optional
            Another prior model. By default the same.

        Returns
        -------
        Tikhonov
        """
        other = copy.copy(self)
        if prior is not None:
            other._prior = _matrices.model_vector(prior, "prior", self.shape)
        other._attach(_matrices.data_vector(d, "d", self.shape))
        return other

    def solve(self, lam: ArrayLike) -> Array:
        """Return the model for one λ, or for each of several.

        Parameters
        ----------
        lam : float or array_like, shape (n,)
            In the squared unit of WG over that of D. Zero gives the limit from above: of the
            models that fit best, the one with the least penalty.

        Returns
        -------
        ndarray, shape (n_unknowns,) or (n, n_unknowns)
            In the unit of d over that of G.
        """
        found = self._prior + models(self._data, _matrices.lambdas(lam, "lam", or_zero=True)).T
        return found if np.ndim(lam) else found[0]

    def choose(
        self,
        rule: str | None = None,
        lams: ArrayLike | None = None,
        *,
        noise: float | None = None,
        axes: str = "log",
        robustness: float = 0.3,
    ) -> Choice:
        """Choose λ from the data.

        Parameters
        ----------
        rule : str, optional
            By default ``"robust-gcv"``, for the reasons in the chapter "Choosing λ".

            - ``"l-curve"``: greatest curvature of log ‖Dm‖ against log ‖Gm − d‖.
            - ``"theta"``: least cosine between the L-curve's segments, at its knee.
            - ``"gcv"``: lowest minimum of the generalized cross-validation function.
            - ``"robust-gcv"``: the same, with a charge for following single data.
            - ``"discrepancy"``: the RMS residual equals ``noise``.
            - ``"ncp"``: the residual, in the order of the data, is most like white noise.
            - ``"evidence"``: the data are most probable.
        lams : array_like, optional
            At least three candidates, of which one is chosen. By default the rule searches all
            values that matter, in a way that does not depend on the units.
        noise : float, optional
            Standard deviation of the (weighted) data. ``"discrepancy"`` needs it, and takes 1 if
            there are weights. ``"evidence"`` estimates it unless it is given.
        axes : {"log", "linear"}
            On which ``"theta"`` measures its angles. Linear axes make it depend on the units.
        robustness : float
            For ``"robust-gcv"``, from 1 (plain GCV) down toward 0 (most cautious).

        Returns
        -------
        Choice
            Read its ``warnings``: they say if the optimum is on the range's edge, or absent.
        """
        name = DEFAULT_RULE if rule is None else rule
        _checks.one_of(name, RULES, "rule")
        _checks.one_of(axes, ("log", "linear"), "axes")
        robustness = _checks.fraction(robustness, "robustness")
        if noise is not None:
            noise = _checks.positive(noise, "noise")
        elif name == "discrepancy" and not self._weighted:
            raise InputError(
                "the rule 'discrepancy' needs the data's deviation: give `noise` or `weights`"
            )
        options = rules.Options(noise, axes, robustness)

        def find(search: _search.Search) -> _search.Optimum:
            return rules.SEARCHES[name](search, options)

        scan, found = _search.run(find, self._solutions, lams)
        problems, lowest = found.warnings, scan.spectrum.lowest_lam
        if lams is not None and not problems and axes == "log":
            problems = _search.better_outside(find, self._solutions, scan.lams)
        if self.solver == "iterative" and found.lam < lowest / 2:
            problems += (f"The iterative estimates are poor below λ = {lowest:.3g}.",)
        return rules.describe(name, scan, found._replace(warnings=problems), noise)

    def best(self, true_model: ArrayLike, lams: ArrayLike | None = None) -> Choice:
        """Find the λ with the least model error: the standard for a rule in a synthetic test.

        Parameters
        ----------
        true_model : array_like, n_unknowns values
            In the unit of the solutions.
        lams : array_like, optional
            Candidates, as in `choose`.

        Returns
        -------
        Choice
            Its ``scores`` are the relative errors ‖m − true‖ / ‖true‖.
        """
        truth = _matrices.model_vector(true_model, "true_model", self.shape)

        def error(at: Solutions) -> Array:
            distances = np.linalg.norm(at.models.T + self._prior - truth, axis=1)
            return distances / (np.linalg.norm(truth) or 1)

        find = partial(_search.Search.minimum, score=error, name="The model error")
        return rules.describe("best", *_search.run(find, self._solutions, lams, error))

    def log_evidence(self, lam: float, noise: float | None = None) -> float:
        """Return the log probability density of the data, with the model integrated out.

        The weighted data have independent Gaussian errors of deviation σ, and the prior has
        precision λDᵀD/σ². The larger value marks the better λ, D or weights for the same data.
        The prior is flat where D is null, so compare only matrices D with one null space.

        Parameters
        ----------
        lam : float
            As in `solve`, but positive.
        noise : float, optional
            σ, in the unit of the weighted data. By default its most probable value.

        Returns
        -------
        float
        """
        noise = None if noise is None else _checks.positive(noise, "noise")
        at = self._solutions(np.array([_checks.positive(lam, "lam")]))
        return float(rules.log_evidence(at, noise)[0])

    def picard(self) -> Picard:
        """Return the generalized singular values, falling, and the data along each.

        Returns
        -------
        Picard
            Of the components that λ acts on: those that both G and D see.
        """
        if self.solver != "dense":
            raise InputError("single components need a factorization: pass `solver='dense'`")
        spectrum = self._data.spectrum
        order = np.argsort(-spectrum.gamma2)
        return Picard(np.sqrt(spectrum.gamma2[order]), np.sqrt(spectrum.beta2[order]))

    def filter_factors(self, lam: float) -> Array:
        """Return the share γ² / (γ² + λ) of each component that the solution keeps.

        Parameters
        ----------
        lam : float
            As in `solve`.

        Returns
        -------
        ndarray
            Between 0 and 1, in the order of `picard`.
        """
        squares = self.picard().values ** 2
        return squares / (squares + _checks.positive(lam, "lam", or_zero=True))
