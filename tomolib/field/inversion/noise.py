"""The errors of the picks, which grow with offset and are shared by neighbours in a shot.

A picker follows one wavelet from trace to trace, and the wavelet becomes weaker with distance.
So pick i, at the offset xᵢ, has the standard deviation

    σᵢ = σ_d (stated error) (1 + g xᵢ/x̄) / (1 + g),

where x̄ is the median offset. Two picks of one shot, whose receivers are n spacings apart, have
the correlation c exp(−n/L). Picks of different shots are independent. The hyperparameters are σ_d
("noise"), g ("noise_growth"), c/(1 − c) ("shared_noise") and L ("noise_length").
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from ... import _linalg
from ..._checks import Array
from ..picks import Picks
from .evidence import Hyper, Hyperprior, Indices, scoring_step, stepped

ASSUMED_ERROR = 0.01  # Of the median time, where no errors are stated. It sets the scale of λ.
_LARGEST_GATHER = 64  # A shot with more picks is cut into parts, which are taken as independent.


class Gather(NamedTuple):
    """The picks of one shot: their rows, and the distances between their receivers in spacings."""

    rows: Indices
    distances: Array


@dataclass(frozen=True, eq=False)
class Whitening:
    """The matrix W that makes the errors independent, each with the standard deviation σ_d."""

    weights: Array  # From 1 for a good pick to 0 for a pick that is left out.
    errors: Array
    gathers: list[Gather]  # Without the picks that are left out.
    blocks: list[Array]  # W is block diagonal, with one lower triangular block for each gather.

    def __call__(self, values: Array) -> Array:
        """Multiply a vector or a matrix by W. The result has its rows in the gathers' order."""
        pairs = zip(self.gathers, self.blocks, strict=True)
        return np.concatenate([block @ values[gather.rows] for gather, block in pairs])

    @property
    def log_det(self) -> float:
        """The logarithm of the determinant of W, without the weights.

        A pick that is left out counts as an average one.
        """
        diagonal = np.concatenate([np.diag(block) for block in self.blocks])
        rows = np.concatenate([gather.rows for gather in self.gathers])
        return float(np.mean(np.log(diagonal / self.weights[rows])) * len(self.weights))


