from dataclasses import replace

import numpy as np
import pytest

from tomolib import Grid, Picks, Survey, datasets, invert, read_picks, synthetic
from tomolib.field.picks import SECONDS
from tomolib.inverse import RULES
from tomolib.rays import gradient_times, traveltimes

FINE = Grid(60, 90, 1.0, 1.0)
DEPTHS = np.linspace(0, 90, 13)
WELLS = Survey.all_pairs([(0, z) for z in DEPTHS], [(60, z) for z in DEPTHS])
NOISE = 1e-4


def earth(x, z):
    return 2000 + 400 * np.exp(-((x - 30) ** 2 + (z - 40) ** 2) / 18**2)


def noisy(survey, times, noise=NOISE, **options):
    return Picks(survey, times + np.random.default_rng(0).normal(0, noise, len(times)), **options)


def error(result, truth=earth):
    ratio = result.velocity / truth(*result.grid.centres())
    return np.sqrt(np.mean((ratio[result.coverage > 0] - 1) ** 2))


def small(picks, **options):
    return invert(picks, **{"cell_size": 6.0} | options)


@pytest.fixture(scope="module")
def picks():
    return noisy(WELLS, traveltimes(FINE, earth(*FINE.centres()), WELLS))


@pytest.fixture(scope="module")
def plain(picks):
    return small(picks)


def test_crosswell_image_scatter_and_record(plain):
    assert error(plain) < 0.7 * np.std(np.log(earth(*FINE.centres())))
    assert plain.scatter == pytest.approx(NOISE, rel=0.2)
    assert (plain.rule, plain.stop_reason, plain.warnings) == ("evidence", "converged", ())
    assert plain.history[0].lam > plain.history[0].rule_lam
    assert plain.lam == plain.history[-1].rule_lam
    assert plain.coverage.sum() == pytest.approx(WELLS.distances.sum(), rel=0.01)
    np.testing.assert_array_equal(plain.predict(WELLS), plain.predicted)


def test_result_scales_with_the_units(picks, plain):
    survey = Survey(WELLS.sources / 1000, WELLS.receivers / 1000)
    other = invert(Picks(survey, picks.times * 1000, None, "km", "ms"), cell_size=0.006)
    np.testing.assert_allclose(other.velocity * 1e6, plain.velocity, rtol=2e-3)
    np.testing.assert_allclose(other.std * 1e6, plain.std, rtol=0.05)


def test_errors_100_times_too_large_change_nothing_and_are_reported(picks, plain):
    result = small(replace(picks, errors=100 * NOISE))
    np.testing.assert_allclose(result.velocity, plain.velocity, rtol=2e-3)
    assert result.scatter == pytest.approx(plain.scatter, rel=0.02)
    assert "times the scatter found" in " ".join(result.warnings)


def test_milliseconds_labelled_as_seconds(picks):
    warnings = " ".join(small(replace(picks, times=picks.times * 1000)).warnings)
    assert "implausible" in warnings and "in ms, not s" in warnings


@pytest.mark.parametrize("lam", [0.0, 1e-9])
def test_lambda_near_zero_leaves_velocities_bounded(picks, lam):
    result = small(picks, lam=lam)
    assert result.velocity.min() > 300 and result.velocity.max() < 12_000
    assert np.isfinite(result.std).all()
    assert (result.lam, result.rule) == (lam, "fixed")
    assert result.stop_reason in ("converged", "stalled", "iteration limit")
    assert "fits noise" in " ".join(result.warnings)


def test_a_huge_lambda_returns_the_start_and_its_bias_shows_in_the_deviations(picks):
    result = small(picks, lam=1e12, start=1900.0)
    np.testing.assert_allclose(result.velocity, 1900, rtol=1e-4)
    assert np.mean(np.abs(earth(*result.grid.centres()) - 1900) < 2 * result.std) > 0.95


def test_bounds_hold(picks):
    result = small(picks, bounds=(1950, 2200))
    assert result.velocity.min() > 1950 and 2180 < result.velocity.max() < 2200
    assert "at the limits" in " ".join(result.warnings)


def test_robust_misfit_ignores_outliers(picks, plain):
    times = picks.times.copy()
    times[::17] *= 1.25
    robust, fooled = (small(replace(picks, times=times), robust=r) for r in (True, False))
    moved = [np.std(result.velocity - plain.velocity) for result in (robust, fooled)]
    assert moved[0] < moved[1] / 3
    assert np.flatnonzero(robust.outliers).tolist() == list(range(0, len(times), 17))
    assert robust.scatter == pytest.approx(NOISE, rel=0.3)


