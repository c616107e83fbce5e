"""The ensemble of perturbed fits, which is also called randomized maximum likelihood.

Each member adds random noise e to the data d, draws its own prior mean m₀' from the prior, and
finds the model that minimizes

    (g(m) − d − e)ᵀ C_d⁻¹ (g(m) − d − e)  +  (m − m₀')ᵀ C_m⁻¹ (m − m₀').

If g is linear, the members are exact samples of the posterior. If it is not, they approximate it.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ..errors import InputError, TomolibWarning
from ..progress import Stage, reporter


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The models that `perturbed_fits` found.

    Attributes
    ----------
    models : ndarray, shape (n_members, n_unknowns)
        One model in each row, in the unit of the model.
    n_failed : int
        The number of fits that failed and were left out.

    Examples
    --------
    >>> ensemble = Ensemble(np.array([[1.0], [2.0], [3.0]]))
    >>> ensemble.mean, ensemble.std
    (array([2.]), array([1.]))
    """

    models: Array
    n_failed: int = 0

    @property
    def mean(self) -> Array:
        """The mean of each unknown."""
        return self.models.mean(axis=0)

    @property
    def std(self) -> Array:
        """The standard deviation of each unknown. Its relative error is about 1/√(2 n_members)."""
        return self.models.std(axis=0, ddof=1)


def perturbed_fits(
    fit: Callable[[Array, Array, Array], ArrayLike | None],
    data: ArrayLike,
    data_std: ArrayLike,
    prior_mean: ArrayLike,
    prior_std: ArrayLike,
    *,
    members: int = 32,
    start: ArrayLike | None = None,
    seed: int | np.random.Generator = 0,
    progress: Callable[[Stage], object] | None = None,
) -> Ensemble:
    """Sample a posterior approximately, by fitting perturbed data with a perturbed prior mean.

    Parameters
    ----------
    fit : callable
        ``fit(data, prior_mean, start)`` returns the most probable model for those data and that
        prior mean, or None if it fails. It must assume the same two covariances as are given here.
    data : array_like, shape (n_data,)
    data_std : float or array_like
        The standard deviation of the data: one number, or one for each datum. For correlated
        errors, give a matrix L with a row for each datum, such that the covariance is LLᵀ.
    prior_mean : array_like, shape (n_unknowns,)
    prior_std : float or array_like
        The standard deviation of the prior, in the same three forms as `data_std`.
    members : int
        The number of fits.
    start : array_like, shape (n_unknowns,) or (members, n_unknowns), optional
        The model from which the fits start. By default each starts from its own prior mean.
        Starting from the best model saves iterations, but may miss other minima.
    seed : int or numpy.random.Generator
        A larger ensemble with the same seed begins with the same members.
    progress : callable, optional
        Called with a line of text after each fit. Try ``print``.

    Returns
    -------
    Ensemble

    Warns
    -----
    TomolibWarning
        If some fits failed, since the others may then understate the uncertainty.

    Examples
    --------
    A datum of 10 ± 1 and a prior of 0 ± 1 give a posterior of 5 ± 0.7:

    >>> def fit(data, prior_mean, start):
    ...     return (data + prior_mean) / 2
    >>> ensemble = perturbed_fits(fit, [10], 1, [0], 1, members=2000)
    >>> ensemble.mean.round(1), ensemble.std.round(1)
    (array([5.]), array([0.7]))
    """
    data = _vector(data, "data")
    prior_mean = _vector(prior_mean, "prior_mean")
    data_root = covariance_root(data_std, "data_std", len(data))
    prior_root = covariance_root(prior_std, "prior_std", len(prior_mean))
    members = _checks.count(members, "members", least=2)
    starts = None if start is None else _starts(start, members, len(prior_mean))
    rng = _checks.generator(seed)
    report = reporter(progress)

    models = []
    for member in range(members):
        own_data = data + _draw(data_root, rng)
        own_mean = prior_mean + _draw(prior_root, rng)
        own_start = own_mean if starts is None else starts[member]
        model = fit(own_data, own_mean, own_start.copy())
        if model is not None:
            models.append(_fitted_model(model, len(prior_mean)))
        report(Stage(f"Fit {member + 1} of {members}", member + 1, members))

    n_failed = members - len(models)
    if len(models) < 2:
        raise InputError(f"{n_failed} of the {members} fits failed, and an ensemble needs two")
    if n_failed:
        warnings.warn(
            f"{n_failed} of the {members} fits failed and were left out. The others may "
            "understate the uncertainty.",
            TomolibWarning,
            stacklevel=2,
        )
    return Ensemble(np.array(models), n_failed)


def _draw(root: Array, rng: np.random.Generator) -> Array:
    """Draw a Gaussian vector of mean zero. A vector `root` stands for a diagonal matrix."""
    white = rng.standard_normal(root.shape[-1])
    return root @ white if root.ndim == 2 else root * white


def _vector(values: ArrayLike, name: str) -> Array:
    vector = _checks.finite_array(values, name)
    if vector.ndim != 1 or vector.size == 0:
        raise InputError(f"{name} must be a list of numbers, but has shape {vector.shape}")
    return vector


def covariance_root(values: ArrayLike, name: str, size: int) -> Array:
    """Return standard deviations as a vector, or the matrix L of a covariance LLᵀ."""
    root = _checks.finite_array(values, name)
    if root.ndim == 0:
        root = np.full(size, root)
    if root.ndim > 2 or len(root) != size:
        raise InputError(
            f"{name} must be one number, {size} numbers, or a matrix with {size} rows, "
            f"but has shape {root.shape}"
        )
    if root.ndim == 1:
        _checks.positive(root.min(), name, or_zero=True)
    return root


def _starts(values: ArrayLike, members: int, size: int) -> Array:
    starts = _checks.finite_array(values, "start")
    if starts.shape not in ((size,), (members, size)):
        raise InputError(
            f"start must have shape ({size},) or ({members}, {size}), but has shape {starts.shape}"
        )
    return np.broadcast_to(starts, (members, size))


def _fitted_model(values: ArrayLike, size: int) -> Array:
    model = _checks.finite_array(values, "the model that fit returns")
    if model.shape != (size,):
        raise InputError(f"fit must return a model of shape ({size},), not {model.shape}")
    return model.copy()  # The function may use the same array for its next fit.
