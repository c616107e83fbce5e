"""What the chapter's text says of the book's settings, and its code against known answers."""

from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest

from tomolib import Survey
from tomolib.publish.notebook.sources import notebook_path, read_notebook
from tomolib.rays import two_layer_times

NAME = "sampling_the_posterior"


@pytest.fixture(scope="module")
def flat(variables):
    return variables(NAME, until="kept")


def share_in_the_ellipse(flat, length):
    figure, ax = plt.subplots()
    share = flat.draw_posterior(ax, flat.flat_problem(length))
    plt.close(figure)
    return share


def test_the_two_unknowns_give_the_times_of_two_layers(flat):
    survey = Survey.all_pairs([(0, 0)], [(x, 0) for x in np.arange(1, 13) * 5.0])
    times = flat.flat_problem(60).times(np.array([[9.0, 2000.0]]))[0]
    np.testing.assert_allclose(times, two_layer_times(survey, (700, 2000), 9))


def test_the_ellipse_is_good_on_the_longest_line_and_not_on_shorter_ones(flat):
    assert 0.9 < share_in_the_ellipse(flat, 100) < 0.97
    assert share_in_the_ellipse(flat, 40) < 0.8
    assert share_in_the_ellipse(flat, 30) < 0.5


@pytest.mark.parametrize("length", [25, 30])
def test_the_shortest_lines_limit_the_depth_on_one_side_only(flat, length):
    problem = flat.flat_problem(length)
    shallow, true, deep = problem.times(np.array([[6, 2400], flat.flat_truth, [100, 2400]]))
    np.testing.assert_array_equal(true, deep)
    assert (true - shallow).max() > 5 * problem.data_std


def test_the_ellipse_of_the_shortest_line_includes_models_that_the_picks_exclude(flat):
    problem = flat.flat_problem(25)
    best, C = flat.linearized(problem, flat.flat_truth)
    shallower = best - [1.5 * np.sqrt(C[0, 0]), 0]
    at_best, at_shallower = flat.log_posterior(problem, np.array([best, shallower]))
    assert at_best - at_shallower > 50
    assert share_in_the_ellipse(flat, 25) > 0.9


def test_the_trough_often_has_a_shallow_peak_and_a_deep_one(variables):
    chapter = variables(NAME, until="three_methods")
    truth = np.log([7, 8, 22, 7, 8])
    two_peaks = 0
    for stream in range(1000, 1020):
        problem = chapter.refraction_problem(truth, stream)
        shallow = chapter.best_fit(problem, problem.prior_mean)
        deep = chapter.best_fit(problem, truth)
        two_peaks += np.exp(shallow[2]) < 15 < np.exp(deep[2])
    assert 7 <= two_peaks <= 13


def test_the_short_chain_agrees_with_the_grid(flat):
    weights = flat.probabilities_of(flat.flat)
    quartiles = [0.25, 0.5, 0.75]
    exact = np.quantile(flat.plane[:, 0], quartiles, weights=weights, method="inverted_cdf")
    np.testing.assert_allclose(np.quantile(flat.kept[:, 0], quartiles), exact, atol=0.25)


def test_in_the_trough_the_linearized_interval_fails_most_often(built):
    results = built(NAME).results
    assert results["troughs_converged"] >= 3
    assert results["troughs_held_metropolis"] >= 3
    assert results["troughs_too_shallow"] >= 2
    one_start, two_starts, ensemble = (int(row[1]) for row in built(NAME).tables[0])
    assert 7 <= one_start <= 13
    for held in (two_starts, ensemble):
        assert (one_start + 20) / 2 < held < 20


def test_the_hit_rates_widths_and_costs_on_random_models(built):
    chapter = built(NAME)
    rows = {row[0]: row[1:] for row in chapter.tables[1]}
    width = {name: float(row[1]) for name, row in rows.items()}
    cost = {name: float(row[2].replace(",", "")) for name, row in rows.items()}
    assert 86 < chapter.results["linearized_hit_rate_more_models"] < 93
    assert chapter.results["models_converged"] >= 9
    for name in ("Ensemble", "Metropolis"):
        assert chapter.results[f"{name.lower()}_hit_rate"] >= 90
        assert width["Linearized"] < width[name] < width["Prior alone"] / 3
    assert 20 < cost["Ensemble"] / cost["Linearized"] < 100
    assert 200 < cost["Metropolis"] / cost["Linearized"] < 1000


def test_in_the_basin_the_linearization_is_good_and_the_prior_matters_more(built):
    _, median, extremes, _, linearized, sampled, _, _, converged = (
        row[1:] for row in built(NAME).tables[2]
    )
    assert converged == ["yes", "yes"]
    np.testing.assert_allclose(np.array(median, float), 1, atol=0.1)
    np.testing.assert_allclose(np.array([e.split(" to ") for e in extremes], float), 1, atol=0.4)
    sampled = np.array(sampled, float)
    np.testing.assert_allclose(np.array(linearized, float), sampled, rtol=0.1)
    assert sampled[1] > 1.5 * sampled[0]


def test_a_velocity_error_moves_the_reflector_in_proportion(flat):
    sources = [cell["source"] for cell in read_notebook(notebook_path(NAME))["cells"]]
    namespace = vars(flat).copy()  # Only the basin's cell is run, and none of the sampling.
    exec(next(source for source in sources if "def reflector_depths" in source), namespace)
    chapter = SimpleNamespace(**namespace)
    truth = chapter.basin.velocity.reshape(1, -1)
    np.testing.assert_allclose(chapter.reflector_depths(truth), 5000)
    faster = truth.copy()
    faster[0, 0] *= 1.25  # The first 2,000 m of one column now take a fifth less time.
    velocity = chapter.basin.velocity[:, 0]
    deeper = 0.2 * 2000 / velocity[0] * velocity[2]
    np.testing.assert_allclose(
        chapter.reflector_depths(faster), [[5000 + deeper, 5000, 5000, 5000]]
    )
