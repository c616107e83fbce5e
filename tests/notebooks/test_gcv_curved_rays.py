"""What the chapter on GCV says of the book's settings, and wrong methods that must fail."""

from unittest import mock

import numpy as np
import pytest

import tomolib
from tomolib import papers
from tomolib.synthetic import percent_error

NAME = "gcv_curved_rays"
CLAIMS = {claim.name: claim for claim in papers.paper("oliveira").claims}


@pytest.fixture(scope="module")
def book(variables):
    return variables(NAME, until="baselines")


@pytest.fixture(scope="module")
def trial(book):
    return book.measure(book.chapter.reading, book.seed)


def table(built, first_cell, width):
    """Return the rows of the report's table that begins with a cell, by their first cells."""
    (rows,) = (t for t in built(NAME).tables if t[0][0] == first_cell and len(t[0]) == width)
    return {row[0]: row[1:] for row in rows}


def numbers(text):
    return np.array(text.split(", "), dtype=float)


def test_the_numpy_method_is_the_librarys(book):
    toy = papers.crosswell("oliveira", nx=6, nz=12, n_sources=12, n_receivers=12)
    D = tomolib.difference_operator(toy.grid, 1).toarray()
    lams = 10.0 ** np.arange(1, 7)
    times = tomolib.trace(toy.grid, toy.velocity, toy.survey, **book.tracer).times
    by_hand = book.gauss_newton(toy.grid, toy.survey, times, np.full(72, 1 / 150), D, lams)
    options = {"regularize": "update", "step_control": False, "iterations": 4, "tolerance": 0}
    run = tomolib.gauss_newton(
        toy.grid, toy.survey, times, 150, D=D, rule="gcv", lams=lams, **options, **book.tracer
    )
    assert percent_error(1 / by_hand, run.velocity) < 1e-4


def test_the_report_judges_the_inversions_that_the_lesson_shows(book, trial):
    lams = [state.lam for run in book.runs for state in run.history[1:]]
    assert trial["lambdas"] == pytest.approx(lams)
    errors = [percent_error(run.velocity, book.true) for run in book.runs]
    assert trial["image"] == pytest.approx(errors, rel=1e-3)
    assert trial["data_error"] == pytest.approx([book.data_error(r) for r in book.runs], rel=1e-3)
    assert not book.tracer["bracket"]


def test_the_picture_of_linking_ends_on_the_librarys_ray(book):
    misses = [abs(book.arrival_depth(ray) - book.receiver[1]) for ray in book.tries]
    assert misses[0] > misses[1] > misses[2]
    assert misses[2] < book.capture * book.grid.dz
    pair = tomolib.Survey([book.source], [book.receiver])
    path = tomolib.trace(book.grid, book.true, pair, "shooting", smoothing=2).paths[0]
    x, z = book.tries[-1].T
    assert np.abs(np.interp(x, *path.T) - z).max() < book.grid.dz / 2


def test_a_constant_is_as_good_as_gcv_and_only_a_large_one_is_safe(book):
    easy, light, first = np.array(list(book.last_errors.values()))
    assert round(book.start_error) == 16
    assert easy[1] <= easy[0] < 4
    assert min(light[0], first[0]) > 3 * book.start_error
    improves = np.array([easy, light, first]) < book.start_error
    assert improves.all(axis=0).tolist() == [False, False, True]


def test_orders_0_and_1_show_the_oil_and_order_2_errs_between_the_wells(book, trial):
    assert min(trial["oil"][:2]) > 50 > trial["oil"][2]
    assert trial["image"][2] > 3 * max(trial["image"][:2])
    wrong = book.runs[2].velocity - book.true
    assert np.sum(wrong.mean(axis=0) ** 2) * len(wrong) > 0.5 * np.sum(wrong**2)


def test_lambda_rises_as_the_residual_falls_to_the_noise(book):
    noise = book.noise * np.sqrt(np.mean(book.times**2))
    for run in book.runs:
        assert run.history[-1].lam > run.history[1].lam
        assert run.history[-2].rms < 2 * noise < run.history[0].rms / 10
    assert book.runs[1].history[-1].lam == book.lams[-1]
    assert book.runs[1].history[-2].rms < noise


def test_the_pattern_of_the_error_misleads_gcv_and_not_its_size(book):
    real, shuffled = book.first_steps.values()
    assert shuffled["lam"] >= 1000 * real["lam"]
    assert shuffled["error"] < book.start_error < real["error"] / 3
    bending = percent_error(book.first_arrivals, book.straight.times)
    assert percent_error(book.times, book.straight.times) < bending / 2


def test_the_data_errors_are_near_the_published_ones_and_the_velocity_errors_are_not(trial):
    assert trial["data_error"] == pytest.approx(CLAIMS["data_error"].published, rel=0.2)
    assert np.all(trial["velocity_error"] > 3 * np.array(CLAIMS["velocity_error"].published))


