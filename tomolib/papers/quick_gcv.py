"""GCV over a short list of λ, for the hundreds of linear problems in a search over readings.

`Tikhonov` diagonalizes a problem, and most of that work goes into the eigenvectors. For a few λ it
is enough to make the problem tridiagonal. With a scale a that balances the two terms,

    GᵀG + aDᵀD = LLᵀ    and    L⁻¹ GᵀG L⁻ᵀ = Q T Qᵀ,

where T is tridiagonal. Then GᵀG + λDᵀD = LQ [T + (λ/a)(I − T)] QᵀLᵀ for every λ.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack

from .._checks import Array
from ..inverse import Tikhonov

_WELL_CONDITIONED = 1e-9  # The least reciprocal condition number of LLᵀ that leaves enough digits.


def quick_gcv(
    G: sparse.csr_array, d: Array, D: sparse.csr_array, lams: Array
) -> tuple[Array, Array]:
    """Return the Tikhonov solution and the GCV score ‖d − Gm‖² / (M − tr H)² at each λ.

    Parameters
    ----------
    G : sparse matrix, shape (M, N)
        The ray lengths, in any unit.
    d : ndarray, shape (M,)
        The data, in any unit.
    D : sparse matrix with N columns
        The differences that λ penalizes.
    lams : ndarray
        At least three positive values, in the squared unit of G over that of D.

    Returns
    -------
    models : ndarray, shape (len(lams), N)
        In the unit of d over that of G.
    scores : ndarray, shape (len(lams),)
        In the squared unit of d.
    """
    normal = (G.T @ G).toarray()
    penalty = (D.T @ D).toarray()
    scale = np.trace(normal) / np.trace(penalty)
    total = normal + scale * penalty
    root, failed = lapack.dpotrf(total, lower=True)
    if failed or lapack.dpocon(root, linalg.norm(total, 1), uplo="L")[0] < _WELL_CONDITIONED:
        # G and D share a null vector, or nearly do. Only the full factorization handles that.
        problem = Tikhonov(G, d, D)
        return problem.solve(lams), problem.choose("gcv", lams).scores / len(d)

    whitened = lapack.dsygst(normal, root, lower=True)[0]
    work = 32 * len(total)
    packed, diagonal, beside, factors, _ = lapack.dsytrd(whitened, lower=True, lwork=work)
    reflectors = np.asfortranarray(packed[1:, :-1])

    def rotate(columns: Array, transpose: str) -> Array:
        """Multiply by Q ("N") or Qᵀ ("T"), which leave the first row as it is."""
        rest = lapack.dormqr("L", transpose, reflectors, factors, columns[1:], work)[0]
        return np.vstack([columns[:1], rest])

    right_side = linalg.solve_triangular(root, G.T @ d, lower=True)
    right_side = rotate(right_side[:, None], "T")
    eigenvalues = np.clip(linalg.eigvalsh_tridiagonal(diagonal, beside), 0, 1)
    solutions, traces = [], []
    for weight in lams / scale:
        middle = diagonal + weight * (1 - diagonal)
        side = (1 - weight) * beside
        solutions.append(lapack.dgtsv(side, middle, side, right_side)[3])
        traces.append(np.sum(eigenvalues / (eigenvalues + weight * (1 - eigenvalues))))

    models = linalg.solve_triangular(root, rotate(np.hstack(solutions), "N"), lower=True, trans="T")
    misfits = np.sum((d[:, None] - G @ models) ** 2, axis=0)
    return models.T, misfits / (len(d) - np.array(traces)) ** 2