def test_edges_sharpen_a_block():
    def block(x, z):
        return np.where((abs(x - 30) < 12) & (abs(z - 42) < 12), 2300.0, 2000.0)

    data = noisy(WELLS, traveltimes(FINE, block(*FINE.centres()), WELLS), 5e-5)
    assert error(small(data, edges=True), block) < 0.8 * error(small(data), block)


@pytest.mark.parametrize(
    "options",
    [{"rule": rule} for rule in RULES]
    + [{"order": order} for order in (0, 1, 2)]
    + [{"rays": "straight"}, {"rays": "shooting"}, {"start": (1500, 2600)}],
    ids=str,
)
def test_each_option_gives_an_image(picks, plain, options):
    result = small(picks, **options)
    assert error(result) < 0.045
    assert result.rule == options.get("rule", "evidence")


def test_restart_from_a_result_on_another_grid(picks, plain):
    result = invert(picks, cell_size=5.0, start=plain)
    assert result.history[0].rms < 2 * NOISE
    assert error(result) < 1.1 * error(plain)


def test_few_picks_on_many_cells_are_not_fitted_exactly(picks):
    result = invert(picks.subset(np.arange(0, len(picks), 11)), order=0, cell_size=4.0)
    assert result.rms > NOISE / 10 and result.scatter > NOISE / 3


def test_a_trend_that_the_start_took_from_noise_is_within_the_deviations():
    result = small(noisy(WELLS, WELLS.distances / 2000, 3e-3))
    assert np.mean(np.abs(result.velocity - 2000) < 2 * result.std) > 0.9


def test_exact_times_in_a_uniform_medium():
    result = small(Picks(WELLS, WELLS.distances / 1800))
    np.testing.assert_allclose(result.velocity, 1800, rtol=1e-4)
    assert np.isfinite(result.std).all()


@pytest.mark.parametrize("offsets", [[0.0], [30.0], np.arange(10.0, 120, 10)], ids=len)
def test_vsp(offsets):
    survey = Survey.all_pairs([(x, 0) for x in offsets], [(0, z) for z in range(5, 101, 5)])
    result = invert(noisy(survey, gradient_times(survey, 1000, 12), 5e-5), cell_size=5.0)
    assert error(result, lambda x, z: 1000 + 12 * z) < 0.02


def test_refraction_across_a_valley():
    grid, x = Grid(240, 120, 0.5, 0.5), np.linspace(0, 120, 25)

    def ground(x):
        return 14 * np.exp(-(((x - 60) / 22) ** 2))

    def velocity(x, z):
        return 600 + 1400 * np.tanh(np.maximum(z - ground(x), 0) / 15)

    sensors = np.column_stack([x, ground(x)])
    survey = Survey.all_pairs(sensors[::4], sensors)
    survey = survey.subset(survey.distances > 0)
    times = traveltimes(grid, velocity(*grid.centres()), survey, surface=sensors)
    result = invert(noisy(survey, times, 2e-4), model="smooth")
    cx, cz = result.grid.centres()
    np.testing.assert_array_equal(np.isnan(result.velocity), cz < np.interp(cx, x, ground(x)))
    points = np.vstack(list(result.rays.paths))
    assert (points[:, 1] >= np.interp(points[:, 0], x, ground(x)) - 1e-9).all()
    assert result.rms < 3e-4 and error(result, velocity) < 0.06
    with pytest.raises(ValueError, match="through the air"):
        invert(result.picks, rays="straight")


@pytest.mark.parametrize("draw", [synthetic.smooth_model, synthetic.blocky_model])
def test_two_deviations_cover_the_truth(draw):
    shares, widths = [], []
    for seed in range(900, 904):
        truth = draw(FINE, 2000.0, seed=seed)
        result = invert(noisy(WELLS, traveltimes(FINE, truth, WELLS)), cell_size=5.0)
        inside = np.abs(result.velocity - truth[2::5, 2::5]) < 2 * result.std
        shares.append(inside[result.coverage > 0].mean())
        widths.append(np.median(result.std) / truth.std())
    assert np.mean(shares) >= 0.85
    assert np.mean(widths) < 1  # Error bars as large as the structure would say nothing.


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "gvc"}, "Did you mean 'gcv'"),
        ({"rule": "gcv", "lam": 1.0}, "not both"),
        ({"lam": -1}, "positive"),
        ({"order": 3}, "order"),
        ({"edges": True, "order": 2}, "of order 1"),
        ({"bounds": (3000, 1000)}, "low < high"),
        ({"bounds": (1, 3)}, "Check their unit"),
        ({"start": np.ones((2, 3))}, "shape"),
        ({"cell_size": 500.0}, "one cell"),
    ],
)
def test_bad_options_are_named(picks, options, message):
    with pytest.raises(ValueError, match=message):
        small(picks, **options)


