"""What the Bayesian chapter says of the book's settings, and wrong methods for its criteria."""

import numpy as np
import pytest

import tomolib
from tomolib import papers
from tomolib.synthetic import percent_error

NAME = "bayesian_uncertainty"
CLAIMS = {claim.name: claim for claim in papers.paper("rost2024").claims if claim.testable}
ABOUT_MAPS = ["coverage", "depth", "anomalies", "prior", "useful"]
LAPLACIAN = {
    "model": "salt",
    "group": "I",
    "start": "far",
    "regularization": "laplacian",
    "prior_std": 100.0,
    "noise": 0.0,
}


@pytest.fixture(scope="module")
def book(variables):
    """The book's reading, with the first experiment on the forward grid of the verdicts."""
    return variables(NAME, until="baselines", refine=8, study_stds=(1000.0,))


def table(chapter, first_cell):
    """Return the rows of the table that begins with this text, by their first cell."""
    (rows,) = (rows for rows in chapter.tables if rows[0][0] == first_cell)
    return {row[0]: row[1:] for row in rows}


def numbers(cells):
    return [float(cell.rstrip("%").replace("−", "-")) for cell in cells]


def passed(measured):
    return {name for name in CLAIMS if name in measured and CLAIMS[name].holds(measured)}


def test_the_example_with_one_unknown():
    problem = tomolib.Tikhonov([[1]], [2100], [[1 / 200]], [1 / 100], [2000])
    posterior = tomolib.Posterior(problem, lam=1, noise=1)
    assert (round(posterior.mean[0]), round(posterior.std[0])) == (2080, 89)


def test_the_numpy_loop_is_the_librarys_method(variables):
    lesson = variables(NAME, until="samples")
    run = tomolib.gauss_newton(
        lesson.site.grid,
        lesson.site.survey,
        lesson.site_picks,
        lesson.site.start,
        unknown="velocity",
        D=papers.prior_weights(lesson.site.grid, 300),
        weights=np.full(256, 100.0),
        lam=1,
        refine=4,
        iterations=4,
        tolerance=0,
        step_control=False,
    )
    assert percent_error(lesson.m, run.velocity.ravel()) < 1e-3
    before_last = tomolib.trace(
        lesson.site.grid, run.history[-2].velocity, lesson.site.survey, "eikonal", refine=4
    )
    D = papers.prior_weights(lesson.site.grid, 300)
    posterior = lesson.posterior_of(before_last, run.history[-2].velocity, 0.01, D)
    assert percent_error(lesson.C, posterior.covariance()) < 0.1
    assert np.trace(lesson.R) == pytest.approx(np.trace(posterior.data_resolution()), rel=1e-3)
    assert np.trace(lesson.R) + np.trace(lesson.C @ lesson.inverse_C0) == pytest.approx(100)


def test_the_reports_map_is_the_librarys(book):
    np.testing.assert_allclose(book.posterior_map(book.first), book.first.std, rtol=1e-6)
    np.testing.assert_allclose(book.prior_map(book.first), 1000)


def test_errors_cancel_down_a_column_and_add_along_a_row(book):
    covariance = book.site_covariance.reshape(10, 10, 10, 10)
    for line in range(2, 8):
        column = covariance[:, line, :, line]
        row = covariance[line, :, line, :]
        assert column.sum() < np.trace(column)
        assert row.sum() > np.trace(row)
        assert column.sum() < row.sum()


def test_mixed_directions_give_smaller_error_bars(book):
    west = [(0, z) for z in book.along[::2]]
    east = [(8000, z) for z in book.along[::2]]
    mixed = book.mean_error_bar(book.base[::2] + west, book.surface[::2] + east)
    assert mixed < 0.6 * book.mean_error_bar(book.base, book.surface)


def test_the_rays_gather_in_the_dome_and_miss_other_cells(book):
    case = book.first
    shallow = np.arange(200) < 50
    assert case.std[shallow].mean() < 0.4 * case.std[~shallow].mean()
    assert abs(case.error[shallow]).mean() < 0.4 * abs(case.error[~shallow]).mean()
    dome = case.anomaly > 0.3
    assert case.illumination[dome].mean() > 1.5 * case.illumination[~dome & ~shallow].mean()
    missed = case.illumination == 0
    assert missed.any()
    assert not missed[shallow].any()
    np.testing.assert_allclose(case.std[missed], 1000, rtol=1e-4)


def test_the_three_kinds_of_model(book):
    assert book.with_rays < -0.5
    assert book.depth_ratio(book.gradient.std, book.grid) == pytest.approx(2, abs=0.25)
    assert percent_error(book.with_bodies.std, book.gradient.std) > 40
    assert book.with_anomaly < 0.2


def test_all_three_updates_fit_the_eleven_rays(book):
    pivoted = book.least_squares("pivoting", 0)
    for update in book.by_svd, pivoted, book.least_squares("elimination", 0):
        assert percent_error(book.fan_G @ update, book.fan_r) < 0.01
    assert np.count_nonzero(pivoted) == 11


def test_wrong_methods_fail_the_worked_examples(book):
    swapped = book.example_measures(book.by_svd, book.least_squares("elimination", 0))
    assert not passed(swapped)
    lengths = -book.box_G * book.v_start**2
    slowness = 1 / book.v_start + np.linalg.pinv(lengths, rcond=0.01) @ book.box_r
    assert not passed({"one_step": np.mean(1 / slowness) - book.v_start})


