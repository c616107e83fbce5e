"""Timing errors and anisotropy between wells: each is found, measured and named."""

import numpy as np
import pytest

from tomolib import Grid, InputError, Picks, Survey, datasets, invert, read_picks, trace
from tomolib.field.inversion.terms import TERMS, Terms, elliptical_rays
from tomolib.rays import traveltimes

FINE, N = Grid(48, 96, 0.5, 0.5), 13


def wells(k=1.0):
    z = k * np.linspace(0, 48, N)
    return Survey.all_pairs(np.c_[0 * z, z], np.c_[0 * z + 24, z])


def earth(x, z):
    return 2 + 0.004 * z + 0.2 * np.exp(-((x - 10) ** 2) / 100 - (z - 20) ** 2 / 40)


def times(k=1.0, velocity=earth):
    exact = traveltimes(Grid(48, 96, 0.5, 0.5 * k), velocity(*FINE.centres()), wells(k))
    return exact + np.random.default_rng(0).normal(0, 0.02, N * N)


def run(picked, survey=None, **options):
    return invert(Picks(survey or wells(), picked, time_unit="ms"), cell_size=3.0, **options)


def error(result):
    return np.sqrt(np.mean(np.log(result.velocity / earth(*result.grid.centres())) ** 2))


def test_clean_picks_get_no_term_and_no_warning():
    result = run(times())
    assert (result.model, result.terms, result.robust, result.warnings) == ("smooth", {}, False, ())


def test_a_time_zero_is_measured_and_forbidding_it_spoils_the_image():
    result = run(times() + 1.5)
    assert list(result.terms) == ["time_zero"]
    assert abs(result.terms["time_zero"].value - 1.5) < 3 * result.terms["time_zero"].std < 1
    assert "late" in result.warnings[0]
    forbidden = run(times() + 1.5, **dict.fromkeys(TERMS, False))
    assert not forbidden.terms
    assert error(result) < 0.015 < 0.05 < error(forbidden)
    np.testing.assert_allclose(result.predict(wells()), result.predicted)


def test_anisotropy_is_measured_and_the_image_is_of_the_horizontal_velocity():
    result = run(times(1.15))
    assert list(result.terms) == ["anisotropy"]
    assert result.findings[0].startswith("The picks show anisotropy")
    assert result.terms["anisotropy"].value == pytest.approx(1.15, abs=0.01)
    assert error(result) < 0.015 and result.rms < 0.025
    assert result.coverage.sum() == pytest.approx(wells().distances.sum(), rel=0.01)
    np.testing.assert_allclose(result.rays.paths[N - 1][[0, -1]], [(0, 0), (24, 48)], atol=1e-9)
    np.testing.assert_allclose(result.predict(wells()), result.predicted)


def test_without_steep_rays_the_two_tie_and_the_deviations_cover_both():
    gentle = np.abs(wells().receivers - wells().sources)[:, 1] < 13
    result = run(times(1.15)[gentle], wells().subset(gentle))
    (text,) = result.warnings
    assert text.startswith("One possible explanation")
    assert all(cause in text for cause in ("time zero", "anisotropy", "strayed"))
    assert np.mean(np.abs(result.velocity - earth(*result.grid.centres())) < 2 * result.std) > 0.88


def test_delays_of_both_roles_and_mispicks_are_found_together():
    early, late = np.random.default_rng(1).normal(0, 0.3, (2, N))
    picked = times() + (early[:, None] + late).ravel()
    picked[5::23] += 2
    result = run(picked)
    assert list(result.terms) == ["source_delays", "receiver_delays"] and result.robust
    for term, truth in zip(result.terms.values(), (early, late), strict=True):
        # A time moved from every source to every receiver changes no pick, so the errors are alike.
        assert np.all(np.abs(term.value - truth) < 3 * term.std)
        assert np.std(term.value - truth) < np.std(truth) / 3
    assert np.flatnonzero(result.outliers).tolist() == list(range(5, N * N, 23))


def test_a_forced_term_is_reported_even_if_it_is_nothing():
    result = run(times(), time_zero=True)
    assert abs(result.terms["time_zero"].value) < 3 * result.terms["time_zero"].std
    assert "do not show this clearly" in result.findings[0]


def test_straight_ray_times_make_neither_a_term_nor_a_ramp(shared_data):
    result = invert(read_picks(shared_data / "cases" / "images" / "false_ramp.csv"))
    assert not result.terms and "Straight rays" in result.warnings[0]
    x, z = result.grid.centres()
    away = np.hypot(x - 13, z - 25.5) > 15  # From the one blob in 2,500 m/s.
    np.testing.assert_allclose(result.velocity[away] * result.picks.velocity_scale, 2500, rtol=0.05)


def test_made_straight_ray_times_make_neither_a_term_nor_a_ramp():
    x, z = FINE.centres()
    blob = 2 + 0.4 * np.exp(-((x - 7) ** 2 + (z - 24) ** 2) / 30)
    picked = trace(FINE, blob, wells()).times + np.random.default_rng(0).normal(0, 0.005, N * N)
    result = invert(Picks(wells(), picked, time_unit="ms"), cell_size=1.5)
    assert not result.terms and "Straight rays" in result.warnings[0]
    np.testing.assert_allclose(result.velocity[[0, -1]], 2, rtol=0.05)


def test_a_slow_body_that_the_rays_avoid_has_only_an_upper_bound():
    def cavity(x, z):
        return np.where((abs(x - 12) < 5) & (abs(z - 24) < 5), 0.7, 2.0)

    result = invert(Picks(wells(), times(velocity=cavity), time_unit="ms"))
    assert any("upper bound" in text for text in result.warnings)


def test_a_mild_lens_is_no_cause_for_a_warning():
    assert invert(datasets.load("sample")).warnings == ()


def test_the_derivative_by_anisotropy_matches_a_difference():
    picks, velocity = Picks(wells(), times()), earth(*FINE.centres()).ravel()
    terms = Terms(picks, ["anisotropy"])
    low, here, high = (
        elliptical_rays(FINE, velocity, wells(), np.exp(u), {"method": "eikonal"})
        for u in (0.09, 0.1, 0.11)
    )
    column = terms.columns(np.array([0.1]), here, FINE, velocity)[:, 0]
    np.testing.assert_allclose(column, (high.times - low.times) / 0.02, atol=0.01 * column.max())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 2000}, r"apparent velocities.*m/ms in Python \(about 2"),
        ({"start": 0.002}, "amounts to 2 m/s"),
        ({"model": "layers"}, "only to a refraction line"),
        ({"model": "layer"}, "Did you mean 'layers'"),
        ({"interfaces": 4}, "interfaces"),
        ({"time_zero": 2.5}, "True, False or None"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        run(times(), **options)


def test_made_late_picks_in_uniform_ground():
    result = run(wells().distances / 2 + 1 + np.random.default_rng(0).normal(0, 0.02, N * N))
    np.testing.assert_allclose(result.velocity, 2, rtol=0.015)
    assert result.terms["time_zero"].value == pytest.approx(1, abs=0.1)


def test_a_uniform_earth_with_late_picks(shared_data):
    result = invert(read_picks(shared_data / "cases" / "images" / "wells_all_late.csv"))
    np.testing.assert_allclose(result.velocity, 2, rtol=0.015)
    assert result.terms["time_zero"].value == pytest.approx(1, abs=0.1)
