"""What the chapter on the Θ-curve says of the book's settings, and attempts to fool its tests."""

import numpy as np
import pytest

import tomolib
from tomolib import papers, synthetic
from tomolib.papers.readings import Readings
from tomolib.publish.notebook.judging import SEARCH_SEEDS

NAME = "l_theta_curve"
PAPER = papers.paper("manenti2011")
CLAIMS = {claim.name: claim for claim in PAPER.claims}
NOISY = (0.005, 0.01)


@pytest.fixture(scope="module")
def book(variables):
    return variables(NAME)


@pytest.fixture(scope="module")
def report(built):
    return built(NAME)


def reproduced(trials):
    """Return the names of the claims that were measured and are reproduced."""
    measured = [claim for name, claim in CLAIMS.items() if name in trials[0]]
    return {claim.name for claim in measured if claim.verdict(trials) == "reproduced"}


def over_seeds(measure, reading):
    return [measure(reading, seed) for seed in range(10)]


def table(report, first_cell):
    """Return the table that begins with this text, as its rows by their first cells."""
    (rows,) = [rows for rows in report.tables if rows[0][0] == first_cell and len(rows[0]) < 5]
    return {row[0]: row[1:] for row in rows}


# The lesson


def test_a_left_turn_is_positive_and_a_right_turn_is_negative(book):
    angles = book.turning_angles([0, 0, 1, 2, 2], [2, 1, 0, 0, -1])
    assert np.degrees(angles) == pytest.approx([np.nan, 45, 45, -90, np.nan], nan_ok=True)


@pytest.mark.parametrize("axes", ["linear", "log"])
def test_the_visible_code_agrees_with_the_library(book, axes):
    assert book.difference < 1e-6
    picks = synthetic.add_noise(book.times, 0.005, "bounded", seed=3)
    run = book.invert(book.family.with_data(picks), book.true_slowness, book.lams, "norm", axes)
    choice = run.problem.choose("theta", book.lams, axes=axes)
    assert run.lam == choice.lam
    assert np.cos(run.angles) == pytest.approx(choice.scores, nan_ok=True)


def test_noise_makes_the_knee(book):
    exact, weak, strong = book.runs.values()
    assert round(np.degrees(exact.angles[exact.knee])) == 7
    assert np.degrees([weak.angles[weak.knee], strong.angles[strong.knee]]).min() > 30
    assert np.cos(weak.angles[weak.knee + 1]) == pytest.approx(np.cos(weak.angles[weak.knee]), 0.02)


def test_the_published_values_are_chosen_but_are_ten_times_too_small(book):
    assert [run.lam for run in book.runs.values()] == pytest.approx([0.1, 10, 100])
    runs = [book.runs[alpha] for alpha in NOISY]
    assert [book.lams[run.errors.argmin()] for run in runs] == pytest.approx([100, 1000])
    assert [round(run.errors[run.knee] / run.errors.min(), 1) for run in runs] == [1.6, 1.2]


def test_with_small_cells_the_published_values_are_chosen_and_are_the_best(book):
    for alpha, run in book.trial_runs.items():
        assert run.lam == pytest.approx(book.published[alpha])
        assert run.knee == run.errors.argmin()


def test_the_curve_against_cell_size_agrees_with_a_survey_of_that_size(book):
    for alpha in NOISY:
        run = book.run_case(alpha, 0, **book.corrected | {"cell_size": 10.0})
        error = synthetic.percent_error(run.problem.solve(book.published[alpha]), run.truth)
        drawn = np.interp(10, book.sizes, book.ratios[f"α = {alpha:g}"])
        least = 100 * run.problem.best(run.truth).scores.min()
        assert drawn == pytest.approx(error / least, rel=0.01)
        assert error > 4 * run.errors.min()


def test_small_cells_alone_give_smaller_values(book):
    scores = book.measure(book.chapter.reading | {"cell_size": 0.25}, 0)
    assert scores["noisy"] == pytest.approx([1, 1])


def test_only_logarithmic_axes_are_free_of_the_units(book):
    run = book.runs[0.005]
    for axes, same in {"linear": False, "log": True}.items():
        x = book.on_axes(run.across, axes)
        in_metres = book.turning_angles(x, book.on_axes(run.roughness, axes))
        in_km = book.turning_angles(x, book.on_axes(1000 * run.roughness, axes))
        assert np.allclose(in_metres, in_km, equal_nan=True) == same


def test_a_horizontal_weight_helps_the_beds_and_not_the_patches(book):
    def gain(truth, picks):
        errors = []
        for weight in (1, 100):
            D = tomolib.difference_operator(book.small.grid, 1, anisotropy=weight)
            errors.append(tomolib.Tikhonov(book.small_G, picks, D).best(truth).scores.min())
        return errors[0] / errors[1]

    assert gain(book.thin_beds, book.thin_beds_picks) > 2
    assert gain(book.patches, book.patches_picks) < 1.1


