"""What the lesson and the report on interval velocities say, and wrong methods for each test."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tomolib import Tikhonov, interval, papers

# Noise and wrong methods make impossible intervals.
pytestmark = pytest.mark.filterwarnings("ignore::tomolib.errors.TomolibWarning")

NAME = "interval_velocities"
CLAIMS = {claim.name: claim for claim in papers.paper("santosneto2009").claims}
RAW, SVD, MRE, INTERPOLATED = range(4)
EIGHT_PICKS = {"n_picks": 8, "prior_side": "fast"}
SCALED = {"prior_top": "scaled"}


@pytest.fixture
def book(variables):
    return variables(NAME, until="along", n_seeds=20)


def verdict(book, claim, changes=None, **methods):
    reading = book.chapter.reading | (changes or {})
    return CLAIMS[claim].verdict([book.measure(reading, seed, **methods) for seed in range(10)])


def holding(built, claim):
    search = built(NAME).search
    pairs = zip(search["readings"], search["verdicts"][claim], strict=True)
    return [reading for reading, verdict in pairs if verdict == "reproduced"]


def table(built, first_cell):
    """Return the table that starts with this cell, as rows by their first cell."""
    rows = next(rows for rows in built(NAME).tables if rows[0][0] == first_cell)
    return {row[0]: row[1:] for row in rows}


def numbers(text):
    return [float(number.strip("%")) for number in text.split(", ")]


# The lesson.


def test_the_example_that_is_worked_by_hand():
    layers, prior = [0.5, 1.0], [1.5, 2.5]
    rms = interval.rms_velocity(layers, [2, 3], [1.0])
    assert_allclose(interval.dix([1.0], rms).velocity, 2.55, atol=0.005)
    for solve, expected in [(interval.svd, [2.12, 2.92]), (interval.mre, [1.62, 3.22])]:
        found = solve([1.0], rms, layers=layers, prior=prior)
        assert_allclose(found.velocity, expected, atol=0.005)


def test_the_formula_for_the_standard_deviation():
    found = interval.dix([1.9, 2.0], [2000, 2000], error=0.01 * 2000)
    assert found.std[1] / 2000 == pytest.approx(np.sqrt(2) * 0.01 * 20, rel=0.03)


def test_the_numpy_methods_agree_with_the_library_and_all_four_fit_the_picks(book):
    for name, m in {"Dix, raw": book.m_dix, "SVD": book.m_svd, "MRE": book.m_mre}.items():
        assert_allclose(book.exact[name].velocity ** 2, m)
    for found in book.exact.values():
        assert_allclose(interval.rms_velocity(found.t_base, found.velocity, book.times), book.rms)


def test_the_four_errors_in_the_answer_and_in_both_conclusions(book):
    assert book.exact_errors.round(1).tolist() == [11.0, 7.9, 5.3, 6.8]
    assert np.argsort(book.median_errors).tolist() == [MRE, INTERPOLATED, SVD, RAW]
    assert round(book.exact_errors[MRE] / book.exact_errors[SVD], 2) == 0.67


def test_the_best_number_of_noisy_picks(book):
    best = np.array(book.counts)[np.argmin(book.noisy_by_count, axis=0)]
    assert (best.min(), best.max()) == (4, 12)
    assert book.exact_by_count[-1].max() < 1e-9
    assert np.ptp(book.noisy_by_count[-1]) < 1e-9
    assert book.noisy_by_count[-1].min() > 10


def test_the_section_its_stack_and_its_log(book):
    assert_allclose(book.line_by_svd.velocity, book.line_by_dix.velocity)
    picked, slow = book.likeness.values()
    assert picked > 0.8 > slow
    raw, _, mre, interpolated = book.along.values()
    assert (mre < raw).all()
    wins = np.flatnonzero(mre < interpolated)
    assert round(len(mre) / len(wins)) == 6
    assert np.abs(wins - 20).max() <= 4


@pytest.mark.parametrize("seed", range(20))
def test_the_solutions_of_the_written_exercises_hold_for_any_students_model(seed):
    mine = papers.layered_earth(unevenness=0.5).redrawn(seed)
    times, rms = mine.picks(3)
    prior = 0.97 * mine.trend
    G = interval.kernel(times, mine.layers) * prior**2
    relative = prior * np.sqrt(1 + np.linalg.pinv(G) @ (times * rms**2 - G.sum(axis=1)))
    svd, mre = (
        solve(times, rms, layers=mine.layers, prior=prior).velocity
        for solve in (interval.svd, interval.mre)
    )
    assert np.abs(relative - mre).max() < np.abs(relative - svd).max()
    one, four, every = (interval.dix(*mine.picks(n)).z_base[-1] for n in (1, 4, 23))
    assert one > four > every


def test_the_order_of_the_errors_in_the_last_exercise():
    D = np.diff(np.eye(23), 2, axis=0)
    medians = []
    for seed in range(6):
        mine = papers.layered_earth(unevenness=0.5).redrawn(seed)
        G = interval.kernel(mine.layers, mine.layers)
        errors = []
        for trial in range(7):
            times, rms = mine.picks(23, 0.014, trial)
            d = times * rms**2
            family = Tikhonov(G, d, D, weights=1 / (2 * 0.014 * d))
            smooth = np.sqrt(np.maximum(family.solve(family.choose().lam), 0))
            sparse = interval.dix(*mine.picks(8, 0.014, trial))
            errors.append([mine.error(v) for v in (smooth, sparse, interval.dix(times, rms))])
        medians.append(np.median(errors, axis=0))
    assert (np.argmax(medians, axis=1) == 2).all()
    assert np.mean(np.argmin(medians, axis=1) == 0) > 0.5


@pytest.mark.parametrize("rows", ["0.5 2000\n1.5 3000", "0.01 900\n0.012 400\n0.013 400"])
def test_a_readers_small_model_runs_to_the_end(variables, tmp_path, rows):
    (tmp_path / "mine.txt").write_text(rows)
    run = variables(NAME, until="along", model=str(tmp_path / "mine.txt"), n_seeds=3, n_cdps=3)
    assert not run.chapter.comparable
    assert_allclose(run.exact["MRE"].velocity, np.loadtxt(tmp_path / "mine.txt")[:, 1])
    assert np.isfinite(list(run.along.values())).all()


# The report.


def test_the_gain_needs_no_good_guess(book):
    errors = np.array(book.errors_by_guess)[book.guesses < 6501]
    assert book.guesses[0] == 2500
    assert (errors[:, SVD] < errors[:, RAW]).all()
    assert (errors[:, MRE] < errors[:, INTERPOLATED]).all()


def test_a_steeper_prior_halves_the_error(book):
    errors = book.errors_by_guess[np.abs(book.guesses - 3750).argmin()]
    assert round(book.exact_errors[SVD] / book.exact_errors[RAW], 2) == 0.72
    assert round(errors[SVD] / errors[RAW], 2) == 0.54
    assert book.earth.error(np.linspace(1500, 3750, 23)) < 32.5


@pytest.mark.parametrize("n_picks", [3, 6, 8])
def test_the_error_that_a_steady_increase_from_zero_causes(n_picks):
    layers = np.linspace(0.01, 2.4, 240)
    earth = papers.LayeredEarth(layers, 2000 * layers)
    error = earth.error(interval.dix(*earth.picks(n_picks)))
    assert error == pytest.approx(50 / n_picks, rel=0.02)


def test_the_reading_that_was_barred_would_not_change_the_counts(book):
    barred = {"model": "cyclic", "n_picks": 4, "prior_side": "fast"}
    tested = [key for key, claim in CLAIMS.items() if claim.testable]
    changed = [key for key in tested if verdict(book, key, barred) != verdict(book, key)]
    assert changed == ["sensitive"]
    for key, rival in {"beat_dix": book.interpolation, "stable": book.no_prior}.items():
        trials = [rival(book.chapter.reading | barred, seed) for seed in range(10)]
        assert CLAIMS[key].verdict(trials) == "reproduced"


def test_which_baselines_pass(book):
    passed = {}
    for rival in book.baselines.values():
        trials = [rival(book.chapter.reading, seed) for seed in range(10)]
        tested = CLAIMS.keys() & trials[0].keys()
        passed[rival] = {key for key in tested if CLAIMS[key].verdict(trials) != "not reproduced"}
    assert passed[book.prior_alone] == {"sensitive", "stable"}
    assert passed[book.no_prior] == {"stable"}
    assert passed[book.interpolation] == {"beat_dix", "halves"}


def test_without_a_prior_the_three_methods_are_the_same(book):
    assert_allclose(book.no_prior(book.chapter.reading, 0)["table1"], book.exact_errors[RAW])


def test_what_the_published_tables_imply(book):
    exact = np.array(CLAIMS["table1"].published)
    noisy = np.array(CLAIMS["table2"].published)
    assert book.noise_part(exact, noisy).round(1).tolist() == [6.0, 4.3, 4.3]
    assert (noisy - exact).round(1).tolist() == [1.2, 1.1, 1.1]
    assert round(exact[MRE] / exact[SVD], 3) == 0.965


def test_the_papers_own_ratios_pass_the_tests_that_have_two_limits():
    table = np.array([CLAIMS["table1"].published, CLAIMS["table2"].published])
    assert CLAIMS["mre_best"].holds({"mre_best": table[:, MRE] / table[:, SVD]})
    assert CLAIMS["halves"].holds({"halves": table[0, SVD] / table[0, RAW]})


def test_the_layer_times_of_the_cyclic_model_reveal_its_velocities(book):
    cyclic = book.earths["cyclic"]
    durations = np.diff(cyclic.layers, prepend=0)
    assert np.corrcoef(durations, cyclic.velocity / cyclic.trend)[0, 1] < -0.8
    prior = cyclic.linear_prior(32.5, "fast", "water")
    even = papers.LayeredEarth(book.earth.layers, cyclic.velocity)
    own, equal = (book.errors(earth, prior, 4) for earth in (cyclic, even))
    assert own[SVD] < 0.8 * own[RAW]
    assert equal[SVD] > equal[RAW]


def test_the_verdicts(built):
    claims = built(NAME).claims
    reproduced = {key for key, row in claims.items() if row["verdict"] == "reproduced"}
    assert reproduced == {"beat_dix", "sensitive", "stable"}
    assert all(claims[key]["baseline_passes"] for key in reproduced)
    for key in ("table1", "table2"):
        assert claims[key]["verdict"] == "reproduced in kind"
        assert (claims[key]["holds_in"], claims[key]["readings"]) == (0, 168)
    assert claims["stable"]["decided_by"] == "n_picks"


def test_the_counts_of_readings_in_the_text(built):
    forms = [reading["dix_form"] for reading in holding(built, "beat_dix")]
    assert (forms.count("raw"), forms.count("interpolated")) == (28, 10)
    assert [reading["n_picks"] for reading in built(NAME).search["readings"]].count(23) == 2 * 12

    sparse = [reading for reading in built(NAME).search["readings"] if reading["n_picks"] < 23]
    assert holding(built, "sensitive") == [r for r in sparse if r["prior_side"] == "slow"]

    row = built(NAME).claims["mre_best"]
    assert (row["distinct_holds_in"], row["distinct_readings"]) == (4, 84)
    assert {reading["n_picks"] for reading in holding(built, "mre_best")} == {6, 8, 12}
    assert {reading["prior_side"] for reading in holding(built, "mre_best")} == {"fast"}


def test_the_two_clues_to_the_number_of_picks_disagree(built):
    rows = table(built, "The paper")
    assert [round(numbers(rows[f"{n} picks"][0])[SVD]) for n in (3, 6, 8)] == [2, 4, 5]
    assert numbers(rows["3 picks"][1])[0] < 10
    dix = {n: np.array(numbers(rows[f"{n} picks"][2])) for n in (2, 3, 4, 6, 8, 12)}
    assert [n for n in dix if (np.abs(dix[n] / 14.46 - 1) <= 0.15).any()] == [2, 3]
    assert round(max(*dix[6], *dix[8])) == 10


def test_the_readings_that_are_nearer_than_the_default(built):
    rows = table(built, "1")
    assert rows["1"][0].startswith("cyclic, 3, fast, scaled")
    assert rows["2"][0].startswith("cyclic, 3, fast, scaled")
    assert rows["3"][0] == "cyclic, 4, fast, water, raw"
    assert rows["4"][0] == "paper, 3, slow, water, raw"


def test_few_random_layouts_match_the_first_table(built):
    rows = table(built, "3").values()
    assert 0 < max(int(matches) for _, matches in rows) < 0.02 * 500
    for errors, _ in rows:
        low, high = map(float, errors.split(" to "))
        assert high - low > 3


# Attempts to fool the criteria.


def upside_down(solve):
    return lambda times, rms, layers, prior: solve(times, rms, layers, prior[::-1])


@pytest.mark.parametrize(
    ("claim", "changes"),
    [("table1", {}), ("table2", {}), ("beat_dix", {}), ("halves", SCALED)],
)
def test_a_prior_that_is_upside_down_fails(book, claim, changes):
    assert verdict(book, claim, changes) != "not reproduced"
    wrong = {"svd": upside_down(book.by_svd), "mre": upside_down(book.by_mre)}
    assert verdict(book, claim, changes, **wrong) == "not reproduced"


def test_a_method_that_is_far_too_good_is_neither_slightly_better_nor_half_as_wrong(book):
    def truth(*_):
        return book.earth.velocity

    assert verdict(book, "mre_best", EIGHT_PICKS) == "reproduced"
    assert verdict(book, "mre_best", EIGHT_PICKS, mre=truth) == "not reproduced"
    assert verdict(book, "halves", SCALED, svd=truth) == "not reproduced"


def test_svd_in_the_place_of_mre_is_neither_better_nor_more_sensitive(book):
    assert verdict(book, "mre_best", EIGHT_PICKS, mre=book.by_svd) == "not reproduced"
    assert verdict(book, "sensitive", mre=book.by_svd) == "not reproduced"


def test_stability_fails_with_a_pick_for_every_layer(book):
    assert verdict(book, "stable", {"n_picks": 23}) == "not reproduced"
