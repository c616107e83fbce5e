"""A stack of models gives the times of one model at a time, in either precision."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tomolib import Grid, Survey, trace
from tomolib.errors import InputError
from tomolib.rays import traveltimes, two_layer_times

GRID = Grid(21, 10, 2.0, 3.0)


def rough_case(seed, count, n_sources=3):
    """Models of very different speeds, and sensors on nodes, on edges and inside cells."""
    rng = np.random.default_rng(seed)
    velocities = rng.uniform(1, 3, (count, *GRID.shape)) * 10 ** rng.uniform(0, 3, (count, 1, 1))
    points = np.round(rng.uniform((0, 6), (GRID.width, GRID.height), (n_sources + 5, 2)))
    return velocities, Survey.all_pairs(points[:n_sources], points[n_sources:])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    count=st.sampled_from([2, 8, 16, 19]),
    n_sources=st.sampled_from([1, 3, 7]),
    scheme=st.sampled_from(["factored", "podvin-lecomte"]),
    refine=st.integers(1, 2),
    surface=st.sampled_from([None, [(0, 5), (20, 0), (42, 5)]]),
)
def test_a_stack_agrees_with_one_model_at_a_time(seed, count, n_sources, scheme, refine, surface):
    velocities, survey = rough_case(seed, count, n_sources)
    options = {"scheme": scheme, "refine": refine, "surface": surface}
    apart = [traveltimes(GRID, velocity, survey, **options) for velocity in velocities]
    np.testing.assert_allclose(traveltimes(GRID, velocities, survey, **options), apart, rtol=1e-10)


def test_a_models_times_depend_on_neither_its_neighbours_nor_the_threads():
    velocities, survey = rough_case(0, 19)
    forwards = traveltimes(GRID, velocities, survey, precision="single", threads=1)
    backwards = traveltimes(GRID, velocities[::-1], survey, precision="single", threads=3)
    np.testing.assert_array_equal(forwards, backwards[::-1])


def test_a_stack_in_single_precision_gives_the_head_waves_of_two_layers():
    grid = Grid(70, 30, 1.0, 1.0)
    survey = Survey.all_pairs([(0.5, 0)], [(x, 0) for x in np.linspace(2, 69, 20)])
    depths = np.arange(2.0, 13)
    velocities = [np.where(grid.centres()[1] < depth, 600.0, 2400.0) for depth in depths]
    exact = [two_layer_times(survey, (600, 2400), depth) for depth in depths]
    single = traveltimes(grid, velocities, survey, precision="single")
    assert single.dtype == np.float64
    np.testing.assert_allclose(single, exact, atol=0.1 * grid.dx / 600)
    np.testing.assert_allclose(single, traveltimes(grid, velocities, survey), rtol=1e-5)


def test_rays_in_single_precision_follow_those_in_double():
    velocity = 1500 + 40 * GRID.centres()[1]
    survey = rough_case(1, 1, n_sources=5)[1]
    double = trace(GRID, velocity, survey, "eikonal")
    single = trace(GRID, velocity, survey, "eikonal", precision="single")
    assert (single.times != double.times).any()
    np.testing.assert_allclose(single.times, double.times, rtol=1e-5)
    # A ray along an edge may fall in the cell on either side, so compare the rows of cells.
    by_depth = [r.matrix.toarray().reshape(-1, *GRID.shape).sum(axis=2) for r in (single, double)]
    np.testing.assert_allclose(*by_depth, atol=0.01)


def test_a_long_stack_needs_little_memory_beside_its_own():
    velocities, survey = rough_case(0, 2000, n_sources=1)
    traveltimes(GRID, velocities[:20], survey)  # Compiling takes memory too.
    tracemalloc.start()
    traveltimes(GRID, velocities, survey, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < velocities.nbytes / 2


def test_a_remembered_survey_is_not_mistaken_for_another():
    receiver = [(40, 0)]
    for grid in (GRID, Grid(10, 5, 4.0, 4.0)):
        for x in (0, 10, 0):
            times = traveltimes(grid, 2.0, Survey([(x, 0)], receiver))
            assert times == pytest.approx((40 - x) / 2)


def test_an_empty_stack_has_no_times():
    velocities, survey = rough_case(0, 0)
    assert traveltimes(GRID, velocities, survey).shape == (0, len(survey))


def test_a_bad_stack_is_named():
    velocities, survey = rough_case(0, 4)
    with pytest.raises(InputError, match=r"shape \(n_models, 10, 21\)"):
        traveltimes(GRID, velocities.transpose(0, 2, 1), survey)
    with pytest.raises(InputError, match="precision must be one of"):
        traveltimes(GRID, velocities, survey, precision="half")
    velocities[2, 3, 4] = 0
    with pytest.raises(InputError, match="velocity of model 2"):
        traveltimes(GRID, velocities, survey)
