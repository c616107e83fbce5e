"""Crosshole radar picks, from Arrenæs and made here, inverted through the public interface."""

import numpy as np
import pytest

import tomolib

GRID = tomolib.Grid(nx=20, nz=48, dx=0.25, dz=0.25, z0=0.5)
SMOOTH = tomolib.difference_operator(GRID, order=1)


@pytest.fixture(scope="module")
def picks(shared_data):
    return tomolib.read_picks(shared_data / "arrenaes" / "AM13_data.eas")


def rms(values):
    return np.sqrt(np.mean(values**2))


def invert(picks, method):
    if method == "eikonal":
        run = tomolib.gauss_newton(GRID, picks.survey, picks.times, 0.1423, D=SMOOTH, refine=2)
        return run.velocity
    family = tomolib.Tikhonov(tomolib.trace(GRID, 1.0, picks.survey).matrix, picks.times, SMOOTH)
    return 1 / family.solve(family.choose("gcv").lam)


def misfit(picks, velocity, method):
    options = {"refine": 2} if method == "eikonal" else {}
    return rms(tomolib.trace(GRID, velocity, picks.survey, method, **options).times - picks.times)


@pytest.mark.parametrize("method", ["straight", "eikonal"])
def test_the_best_uniform_velocity_leaves_the_known_misfit(picks, method):
    assert misfit(picks, 0.1423, method) == pytest.approx(2.52, abs=0.005)


@pytest.mark.parametrize("method", ["straight", "eikonal"])
def test_the_image_has_the_known_range_and_fit(picks, method):
    velocity = invert(picks, method)
    assert 0.09 < velocity.min() < 0.13 and 0.16 < velocity.max() < 0.19
    assert 0.2 < misfit(picks, velocity, method) < 0.35


@pytest.mark.parametrize("method", ["straight", "eikonal"])
def test_unseen_picks_are_predicted_as_well_as_by_the_reference_straight_rays(picks, method):
    ends = np.hstack([picks.survey.sources, picks.survey.receivers])
    pairs, pair_of_pick = np.unique(ends, axis=0, return_inverse=True)
    assert len(picks) - len(pairs) == 91
    seen, unseen = picks.subset(pair_of_pick % 5 != 0), picks.subset(pair_of_pick % 5 == 0)
    assert misfit(unseen, invert(seen, method), method) < 0.37


@pytest.mark.parametrize("method", ["straight", "eikonal"])
def test_a_made_survey_of_the_same_shape_is_imaged_and_predicted(method):
    depths = np.arange(1.0, 12.1, 0.5)
    pairs = np.array([(0, a, 5, b) for a in depths for b in depths if abs(a - b) <= 5])
    survey = tomolib.Survey(pairs[:, :2], pairs[:, 2:])
    # The closed form for a velocity of 0.12 + 0.004 z, in m/ns.
    at_source, at_receiver = 0.12 + 0.004 * pairs[:, [1, 3]].T
    exact = np.arccosh(1 + (0.004 * survey.distances) ** 2 / (2 * at_source * at_receiver)) / 0.004
    noise = np.random.default_rng(0).normal(0, 0.25, len(exact))
    picks = tomolib.Picks(survey, exact + noise, time_unit="ns")
    held_out = picks.held_out()
    velocity = invert(picks.subset(~held_out), method)
    truth = 0.12 + 0.004 * GRID.centres()[1]
    assert rms(velocity.reshape(truth.shape) / truth - 1) < 0.02
    assert misfit(picks.subset(held_out), velocity, method) < 0.37
    assert misfit(picks.subset(held_out), truth.mean(), method) > 2
