"""Both samplers, against posteriors that are known without them."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal

from tomolib.errors import InputError, TomolibWarning
from tomolib.inverse import Chains, metropolis, perturbed_fits


def linear_problem(seed=0):
    """Six data and four unknowns, with correlated errors and a correlated prior."""
    rng = np.random.default_rng(seed)
    G = rng.normal(size=(6, 4))
    data = rng.normal(size=6)
    prior_mean = rng.normal(size=4)
    data_root = 2 * np.eye(6) + np.tril(rng.normal(size=(6, 6)), -1)
    prior_root = np.eye(4) + np.tril(rng.normal(size=(4, 4)), -1)
    data_precision = np.linalg.inv(data_root @ data_root.T)
    prior_precision = np.linalg.inv(prior_root @ prior_root.T)
    covariance = np.linalg.inv(G.T @ data_precision @ G + prior_precision)

    def fit(data, prior_mean, start=None):
        return covariance @ (G.T @ data_precision @ data + prior_precision @ prior_mean)

    def log_density(models):
        misfits = np.linalg.solve(data_root, (models @ G.T - data).T)
        departures = np.linalg.solve(prior_root, (models - prior_mean).T)
        return -0.5 * (np.sum(misfits**2, axis=0) + np.sum(departures**2, axis=0))

    return SimpleNamespace(
        log_density=log_density,
        fit=fit,
        inputs=(data, data_root, prior_mean, prior_root),
        mean=fit(data, prior_mean),
        covariance=covariance,
    )


def assert_samples_of(problem, models, tolerance):
    """Whitened by the exact posterior, samples have mean zero and unit covariance."""
    root = np.linalg.cholesky(problem.covariance)
    white = np.linalg.solve(root, (models - problem.mean).T)
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=tolerance)
    np.testing.assert_allclose(np.cov(white), np.eye(len(white)), atol=tolerance)


def curved_residuals(m, data=(1.0,), prior_mean=(0.0, 0.0)):
    """One datum, m₁ + m₂²/2 = 1 ± 0.5, under a unit prior: the posterior is bent."""
    misfit = (m[0] + m[1] ** 2 / 2 - data[0]) / 0.5
    return np.array([misfit, m[0] - prior_mean[0], m[1] - prior_mean[1]])


def curved_moments():
    """The mean and standard deviation of the bent posterior, integrated on a grid."""
    axis = np.linspace(-6, 6, 401)
    points = np.array(np.meshgrid(axis, axis)).reshape(2, -1)
    weights = np.exp(-0.5 * np.sum(curved_residuals(points) ** 2, axis=0))
    mean = np.average(points, axis=1, weights=weights)
    variance = np.average((points.T - mean) ** 2, axis=0, weights=weights)
    return mean, np.sqrt(variance)


def halfway(data, prior_mean, start):
    return (data + prior_mean) / 2


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_the_ensemble_samples_a_linear_posterior_exactly(seed):
    problem = linear_problem(seed)
    ensemble = perturbed_fits(problem.fit, *problem.inputs, members=3000, seed=seed)
    assert_samples_of(problem, ensemble.models, tolerance=0.1)


@pytest.mark.parametrize("unperturbed", [1, 3], ids=["data", "prior"])
def test_an_ensemble_that_lacks_one_perturbation_is_too_narrow(unperturbed):
    problem = linear_problem()
    inputs = list(problem.inputs)
    inputs[unperturbed] = 0
    ensemble = perturbed_fits(problem.fit, *inputs, members=3000)
    with pytest.raises(AssertionError):
        assert_samples_of(problem, ensemble.models, tolerance=0.1)


def test_the_ensemble_only_approximates_a_bent_posterior():
    def fit(data, prior_mean, start):
        return optimize.least_squares(
            curved_residuals, start, args=(data, prior_mean), method="lm"
        ).x

    mean, std = curved_moments()
    ensemble = perturbed_fits(fit, [1.0], 0.5, [0.0, 0.0], 1.0, members=600)
    # Its mean is biased by a third of a standard deviation, and it is up to a quarter too wide.
    assert 0.2 < abs(ensemble.mean[0] - mean[0]) / std[0] < 0.5
    assert (ensemble.std > std).all()
    assert (ensemble.std < 1.3 * std).all()
    # At the best model the datum does not depend on m₂, so the linearization is known exactly.
    best, linearized_std = 0.8, np.sqrt(0.2)
    assert abs(ensemble.mean[0] - mean[0]) < abs(best - mean[0])
    assert abs(ensemble.std[0] - std[0]) < abs(linearized_std - std[0])


def test_a_larger_ensemble_begins_with_the_same_members():
    stages = []
    few = perturbed_fits(halfway, [1], 1, [0], 1, members=3, seed=4, progress=stages.append)
    many = perturbed_fits(halfway, [1], 1, [0], 1, members=5, seed=4)
    other = perturbed_fits(halfway, [1], 1, [0], 1, members=3, seed=5)
    np.testing.assert_array_equal(few.models, many.models[:3])
    assert not np.isin(other.models, few.models).any()
    assert [(stage.done, stage.total) for stage in stages] == [(1, 3), (2, 3), (3, 3)]


def test_each_fit_gets_its_own_copy_of_the_start():
    def step(data, prior_mean, start):
        start += 1
        return start

    def from_the_mean(data, prior_mean, start):
        return start - prior_mean

    shared = perturbed_fits(step, [1], 1, [0], 1, members=2, start=[7.0])
    separate = perturbed_fits(step, [1], 1, [0], 1, members=2, start=[[1.0], [2.0]])
    assert shared.models.tolist() == [[8], [8]]
    assert separate.models.tolist() == [[2], [3]]
    assert not perturbed_fits(from_the_mean, [1], 1, [0], 1).models.any()


def test_failed_fits_are_counted_and_reported():
    results = iter([[1.0], None, [3.0]])
    with pytest.warns(TomolibWarning, match="1 of the 3 fits failed"):
        ensemble = perturbed_fits(lambda *_: next(results), [1], 1, [0], 1, members=3)
    assert ensemble.n_failed == 1
    assert ensemble.mean == [2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": [[1.0]]}, "data must be a list"),
        ({"data_std": [1, 2]}, "data_std must be one number"),
        ({"prior_std": -1}, "prior_std must be zero or positive"),
        ({"members": 1}, "at least 2"),
        ({"start": [1, 2]}, "start must have shape"),
        ({"fit": lambda *_: [1, 2]}, "fit must return a model of shape"),
        ({"fit": lambda *_: [np.nan]}, "fit returns must be finite"),
        ({"fit": lambda *_: None}, "32 of the 32 fits failed"),
    ],
)
def test_bad_input_to_the_ensemble_is_named(change, message):
    good = {"fit": halfway, "data": [1], "data_std": 1, "prior_mean": [0], "prior_std": 1}
    with pytest.raises(InputError, match=message):
        perturbed_fits(**good | change)


def scattered(n_chains, n_unknowns):
    return 3 * np.random.default_rng(9).normal(size=(n_chains, n_unknowns))


def unit_gaussian(models):
    return -0.5 * np.sum(models**2, axis=1)


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_the_chains_sample_a_linear_posterior(seed):
    problem = linear_problem(seed)
    chains = metropolis(problem.log_density, scattered(32, 4), 1, seed=seed)
    assert_samples_of(problem, chains.models, tolerance=0.1)
    assert 0.15 < chains.acceptance < 0.35


def test_the_chains_sample_a_bent_posterior():
    def log_density(models):
        return -0.5 * np.sum(curved_residuals(models.T) ** 2, axis=0)

    mean, std = curved_moments()
    chains = metropolis(log_density, scattered(32, 2), 1, steps=3000)
    assert (abs(chains.mean - mean) < 4 * std / np.sqrt(chains.effective_size)).all()
    np.testing.assert_allclose(chains.std, std, rtol=0.04)


def test_the_warm_up_finds_steps_for_unknowns_of_very_different_sizes():
    std = np.array([1e-2, 1.0, 30.0])
    chains = metropolis(lambda models: unit_gaussian(models / std), np.zeros((16, 3)), 1)
    np.testing.assert_allclose(chains.std, std, rtol=0.1)


def test_the_chains_keep_out_of_impossible_models():
    def exponential(models):
        return np.where(models[:, 0] > 0, -models[:, 0], -np.inf)

    chains = metropolis(exponential, abs(scattered(32, 1)), 1)
    assert chains.models.min() > 0
    np.testing.assert_allclose([chains.mean, chains.std], 1, rtol=0.06)


def test_chains_on_separate_peaks_say_so_however_long_they_run():
    def two_peaks(models):
        return unit_gaussian(abs(models) - 50)

    with pytest.warns(TomolibWarning, match="not converged"):
        chains = metropolis(two_peaks, [[-50], [-50], [50], [50]], 2, warm_up=0)
    assert chains.r_hat[0] > 1.5


def test_short_chains_say_so_and_the_advice_works():
    with pytest.warns(TomolibWarning, match="Raise `steps` and `warm_up`"):
        metropolis(unit_gaussian, scattered(4, 2), 1, steps=300, warm_up=100)
    assert metropolis(unit_gaussian, scattered(4, 2), 1, steps=3000).converged


def test_chains_that_never_move_have_not_converged():
    chains = metropolis(unit_gaussian, np.zeros((8, 1)), 1e9, steps=200, warm_up=0, warn=False)
    assert chains.acceptance == 0
    assert not chains.converged


def test_the_effective_size_is_that_of_an_autoregressive_series():
    noise = np.random.default_rng(0).normal(size=(8, 40_000, 1))
    chains = Chains(signal.lfilter([1], [1, -0.8], noise, axis=1))
    assert chains.effective_size == pytest.approx(noise.size * (1 - 0.8) / (1 + 0.8), rel=0.1)


def test_the_seed_decides_the_chains_and_progress_reaches_the_end():
    start, stages = scattered(2, 2), []
    short = {"steps": 61, "warm_up": 40, "warn": False}
    one = metropolis(unit_gaussian, start, 1, seed=1, progress=stages.append, **short)
    same = metropolis(unit_gaussian, start, 1, seed=1, **short)
    other = metropolis(unit_gaussian, start, 1, seed=2, **short)
    np.testing.assert_array_equal(one.samples, same.samples)
    np.testing.assert_array_equal(start, scattered(2, 2))
    assert (one.samples != other.samples).any()
    assert (stages[-1].done, stages[-1].total) == (101, 101)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": [0.0, 1.0]}, "start must have shape"),
        ({"start": [[0.0, 1.0]]}, "at least two chains"),
        ({"step_std": 0}, "step_std must be positive"),
        ({"step_std": [1, 2, 3]}, "step_std must be one number"),
        ({"steps": 3}, "at least 4"),
        ({"steps": 10**12}, "chains of"),
        ({"log_density": lambda models: 0.0}, "one number for each of the 3 rows"),
        ({"log_density": lambda models: [0, np.nan, 0]}, "returned nan"),
        ({"log_density": lambda models: [0, -np.inf, 0]}, "chain 1 starts at an impossible"),
    ],
)
def test_bad_input_to_the_chains_is_named(change, message):
    good = {"log_density": unit_gaussian, "start": scattered(3, 2), "step_std": 1}
    with pytest.raises(InputError, match=message):
        metropolis(**good | change)
