from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import tomolib
from tomolib import InputError, plots


@pytest.fixture(scope="module")
def tomogram():
    """Level rays at 2,000 m/s, in ms, that leave some rows of cells unlit."""
    depths = np.array([1.0, 3, 9, 11, 13]) - 100
    survey = tomolib.Survey(np.c_[0 * depths, depths], np.c_[0 * depths + 10, depths])
    picks = tomolib.Picks(survey, [5.0] * 5, time_unit="ms")
    yield tomolib.invert(picks, rays="straight", cell_size=1.5, lam=1.0)
    plt.close("all")


def test_maps_are_per_second_and_only_coverage_masks_gaps_between_rays(tomogram):
    velocity, coverage = plots.tomogram_maps(tomogram, "velocity", "coverage").axes[:2]
    assert velocity.images[0].get_array().filled(0) == pytest.approx(2000, rel=1e-3)
    masked = coverage.images[0].get_array().mask
    assert masked.any()
    assert (masked == (tomogram.coverage == 0)).all()
    assert velocity.yaxis.get_major_formatter()(-95.0, 0) == "95"
    with pytest.raises(InputError, match="deviation"):
        plots.tomogram_maps(tomogram, "deviations")


def test_cells_far_from_the_rays_are_faded_and_do_not_set_the_colour_scale(tomogram):
    is_lit = tomogram.grid.centres()[1] < -95
    velocity = np.where(is_lit, tomogram.velocity + np.arange(tomogram.grid.nx) / 10, 18.0)
    shallow = replace(tomogram, coverage=1.0 * is_lit, velocity=velocity)
    image, veil = plots.tomogram_maps(shallow, "velocity").axes[0].images
    assert image.get_clim()[1] == pytest.approx(1000 * velocity[is_lit].max())
    opacity = veil.get_array()[..., 3]
    assert (opacity[is_lit] == 0).all() and (opacity[-1] > 0.5).all()


def test_pick_plots_show_the_picks_and_the_predictions(tomogram):
    curves, speeds = plots.pick_plots(tomogram.picks, np.full(5, 6.0)).axes
    assert [line.get_ydata().tolist() for line in curves.lines] == [[5.0], [6.0]] * 5
    assert speeds.lines[0].get_ydata() == pytest.approx(2000)