def test_another_cell_size_is_still_judged(variables):
    assert variables(NAME, until="chapter", cell_size=0.4).chapter.comparable
    assert not variables(NAME, until="chapter", nx=8).chapter.comparable


# Wrong methods


@pytest.mark.parametrize("lam", 10.0 ** np.arange(-2, 8))
def test_no_constant_passes_the_exact_values_or_the_least_error(book, lam):
    def constant(reading, seed):
        return book.score_given_lambdas(book.three_runs(reading, seed), [lam] * 3)

    passed = reproduced([constant(book.chapter.reading, seed) for seed in range(3)])
    assert not passed & {"noisy_exactly", "minimum", "better"}


def test_the_right_values_in_the_wrong_order_fail(book):
    runs = book.three_runs(book.chapter.reading, 0)
    passed = reproduced([book.score_given_lambdas(runs, [100, 10, 0.01])])
    assert not passed & {"exact", "noisy", "noisy_exactly", "features", "minimum", "better"}


def test_a_curve_without_a_knee_matches_no_published_value(book):
    scores = book.measure(book.chapter.reading | {"axes": "log"}, 0)
    assert np.isnan(scores["exact"])
    assert "exact" not in reproduced([scores])


def test_least_squares_and_the_images_of_shuffled_times_fail(book):
    runs = book.three_runs(book.chapter.reading, 0)
    unregularized = [run.problem.solve(0) for run in runs]
    assert not reproduced([book.score_images(runs, unregularized, unregularized)])
    shuffled = np.random.default_rng(0).permutation(book.times)
    images = [book.family.with_data(shuffled).solve(run.lam) for run in runs]
    assert not reproduced([book.score_images(runs, images, images)]) - {"needed"}


def test_the_corner_does_not_beat_itself(book):
    runs = book.three_runs(book.chapter.reading, 0)
    images = [run.corner_image for run in runs]
    assert "better" not in reproduced([book.score_images(runs, images, images)])


def test_a_curve_with_two_equal_dips_is_not_less_ambiguous(book):
    runs = book.three_runs(book.chapter.reading, 0)
    assert not reproduced([book.score_ties(runs, [np.array([1, 0, 1, 0, 1])] * 3, [1] * 3)])


def test_the_best_candidates_pass_the_test_of_the_least_error(book):
    runs = book.three_runs(book.chapter.reading, 0)
    best = [run.lams[run.errors.argmin()] for run in runs]
    assert {"minimum", "features"} <= reproduced([book.score_given_lambdas(runs, best)])


# The report


def test_the_balanced_constant_beats_the_theta_curve_with_noise(book):
    for seed in range(book.n_seeds):
        ours = book.measure(book.chapter.reading, seed)["minimum"]
        constant = book.balanced_lambda(book.chapter.reading, seed)["minimum"]
        assert np.less(constant[1:], ours[1:]).all()


def test_the_causes_of_the_failed_claims(book):
    exact, *noisy = book.three_runs(book.chapter.reading, 0)
    assert exact.corner > exact.errors.argmin()
    correlations = book.measure(book.chapter.reading, 0)["l_curve"]
    assert correlations[0] < 0.8 < min(correlations[1:])
    for run in noisy:
        assert run.corner > run.knee
        assert run.errors[run.corner] < run.errors[run.knee]


def test_the_corrected_reading_misses_the_least_error_only_without_noise(book):
    ratios = np.median([trial["minimum"] for trial in over_seeds(book.measure, book.corrected)], 0)
    assert ratios == pytest.approx([1.6, 1, 1], abs=0.05)
    assert book.three_runs(book.corrected, 0)[0].errors.argmin() == 0


def test_a_wider_range_of_candidates_leaves_the_corrected_choices(book):
    scores = book.measure(book.corrected | {"lam_min": 1e-8}, 0)
    assert [scores["exact"], *scores["noisy"]] == pytest.approx([0.1, 10, 100])


def test_the_largest_candidate_changes_two_verdicts(book, monkeypatch):
    before = over_seeds(book.measure, book.chapter.reading)
    monkeypatch.setitem(book.measure.__globals__, "lam_max", 1e5)
    monkeypatch.setitem(book.measure.__globals__, "run_case", book.run_case.__wrapped__)
    after = over_seeds(book.measure, book.chapter.reading)
    assert reproduced(after) - reproduced(before) == {"l_curve"}
    assert reproduced(before) - reproduced(after) == {"clearer"}
    for old, new in zip(before, after, strict=True):
        assert [new["exact"], *new["noisy"]] == pytest.approx([old["exact"], *old["noisy"]])


