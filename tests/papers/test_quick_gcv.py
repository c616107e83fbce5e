"""The tridiagonal short cut gives the solutions and the scores of the explicit formulas."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from tomolib.papers.quick_gcv import quick_gcv

LAMS = np.array([0.01, 1.0, 100.0])


def assert_explicit(G, d, D):
    models, scores = quick_gcv(sparse.csr_array(G), d, sparse.csr_array(D), LAMS)
    for lam, model, score in zip(LAMS, models, scores, strict=True):
        inverse = np.linalg.pinv(G.T @ G + lam * D.T @ D, rcond=1e-12) @ G.T
        H = G @ inverse
        assert model == pytest.approx(inverse @ d, rel=1e-6, abs=1e-8)
        assert score == pytest.approx(np.sum((d - H @ d) ** 2) / (len(d) - np.trace(H)) ** 2)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(4, 12), st.integers(3, 12), st.integers(0, 2), st.integers(0, 1000))
def test_any_shape_and_order(n_data, n_unknowns, order, seed):
    rng = np.random.default_rng(seed)
    G = rng.standard_normal((n_data, n_unknowns))
    assert_explicit(G, rng.standard_normal(n_data), np.diff(np.eye(n_unknowns), order, axis=0))


def test_a_null_vector_that_both_matrices_share():
    rng = np.random.default_rng(0)
    G = rng.standard_normal((9, 5))
    G -= G.mean(axis=1, keepdims=True)  # Like first differences, it cannot see a constant.
    assert_explicit(G, rng.standard_normal(9), np.diff(np.eye(5), axis=0))
