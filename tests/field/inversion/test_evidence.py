import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from tomolib.field.inversion.evidence import Hyperprior, Normal, Solution, maximize_evidence


def problem(seed, n_data, n_unknowns):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n_data, n_unknowns))
    b = X @ rng.normal(0, 0.5, n_unknowns) + rng.normal(0, 0.3, n_data)
    return X, b, Normal(X.T @ X, X.T @ b, b @ b, n_data), rng.uniform(0.1, 2, n_unknowns)


def explicit(X, b, prior_std, noise):
    K = (X * prior_std**2) @ X.T + noise**2 * np.eye(len(b))
    return stats.multivariate_normal(cov=K).logpdf(b)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 99), st.integers(1, 12), st.integers(1, 12))
def test_the_posterior_and_the_evidence_are_the_textbook_ones(seed, n_data, n_unknowns):
    X, b, normal, prior_std = problem(seed, n_data, n_unknowns)
    solution = Solution(normal, prior_std, 0.4)
    covariance = np.linalg.inv(X.T @ X / 0.16 + np.diag(prior_std**-2))
    root = solution.covariance_root
    np.testing.assert_allclose(root.T @ root, covariance, atol=1e-10)
    np.testing.assert_allclose(solution.mean, covariance @ X.T @ b / 0.16, atol=1e-10)
    assert solution.dof == pytest.approx(np.trace(X @ covariance @ X.T) / 0.16)
    assert solution.log_evidence == pytest.approx(explicit(X, b, prior_std, 0.4))


def test_the_gradient_and_the_information_are_those_of_the_gaussian():
    X, b, normal, prior_std = problem(0, 9, 6)
    by_prior_std = np.random.default_rng(1).standard_normal((6, 2))
    gradient, fisher = Solution(normal, prior_std, 0.4).gradient_and_information(by_prior_std)

    def evidence(h):
        return explicit(X, b, prior_std * np.exp(by_prior_std @ h[1:]), 0.4 * np.exp(h[0]))

    np.testing.assert_allclose(gradient, optimize.approx_fprime(np.zeros(3), evidence), atol=1e-4)
    K = (X * prior_std**2) @ X.T + 0.16 * np.eye(9)
    changes = [0.32 * np.eye(9), *((X * 2 * prior_std**2 * j) @ X.T for j in by_prior_std.T)]
    parts = [np.linalg.solve(K, change) for change in changes]
    np.testing.assert_allclose(fisher, [[np.trace(p @ q) / 2 for p in parts] for q in parts])


@pytest.mark.parametrize("start", [(-5.0, 3.0), (3.0, -3.0)])
def test_the_search_reaches_the_peak_from_afar(start):
    X, b, normal, _ = problem(3, 60, 20)
    vague = dict.fromkeys(["noise", "size"], Hyperprior(1, 1e-4, 1e4, 1e3))
    first = dict(zip(vague, np.exp(start), strict=True))
    peak = maximize_evidence(normal, lambda hyper: np.full(20, hyper["size"]), vague, first, 30)
    best = optimize.minimize(lambda h: -explicit(X, b, np.exp(h[1]), np.exp(h[0])), [-1, -1])
    assert peak.log_evidence == pytest.approx(-best.fun, abs=0.2)
