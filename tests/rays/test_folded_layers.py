"""What the tests on Marmousi hold, on folded and faulted layers that need no data file."""

import numpy as np

from tomolib import Grid, Survey, trace, traveltime_fields

from .test_eikonal_rays import check_rays
from .test_shooting import assert_well_formed, shoot

GRID = Grid(384, 122, 24.0, 24.0)


def folded_layers():
    """Thin layers of 1,500 to 5,500 m/s, which grow faster with depth, cut by two faults."""
    x, z = GRID.centres()
    level = z + 200 * np.sin(x / 900)
    level += 180 * (x > 3000 + 0.6 * z) - 260 * (x > 5500 + 0.6 * z)
    layer = np.floor(level / 110).astype(int)
    contrast = np.random.default_rng(0).uniform(0.85, 1.15, 64)
    return np.clip((1600 + 110 * layer) * contrast[layer], 1500, 5500)


VELOCITY = folded_layers()


def test_a_time_field_agrees_with_that_of_a_refined_grid():
    source = [(1003.0, 1517.0)]
    coarse = traveltime_fields(GRID, VELOCITY, source)[0]
    fine = traveltime_fields(GRID.refined(4), np.kron(VELOCITY, np.ones((4, 4))), source)[0]
    assert np.linalg.norm(coarse - fine[::4, ::4]) < 1e-3 * np.linalg.norm(fine[::4, ::4])


def test_eikonal_rays_are_well_formed():
    receivers = [(x, z) for x in range(500, 9216, 300) for z in (0, 999)]
    survey = Survey.all_pairs([(0, 0), (4611, 13), (7000, 2900)], receivers)
    check_rays(GRID, VELOCITY, survey, trace(GRID, VELOCITY, survey, "eikonal"), atol=24 / 1500)


def test_shot_rays_arrive_and_are_never_earlier_than_the_first_arrival():
    survey = Survey.all_pairs([(4600, 2800)], [(x, 0) for x in np.linspace(2000, 7000, 12)])
    rays = shoot(VELOCITY, survey, GRID, smoothing=3, warn=False)
    assert_well_formed(rays, GRID, survey)
    excess = rays.times / trace(GRID, VELOCITY, survey, "eikonal").times - 1
    assert rays.linked.mean() > 0.9
    assert excess.min() > -0.005
    assert np.median(excess) < 0.05
