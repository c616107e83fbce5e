"""What the chapter on singular values says of the book's settings, and how its tests can fail."""

import numpy as np
import pytest

from tomolib import papers

NAME = "svd_truncation"
CLAIMS = {claim.name: claim for claim in papers.paper("silva2007").claims}


@pytest.fixture(scope="module")
def book(variables):
    return variables(NAME, until="baselines")


@pytest.fixture(scope="module")
def shuffled(book):
    return book.curve_measures(book.curves_of(book.chapter.reading, 0, shuffled=True))


@pytest.fixture(scope="module")
def wrong_methods(book, shuffled):
    """Return what some wrong methods measure, under the claims that each of them must fail."""
    reading = book.chapter.reading
    runs = book.curves_of(reading, 0)

    def backwards(G, factors, d):
        U, s, Vt = factors
        return book.all_models(U[:, ::-1], s[::-1], Vt[::-1], d)

    flat = book.curves_of(reading, 0, solve=book.back_projection)
    return {
        "small cliff": book.spectrum_measures(np.linspace(2, 1, 900)),
        "abrupt data_break model_break entropy_break optimum": book.curve_measures(flat),
        "growth entropy_growth": book.curve_measures(runs[::-1]),
        "image optimum robust": shuffled,
        "abrupt image robust": book.curve_measures(book.curves_of(reading, 0, solve=backwards)),
    }


@pytest.mark.parametrize("name", CLAIMS)
def test_a_wrong_method_does_not_fool_the_criterion(wrong_methods, name):
    trials = [trial for names, trial in wrong_methods.items() if name in names.split()]
    assert trials
    assert not any(CLAIMS[name].holds(trial) for trial in trials)


def test_a_curve_that_is_steady_and_then_rises_would_pass(book):
    curve = np.where(np.arange(1, 901) <= 832, 1.0, 50.0)
    assert book.if_steady(book.break_of, curve) == 832
    assert np.isnan(book.if_steady(book.break_of, curve * 1.05 ** np.arange(900)))


def test_the_loop_in_the_lesson_is_the_truncated_svd(book):
    np.testing.assert_allclose(book.exact_models[499], book.svd.solve(500), rtol=1e-6)


def test_the_curves_break_at_the_rank_whatever_the_data(book, shuffled):
    assert book.svd.rank == book.cliff_of(book.s) == 836
    assert book.s[835] > 1e6 * book.s[836]
    assert book.measure(book.chapter.reading, 0)["abrupt"] == shuffled["abrupt"] == [836, 836]


def test_with_noise_the_best_k_is_far_below_the_break(book):
    best = [book.best[alpha] for alpha in book.levels[1:]]
    assert best == sorted(best, reverse=True)
    assert best[0] < 800
    for alpha in book.levels[1:]:
        errors = book.error_at[alpha]
        assert errors[830] > 500
        assert errors[830] / errors[800] == pytest.approx(38, abs=1)


def test_the_good_image_is_an_inverse_crime(book):
    assert book.crime_error < 5
    assert book.fair_error > 100
    assert np.linalg.matrix_rank(book.exact_G.toarray()) == 785


@pytest.mark.parametrize("unit", ["s/km", "s/m", "s/cm"])
def test_the_entropy_is_not_steady_and_its_largest_change_is_a_fall(book, unit):
    entropy = book.entropy_of(book.noisy_models, unit=unit)
    assert np.isnan(book.if_steady(lambda _: 0, entropy))
    assert entropy[836] < entropy[835] < 0


def test_the_rank_is_the_same_for_a_range_of_steps(built):
    centred = {float(step): int(rank) for step, rank, _ in built(NAME).tables[-1]}
    assert {centred[step] for step in (0.003, 0.01, 0.03)} == {836, 837}


def test_the_verdicts_of_the_conclusion(built):
    claims = built(NAME).claims
    failed = {name for name, row in claims.items() if row["verdict"] != "reproduced"}
    assert failed == {"model_break", "entropy_break", "optimum", "robust"}
    assert {claims[name]["holds_in"] for name in failed} == {0}
    uncounted = {name for name, row in claims.items() if row["baseline_passes"]}
    assert uncounted == {"cliff", "data_break", "growth"}


def test_the_growth_of_the_entropy_depends_on_the_unit(built):
    search = built(NAME).search
    pairs = zip(search["readings"], search["verdicts"]["entropy_growth"], strict=True)
    units = [reading["unit"] for reading, verdict in pairs if verdict == "reproduced"]
    assert units.count("s/cm") > 2 * units.count("s/km")
