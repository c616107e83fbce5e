import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import lsqr

from tomolib import InputError
from tomolib.inverse import cgls, kaczmarz, sirt

METHODS = [kaczmarz, sirt, cgls]
seeds = st.integers(0, 10_000)


def problem(seed, rows=9, columns=5):
    rng = np.random.default_rng(seed)
    return rng.uniform(0.1, 1, (rows, columns)), rng.standard_normal(rows)


@given(seeds)
def test_a_pass_of_kaczmarz_is_gauss_seidel_on_the_rows_products(seed):
    G, d = problem(seed)
    expected = G.T @ np.linalg.solve(np.tril(G @ G.T), d)
    np.testing.assert_allclose(kaczmarz(G, d, 1).models[0], expected, atol=1e-10)


@given(seeds, st.floats(0.1, 1.9))
def test_sirt_has_the_filter_factors_of_a_scaled_landweber_iteration(seed, relaxation):
    G, d = problem(seed)
    rows, columns = np.sqrt(G.sum(axis=1)), np.sqrt(G.sum(axis=0))
    U, s, Vt = np.linalg.svd(G / rows[:, None] / columns, full_matrices=False)
    filters = 1 - (1 - relaxation * s**2) ** 7
    expected = (filters * (d / rows @ U) / s) @ Vt / columns
    np.testing.assert_allclose(sirt(G, d, 7, relaxation=relaxation).models[6], expected, atol=1e-9)


@given(seeds)
def test_cgls_follows_lsqr(seed):
    G, d = problem(seed, 20, 12)
    for n, model in enumerate(cgls(G, d, 4).models, 1):
        np.testing.assert_allclose(model, lsqr(G, d, atol=0, btol=0, iter_lim=n)[0], atol=1e-7)


@given(seeds)
def test_cgls_stays_at_the_shortest_solution_long_after_it_converges(seed):
    G, d = problem(seed)
    G = np.hstack([G, G[:, :2]])
    run = cgls(G, d, 300)
    assert len(run.models) == 300
    np.testing.assert_allclose(run.models[-1], np.linalg.pinv(G) @ d, atol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_units_scale_and_empty_rows_and_columns_are_left_alone(method):
    G, d = problem(1)
    G[3], G[:, 2] = 0, 0
    run = method(G, d, 3, start=7.0)
    assert np.all(run.models[:, 2] == 7)
    scaled = method(sparse.coo_array(1e3 * G), 1e-9 * d, 3, start=7e-12)
    np.testing.assert_allclose(1e12 * scaled.models, run.models, rtol=1e-7)
    assert not method(G, 0 * d, 3).models.any()


@pytest.mark.parametrize("method", METHODS)
def test_the_discrepancy_principle_stops_at_the_first_model_that_fits(method):
    G, _ = problem(2)
    d = G @ np.arange(5.0)
    whole = method(G, d, 4)
    stopped = method(G, d, 4, noise=1.0001 * whole.rms[2])
    assert (len(stopped.models), stopped.stop_reason) == (3, "discrepancy")
    assert whole.stop_reason == "iterations"
    assert whole.rms[1] == pytest.approx(np.linalg.norm(G @ whole.models[1] - d) / 3)


def test_bad_input_names_its_cause():
    G, d = problem(3)
    for call, words in [
        (lambda: sirt(G, d[1:]), "one value for each"),
        (lambda: kaczmarz(G, d, relaxation=2), "below 2"),
        (lambda: cgls(G, d, 0), "iterations"),
        (lambda: cgls(G, d, noise=-1), "noise"),
    ]:
        with pytest.raises(InputError, match=words):
            call()