class NoiseModel:
    """The covariance of the errors of some picks, as a function of the hyperparameters."""

    def __init__(self, picks: Picks, spacing: float) -> None:
        survey = picks.survey
        assumed = np.full(len(picks), ASSUMED_ERROR * np.median(picks.times))
        self.errors = assumed if picks.errors is None else picks.errors
        self._offsets = survey.distances / np.median(survey.distances)

        along = survey.receivers[:, np.ptp(survey.receivers, axis=0).argmax()]
        shots = np.unique(survey.sources, axis=0, return_inverse=True)[1].ravel()
        in_order = np.lexsort([along, shots])
        self._gathers = []
        for shot in np.split(in_order, np.cumsum(np.bincount(shots))[:-1]):
            for rows in np.array_split(shot, -(-len(shot) // _LARGEST_GATHER)):
                receivers = survey.receivers[rows] / spacing
                self._gathers.append(Gather(rows, cdist(receivers, receivers)))

        time = float(np.median(picks.times / self.errors))
        # The traced times are themselves wrong by this fraction. A term must not explain that.
        least = 1e-3
        self.hyperpriors = {
            "noise": Hyperprior(ASSUMED_ERROR * time, least * time, 100 * time),
            "noise_growth": Hyperprior(0.2, 0.01, 5.0, 1.5),
            # An error that is shared more widely is a delay, or structure that the model lacks.
            "shared_noise": Hyperprior(0.1, 0.01, 1.0, 1.5),
            "noise_length": Hyperprior(2.5, 1.0, 3.0, 0.5),
        }

    def growth(self, hyper: Hyper) -> Array:
        """Return the factor by which its offset changes the standard deviation of each pick."""
        return (1 + hyper["noise_growth"] * self._offsets) / (1 + hyper["noise_growth"])

    def relative_std(self, hyper: Hyper) -> Array:
        """Return the standard deviation of each pick, divided by σ_d."""
        return self.errors * self.growth(hyper)

    def _covariances(self, gathers: list[Gather], weights: Array, hyper: Hyper) -> list[Array]:
        """Return for each gather the covariance of weight × error / stated error, over σ_d².

        A weight below 1 adds to the part of a pick's error that its neighbours do not share.
        """
        growth = self.growth(hyper)
        shared = growth * weights * np.sqrt(shared_fraction(hyper))
        covariances = []
        for rows, distances in gathers:
            covariance = np.exp(distances / -hyper["noise_length"])
            covariance *= shared[rows] * shared[rows, None]
            np.fill_diagonal(covariance, growth[rows] ** 2)
            covariances.append(covariance)
        return covariances

    def whitening(self, hyper: Hyper, weights: Array) -> Whitening:
        """Return W for picks that have these weights."""
        gathers = []
        for rows, distances in self._gathers:
            used = weights[rows] > 0
            if used.any():
                gathers.append(Gather(rows[used], distances[used][:, used]))
        blocks = []
        for gather, C in zip(gathers, self._covariances(gathers, weights, hyper), strict=True):
            inverse_root = linalg.lapack.dtrtri(_linalg.cholesky(C), lower=True)[0]
            blocks.append(inverse_root * (weights / self.errors)[gather.rows])
        return Whitening(weights, self.errors, gathers, blocks)

    def estimate(
        self, hyper: Hyper, whitening: Whitening, residuals: Array, influence_root: Array
    ) -> tuple[Hyper, float]:
        """Improve the hyperparameters. Also return the gain in log evidence that is expected.

        The residuals of a fit are smaller and less correlated than the errors. So each gather is
        predicted from all the others, and we maximize the likelihood of the errors of those
        predictions. At the present hyperparameters it has the same gradient as the evidence.

        ``residuals`` are whitened, and ``influence_root`` is Z in the influence matrix H = ZZᵀ.
        """
        gathers, weights = whitening.gathers, whitening.weights
        errors, model_parts, first = [], [], 0
        for gather, block in zip(gathers, whitening.blocks, strict=True):
            own = slice(first, first := first + len(block))
            Z, identity = influence_root[own], np.eye(len(block))
            inflation = np.linalg.inv(identity * (1 + 1e-9) - Z @ Z.T)
            root = np.linalg.inv(block / (weights / self.errors)[gather.rows])
            errors.append(root @ inflation @ residuals[own])
            model_parts.append(hyper["noise"] ** 2 * root @ (inflation - identity) @ root.T)

        gain = 0.0
        for _ in range(4):
            slopes = self._gradient_and_information(hyper, whitening, errors, model_parts)
            step, promised = scoring_step(hyper, self.hyperpriors, *slopes)
            hyper = stepped(hyper, self.hyperpriors, step)
            gain += promised
            if promised < 1:
                break
        return hyper, gain

    def _gradient_and_information(
        self, hyper: Hyper, whitening: Whitening, errors: list[Array], model_parts: list[Array]
    ) -> tuple[Array, Array]:
        """Differentiate the log likelihood of the errors by the hyperparameters' logarithms."""

        def covariances(hyper: Hyper) -> list[Array]:
            relative = self._covariances(whitening.gathers, whitening.weights, hyper)
            return [hyper["noise"] ** 2 * C for C in relative]

        nudged = [covariances(hyper | {name: hyper[name] * 1.0001}) for name in self.hyperpriors]
        gradient, information = np.zeros(len(nudged)), np.zeros((len(nudged), len(nudged)))
        for k, C in enumerate(covariances(hyper)):
            precision = np.linalg.inv(C + model_parts[k])
            slopes = (np.array([each[k] for each in nudged]) - C) / 0.0001
            weighted = precision @ errors[k]
            products = precision @ slopes
            gradient += (slopes @ weighted @ weighted - np.einsum("aii->a", products)) / 2
            information += np.einsum("aij,bji->ab", products, products) / 2
        return gradient, information


def shared_fraction(hyper: Hyper) -> float:
    """Return c, the fraction of the variance of a pick that its neighbours share."""
    return hyper["shared_noise"] / (1 + hyper["shared_noise"])


def robust_std(errors: Array) -> float:
    """Estimate the standard deviation of Gaussian errors of mean zero from their median size."""
    return 1.4826 * float(np.median(np.abs(errors)))