def test_a_shuffled_map_fails_every_test_of_its_pattern(book):
    def shuffled(case, *arguments, **options):
        std = book.posterior_map(case, *arguments, **options)
        return np.random.default_rng(0).permutation(std)

    assert passed(book.map_measures(shuffled, book.chapter.reading, 0)) == {"prior"}


def test_a_map_that_ignores_the_prior_the_velocity_and_the_shots_fails_those_tests(book):
    def by_depth(case, used=None, widening=1):
        return case.setup.grid.centres()[1].ravel() + 1000

    measured = book.map_measures(by_depth, LAPLACIAN, 0)
    assert measured["depth"][0] > CLAIMS["depth"].at_least
    assert not passed(measured)


def test_the_laplacian_prior_fools_only_the_first_half_of_the_test_of_coverage(book):
    by_prior = book.prior_alone(LAPLACIAN, 0)
    by_posterior = book.map_measures(book.posterior_map, LAPLACIAN, 0)
    assert by_prior["coverage"][0] < by_posterior["coverage"][0] < -0.5
    assert passed(by_prior) == {"anomalies", "prior"}
    assert passed(by_posterior) == {"coverage", "depth", "prior"}
    assert by_posterior["useful"] == pytest.approx(-0.04, abs=0.05)

    salt = book.invert_basin("complex", **LAPLACIAN)
    assert book.within_two_std(salt) == pytest.approx(29, abs=3)
    prior_std = book.prior_map(salt).reshape(20, 20)
    assert prior_std[10, 0] > prior_std[10, 10] < prior_std[0, 10]


def test_a_map_that_shows_the_bodies_would_pass(book):
    case = book.with_bodies
    shows_them = case.std * (1 + 3 * abs(case.anomaly))
    assert passed({"anomalies": book.coherence(shows_them, case.anomaly)})


def test_the_lessons_numbers(built):
    chapter = built(NAME)
    assert chapter.results["resolved"] == pytest.approx(70, abs=5)
    residual, error_bar, error, held = np.transpose(
        [numbers(row) for row in table(chapter, "100").values()]
    )
    assert residual.max() < 1
    assert (error_bar.argmin(), error.argmax()) == (0, 0)
    assert held[0] == pytest.approx(33, abs=6)
    assert chapter.results["truth_from_prior"] * 1000 > 500
    assert chapter.results["within_2_std"] > 88


def test_the_verdicts_and_the_baselines(built):
    claims = built(NAME).claims
    assert {name for name in CLAIMS if claims[name]["verdict"] != "reproduced"} == {"anomalies"}
    uncounted = {name for name in CLAIMS if claims[name]["baseline_passes"]}
    assert uncounted == {"one_step", "svd", "prior"}

    rows = table(built(NAME), CLAIMS["coverage"].label)
    counts = {name: numbers(rows[CLAIMS[name].label]) for name in ABOUT_MAPS}
    assert 27 <= counts["coverage"][0] <= 36
    assert counts["depth"][0] >= 45
    assert counts["coverage"][1] == counts["depth"][1] == counts["anomalies"][0] == 0
    assert counts["prior"] == [48, 48, 0]
    method, _, alone = counts["useful"]
    assert 19 <= method <= 28
    assert alone < method / 3


def test_where_the_claims_hold(built):
    search = built(NAME).search
    useful = []
    for i, reading in enumerate(search["readings"]):
        if search["verdicts"]["coverage"][i] != "reproduced":
            survey_and_prior = reading["group"], reading["regularization"]
            assert reading["prior_std"] == 1000 or survey_and_prior == ("II", "laplacian")
        if search["verdicts"]["useful"][i] == "reproduced":
            useful.append(reading["group"])
    assert useful.count("II") > 2 * useful.count("I")


def test_the_causes(built):
    chapter = built(NAME)
    ratios = table(chapter, "Group I, Laplacian")
    geometry, both = numbers(ratios["Group I, Laplacian"])
    assert geometry < 1.05 < 1.4 < both
    geometry, both = numbers(ratios["This run"])
    assert min(geometry, both / geometry) > 1.15
    assert 1 <= chapter.results["coherent_by_rows"] <= 6
    assert chapter.results["effect_coherence"] > 0.45
    assert chapter.results["useful_if_exact"] == pytest.approx(0.3, abs=0.06)


def test_readings_that_fit_have_error_bars_of_any_size(built):
    rows = table(built(NAME), "30")
    assert [rows[width][0] for width in ("100", "300", "1000")] == ["12 of 12"] * 3
    assert numbers(rows["100"][1:])[0] == pytest.approx(20, abs=6)
    assert numbers(rows["1000"][1:])[2] > 96


def test_a_prior_beyond_the_range_is_no_closer(built):
    chapter = built(NAME)
    here = sum(chapter.claims[name]["verdict"] == "reproduced" for name in ABOUT_MAPS)
    assert chapter.results["wider_passes"] == here
    assert chapter.results["wider_size_mismatch"] > chapter.results["size_mismatch"]


def test_the_accuracy_of_the_inversions(built):
    chapter = built(NAME)
    fine, coarse = (numbers(row) for row in table(chapter, "10").values())
    for smooth, random, _ in (fine, coarse):
        assert smooth < min(6, random)
    assert coarse[2] == pytest.approx(fine[2], rel=0.1)
    assert 20 < chapter.results["study_std_change"] < 45
    endings = {name: int(row[0]) for name, row in table(chapter, "converged").items()}
    assert 0.07 < endings["iteration limit"] / sum(endings.values()) < 0.18
