"""The noise model: its whitening, and what an inversion estimates of it."""

import re

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tomolib import Picks, Survey, invert
from tomolib.field.inversion.noise import NoiseModel
from tomolib.rays import gradient_times

X = np.arange(0.0, 64, 2)
LINE = Survey.all_pairs(np.c_[X[::4] + 1, 0 * X[::4]], np.c_[X, 0 * X])


def covariance(std, shared, length):
    """Write out the covariance of the errors, from its definition."""
    same_shot = cdist(LINE.sources, LINE.sources) == 0
    correlation = same_shot * shared * np.exp(-cdist(LINE.receivers, LINE.receivers) / length)
    np.fill_diagonal(correlation, 1)
    return np.outer(std, std) * correlation


def test_the_whitening_makes_the_errors_independent():
    noise = NoiseModel(Picks(LINE, LINE.distances, errors=0.3), spacing=2.0)
    hyper = {"noise": 1.0, "noise_growth": 2.0, "shared_noise": 1.5, "noise_length": 2.5}
    std = 0.3 * (1 + 2 * LINE.distances / np.median(LINE.distances)) / 3
    C = covariance(std, shared=0.6, length=5.0)
    whitening = noise.whitening(hyper, np.ones(len(LINE)))
    np.testing.assert_allclose(whitening(whitening(C).T), np.eye(len(LINE)), atol=1e-10)
    assert whitening.log_det == pytest.approx(-np.linalg.slogdet(C)[1] / 2)


@pytest.mark.parametrize(("growth", "shared"), [(0.0, 0.0), (0.01, 0.5)])
def test_growing_and_shared_errors_are_measured_and_make_no_term(growth, shared):
    std = 0.15 + growth * LINE.distances
    root = np.linalg.cholesky(covariance(std, shared, length=5.0))
    errors = root @ np.random.default_rng(0).standard_normal(len(LINE))
    picks = Picks(LINE, gradient_times(LINE, 0.5, 0.1) + errors, time_unit="ms")
    result = invert(picks, model="smooth")
    near, far, percent = map(float, re.findall(r"([\d.]+)(?: ms|%)", result.choices["errors"]))
    assert not result.terms
    assert [near, far] == pytest.approx(np.quantile(std, [1 / 8, 7 / 8]), rel=0.4)
    assert percent == pytest.approx(100 * shared, abs=20)
