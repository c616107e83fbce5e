"""Gaussian priors with a correlation length in each direction, and their choice by evidence.

The precision matrix is (I + ℓx² Dxᵀ Dx + ℓz² Dzᵀ Dz) to the power of the order, with Dx and Dz the
derivatives. Cosine modes are its eigenvectors, which makes draws and the evidence cheap.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, sparse

from ... import _checks
from ..._checks import Array
from ...errors import InputError
from ...grid import Grid
from ...inverse import _matrices
from ...inverse._matrices import Matrix
from ...rays._jit import map_threads
from .evidence import (
    Hyper,
    Hyperprior,
    Indices,
    Normal,
    Solution,
    maximize_evidence,
    typical_values,
)

_MOST_MODES = 1200  # That fit_prior searches on.
_BLOCK = 250_000  # Entries of G that are transformed at once.
_FLATTEST = 30.0  # The most that one length may exceed the other.


@dataclass(frozen=True)
class CorrelatedPrior:
    """A prior under which nearby cells are alike, with a variance of one on average.

    Parameters
    ----------
    grid : Grid
    across, down : float
        Correlation lengths in x and z, in the length unit.
    order : {0, 1, 2}
        1 gives rough models, in which sharp changes are no surprise, and 2 gives smooth ones.
        With 0 the cells are independent and the lengths play no part.
    """

    grid: Grid
    across: float
    down: float
    order: int = 1

    def __post_init__(self) -> None:
        """Check the fields."""
        _checks.positive(self.across, "the correlation length across")
        _checks.positive(self.down, "the correlation length down")
        _checks.one_of(_checks.count(self.order, "order", least=0), (0, 1, 2), "order")

    def operator(self) -> sparse.csr_array:
        """Return D for `Tikhonov`: DᵀD is the precision matrix.

        With it, λ is the variance of the weighted data over that of the model.

        Returns
        -------
        scipy.sparse.csr_array, one column for each cell
            For order 1, the rows are the identity, then x differences, then z differences.
        """
        grid = self.grid
        rows = [sparse.eye_array(grid.size)]
        if self.order:
            rows += [
                sparse.kron(sparse.eye_array(grid.nz), _steps(grid.nx)) * (self.across / grid.dx),
                sparse.kron(_steps(grid.nz), sparse.eye_array(grid.nx)) * (self.down / grid.dz),
            ]
        D = sparse.csr_array(sparse.vstack(rows))
        return sparse.csr_array((D.T @ D if self.order == 2 else D) * np.sqrt(self._raw().mean()))

    def variances(self) -> Array:
        """Return each cell's variance, which is larger near the boundary.

        Returns
        -------
        ndarray, shape (nz, nx)
        """
        down, across = (fft.dct(np.eye(n), axis=0, norm="ortho") ** 2 for n in self.grid.shape)
        return down.T @ self.power() @ across

    def samples(self, count: int, seed: int | np.random.Generator = 0) -> Array:
        """Draw models of zero mean.

        Parameters
        ----------
        count : int
        seed : int or numpy.random.Generator

        Returns
        -------
        ndarray, shape (count, nz, nx)
        """
        shape = (_checks.count(count, "count"), *self.grid.shape)
        white = _checks.generator(seed).standard_normal(shape)
        return fft.idctn(white * np.sqrt(self.power()), axes=(1, 2), norm="ortho")

    def _raw(self) -> Array:
        return _spectrum(self.grid, self.across, self.down, self.order)

    def power(self) -> Array:
        """Return the variance of the coefficient of each cosine mode.

        Returns
        -------
        ndarray, shape (nz, nx)
        """
        raw = self._raw()
        return raw / raw.mean()


def _spectrum(grid: Grid, across: float, down: float, order: float) -> Array:
    x, z = (2 * np.sin(np.pi * np.arange(n) / (2 * n)) for n in (grid.nx, grid.nz))
    return (1 + (x * across / grid.dx) ** 2 + (z[:, None] * down / grid.dz) ** 2) ** -float(order)


def mode_variances(grid: Grid, hyper: Hyper, order: float) -> Array:
    """Return `CorrelatedPrior.power` as a vector, for an order that need not be a whole number."""
    down = hyper["length_down"]
    spectrum = _spectrum(grid, hyper["length_ratio"] * down, down, order)
    return spectrum.ravel() / spectrum.mean()


def from_modes(grid: Grid, coefficients: Array) -> Array:
    """Sum the cosine modes, for each row of coefficients."""
    cells = fft.idctn(coefficients.reshape(-1, *grid.shape), axes=(1, 2), norm="ortho")
    return cells.reshape(coefficients.shape)


def to_modes(grid: Grid, G: Matrix, modes: Indices, dtype: type = float) -> Array:
    """Return G times some of the cosine modes, a column for each."""
    X, rows = np.empty((G.shape[0], len(modes))), max(_BLOCK // grid.size, 1)

    def transform(first: int) -> None:
        block = _matrices.dense(G[first : first + rows].astype(dtype)).reshape(-1, *grid.shape)
        block = fft.dctn(block, axes=(1, 2), norm="ortho", overwrite_x=True)
        X[first : first + rows] = block.reshape(len(block), -1).take(modes, axis=1)

    map_threads(transform, range(0, len(X), rows), None)
    return X


def strongest_modes(grid: Grid, G: Matrix, variances: Array) -> Indices:
    """Rank the modes by the variance that each adds to the data, judging by a sample of those."""
    rows = np.unique(np.arange(200) * 0.618034 % 1 * G.shape[0] // 1).astype(int)
    seen = np.sum(to_modes(grid, G[rows], np.arange(G.shape[1]), np.float32) ** 2, axis=0)
    # A long mode that the rays hardly see still trades against those that they do.
    return np.argsort(-(seen + np.median(seen)) * variances, kind="stable")


def length_hyperpriors(grid: Grid, layered: bool, log_std: float) -> dict[str, Hyperprior]:
    """Describe the correlation length down, and the ratio of the length across to it."""
    size = max(grid.width, grid.height)
    return {
        "length_ratio": Hyperprior(2.0, 1 if layered else 1 / _FLATTEST, _FLATTEST, log_std),
        # Lengths far beyond the size of the grid are all alike.
        "length_down": Hyperprior(size / 8, grid.dz / 2, 10 * size, log_std),
    }


def prior_of(grid: Grid, hyper: Hyper, order: int) -> CorrelatedPrior:
    """Return the prior that has these two hyperparameters."""
    down = hyper["length_down"]
    return CorrelatedPrior(grid, hyper["length_ratio"] * down, down, order)


def _steps(n: int) -> sparse.csr_array:
    return sparse.csr_array(np.diff(np.eye(n), axis=0))


class PriorFit(NamedTuple):
    """The prior under which the data are most probable.

    Attributes
    ----------
    prior : CorrelatedPrior
    deviation : float
        The prior's standard deviation, in the unit of the model.
    noise : float
        The standard deviation of the data, in their unit.
    log_evidence : float
        As in `Tikhonov.log_evidence`.
    """

    prior: CorrelatedPrior
    deviation: float
    noise: float
    log_evidence: float


def fit_prior(
    grid: Grid,
    G: Matrix,
    d: ArrayLike,
    order: int | None = None,
    *,
    layered: bool = False,
    start: PriorFit | None = None,
) -> PriorFit:
    """Choose the two correlation lengths, the prior's deviation and the noise by evidence.

    Parameters
    ----------
    grid : Grid
    G : matrix, shape (n_data, n_cells)
        Already weighted, as is ``d``. A large problem is searched on the 1,200 cosine modes
        that add most to the data.
    d : array_like, shape (n_data,)
        The data, less those of the prior's mean.
    order : {0, 1, 2}, optional
        By default the more probable of 1 and 2.
    layered : bool
        Allow only priors whose length across is at least their length down. Without this, a
        crosswell survey can explain a timing error by strong vertical stripes that it hardly sees.
    start : PriorFit, optional
        The answer to a similar problem, from which the search is shorter.

    Returns
    -------
    PriorFit
    """
    G = _matrices.matrix(G, "G")
    d = _matrices.data_vector(d, "d", G.shape)
    if G.shape[1] != grid.size:
        raise InputError(f"G has shape {G.shape} but the grid has {grid.size} cells")
    natural = np.sqrt(len(d) / (_matrices.squared_norms(G).sum() or 1.0))  # Signal equals noise.
    size = float(np.sqrt(np.mean(d**2))) or 1e-100
    vague = 10.0
    hyperpriors = {
        "noise": Hyperprior(size / 3, size / 1e5, size * 10, vague),
        "model_std": Hyperprior(size * natural, size * natural / 1e4, size * natural * 100, vague),
        **length_hyperpriors(grid, layered, vague),
    }
    first = typical_values(hyperpriors)
    if start is not None:
        first = {
            "noise": start.noise,
            "model_std": start.deviation,
            "length_ratio": start.prior.across / start.prior.down,
            "length_down": start.prior.down,
        }

    modes = strongest_modes(grid, G, mode_variances(grid, first, 1))[:_MOST_MODES]
    X = to_modes(grid, G, modes)
    normal = Normal(X.T @ X, X.T @ d, float(d @ d), len(d))

    def fit(order: int) -> PriorFit:
        def prior_std(hyper: Hyper) -> Array:
            return hyper["model_std"] * np.sqrt(mode_variances(grid, hyper, order)[modes])

        hyper, solution, _ = maximize_evidence(normal, prior_std, hyperpriors, first, steps=30)
        # The best common scale of the noise and the prior has a closed form.
        scale = max(float(np.sqrt(solution.objective / len(d))), 1e-3)
        solution = Solution(normal, scale * solution.prior_std, scale * solution.noise)
        prior = prior_of(grid, hyper, order)
        return PriorFit(prior, scale * hyper["model_std"], solution.noise, solution.log_evidence)

    return max(map(fit, (1, 2) if order is None else (order,)), key=lambda f: f.log_evidence)