@pytest.fixture(scope="module")
def fooled(book):
    """Return what wrong methods measure, by the claims that must fail for them."""
    reading = book.chapter.reading
    case = book.experiment(reading, 0)

    def measured(**names):
        with mock.patch.dict(book.measure.__globals__, names):
            return book.measure(reading, 0)

    def one_step(case, order, constant):
        return book.iterate(case, order, constant)[:1] * 4

    def same_for_all(_case, order, constant):
        return book.iterate(case, 1, constant)

    def order_0_is_best(case, order, constant):
        return book.iterate(case, {0: 1, 1: 0, 2: 0}[order], constant)

    return {
        "lambdas data_error velocity_error suitable settles image": book.measure(reading, 0, 1e8),
        "sharper": measured(iterate=one_step),
        "quality": measured(iterate=same_for_all),
        "orders": measured(iterate=order_0_is_best),
        "oil coverage": book.back_projection(reading, 0),
        "minimum": book.shuffled_slownesses(reading, 0),
    }


@pytest.mark.parametrize("name", CLAIMS)
def test_a_wrong_method_fails_each_criterion(fooled, name):
    (wrong,) = (wrong for names, wrong in fooled.items() if name in names.split())
    assert CLAIMS[name].verdict([wrong]) == "not reproduced"


def test_table_one_matches_itself_and_a_constant_or_a_shuffle_rarely_does(book):
    claim = CLAIMS["lambdas"]
    assert book.lambda_measures(book.table_lams)["lambdas_trend"]
    assert claim.verdict([book.lambda_measures(book.table_lams)]) == "reproduced"
    assert claim.verdict([book.lambda_measures(np.full(12, 1e3))]) == "not reproduced"
    verdicts = [claim.verdict([book.shuffled_table({}, seed)]) for seed in range(100)]
    assert verdicts.count("not reproduced") >= 85


def test_a_constant_passes_every_test_that_gcv_passes(built):
    claims = built(NAME).claims
    passed = {name for name, row in claims.items() if row["verdict"] != "not reproduced"}
    assert passed == {"data_error", "sharper", "quality"}
    rows = [row for rows in built(NAME).tables for row in rows if "A constant λ." in row[0]]
    by_constant = [row[0] for row in rows if row[-1] == "**yes**"]
    for name in passed:
        assert any(CLAIMS[name].label in heading for heading in by_constant)


def test_the_counts_over_the_experiments(built):
    chapter = built(NAME)
    claims = chapter.claims
    assert claims["lambdas"]["distinct_readings"] == 48
    assert claims["lambdas"]["holds_in"] == claims["velocity_error"]["holds_in"] == 0
    assert claims["suitable"]["distinct_holds_in"] == 7
    closest = chapter.search["readings"].index(chapter.search["closest"])
    assert chapter.search["verdicts"]["data_error"][closest] == "reproduced"
    assert claims["data_error"]["verdict"] == "reproduced in kind"
    assert 0.5 < chapter.search["closest"]["smoothing"] < 12


def test_order_2_alone_fails_four_claims(built):
    for name in ("settles", "image", "oil", "orders"):
        ours = built(NAME).claims[name]["ours"].split(" (")[0]
        values = numbers(ours.replace("%", "").replace("not found", "nan"))
        assert CLAIMS[name].holds({name: values[:-1]})
        assert not CLAIMS[name].holds({name: values[-1]})


def test_the_smoothing_decides(built, book):
    rows = {float(w): np.array(row, dtype=float) for w, row in table(built, "0.5", 7).items()}
    good = np.array([row[:3] for row in rows.values()])
    assert not rows[0.5][:3].any()
    assert all(row[:2].tolist() == [6, 6] for width, row in rows.items() if width >= 4)
    assert good.sum(axis=0).argmin() == 2
    unlinked, bending, linearization = np.transpose([rows[0.5][3:], rows[6][3:]])
    assert unlinked[0] > 50 > unlinked[1]
    assert bending[0] > 2 * bending[1]
    real_bending = percent_error(book.first_arrivals, book.straight.times)
    assert all(row[4] < 0.55 * real_bending for width, row in rows.items() if width >= 4)
    assert linearization[0] > 10 * linearization[1]


def test_the_agreement_with_table_one_could_be_chance(built):
    rows = table(built, "This run", 4)
    _, constant, most, searched = (np.array(row, dtype=float) for row in rows.values())
    assert constant[0] == 11
    assert most[1:] == pytest.approx([7, 3.5], abs=0.3)
    assert round(searched[2]) == 12
    assert built(NAME).results["shuffles_within_two_decades"] == pytest.approx(0.45, abs=0.01)
    search = built(NAME).search
    best = search["readings"][search["verdicts"]["lambdas"].index("reproduced in kind")]
    described = {"smoothing": 3, "model": "dipping", "form": "flattened", "noise": 0}
    assert described.items() <= best.items()


def test_the_readings_near_the_best_ones(built, trial):
    most, constant, less, more, *noisier = table(built, "Most matches", 4).values()
    held = set(most[2].split("; "))
    assert most[0] == "7, reproduced in kind"
    assert len(held) == 6
    assert set(constant[2].split("; ")) == held - {CLAIMS["minimum"].label}
    assert less[0].endswith("not reproduced")
    assert more[0].endswith("not reproduced")
    assert CLAIMS["orders"].label in more[2]
    errors = [trial["data_error"], *(numbers(row[1]) for row in noisier)]
    distances = [CLAIMS["data_error"].distances({"data_error": e}).mean() for e in errors]
    assert distances == sorted(distances)


def test_the_published_velocity_errors_end_like_our_changes(built):
    for row in table(built, "0", 4).values():
        printed, error, change = map(numbers, row)
        assert 0.5 < change[-1] / printed[-1] < 2
        assert abs(error[0] - printed[0]) < abs(change[0] - printed[0])
