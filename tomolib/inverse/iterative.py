"""ART, SIRT and CGLS: three methods that solve Gm = d without factorizing G.

Each improves a model step by step. The well-seen patterns arrive first and the noise later, so the
number of iterations regularizes, as k and λ do.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import _checks
from .._checks import Array
from .._memory import check_fits
from ..errors import InputError
from . import _matrices
from ._matrices import Matrix


@dataclass(frozen=True, eq=False, repr=False)
class Iterations:
    """The models that an iterative method passed through.

    Attributes
    ----------
    models : ndarray, shape (n_iterations, n_unknowns)
        A row for each iteration, the last one last, in the unit of d over that of G.
    rms : ndarray, shape (n_iterations,)
        The root mean square residual of each, in the unit of d.
    stop_reason : {"iterations", "discrepancy"}
        Whether all the iterations were done, or the residual fell to the stated noise.

    Examples
    --------
    >>> cgls([[2, 0], [0, 1]], [4, 1], iterations=2).models[-1].round(6).tolist()
    [2.0, 1.0]
    """

    models: Array
    rms: Array
    stop_reason: str

    def __repr__(self) -> str:
        """Say how many iterations were done, and why no more."""
        count = len(self.models)
        return f"Iterations({count}, rms={self.rms[-1]:.3g}, stop_reason={self.stop_reason!r})"


def kaczmarz(
    G: Matrix,
    d: ArrayLike,
    iterations: int = 20,
    *,
    start: ArrayLike = 0.0,
    noise: float | None = None,
    relaxation: float = 1.0,
) -> Iterations:
    """Fit one datum at a time: the algebraic reconstruction technique (ART).

    For each row gᵢ of G in order, m ← m + relaxation (dᵢ − gᵢ·m) gᵢ / ‖gᵢ‖². One iteration is one
    pass over all the rows.

    Parameters
    ----------
    G : array_like or sparse matrix, shape (n_data, n_unknowns)
        For traveltimes, the ray lengths.
    d : array_like, shape (n_data,)
        The data, in any unit.
    iterations : int
        The most iterations to do.
    start : float or array_like
        The first model, in the unit of d over that of G.
    noise : float, optional
        The standard deviation of the data, in their unit. If it is given, the iterations stop when
        the root mean square residual is no larger (the discrepancy principle).
    relaxation : float
        The share of each correction that is applied, between 0 and 2. With noisy data, a value
        well below 1 keeps the model from following each datum's error.

    Returns
    -------
    Iterations

    Examples
    --------
    One ray through two cells shares its time equally between them:

    >>> kaczmarz([[1, 1]], [4], iterations=1).models.tolist()
    [[2.0, 2.0]]
    """
    G, d, m = _checked(G, d, start)
    return _follow(_kaczmarz(G, d, m, _relaxation(relaxation)), G, d, iterations, noise)


def _kaczmarz(G: Matrix, d: Array, m: Array, relaxation: float) -> Iterator[Array]:
    weights = relaxation * _reciprocal(G.power(2).sum(axis=1))
    while True:
        for i in range(len(d)):
            row = slice(G.indptr[i], G.indptr[i + 1])
            cells = G.indices[row]
            lengths = G.data[row]
            residual = d[i] - lengths @ m[cells]
            m[cells] += weights[i] * residual * lengths
        yield m


def sirt(
    G: Matrix,
    d: ArrayLike,
    iterations: int = 20,
    *,
    start: ArrayLike = 0.0,
    noise: float | None = None,
    relaxation: float = 1.0,
) -> Iterations:
    """Average the corrections of all the data: the simultaneous iterative reconstruction technique.

    Each residual is divided by the sum of its row of G, multiplied by Gᵀ, and divided by the sum of
    each column. If G has negative entries, the sums are of absolute values.

    Parameters
    ----------
    G, d, iterations, start, noise, relaxation
        As for `kaczmarz`.

    Returns
    -------
    Iterations

    Examples
    --------
    >>> sirt([[1, 1], [1, 0]], [4, 1], iterations=1).models.tolist()
    [[1.5, 2.0]]
    """
    G, d, m = _checked(G, d, start)
    return _follow(_sirt(G, d, m, _relaxation(relaxation)), G, d, iterations, noise)


def _sirt(G: Matrix, d: Array, m: Array, relaxation: float) -> Iterator[Array]:
    row_weights = _reciprocal(abs(G).sum(axis=1))
    column_weights = _reciprocal(abs(G).sum(axis=0))
    while True:
        residual = d - G @ m
        m += relaxation * column_weights * (G.T @ (row_weights * residual))
        yield m


def cgls(
    G: Matrix,
    d: ArrayLike,
    iterations: int = 20,
    *,
    start: ArrayLike = 0.0,
    noise: float | None = None,
) -> Iterations:
    """Minimize ‖Gm − d‖ by conjugate gradients for least squares (CGLS).

    Each iteration finds the best-fitting model along all the directions searched so far.

    Parameters
    ----------
    G, d, iterations, start, noise
        As for `kaczmarz`.

    Returns
    -------
    Iterations

    Examples
    --------
    >>> cgls([[1, 1], [1, 0]], [4, 1], iterations=50, noise=0.01).models[-1].round(6).tolist()
    [1.0, 3.0]
    """
    G, d, m = _checked(G, d, start)
    return _follow(_cgls(G, d, m), G, d, iterations, noise)


def _cgls(G: Matrix, d: Array, m: Array) -> Iterator[Array]:
    residual = d - G @ m
    downhill = G.T @ residual
    direction = downhill
    slope = np.linalg.norm(downhill)
    # Below this, the slope is rounding error, and further steps would drift into the null space.
    rounding = 10 * np.finfo(float).eps * np.linalg.norm(G.data) * np.linalg.norm(residual)
    while True:
        if slope > rounding:
            change = G @ direction
            step = (slope / np.linalg.norm(change)) ** 2
            m += step * direction
            residual -= step * change
            downhill = G.T @ residual
            new_slope = np.linalg.norm(downhill)
            direction = downhill + (new_slope / slope) ** 2 * direction
            slope = new_slope
        yield m


def _follow(
    steps: Iterator[Array], G: Matrix, d: Array, iterations: int, noise: float | None
) -> Iterations:
    """Keep each model that a method yields, until it is time to stop."""
    iterations = _checks.count(iterations, "iterations")
    target = -1.0 if noise is None else _checks.positive(noise, "noise")
    check_fits(16.0 * iterations * G.shape[1], f"The models of {iterations:,} iterations")
    models = []
    rms = []
    for _ in range(iterations):
        models.append(next(steps).copy())
        rms.append(np.sqrt(np.mean((d - G @ models[-1]) ** 2)))
        if rms[-1] <= target:
            return Iterations(np.array(models), np.array(rms), "discrepancy")
    return Iterations(np.array(models), np.array(rms), "iterations")


def _checked(G: Matrix, d: ArrayLike, start: ArrayLike) -> tuple[Matrix, Array, Array]:
    G = sparse.csr_array(_matrices.matrix(G, "G"), copy=True)
    G.sum_duplicates()
    d = _matrices.data_vector(d, "d", G.shape)
    return G, d, _matrices.model_vector(start, "start", G.shape)


def _relaxation(value: float) -> float:
    if _checks.positive(value, "relaxation") >= 2:
        raise InputError(f"relaxation must be below 2 for the method to converge, not {value:g}")
    return value


def _reciprocal(sums: Array) -> Array:
    """Return one over each sum, and zero for an empty row or column, which is then left alone."""
    return np.divide(1.0, sums, out=np.zeros(len(sums)), where=sums > 0)