@pytest.mark.parametrize("drawing", [("norm", "linear"), ("rms", "linear"), ("norm", "log")])
@pytest.mark.parametrize("size", [0.01, 1.0])
def test_rescaling_one_survey_equals_solving_a_survey_of_that_size(book, size, drawing):
    abscissa, axes = drawing
    reading = book.corrected | {"cell_size": size, "abscissa": abscissa, "axes": axes}
    direct = book.run_case(0.01, 0, **reading)
    fine = book.fine_run(0.01, 0, reading["form"], reading["distribution"], reading["model"])
    chosen, near = book.resized(fine, size, abscissa, axes)
    assert 10.0**chosen == pytest.approx(direct.lam)
    assert 10.0**near == pytest.approx(direct.lams[direct.errors <= 1.2 * direct.errors.min()])


def test_at_ten_metres_the_published_values_are_always_too_small(book):
    for reading in PAPER.readings():
        if PAPER.usable(reading) and (reading["abscissa"], reading["axes"]) == ("norm", "linear"):
            for alpha in NOISY:
                run = book.run_case(alpha, 0, **reading)
                assert run.lams[run.errors.argmin()] > 2 * book.published[alpha]


def test_the_verdicts_as_printed_and_as_corrected(report):
    def named(key, value):
        return {name for name, row in report.claims.items() if row[key] == value}

    assert named("verdict", "not reproduced") == {"l_curve", "minimum", "better"}
    assert named("baseline_passes", False) == {"exact", "noisy_exactly", "minimum", "better"}
    assert named("corrected_verdict", "not reproduced") == {"l_curve", "minimum"}


def test_few_usable_readings_give_the_published_values(report):
    verdicts = report.search["verdicts"]
    exactly = []
    for i, reading in enumerate(report.search["readings"]):
        if PAPER.usable(reading):
            plain = (reading["abscissa"], reading["axes"]) == ("norm", "linear")
            assert (verdicts["noisy"][i] == "reproduced") == plain
            exactly.append(verdicts["noisy_exactly"][i] == "reproduced")
    assert (sum(exactly), len(exactly)) == (3, 48)


def test_the_corrected_reading_is_the_first_that_needs_no_true_model(book, report):
    # The ranking puts first the readings that reproduce all the numbers, so only they are run.
    verdicts = report.search["verdicts"]
    numbers = [claim.name for claim in PAPER.claims if claim.kind == "number"]
    leaders = []
    for i, reading in enumerate(report.search["readings"]):
        if all(verdicts[name][i] == "reproduced" for name in numbers):
            leaders.append(reading)
    seeds = range(SEARCH_SEEDS, SEARCH_SEEDS + PAPER.search_seeds)
    trials = [[book.measure(reading, seed) for seed in seeds] for reading in leaders]
    ranked = [leaders[i] for i in Readings(PAPER, leaders, trials).ranking]
    assert next(r for r in ranked if r["abscissa"] != "model") == book.corrected
    changes = {"cell_size": 1.0, "axes": "log", "abscissa": "model", "lam_min": 1e-3}
    assert ranked[0] == book.corrected | changes | {"distribution": "bounded"}


def test_logarithmic_axes_come_closer_to_the_least_error(book):
    linear = book.measure(book.chapter.reading, 0)
    log = book.measure(book.chapter.reading | {"axes": "log"}, 0)
    assert np.all(log["noisy"] > linear["noisy"])
    assert np.less(log["minimum"][1:], linear["minimum"][1:]).all()
    oracle = book.measure(book.chapter.reading | {"axes": "log", "abscissa": "model"}, 0)
    assert oracle["minimum"] == pytest.approx([1, 1, 1], abs=0.01)


def test_the_range_of_cell_sizes(report):
    rows = table(report, "0.01")
    sizes = np.array(list(rows), dtype=float)
    chosen, near, both = np.array(list(rows.values()), dtype=int).T
    assert sizes[chosen > 0][[0, -1]].tolist() == [0.01, 10]
    assert np.count_nonzero(chosen) == 15  # Of the 16 sizes in that range.
    assert sizes[near > 0][[0, -1]].tolist() == [0.16, 4]
    assert sizes[both > 0].tolist() == [0.16, 0.25, 0.63, 1, 1.6, 2.5]
    assert both.max() == 2


def test_the_search_would_have_matched_any_of_the_pairs(report):
    rows = table(report, "0.01 and 0.1")
    matches = [int(row[1]) for row in rows.values()]
    assert len(matches) == 7
    assert min(matches) > 0
    assert int(rows["10 and 100"][1]) <= np.median(matches)
    assert rows["10 and 100"][2] == "0.16 to 2.5"
    assert sum(row[0] != "0" for row in rows.values()) == 3


def test_the_other_explanations(report):
    rows = table(report, "The corrected reading, 0.25 m")
    _, paper, lenses, lesson, _, weaker, one_metre = rows.values()
    assert paper[0].endswith("; 10; 10")
    assert lenses[0].endswith("; 10; 10")
    assert lesson[0].endswith("; 1; 1")
    assert weaker[0].endswith("; 10; 10")
    assert weaker[1] == "1.00; 1.00; 1.00"
    assert one_metre[0] == "0.01; 10; 100"
