"""The Gaussian uncertainty of a Tikhonov solution.

With A = WG, the covariance is C = σ²(AᵀA + λDᵀD)⁻¹. In the basis X of `tikhonov` the matrix in
brackets is diagonal, so C = σ²FFᵀ with F = X diag(c² + λs²)^(−1/2). All else is a product with F.
The iterative solver has no F: it solves for single rows, and estimates diagonals from random draws.
"""

from functools import cached_property

import numpy as np

from .. import _checks
from .._checks import Array
from .._memory import check_fits
from ..errors import InputError
from . import _matrices
from ._large import Krylov
from .tikhonov import Tikhonov


class Posterior:
    """The distribution of the model, given the data, when the penalty is read as a prior.

    Its covariance is σ²(GᵀW²G + λDᵀD)⁻¹ (Tarantola, 2005). For a prior precision αI + βDᵀD, stack
    √α I on √β D, weight the data by one over their errors, and take ``lam=1, noise=1``.

    Parameters
    ----------
    family : Tikhonov
        The problem. Its factorization is used again.
    lam : float
        λ, as in `Tikhonov.solve`, but positive.
    noise : float, optional
        σ, the standard deviation of the weighted data: 1 if the weights are to be believed.
        By default it is estimated from the residual.
    draws : int
        With the iterative solver, `std` and `resolution` are estimated from this many random
        solutions. A deviation then errs by at most about 1/√(2 draws).

    Attributes
    ----------
    lam, noise : float

    Examples
    --------
    A datum of 10 ± 1 and a prior of 0 ± 1 meet halfway, with half the variance:

    >>> posterior = Posterior(Tikhonov([[1]], [10]), lam=1, noise=1)
    >>> posterior.mean.round(6), posterior.covariance().round(6)
    (array([5.]), array([[0.5]]))
    >>> posterior
    Posterior(n_unknowns=1, lam=1, noise=1, std from 0.707 to 0.707)
    """

    def __init__(
        self, family: Tikhonov, lam: float, noise: float | None = None, *, draws: int = 32
    ) -> None:
        if not isinstance(family, Tikhonov):
            raise InputError(f"family must be a Tikhonov(G, d, D), not a {type(family).__name__}")
        self._family, self._factors = family, family._factors
        self._draws = _checks.count(draws, "draws")
        self.lam = _checks.positive(lam, "lam")
        if nullity := self._factors.common_null_space.shape[1]:
            raise InputError(
                f"neither G nor D constrains {nullity} direction(s) of the model, so the variance "
                "is infinite. Stack a small multiple of the identity under D, or lower its order."
            )
        if noise is None:
            self.noise = float(family._solutions(np.array([self.lam])).noise[0])
        else:
            self.noise = _checks.positive(noise, "noise")

    def __repr__(self) -> str:
        """Give the size, and the range of the deviations if they cost little."""
        summary = f"n_unknowns={self._family.shape[1]}, lam={self.lam:.4g}, noise={self.noise:.3g}"
        if self._family.solver == "dense":
            summary += f", std from {self.std.min():.3g} to {self.std.max():.3g}"
        return f"Posterior({summary})"

    @cached_property
    def mean(self) -> Array:
        """The Tikhonov solution, in the unit of the model."""
        return self._family.solve(self.lam)

    @cached_property
    def std(self) -> Array:
        """Standard deviation of each unknown, √Cᵢᵢ, in the unit of the model."""
        return self.noise * np.sqrt(self._unit_variances)

    @cached_property
    def resolution(self) -> Array:
        """Diagonal of the model resolution matrix: 1 where the data alone fix an unknown."""
        if isinstance(self._factors, Krylov):
            rng = np.random.default_rng(self._family._seed)
            return self._factors.resolution(self.lam, self._draws, rng)
        return np.einsum("ij,ij->i", self._root, self._normal @ self._root)

    def covariance(self, cell: int | None = None) -> Array:
        """Return the covariance matrix C, or one row of it.

        Parameters
        ----------
        cell : int, optional
            Index of an unknown. The iterative solver gives single rows only.

        Returns
        -------
        ndarray, shape (n_unknowns, n_unknowns) or (n_unknowns,)
            In the squared unit of the model.
        """
        return self.noise**2 * self._inverse(cell)

    def correlation(self, cell: int | None = None) -> Array:
        """Return the correlation matrix Cᵢⱼ / √(CᵢᵢCⱼⱼ), or one row of it.

        Parameters
        ----------
        cell : int, optional
            As in `covariance`.

        Returns
        -------
        ndarray, shape (n_unknowns, n_unknowns) or (n_unknowns,)
            Between -1 and 1.
        """
        inverse, spread = self._inverse(cell), np.sqrt(self._unit_variances)
        if cell is None:
            return np.clip(inverse / np.outer(spread, spread), -1, 1)
        spread[cell] = np.sqrt(inverse[cell])
        return np.clip(inverse / (spread * spread[cell]), -1, 1)

    def model_resolution(self, cell: int | None = None) -> Array:
        """Return R = CAᵀA / σ², which turns the true model into the estimate, or one column of it.

        Parameters
        ----------
        cell : int, optional
            Index of an unknown: the result is the image of a unit spike there. The iterative
            solver gives single columns only.

        Returns
        -------
        ndarray, shape (n_unknowns, n_unknowns) or (n_unknowns,)
            Without unit. Both models are measured from the prior.
        """
        if cell is None:
            return self._inverse(None) @ self._normal
        A = self._factors.A
        return self._solve(A.T @ (A @ self._spike(cell)))

    def data_resolution(self) -> Array:
        """Return H = GCGᵀW² / σ², which turns the observed data into the predicted.

        Returns
        -------
        ndarray, shape (n, n)
            Without unit, for the n data whose weight is not zero.
        """
        weights = self._family._weights[self._family._weights > 0]
        check_fits(16.0 * len(weights) ** 2, f"The resolution matrix of {len(weights):,} data")
        image = self._factors.A @ self._root
        return (image / weights[:, None]) @ (image.T * weights)

    def samples(self, count: int, seed: int | np.random.Generator = 0) -> Array:
        """Draw models from the distribution: the mean plus σFz, with z white noise.

        Parameters
        ----------
        count : int
        seed : int or numpy.random.Generator

        Returns
        -------
        ndarray, shape (count, n_unknowns)
            In the unit of the model.
        """
        count, rng = _checks.count(count, "count"), _checks.generator(seed)
        if isinstance(self._factors, Krylov):
            draws = self._factors.draws(self.lam, count, rng)[0].T
        else:
            # A Cholesky factor is unique, so a seed gives the same models on every machine.
            draws = rng.standard_normal((count, len(self.mean))) @ self._triangular_root
        return self.mean + self.noise * draws

    @cached_property
    def _root(self) -> Array:
        """The matrix F."""
        if isinstance(self._factors, Krylov):
            size = self._family.shape[1]
            raise InputError(
                f"the iterative solver forms no whole matrix (one of {size:,} unknowns takes "
                f"{8e-9 * size**2:.3g} GB). Ask for one cell, or pass `solver='dense'` to Tikhonov."
            )
        return self._factors.X / np.sqrt(self._factors.c2 + self.lam * self._factors.s2)

    @cached_property
    def _triangular_root(self) -> Array:
        upper = np.linalg.qr(self._root.T, mode="r")
        return upper * np.sign(np.diag(upper))[:, None]

    @cached_property
    def _normal(self) -> Array:
        return _matrices.gram(self._factors.A)

    @cached_property
    def _unit_variances(self) -> Array:
        if isinstance(self._factors, Krylov):
            rng = np.random.default_rng(self._family._seed)
            return self._factors.variances(self.lam, self._draws, rng)
        return _matrices.squared_norms(self._root.T)

    def _spike(self, cell: int) -> Array:
        size = self._family.shape[1]
        if _checks.count(cell, "cell", least=0) >= size:
            raise InputError(f"cell must be below the number of unknowns, {size}, not {cell}")
        return np.eye(1, size, cell)[0]

    def _solve(self, side: Array) -> Array:
        if isinstance(self._factors, Krylov):
            return self._factors.solve(self.lam, side[:, None], 1e-8)[:, 0]
        return self._root @ (side @ self._root)

    def _inverse(self, cell: int | None) -> Array:
        return self._root @ self._root.T if cell is None else self._solve(self._spike(cell))
