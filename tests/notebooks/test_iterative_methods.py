"""What the lesson on iterative methods says of the book's settings."""

import numpy as np
import pytest

from tomolib import synthetic
from tomolib.inverse import cgls, kaczmarz, sirt


@pytest.fixture(scope="module")
def book(variables):
    return variables("iterative_methods", until="final")


def error(book, run):
    return synthetic.percent_error(run.models[-1], book.truth)


def test_the_loop_in_the_lesson_is_kaczmarz(book):
    np.testing.assert_allclose(book.after_one_pass, book.runs["ART"].models[0])


def test_every_error_falls_and_then_rises(book):
    for name, errors in book.errors.items():
        assert errors.min() < 0.85 * min(errors[0], errors[-1]), name


def test_the_minimum_of_cgls_is_early_and_that_of_sirt_is_wide(book):
    def width(errors):
        return np.sum(errors < 1.1 * errors.min())

    assert book.best["CGLS"] + 1 < 10 < book.best["SIRT"] + 1
    assert width(book.errors["SIRT"]) > 5 * width(book.errors["CGLS"])


def test_the_stopping_rule_does_the_work_of_k_and_lambda(book):
    errors = {name: value for name, (_, value) in book.final.items()}
    start = errors.pop("Uniform start")
    assert max(errors.values()) < start / 2
    for name in ("Truncated SVD", "Tikhonov, order 0"):
        assert errors["CGLS"] == pytest.approx(errors[name], rel=0.1)


def test_too_much_stated_noise_is_the_smaller_mistake(book):
    low, high = (
        cgls(book.G, book.d, book.iterations, start=book.start, noise=factor * book.data_std)
        for factor in (0.5, 2)
    )
    assert error(book, high) < error(book, low)


def test_only_art_gains_from_shuffled_rays(book):
    order = np.random.default_rng(0).permutation(len(book.d))
    gains = {}
    for method in (kaczmarz, sirt):
        in_order = method(book.G, book.d, 1, start=book.start)
        shuffled = method(book.G[order], book.d[order], 1, start=book.start)
        gains[method] = error(book, in_order) / error(book, shuffled)
    assert gains[kaczmarz] > 1.1
    assert gains[sirt] == pytest.approx(1)
