import matplotlib.pyplot as plt
import numpy as np

from tomolib import Grid, plots
from tomolib.publish.notebook.images import figure_png, shown_width
from tomolib.publish.notebook.phone import restacked


def boxes(figure):
    figure_png(figure)
    return [ax.get_position() for ax in figure.axes if ax.get_title()]


def test_maps_are_stacked_with_their_labels_and_the_original_is_untouched():
    maps = {name: np.arange(16.0) for name in "ABC"}
    wide = plots.cell_maps(Grid(4, 4, 1.0, 1.0), maps, "Velocity (m/s)")
    before = figure_png(wide)
    narrow = restacked(wide)
    assert shown_width(figure_png(narrow)) < 400
    first, second, third = boxes(narrow)
    assert first.y0 > second.y1 > second.y0 > third.y1
    assert all(ax.yaxis.label.get_visible() for ax in narrow.axes[:3])
    assert narrow.axes[3].get_xlabel() == "Velocity (m/s)"
    assert len(wide.axes) == 4
    assert abs(shown_width(figure_png(wide)) - shown_width(before)) <= 2


def test_tall_maps_stand_in_pairs():
    maps = {name: np.arange(32.0) for name in "ABCD"}
    first, second, third, _ = boxes(restacked(plots.cell_maps(Grid(4, 8, 1.0, 1.0), maps, "v")))
    assert first.x1 < second.x0
    assert first.y0 > third.y1


def test_both_figures_keep_their_legend():
    panel = plots.Panel("k", "Error", [1, 2], {"Exact": [2, 1], "Noisy": [2, 3]})
    wide = plots.curve_panels(panel, panel)
    for figure in (restacked(wide), wide):
        (legend,) = figure.legends
        assert [text.get_text() for text in legend.get_texts()] == ["Exact", "Noisy"]


def test_a_narrow_figure_or_one_without_a_grid_is_left_alone():
    assert restacked(plots.subplots(width=4)[0]) is None
    free = plt.figure(figsize=(8, 3))
    free.add_axes((0, 0, 1, 1))
    assert restacked(free) is None
