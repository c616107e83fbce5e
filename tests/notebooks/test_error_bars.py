"""What the chapter's text says of the book's settings."""

import numpy as np
import pytest


@pytest.fixture(scope="module")
def hits(built):
    """For each trial, the mean hit rate of the 95% intervals and its standard error."""
    return {row[0]: [float(x) for x in row[3].split("±")] for row in built("error_bars").tables[0]}


@pytest.fixture(scope="module")
def book(variables):
    return variables("error_bars", until="normalized")


def test_the_few_lines_agree_with_the_library(book):
    mean = book.family.with_data(book.data[0]).solve(book.lam)
    np.testing.assert_allclose(book.estimates[0], mean, atol=1e-5 * mean.max())
    np.testing.assert_allclose(book.C, book.posterior.covariance(), atol=1e-6 * book.C.max())


def test_only_surface_sources_see_the_stripes(book):
    size = {name: np.linalg.norm(values) for name, values in book.patterns.items()}
    assert size["Image of stripes"] < 1e-4 * size["Stripes"]
    assert size["Stripes, more sources"] > 0.5 * size["Stripes"]


def test_a_single_model_can_have_a_much_lower_hit_rate(book):
    assert np.mean(np.abs(book.normalized) < 1, axis=1).min() < 0.5


def test_most_of_the_error_is_blur(book):
    blur = book.truths @ book.R.T - book.truths
    assert np.sum(blur**2) > 0.5 * np.sum((book.estimates - book.truths) ** 2)


def test_the_hit_rate_is_right_with_the_right_prior_or_a_fitted_one(hits):
    for trial in ("All assumptions hold", "Prior and noise chosen by evidence"):
        mean, error = hits[trial]
        assert abs(mean - 95) < 3 * error


def test_the_prior_matters_more_than_the_noise(hits):
    prior, noise = hits["Prior 3 times too narrow"][0], hits["Noise stated 3 times too small"][0]
    assert prior < 200 / 3
    assert 80 < noise < min(hits["Source delays ignored"][0], hits["Large cells"][0])


def test_curved_rays_repair_most_but_not_all(hits):
    straight, curved = hits["Curved rays taken as straight"][0], hits["Curved rays, linearized"][0]
    assert straight < 80
    assert (straight + 95) / 2 < curved < 95


def test_the_bars_of_invert_hold_and_are_too_wide_on_smooth_models(built):
    rows = {row[0]: [float(x) for x in row[1:3]] for row in built("error_bars").tables[1]}
    assert min(within_two for _, within_two in rows.values()) >= 85
    assert min(rows["Crosswell, smooth"][0], rows["Refraction, smooth"][0]) > 80