def layers(x, z):
    return np.array([0.15, 0.12, 0.18, 0.14, 0.2])[(z // 4).astype(int)]


def test_layered_radar(shared_data):
    assert error(invert(read_picks(shared_data / "layered_radar" / "picks.csv")), layers) < 0.062


def test_made_radar_picks_give_their_layers_and_predict_unseen_picks():
    grid, z = Grid(50, 100, 0.2, 0.2), np.arange(0.5, 20)
    survey = Survey.all_pairs(np.c_[0 * z, z], np.c_[0 * z + 10, z])
    field = noisy(survey, traveltimes(grid, layers(*grid.centres()), survey), 0.35, time_unit="ns")
    held = field.held_out()
    result, unseen = invert(field.subset(~held), cell_size=0.5), field.subset(held)
    assert error(result, layers) < 0.062
    assert np.sqrt(np.mean((result.predict(unseen.survey) - unseen.times) ** 2)) < 1.5 * 0.35


def test_arrenaes_predicts_picks_that_it_has_not_seen(shared_data):
    field = read_picks(shared_data / "arrenaes" / "AM13_data.eas")
    ends = np.hstack([field.survey.sources, field.survey.receivers])
    held = np.unique(ends, axis=0, return_inverse=True)[1] % 5 == 0
    result, unseen = invert(field.subset(~held)), field.subset(held)
    assert np.sqrt(np.mean((result.predict(unseen.survey) - unseen.times) ** 2)) <= 0.33
    assert 0.2 < result.rms < 0.35
    assert result.velocity.min() > 0.09 and result.velocity.max() < 0.19


def test_on_arrenaes_a_time_zero_and_anisotropy_tie(shared_data):
    said = invert(read_picks(shared_data / "arrenaes" / "AM13_data.eas")).warnings
    (text,) = [text for text in said if "time zero" in text]
    assert text.startswith("One possible") and "anisotropy" in text


@pytest.mark.parametrize("name", ["field_example_01.sgt", "field_example_02.sgt"])
def test_refraction_lines(shared_data, name):
    result = invert(read_picks(shared_data / "refrapy" / name))
    assert result.rms < 1.2e-3
    assert 150 < np.nanmin(result.velocity) < 500 and 2000 < np.nanmax(result.velocity) < 5500


@pytest.mark.parametrize(("number", "limit"), [(1, 1.15e-3), (2, 1.65e-3)])
def test_refraction_lines_predict_picks_that_they_have_not_seen(shared_data, number, limit):
    field = read_picks(shared_data / "refrapy" / f"field_example_0{number}.sgt")
    ends = np.hstack([field.survey.sources, field.survey.receivers])
    fifth, squares = np.unique(ends, axis=0, return_inverse=True)[1] % 5, []
    for k in range(5):
        result, unseen = invert(field.subset(fifth != k)), field.subset(fifth == k)
        squares.append(np.mean((result.predict(unseen.survey) - unseen.times) ** 2))
    assert np.sqrt(np.mean(squares)) < limit


def test_a_made_refraction_line_predicts_picks_that_it_has_not_seen():
    field = datasets.load("sample_refraction")  # Its noise is 0.3 ms, and it has topography.
    held = field.held_out()
    result = invert(field.subset(~held), model="smooth", cell_size=1.5)
    unseen = field.subset(held)
    assert np.sqrt(np.mean((result.predict(unseen.survey) - unseen.times) ** 2)) < 1.5 * 3e-4
    assert 350 < np.nanmin(result.velocity) < 650
    assert 2200 < result.velocity[result.coverage > 0].max() < 3500


def test_restart_from_a_result_in_other_units(picks, plain):
    survey = Survey(picks.survey.sources * 100, picks.survey.receivers * 100)
    times = picks.times * SECONDS[picks.time_unit] * 1e6
    again = invert(Picks(survey, times, length_unit="cm", time_unit="us"), start=plain, lam=1e12)
    in_metres = np.median(again.velocity) * again.picks.velocity_scale / 100
    assert in_metres == pytest.approx(np.median(plain.velocity) * picks.velocity_scale, rel=0.02)
