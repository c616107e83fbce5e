"""Tikhonov regularization from products with a sparse matrix alone.

Solutions come from SciPy's preconditioned conjugate gradients. The rules' sums come from Lanczos
quadrature on K = A (DᵀD)⁻¹ Aᵀ, whose eigenvalues are the γ²: one run from the data gives the two
norms at every λ, and a few from random signs estimate the traces.
"""

import warnings
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import linalg as sparse_linalg

from .. import _checks, _linalg
from .._checks import Array
from .._memory import check_fits
from ..errors import InputError, TomolibWarning
from . import _gsvd
from ._lanczos import Lanczos, advance
from ._matrices import Matrix, squared_norms
from .spectrum import Spectrum

_MOST_DENSE_UNKNOWNS = 3000
_MOST_DENSE_MEMORY = 3e9  # Bytes.
_MOST_STEPS = 800
_MOST_ITERATIONS = 3000
_SKETCH = 300
_LARGEST_NULL_SPACE = 512
_QUADRATURE_TOLERANCE = 0.01  # The sums err by about its square.


def _probe_count(rows: int) -> int:
    """Return how many random vectors to use. With many data, each one averages well."""
    return int(np.clip(30_000 // rows, 2, 12))


def memory(rows: int, columns: int, entries: int) -> float:
    """Return the most bytes taken by the matrix, the Lanczos bases, sparse factors and samples."""
    bases = 8.0 * rows * min(rows, _MOST_STEPS) * (_probe_count(rows) + 1)
    return 36.0 * entries + bases + 16_000.0 * columns


def solver_for(G: Matrix, solver: str) -> str:
    """Say whether to factorize or to iterate, and refuse a problem too large for either."""
    _checks.one_of(solver, ("auto", "dense", "iterative"), "solver")
    rows, columns = G.shape
    needs = {
        "dense": _gsvd.memory(rows, columns),
        "iterative": memory(rows, columns, G.size),
    }
    if solver == "auto":
        room = max(_MOST_DENSE_MEMORY, needs["iterative"])
        small = columns <= _MOST_DENSE_UNKNOWNS and needs["dense"] <= room
        solver = "dense" if small else "iterative"
    check_fits(needs[solver], f"The {solver} solution for {rows:,} data and {columns:,} unknowns")
    return solver


def _null_space(L: Matrix, rng: np.random.Generator) -> Array:
    """Find an orthonormal basis of the null space of a sparse L by inverse iteration."""
    size, tiny = L.shape[0], 1e-13 * (L.diagonal().max() or 1.0)
    shifted = _linalg.splu(L + tiny * sparse.eye_array(size))
    for width in (8, 64, _LARGEST_NULL_SPACE + 1):
        block = rng.standard_normal((size, min(width, size)))
        for _ in range(3):
            block = np.linalg.qr(shifted.solve(block))[0]
        values, vectors = _linalg.eigh(block.T @ (L @ block))
        if values[-1] > tiny or width >= size:
            return block @ vectors[:, values <= tiny]
    raise InputError(
        f"D leaves more than {_LARGEST_NULL_SPACE} directions without a penalty, too many for the "
        "iterative solver. Stack a small multiple of the identity under D."
    )


class Krylov:
    """All that depends on A and D but not on the data."""

    def __init__(self, A: Matrix, D: Matrix, seed: int) -> None:
        self.A, self.D = sparse.csr_array(A), sparse.csr_array(D)
        self.L = self.D.T @ self.D
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.diagonal = squared_norms(self.A)
        size_a, size_d = self.diagonal.sum(), self.L.diagonal().sum()
        self.scale = float(size_a / size_d) if size_a and size_d else 1.0

        self.null = _null_space(self.L, self.rng)
        left, values, right = _linalg.svd(
            self.A @ self.null, full_matrices=A.shape[0] < self.null.shape[1]
        )
        rank = np.count_nonzero(values > 1e-7 * np.sqrt(self.diagonal.max()))
        self.unpenalized_data = left[:, :rank]
        self.unpenalized_models = self.null @ right[:rank].T / values[:rank]
        self.common_null_space = self.null @ right[rank:].T
        self.log_volume = -float(np.log(values[:rank]).sum())
        self._unpenalized_images = self.A.T @ self.unpenalized_data

    def project(self, b: Array) -> "KrylovProjection":
        """Attach data."""
        return KrylovProjection(self, b)

    @cached_property
    def _penalty_inverse(self) -> Any:
        """Factor DᵀD, made regular by pinning one unknown for each null vector."""
        pins = np.zeros(self.L.shape[0])
        if self.null.size:
            order = linalg.qr(self.null.T, mode="r", pivoting=True)[1]
            pins[order[: self.null.shape[1]]] = self.L.diagonal().max() or 1.0
        return _linalg.splu(self.L + sparse.diags_array(pins))

    def penalized(self, vectors: Array) -> Array:
        """Remove from data vectors the part that is fitted at no penalty."""
        return vectors - self.unpenalized_data @ (self.unpenalized_data.T @ vectors)

    def to_models(self, vectors: Array) -> Array:
        """Multiply by (DᵀD)⁺Aᵀ."""
        return self._divide_by_penalty(self.A.T @ self.penalized(vectors))

    def _divide_by_penalty(self, vectors: Array) -> Array:
        models = self._penalty_inverse.solve(vectors - self.null @ (self.null.T @ vectors))
        return models - self.null @ (self.null.T @ models)

    def kernel(self, vectors: Array) -> Array:
        """Multiply by K."""
        return self.penalized(self.A @ self.to_models(vectors))

    def start(self, vector: Array) -> Lanczos:
        """Begin a Lanczos run on K."""
        room = max(len(vector) - self.unpenalized_data.shape[1], 1)
        return Lanczos(self.penalized(vector), min(_MOST_STEPS, room), self.scale)

    @cached_property
    def probes(self) -> list[Lanczos]:
        """The runs from random signs."""
        rows = self.A.shape[0]
        return [self.start(z) for z in self.rng.choice([-1.0, 1.0], (_probe_count(rows), rows))]

    @cached_property
    def _sketch(self) -> tuple[Array, Array]:
        """Approximate the largest γ², and their model vectors, from one block of random trials."""
        rows = self.A.shape[0]
        trials = np.random.default_rng(self.seed).standard_normal((rows, min(rows, _SKETCH)))
        strong = self.penalized(linalg.qr(self.kernel(trials), mode="economic")[0])
        images = self.A.T @ strong
        models = self._divide_by_penalty(images)
        values, vectors = _linalg.eigh(images.T @ models)
        return np.abs(values), models @ vectors

    def _precondition(self, lam: float, sides: Array) -> Array:
        """Invert AᵀA + λDᵀD, with AᵀA cut down to the null space of D and the sketch."""
        values, models = self._sketch
        free = self.unpenalized_models.T @ sides
        rest = sides - self._unpenalized_images @ free
        # Woodbury's identity, stopped short of the cancellation that would make it indefinite.
        shares = 1 / (values + np.maximum(lam, 1e-6 * values))
        rough = (
            self._divide_by_penalty(rest) - models @ (shares[:, None] * (models.T @ rest))
        ) / lam
        return self.without_unpenalized(rough) + self.unpenalized_models @ free

    def without_unpenalized(self, models: Array) -> Array:
        """Adjust models, at no penalty, to predict nothing along `unpenalized_data`."""
        return models - self.unpenalized_models @ (self._unpenalized_images.T @ models)

    def solve(self, lam: float, sides: Array, tolerance: float, guess: Any = None) -> Array:
        """Solve (AᵀA + λDᵀD) x = side for each column of ``sides``."""

        def normal(x: Array) -> Array:
            return self.A.T @ (self.A @ x) + lam * (self.L @ x)

        # The columns form one long system, so that each pass over A serves them all.
        def stacked(action: Any) -> Any:
            return sparse_linalg.LinearOperator(
                (sides.size,) * 2, lambda x: action(x.reshape(sides.shape)).ravel(), dtype=float
            )

        solution, unfinished = sparse_linalg.cg(
            stacked(normal),
            sides.ravel(),
            x0=None if guess is None else guess.ravel(),
            rtol=tolerance,
            maxiter=_MOST_ITERATIONS,
            M=stacked(partial(self._precondition, lam)),
        )
        if unfinished:
            warnings.warn(
                f"conjugate gradients had not converged after {_MOST_ITERATIONS} iterations at "
                f"λ = {lam:.3g}. The result is smoother than the exact one; a larger λ is safer.",
                TomolibWarning,
                stacklevel=2,
            )
        return solution.reshape(sides.shape)

    def draws(self, lam: float, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draw columns x with covariance H⁻¹, where H = AᵀA + λDᵀD. Also return Hx."""
        sides = self.A.T @ rng.standard_normal((self.A.shape[0], count))
        sides += np.sqrt(lam) * (self.D.T @ rng.standard_normal((self.D.shape[0], count)))
        return self.solve(lam, sides, 1e-3), sides

    def variances(self, lam: float, count: int, rng: np.random.Generator) -> Array:
        """Estimate the diagonal of H⁻¹.

        A cell's variance given all the others is known, 1/Hᵢᵢ, so only the rest is sampled.
        """
        diagonal = self.diagonal + lam * self.L.diagonal()
        total = np.zeros_like(diagonal)
        for first in range(0, count, 32):
            draws, sides = self.draws(lam, min(32, count - first), rng)
            total += squared_norms((draws - sides / diagonal[:, None]).T)
        return 1 / diagonal + total / count

    def resolution(self, lam: float, count: int, rng: np.random.Generator) -> Array:
        """Estimate the diagonal of H⁻¹AᵀA from its products with random signs."""
        signs = rng.choice([-1.0, 1.0], (self.A.shape[1], count))
        return np.mean(signs * self.solve(lam, self.A.T @ (self.A @ signs), 1e-4), axis=1)


class KrylovProjection:
    """One data vector, with a spectrum that is worked out only as far down in λ as is asked."""

    def __init__(self, factors: Krylov, b: Array) -> None:
        self.factors, self.b = factors, b
        self.run = factors.start(b)

    def _unfinished(self) -> list[Lanczos]:
        return [run for run in (self.run, *self.factors.probes) if not run.finished]

    def _deepen(self) -> None:
        runs = self._unfinished()
        least = min(run.steps for run in runs)
        steps = max(30, least // 5)
        # Other data may already have taken the shared probes further.
        advance([run for run in runs if run.steps < least + steps], self.factors.kernel, steps)
        self.__dict__.pop("spectrum", None)

    def extend_to(self, lam: float) -> bool:
        """Take some steps toward accuracy at λ, unless that is needless or impossible."""
        if (
            self.spectrum.lowest_lam <= lam
            or not self._unfinished()
            or not self.spectrum.lambda_matters
        ):
            return False
        self._deepen()
        return True

    @cached_property
    def spectrum(self) -> Spectrum:
        """The quadrature rules from the steps taken so far."""
        if not self.run.steps:
            self._deepen()
        factors, n_unpenalized = self.factors, self.factors.unpenalized_data.shape[1]
        gamma2, vectors = self.run.decompose()
        beta2, nonzero = (self.run.norm * vectors[0]) ** 2, gamma2 > 1e-14 * factors.scale
        probes = [run.decompose() for run in factors.probes]
        counts = np.concatenate([v[0] ** 2 for _, v in probes]) / len(probes)
        return Spectrum(
            gamma2=gamma2[nonzero],
            beta2=beta2[nonzero],
            trace_nodes=np.concatenate([nodes for nodes, _ in probes]),
            trace_weights=counts * (len(self.b) - n_unpenalized),
            least_misfit=float(beta2[~nonzero].sum()),
            n_data=len(self.b),
            n_unpenalized=n_unpenalized,
            log_volume=factors.log_volume,
            data_norm2=float(self.b @ self.b),
            scale=factors.scale,
            lowest_lam=max(
                r.lowest_shift(_QUADRATURE_TOLERANCE) for r in (self.run, *factors.probes)
            ),
        )

    def models(self, lams: Array) -> Array:
        """Return the solution for each λ, one a column."""
        if lams.min() == 0:
            raise InputError("lam must be positive for the iterative solver, not 0")
        factors = self.factors
        # Solving for the departure from the unpenalized fit keeps the tolerance meaningful.
        base = factors.unpenalized_models @ (factors.unpenalized_data.T @ self.b)
        side = (factors.A.T @ factors.penalized(self.b))[:, None]
        if np.sum(side**2) <= 1e-28 * factors.diagonal.sum() * (self.b @ self.b):
            return np.repeat(base[:, None], len(lams), axis=1)
        guesses: Any = [None] * len(lams)
        if self.run.steps and self.spectrum.lambda_matters:
            guesses = factors.without_unpenalized(
                factors.to_models(self.run.shifted_solutions(lams))
            ).T
        steps = [factors.solve(lam, side, 1e-11, x) for lam, x in zip(lams, guesses, strict=True)]
        return base[:, None] + np.hstack(steps)

    def residuals(self, lams: Array) -> Array:
        """Return b − Am for each λ, one a column."""
        return lams * self.run.shifted_solutions(lams)
