"""The sparse solver against the dense one."""

import numpy as np
import pytest
from scipy import sparse

from tomolib import InputError, Posterior, Tikhonov, TomolibWarning, difference_operator
from tomolib.inverse import RULES, _large


@pytest.fixture(scope="module")
def pair(medium):
    return [Tikhonov(medium.G, medium.d, medium.D, solver=s) for s in ("dense", "iterative")]


@pytest.mark.parametrize(
    "order, form", [(0, "2d"), (1, "2d"), (2, "2d"), (2, "laplacian"), (1, "flattened")]
)
def test_solutions(medium, order, form):
    D = difference_operator(medium.grid, order, form=form)
    dense, iterative = (Tikhonov(medium.G, medium.d, D, solver=s) for s in ("dense", "iterative"))
    lams = [1.0, 1e3, 1e7]
    assert iterative.solve(lams) == pytest.approx(dense.solve(lams), abs=1e-5 * medium.truth.mean())
    lam = iterative.choose().lam
    assert lam == pytest.approx(dense.choose().lam, rel=0.2)
    assert iterative.solve(lam) == pytest.approx(dense.solve(lam), abs=1e-5 * medium.truth.mean())


@pytest.mark.parametrize("rule", RULES)
def test_rules(medium, pair, rule):
    noise = medium.sigma if rule == "discrepancy" else None
    exact, estimated = (family.choose(rule, noise=noise) for family in pair)
    assert estimated.lam == pytest.approx(exact.lam, rel=0.2)
    assert estimated.dof == pytest.approx(exact.dof, rel=0.08)
    assert estimated.noise == pytest.approx(exact.noise, rel=0.03)
    assert estimated.log_evidence == pytest.approx(exact.log_evidence, abs=30)
    assert estimated.warnings == ()


def test_posterior(pair):
    exact, estimated = (Posterior(family, 1e3, 0.002, draws=200) for family in pair)
    ratio = estimated.std / exact.std
    assert np.sqrt(np.mean((ratio - 1) ** 2)) < 1 / np.sqrt(2 * 200)
    assert estimated.samples(200).std(axis=0) == pytest.approx(exact.std, rel=0.25)
    assert estimated.resolution == pytest.approx(exact.resolution, abs=0.15)
    assert estimated.covariance(50) == pytest.approx(
        exact.covariance(50), abs=1e-5 * exact.std[50] ** 2
    )
    assert estimated.correlation(50) == pytest.approx(exact.correlation(50), abs=0.1)
    assert estimated.model_resolution(50) == pytest.approx(exact.model_resolution(50), abs=1e-5)
    with pytest.raises(InputError, match="one cell"):
        estimated.covariance()


def test_with_data_shares_the_probes_and_gives_the_same_answer(medium, pair):
    pair[1].choose()
    louder = medium.clean + 3 * (medium.d - medium.clean)
    exact, estimated = (family.with_data(louder).choose().lam for family in pair)
    assert estimated == pytest.approx(exact, rel=0.2)
    assert pair[1].with_data(louder)._factors.probes is pair[1]._factors.probes


def test_iterations_that_are_cut_short_warn(small, monkeypatch):
    monkeypatch.setattr(_large, "_MOST_STEPS", 5)
    monkeypatch.setattr(_large, "_MOST_ITERATIONS", 1)
    monkeypatch.setattr(_large, "_SKETCH", 2)
    family = Tikhonov(small.G, small.d, small.D, solver="iterative")
    with pytest.warns(TomolibWarning, match="had not converged"):
        family.solve(1.0)
    assert "estimates are poor" in family.choose("gcv", [1e-3, 1e-2, 1e-1]).warnings[-1]


def test_estimates_follow_the_seed(small):
    def choose(seed):
        return Tikhonov(small.G, small.d, small.D, solver="iterative", seed=seed).choose().lam

    assert choose(1) == choose(1) != choose(2)


def test_a_large_problem_switches_by_itself():
    gains = np.linspace(1, 2, 4000)
    family = Tikhonov(sparse.diags_array(gains), np.ones(4000))
    assert family.solver == "iterative"
    assert family.solve(3) == pytest.approx(gains / (gains**2 + 3))
    assert Posterior(family, 3, 1).std == pytest.approx((gains**2 + 3) ** -0.5, rel=0.01)


@pytest.mark.parametrize("size, solver", [(50_000, "dense"), (2_000_000, "auto")])
def test_too_large_a_problem_is_refused_with_its_memory(size, solver):
    with pytest.raises(InputError, match=r"about [\d.,]+ GB of memory, past the limit of 8 GB"):
        Tikhonov(sparse.eye_array(size), np.ones(size), solver=solver)
